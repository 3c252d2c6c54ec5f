// Generated from onboard/methods/none by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_NONE_H
#define GARKF_GENERATED_NONE_H

// The paper's control laws with no estimator: an edge that is not heard is left out.

#include "structs.h"
#include "linalg.h"
#include "ga_rkf_laws.h"
#include "ga_rkf_records.h"

static inline void garkf_none_start(const GarkfConfig *restrict config, GarkfState *state) {
    (void)config;
    garkf_clear_vector(state->own.ga_rkf_memory.integral);
}

static inline void garkf_none_steer(const GarkfConfig *restrict config, GarkfState *state) {
    garkf_ga_rkf_apply_law(config, state, false);
}

#endif
