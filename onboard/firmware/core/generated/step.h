// Generated from onboard/step by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_STEP_H
#define GARKF_GENERATED_STEP_H

// One agent's tick: `sense` once, `hear` each beacon that arrived, then `act`.
//
// These three are the only way in, and each checks what it is given, so nothing that is not finite
// reaches a filter or a command. A leader also calls `lead` after `sense`. The step owns what all
// methods share, and reaches `method` only through `onboard.seam`.

#include "structs.h"
#include "avoidance.h"
#include "linalg.h"
#include "seam.h"
#include "steering.h"

// The squares of one input's numbers must add up to less than this; a NaN fails the same test.
#define GARKF_HUGE_SQUARED 10000000000.0f
#define GARKF_LARGEST_INDICATOR 1e+30f  // that telemetry can carry
#define GARKF_STALE_TIME 2.0f  // s; an older beacon is ignored
#define GARKF_CLOCK_SLACK 4  // ticks that a clock may skip, or run ahead of a neighbour's

// The signed difference of two 16-bit tick counts, across their wrap.
GARKF_INLINE int32_t garkf_ticks_between(int32_t earlier, int32_t later) {
    return ((later - earlier + 32768) & 65535) - 32768;
}

// Forgets everything but the counters and this tick's readings.
static inline void garkf_restart(GarkfHooks method, const GarkfConfig *restrict config,
        GarkfState *state) {
    if (state->started) {
        state->counters.restarts += 1;
    }
    state->started = true;
    state->saturated = false;
    state->knows_error = false;
    state->doubts_own_fix = false;
    state->suspects = 0;
    state->indicator = 0.0f;
    state->reference_age = GARKF_LONG_AGO;
    state->heading_cosine = 1.0f;
    state->heading_sine = 0.0f;
    garkf_clear_vector(state->push);
    garkf_clear_vector(state->unread);
    garkf_clear_vector(state->own_step);
    garkf_clear_vector(state->command);
    garkf_clear_vector(state->error);
    garkf_clear_vector(state->target_velocity);
    garkf_clear_vector(state->target_acceleration);
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        GarkfEdge *edge = &state->edges[slot];
        edge->age = GARKF_LONG_AGO;
        garkf_clear_vector(edge->displacement);
        garkf_clear_vector(edge->velocity);
    }
    garkf_start_avoidance(state);
    garkf_call_start(method, config, state);
}

// Begins a tick with the agent's own readings. `position` is read only under positioning or
// by a leader. After a pause of more than a few ticks the agent starts afresh.
static inline void garkf_sense(GarkfHooks method, const GarkfConfig *restrict config,
        GarkfState *state, int32_t tick, const GarkfVector position, const GarkfVector velocity) {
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
        garkf_restart(method, config, state);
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
    if (state->reference_age < GARKF_LONG_AGO) {
        state->reference_age += elapsed;
    }
    if (config->avoidance) {
        garkf_predict_tracks(config, state, elapsed);
    }
    garkf_call_predict(method, config, state, elapsed);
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
    state->reference_age = 0;
    garkf_copy_matrix(state->told_theta, reference->theta);
    garkf_copy_vector(state->told_drift, reference->drift);
    for (int32_t axis = 0; axis < dim; axis++) {
        float acceleration = reference->acceleration[axis];
        state->target_acceleration[axis] = acceleration;
        float half_tick = 0.5f * config->dt * acceleration;
        state->target_velocity[axis] = reference->velocity[axis] - half_tick;
        state->error[axis] = state->position[axis] - reference->position[axis];
    }
    state->knows_error = state->located;
}

