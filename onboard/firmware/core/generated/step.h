// Generated from onboard/step.py by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_STEP_H
#define GARKF_GENERATED_STEP_H

// One agent's tick: `sense` once, `hear` each beacon that arrived, then `act`.
//
// These three are the only way in, and each checks what it is given, so nothing that is not finite
// reaches a filter or a command. A leader also calls `lead` after `sense`.

#include "../prelude.h"
#include "anchor.h"
#include "anchored.h"
#include "avoidance.h"
#include "consensus.h"
#include "control.h"
#include "edges.h"
#include "linalg.h"
#include "ral.h"
#include "records.h"
#include "subset.h"

// The squares of one input's numbers must add up to less than this; a NaN fails the same test.
#define GARKF_HUGE_SQUARED 10000000000.0f
#define GARKF_STALE_TIME 2.0f  // s; an older beacon is ignored
#define GARKF_CLOCK_SLACK 4  // ticks that a clock may skip, or run ahead of a neighbour's

// The signed difference of two 16-bit tick counts, across their wrap.
GARKF_INLINE int32_t garkf_ticks_between(int32_t earlier, int32_t later) {
    return ((later - earlier + 32768) & 65535) - 32768;
}

// Forgets everything but the counters and this tick's readings.
static inline void garkf_restart(const GarkfConfig *restrict config, GarkfState *state) {
    if (state->started) {
        state->counters.restarts += 1;
    }
    state->started = true;
    state->saturated = false;
    state->listened = 0.0f;
    state->knows_error = false;
    state->doubts_own_fix = false;
    state->suspects = 0;
    garkf_clear_vector(state->own_step);
    garkf_clear_vector(state->command);
    garkf_clear_vector(state->integral);
    garkf_clear_vector(state->error);
    garkf_start_geometry(&state->geometry);
    garkf_start_anchor(&state->anchor);
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        garkf_start_edge(config, &config->neighbours[slot], &state->edges[slot]);
    }
    for (int32_t slot = 0; slot < GARKF_MAX_TRACKS; slot++) {
        state->tracks[slot].id = 0;
        garkf_clear_vector(state->tracks[slot].displacement);
    }
}

// Begins a tick with the agent's own readings. `position` is read only under positioning or
// by a leader. After a pause of more than a few ticks the agent starts afresh.
static inline void garkf_sense(const GarkfConfig *restrict config, GarkfState *state, int32_t tick,
        const GarkfVector position, const GarkfVector velocity) {
    int32_t dim = garkf_dimension(config);
    int32_t elapsed = garkf_ticks_between(state->tick, tick & 65535);
    state->tick = tick & 65535;

    bool velocity_is_sound = garkf_dot(velocity, velocity, dim) < GARKF_HUGE_SQUARED;
    for (int32_t axis = 0; axis < dim; axis++) {
        float last = state->velocity[axis];
        state->velocity[axis] = velocity_is_sound ? velocity[axis] : state->command[axis];
        float mean = last + config->travel_share * (state->velocity[axis] - last);
        state->own_step[axis] = (float)elapsed * config->dt * mean;
    }
    state->located = true;
    if (config->positioning || config->leader) {
        state->located = garkf_dot(position, position, dim) < GARKF_HUGE_SQUARED;
        if (state->located) {
            GARKF_EACH_AXIS(axis, dim) {
                state->position[axis] = position[axis];
            }
        }
    }
    if (!(velocity_is_sound && state->located)) {
        state->counters.bad_sensors += 1;
    }

    if (!state->started || garkf_abs(elapsed) > GARKF_CLOCK_SLACK) {
        garkf_restart(config, state);
        elapsed = 0;
        GARKF_EACH_AXIS(axis, dim) {
            state->command[axis] = state->velocity[axis];  // so that taking over makes no jump
        }
    } else if (elapsed != 1) {
        state->counters.skipped_ticks += 1;
    }

    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        GarkfEdge *edge = &state->edges[slot];
        edge->heard = false;
        edge->filled = false;
        if (edge->age < GARKF_LONG_AGO) {
            edge->age += elapsed;
        }
    }
    if (config->estimator == GARKF_ESTIMATOR_GA_RKF) {
        garkf_clear_sums(&state->geometry);
    }
    if (state->anchor.age < GARKF_LONG_AGO) {
        state->anchor.age += elapsed;
        state->anchor.filtered_age = state->anchor.age;
    }
    if (config->avoidance) {
        garkf_predict_tracks(config, state, elapsed);
    }
}

