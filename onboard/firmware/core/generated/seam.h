// Generated from onboard/seam by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_SEAM_H
#define GARKF_GENERATED_SEAM_H

#include <string.h>

#include "none.h"
#include "rkf.h"
#include "ga_rkf.h"
#include "anchored.h"
#include "local_fit.h"

// Sets the method's state to zero, counters apart.
static inline void garkf_forget(GarkfState *state) {
    memset(&state->own, 0, sizeof state->own);
}

// At the first tick, and after a pause or a fault. Without it, the state is set to zero.
GARKF_INLINE void garkf_call_start(GarkfHooks method, const GarkfConfig *config,
        GarkfState *state) {
    (void)config;
    switch (method) {
    case 0: garkf_none_start(config, state); break;
    case 1: garkf_rkf_start(config, state); break;
    case 2: garkf_ga_rkf_start(config, state); break;
    case 3: garkf_anchored_start(config, state); break;
    case 4: garkf_forget(state); break;
    }
}

// As a tick begins, before any beacon. `elapsed` is in ticks: usually 1, and 0 at a start.
GARKF_INLINE void garkf_call_predict(GarkfHooks method, const GarkfConfig *config,
        GarkfState *state, int32_t elapsed) {
    switch (method) {
    case 2: garkf_ga_rkf_predict(config, state, elapsed); break;
    case 3: garkf_anchored_predict(config, state, elapsed); break;
    case 4: garkf_local_fit_predict(config, state, elapsed); break;
    }
}

// For each sound beacon of a neighbour that is newer than its last. `state.edges[slot]` has
// its displacement, velocity and age.
GARKF_INLINE void garkf_call_hear(GarkfHooks method, const GarkfConfig *config, GarkfState *state,
        const GarkfBeacon *beacon, int32_t slot) {
    switch (method) {
    case 2: garkf_ga_rkf_hear(config, state, beacon, slot); break;
    case 3: garkf_anchored_hear(config, state, beacon, slot); break;
    case 4: garkf_local_fit_hear(config, state, beacon, slot); break;
    }
}

// After the tick's beacons, on leaders too.
GARKF_INLINE void garkf_call_estimate(GarkfHooks method, const GarkfConfig *config,
        GarkfState *state) {
    switch (method) {
    case 2: garkf_ga_rkf_estimate(config, state); break;
    case 4: garkf_local_fit_estimate(config, state); break;
    }
}

// Then, on followers alone. Writes `state.wanted`, which comes as zero.
GARKF_INLINE void garkf_call_steer(GarkfHooks method, const GarkfConfig *config,
        GarkfState *state) {
    switch (method) {
    case 0: garkf_none_steer(config, state); break;
    case 1: garkf_rkf_steer(config, state); break;
    case 2: garkf_ga_rkf_steer(config, state); break;
    case 3: garkf_anchored_steer(config, state); break;
    case 4: garkf_local_fit_steer(config, state); break;
    }
}

// On leaders in its place. `state.wanted` comes as the step's own way to the target.
GARKF_INLINE void garkf_call_steer_leader(GarkfHooks method, const GarkfConfig *config,
        GarkfState *state) {
    switch (method) {
    case 3: garkf_anchored_steer_leader(config, state); break;
    }
}

// Last, on leaders too. Writes the beacon's own fields and `valid`, which come as zero.
GARKF_INLINE void garkf_call_speak(GarkfHooks method, const GarkfConfig *config,
        const GarkfState *state, GarkfBeacon *beacon) {
    switch (method) {
    case 2: garkf_ga_rkf_speak(config, state, beacon); break;
    case 3: garkf_anchored_speak(config, state, beacon); break;
    case 4: garkf_local_fit_speak(config, state, beacon); break;
    }
}

// Aboard a drone, in place of `speak` on a virtual leader, of which the station sends only the
// position, velocity, `reference.theta` and `reference.drift`. Those two are `age` ticks old.
GARKF_INLINE void garkf_call_stand_in(GarkfHooks method, const GarkfConfig *config,
        GarkfBeacon *beacon, const GarkfReference *reference, int32_t age) {
    switch (method) {
    case 2: garkf_ga_rkf_stand_in(config, beacon, reference, age); break;
    case 3: garkf_anchored_stand_in(config, beacon, reference, age); break;
    case 4: garkf_local_fit_stand_in(config, beacon, reference, age); break;
    }
}

#endif
