// Generated from onboard/methods/anchored by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_ANCHORED_H
#define GARKF_GENERATED_ANCHORED_H

// The anchored estimator, which is not in the paper: each agent estimates its own error.
//
// With e_i the error of agent i, z_ij − Θ p_ij = e_i − e_j. Adding the neighbour's broadcast estimate
// of e_j makes each edge a measurement of e_i. Each edge filters it, with the agent's own motion as
// the input, and a robust, positively weighted mean of the edges is the estimate. A neighbour that
// is off its target and knows it therefore drags nobody.

#include "structs.h"
#include "linalg.h"
#include "steering.h"
#include "anchored_anchor.h"
#include "anchored_estimator.h"

#define GARKF_ANCHORED_REVISION 1

static inline void garkf_anchored_start(const GarkfConfig *restrict config, GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    garkf_anchored_start_anchor(&state->own.anchored_memory.anchor);
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        GarkfAnchoredLink *link = &state->own.anchored_memory.links[slot];
        link->anchored = false;
        link->outlier = false;
        link->strikes = 0;
        link->disputed = 0.0f;
        garkf_clear_vector(link->told_error);
        for (int32_t axis = 0; axis < dim; axis++) {
            link->error[axis] =
                    garkf_row_dot(config->noise_axes, axis, config->neighbours[slot].offset, dim);
        }
    }
}

static inline void garkf_anchored_predict(const GarkfConfig *restrict config, GarkfState *state,
        int32_t elapsed) {
    (void)config;
    if (state->own.anchored_memory.anchor.age < GARKF_LONG_AGO) {
        state->own.anchored_memory.anchor.age += elapsed;
        state->own.anchored_memory.anchor.filtered_age = state->own.anchored_memory.anchor.age;
    }
}

GARKF_INLINE void garkf_anchored_hear(const GarkfConfig *restrict config, GarkfState *state,
        const GarkfBeacon *beacon, int32_t slot) {
    GarkfAnchoredLink *link = &state->own.anchored_memory.links[slot];
    link->anchor_age = GARKF_LONG_AGO;
    if (config->leader || !beacon->valid) {
        return;
    }
    if (beacon->own.anchored_news.anchor_age < 0.0f ||
            beacon->own.anchored_news.anchor_age > (float)GARKF_LONG_AGO) {
        state->counters.bad_beacons += 1;
        return;
    }
    link->anchor_age =
            garkf_min((int32_t)beacon->own.anchored_news.anchor_age + state->edges[slot].age,
            GARKF_LONG_AGO);
    link->variance = beacon->own.anchored_news.sigma * beacon->own.anchored_news.sigma;
    garkf_copy_vector(link->told_error, beacon->own.anchored_news.error);
    garkf_anchored_hear_anchor(&state->own.anchored_memory.anchor, beacon, link->anchor_age);
}

static inline void garkf_anchored_steer(const GarkfConfig *restrict config, GarkfState *state) {
    garkf_anchored_estimate_error(config, state);
    if (state->knows_error) {
        garkf_steer_to_target(config, state);
    }
}

static inline void garkf_anchored_speak(const GarkfConfig *restrict config, const GarkfState *state,
        GarkfBeacon *beacon) {
    if (!state->knows_error) {
        return;
    }
    beacon->valid = true;
    garkf_copy_vector(beacon->own.anchored_news.error, state->error);
    if (config->leader) {
        garkf_copy_matrix(beacon->own.anchored_news.theta, state->told_theta);
        garkf_copy_vector(beacon->own.anchored_news.drift, state->told_drift);
    } else {
        garkf_copy_matrix(beacon->own.anchored_news.theta, state->own.anchored_memory.anchor.theta);
        garkf_copy_vector(beacon->own.anchored_news.drift, state->own.anchored_memory.anchor.drift);
        beacon->own.anchored_news.anchor_age =
                (float)garkf_min(garkf_max(state->own.anchored_memory.anchor.age, 0),
                GARKF_LONG_AGO);
        beacon->own.anchored_news.sigma = sqrtf(state->own.anchored_memory.error_variance);
    }
}

// A virtual leader is on target, and sure of it.
static inline void garkf_anchored_stand_in(const GarkfConfig *restrict config, GarkfBeacon *beacon,
        const GarkfReference *reference, int32_t age) {
    (void)config;
    beacon->valid = true;
    garkf_copy_matrix(beacon->own.anchored_news.theta, reference->theta);
    garkf_copy_vector(beacon->own.anchored_news.drift, reference->drift);
    beacon->own.anchored_news.anchor_age = (float)age;
}

#endif