// Gives a leader this tick of the manoeuvre. Without it, a leader stops.
static inline void garkf_lead(const GarkfConfig *restrict config, GarkfState *state,
        const GarkfReference *reference) {
    int32_t dim = garkf_dimension(config);
    float size = garkf_squared_norm(reference->theta, dim) +
            garkf_dot(reference->drift, reference->drift, dim);
    size += garkf_dot(reference->position, reference->position, dim);
    size += garkf_dot(reference->velocity, reference->velocity, dim);
    size += garkf_dot(reference->acceleration, reference->acceleration, dim);
    if (!(size < GARKF_HUGE_SQUARED)) {
        state->counters.bad_sensors += 1;
        return;
    }
    GarkfAnchor *anchor = &state->anchor;
    anchor->age = 0;
    garkf_copy_matrix(anchor->theta, reference->theta);
    garkf_copy_vector(anchor->drift, reference->drift);
    for (int32_t axis = 0; axis < dim; axis++) {
        float acceleration = reference->acceleration[axis];
        anchor->target_acceleration[axis] = acceleration;
        float half_tick = 0.5f * config->dt * acceleration;
        anchor->target_velocity[axis] = reference->velocity[axis] - half_tick;
        state->error[axis] = state->position[axis] - reference->position[axis];
    }
    state->knows_error = state->located;
    state->error_variance = 0.0f;
}

// Checks the fields that this agent will read.
static inline bool garkf_beacon_is_sound(const GarkfConfig *restrict config,
        const GarkfBeacon *beacon) {
    int32_t dim = garkf_dimension(config);
    if (beacon->sender <= 0 || beacon->sender == config->id) {
        return false;
    }
    bool relays_anchor = config->estimator == GARKF_ESTIMATOR_ANCHORED && beacon->valid;
    if (relays_anchor && (beacon->anchor_age < 0 || beacon->anchor_age > GARKF_LONG_AGO)) {
        return false;
    }
    if (beacon->bounded) {
        return true;
    }
    float size = garkf_dot(beacon->velocity, beacon->velocity, dim);
    if (config->estimator == GARKF_ESTIMATOR_GA_RKF || relays_anchor) {
        size += garkf_squared_norm(beacon->theta, dim);
    }
    if (config->estimator == GARKF_ESTIMATOR_GA_RKF && beacon->valid) {
        size += garkf_squared_norm(beacon->fit, dim);
    }
    if (relays_anchor) {
        size += garkf_dot(beacon->drift, beacon->drift, dim);
        size += garkf_dot(beacon->error, beacon->error, dim) + beacon->sigma * beacon->sigma;
    }
    return size < GARKF_HUGE_SQUARED;
}

// The sender's slot, or −1 if the graph has no edge to it. Unused slots have the id 0.
GARKF_INLINE int32_t garkf_find_neighbour(const GarkfConfig *restrict config, int32_t sender) {
    GARKF_EACH_SLOT(slot, GARKF_MAX_NEIGHBOURS) {
        if (config->neighbours[slot].id == sender) {
            return slot;
        }
    }
    return -1;
}

