// Generated from onboard/methods/rkf by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_RKF_H
#define GARKF_GENERATED_RKF_H

// The paper's relative Kalman filter: an edge that is not heard is only predicted.

#include "structs.h"
#include "linalg.h"
#include "ga_rkf_edges.h"
#include "ga_rkf_laws.h"
#include "ga_rkf_records.h"

static inline void garkf_rkf_start(const GarkfConfig *restrict config, GarkfState *state) {
    garkf_clear_vector(state->own.ga_rkf_memory.integral);
    garkf_ga_rkf_start_edges(config, state);
}

static inline void garkf_rkf_steer(const GarkfConfig *restrict config, GarkfState *state) {
    garkf_ga_rkf_track_edges(config, state, false);
    garkf_ga_rkf_apply_law(config, state, true);
}

#endif