GARKF_INLINE bool garkf_beacon_is_sound(const GarkfConfig *restrict config,
        const GarkfBeacon *beacon) {
    if (beacon->sender <= 0 || beacon->sender == config->id) {
        return false;
    }
    if (beacon->bounded) {
        return true;
    }
    float size = garkf_dot(beacon->velocity, beacon->velocity, garkf_dimension(config));
    for (int32_t place = 0; place < GARKF_MAX_BEACON_FLOATS; place++) {
        size += beacon->own.all[place] * beacon->own.all[place];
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
static inline void garkf_hear(GarkfHooks method, const GarkfConfig *restrict config,
        GarkfState *state, const GarkfBeacon *beacon, const GarkfVector measured) {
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
    if (edge->heard || age >= edge->age) {  // of two in one tick, the newer is kept
        state->counters.stale_beacons += 1;
    }
    if (age >= edge->age) {
        return;
    }
    edge->repeated = edge->heard;
    edge->heard = true;
    edge->age = age;
    GARKF_EACH_AXIS(axis, dim) {
        edge->displacement[axis] = displacement[axis];
        edge->velocity[axis] = beacon->velocity[axis];
    }
    garkf_call_hear(method, config, state, beacon, slot);
}

static inline void garkf_clear_news(GarkfBeacon *beacon) {
    beacon->valid = false;
    for (int32_t place = 0; place < GARKF_MAX_BEACON_FLOATS; place++) {
        beacon->own.all[place] = 0.0f;
    }
}

static inline void garkf_compose_beacon(GarkfHooks method, const GarkfConfig *restrict config,
        const GarkfState *state, GarkfBeacon *beacon) {
    beacon->sender = config->id;
    beacon->tick = state->tick;
    for (int32_t axis = 0; axis < garkf_dimension(config); axis++) {
        beacon->position[axis] = config->positioning ? state->position[axis] : 0.0f;
        float change = state->command[axis] - state->velocity[axis];
        beacon->velocity[axis] = state->command[axis] - (1.0f - config->lag_share) * change;
    }
    garkf_clear_news(beacon);
    garkf_call_speak(method, config, state, beacon);
}

// Ends a tick: writes `state.command` and `beacon`. False if the beacon must not be sent,
// because the position in it is not known.
static inline bool garkf_act(GarkfHooks method, const GarkfConfig *restrict config,
        GarkfState *state, GarkfBeacon *beacon) {
    int32_t dim = garkf_dimension(config);
    garkf_call_estimate(method, config, state);
    garkf_clear_vector(state->wanted);
    if (config->leader) {
        state->knows_error = state->knows_error && state->reference_age == 0;
        if (state->knows_error) {
            garkf_steer_to_target(config, state);
        }
        garkf_call_steer_leader(method, config, state);
    } else {
        garkf_call_steer(method, config, state);
    }

    if (config->avoidance) {
        garkf_take_turns(config, state);
    }
    garkf_limit_acceleration(config, state);
    if (config->avoidance) {
        garkf_avoid_collisions(config, state);
    }
    // The last line of defence, against a method or a configuration that makes no sense.
    if (!(garkf_dot(state->command, state->command, dim) < GARKF_HUGE_SQUARED *
            GARKF_HUGE_SQUARED)) {
        state->counters.bad_commands += 1;
        garkf_forget(state);
        garkf_restart(method, config, state);
    }
    garkf_limit_speed(config, state);
    state->suspects &= (uint32_t)((1 << config->neighbour_count) - 1);
    state->indicator = garkf_minf(GARKF_LARGEST_INDICATOR, fabsf(state->indicator));
    garkf_compose_beacon(method, config, state, beacon);
    return state->located || !config->positioning;
}

// The method's part of the beacon of a drone that is not stepping, of which none is `valid`.
static inline void garkf_announce(GarkfHooks method, const GarkfConfig *restrict config,
        GarkfState *state, GarkfBeacon *beacon) {
    if (!state->started) {
        garkf_call_start(method, config, state);
    }
    garkf_clear_news(beacon);
    garkf_call_speak(method, config, state, beacon);
    beacon->valid = false;
}

// Completes the beacon of a virtual leader, from a manoeuvre that is `age` ticks old.
static inline void garkf_speak_for_leader(GarkfHooks method, const GarkfConfig *restrict config,
        GarkfBeacon *beacon, const GarkfReference *reference, int32_t age) {
    garkf_clear_news(beacon);
    if (age < GARKF_LONG_AGO) {
        garkf_call_stand_in(method, config, beacon, reference, age);
    }
}

#endif