// Takes in a beacon. `measured` is z_ij from a relative sensor; positioning ignores it.
static inline void garkf_hear(const GarkfConfig *restrict config, GarkfState *state,
        const GarkfBeacon *beacon, const GarkfVector measured) {
    int32_t dim = garkf_dimension(config);
    int32_t age = garkf_ticks_between(beacon->tick & 65535, state->tick);
    if (age < -GARKF_CLOCK_SLACK || (float)age * config->dt > GARKF_STALE_TIME) {
        state->counters.stale_beacons += 1;
        return;
    }
    if (config->positioning && !state->located) {
        return;  // already counted, as a bad reading of its own
    }

    float *displacement = state->spare_vector;
    if (config->positioning) {
        GARKF_EACH_AXIS(axis, dim) {
            float since = (float)age * config->dt * beacon->velocity[axis];
            displacement[axis] = state->position[axis] - beacon->position[axis] - since;
        }
    } else {
        GARKF_EACH_AXIS(axis, dim) {
            displacement[axis] = measured[axis];
        }
    }
    if (!(garkf_beacon_is_sound(config, beacon) &&
            garkf_dot(displacement, displacement, dim) < GARKF_HUGE_SQUARED)) {
        state->counters.bad_beacons += 1;
        return;
    }

    if (config->avoidance) {
        garkf_hear_drone(config, state, beacon, displacement, age);
    }
    int32_t slot = garkf_find_neighbour(config, beacon->sender);
    if (slot < 0) {
        return;
    }
    GarkfEdge *edge = &state->edges[slot];
    // Of two in one tick the newer is kept, though the first is already in the geometry's sums.
    bool is_second = edge->heard;
    if (is_second || age >= edge->age) {
        state->counters.stale_beacons += 1;
    }
    if (age >= edge->age) {
        return;
    }
    edge->heard = true;
    edge->age = age;
    GARKF_EACH_AXIS(axis, dim) {
        edge->displacement[axis] = displacement[axis];
        edge->velocity[axis] = beacon->velocity[axis];
    }

    if (config->estimator == GARKF_ESTIMATOR_GA_RKF && !is_second) {
        garkf_hear_geometry(&state->geometry, beacon, dim);
    } else if (config->estimator == GARKF_ESTIMATOR_ANCHORED && !config->leader) {
        edge->anchor_age = GARKF_LONG_AGO;
        if (beacon->valid) {
            edge->anchor_age = garkf_min(beacon->anchor_age + age, GARKF_LONG_AGO);
            edge->variance = beacon->sigma * beacon->sigma;
            GARKF_EACH_AXIS(axis, dim) {
                edge->displacement[axis] += beacon->error[axis];
            }
            garkf_hear_anchor(&state->anchor, beacon, edge->anchor_age);
        }
    }
}

static inline void garkf_compose_beacon(const GarkfConfig *restrict config, const GarkfState *state,
        GarkfBeacon *beacon) {
    beacon->sender = config->id;
    beacon->tick = state->tick;
    beacon->valid = false;
    for (int32_t axis = 0; axis < garkf_dimension(config); axis++) {
        beacon->position[axis] = config->positioning ? state->position[axis] : 0.0f;
        float change = state->command[axis] - state->velocity[axis];
        beacon->velocity[axis] = state->command[axis] - (1.0f - config->lag_share) * change;
    }
    if (config->estimator == GARKF_ESTIMATOR_GA_RKF) {
        beacon->valid = state->geometry.feasible;
        garkf_copy_matrix(beacon->theta, state->geometry.consensus);
        garkf_copy_matrix(beacon->fit, state->geometry.fit);
    } else if (config->estimator == GARKF_ESTIMATOR_ANCHORED && state->knows_error) {
        beacon->valid = true;
        garkf_copy_matrix(beacon->theta, state->anchor.theta);
        garkf_copy_vector(beacon->drift, state->anchor.drift);
        beacon->anchor_age = garkf_min(garkf_max(state->anchor.age, 0), GARKF_LONG_AGO);
        garkf_copy_vector(beacon->error, state->error);
        beacon->sigma = sqrtf(state->error_variance);
    }
}

// Ends a tick: writes `state.command` and `beacon`. False if the beacon must not be sent,
// because the position in it is not known.
static inline bool garkf_act(const GarkfConfig *restrict config, GarkfState *state,
        GarkfBeacon *beacon) {
    int32_t dim = garkf_dimension(config);
    if (config->estimator == GARKF_ESTIMATOR_GA_RKF) {
        garkf_localise(config, state);
        garkf_update_consensus(&state->geometry, config->consensus_step, dim);
    }

    if (config->leader || config->estimator == GARKF_ESTIMATOR_ANCHORED) {
        if (!config->leader) {
            garkf_estimate_error(config, state);
        } else if (state->anchor.age != 0) {
            state->knows_error = false;
        }
        garkf_clear_vector(state->wanted);
        if (state->knows_error) {
            garkf_steer_to_target(config, state);
        }
    } else {
        if (config->estimator != GARKF_ESTIMATOR_NONE) {
            garkf_track_edges(config, state);
        }
        garkf_apply_law(config, state);
    }

    if (config->avoidance) {
        garkf_start_gently(config, state);
    }
    garkf_limit_acceleration(config, state);
    if (config->avoidance) {
        garkf_avoid_collisions(config, state);
    }
    // The last line of defence, for a configuration that makes no sense.
    if (!(garkf_dot(state->command, state->command, dim) < GARKF_HUGE_SQUARED *
            GARKF_HUGE_SQUARED)) {
        garkf_restart(config, state);
    }
    garkf_limit_speed(config, state);
    garkf_compose_beacon(config, state, beacon);
    return state->located || !config->positioning;
}

#endif
