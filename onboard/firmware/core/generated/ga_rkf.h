// Generated from onboard/methods/ga_rkf by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_GA_RKF_H
#define GARKF_GENERATED_GA_RKF_H

// The paper's method: the geometry-aware relative Kalman filter, and its control laws.
//
// Each tick an agent fits Θ to the edges it heard (`ral`), agrees on it with its neighbours
// (`consensus`), filters each edge, with Θ p_ij in place of a missing one (`edges`), and steers by
// the stress (`laws`).

#include "structs.h"
#include "linalg.h"
#include "ga_rkf_consensus.h"
#include "ga_rkf_edges.h"
#include "ga_rkf_laws.h"
#include "ga_rkf_ral.h"
#include "ga_rkf_records.h"

static inline void garkf_ga_rkf_start(const GarkfConfig *restrict config, GarkfState *state) {
    garkf_clear_vector(state->own.ga_rkf_memory.integral);
    garkf_ga_rkf_start_edges(config, state);
    garkf_ga_rkf_start_geometry(&state->own.ga_rkf_memory.geometry);
    state->indicator = state->own.ga_rkf_memory.geometry.indicator;
}

static inline void garkf_ga_rkf_predict(const GarkfConfig *restrict config, GarkfState *state,
        int32_t elapsed) {
    (void)config;
    (void)elapsed;
    garkf_ga_rkf_clear_sums(&state->own.ga_rkf_memory.geometry);
}

GARKF_INLINE void garkf_ga_rkf_hear(const GarkfConfig *restrict config, GarkfState *state,
        const GarkfBeacon *beacon, int32_t slot) {
    if (!state->edges[slot].repeated) {  // or else its first is already in the sums
        garkf_ga_rkf_hear_geometry(&state->own.ga_rkf_memory.geometry, beacon,
                garkf_dimension(config));
    }
}

static inline void garkf_ga_rkf_estimate(const GarkfConfig *restrict config, GarkfState *state) {
    garkf_ga_rkf_localise(config, state);
    garkf_ga_rkf_update_consensus(&state->own.ga_rkf_memory.geometry,
            config->own.ga_rkf_parameters.consensus_step, garkf_dimension(config));
    state->indicator = state->own.ga_rkf_memory.geometry.indicator;
}

static inline void garkf_ga_rkf_steer(const GarkfConfig *restrict config, GarkfState *state) {
    garkf_ga_rkf_track_edges(config, state, true);
    garkf_ga_rkf_apply_law(config, state, true);
}

static inline void garkf_ga_rkf_speak(const GarkfConfig *restrict config, const GarkfState *state,
        GarkfBeacon *beacon) {
    (void)config;
    beacon->valid = state->own.ga_rkf_memory.geometry.feasible;
    garkf_copy_matrix(beacon->own.ga_rkf_news.theta, state->own.ga_rkf_memory.geometry.consensus);
    garkf_copy_matrix(beacon->own.ga_rkf_news.fit, state->own.ga_rkf_memory.geometry.fit);
}

// A virtual leader hears nobody, so the manoeuvre's Θ is both its consensus and its fit.
static inline void garkf_ga_rkf_stand_in(const GarkfConfig *restrict config, GarkfBeacon *beacon,
        const GarkfReference *reference, int32_t age) {
    (void)config;
    (void)age;
    beacon->valid = true;
    garkf_copy_matrix(beacon->own.ga_rkf_news.theta, reference->theta);
    garkf_copy_matrix(beacon->own.ga_rkf_news.fit, reference->theta);
}

#endif
