// Generated from onboard/steering by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_STEERING_H
#define GARKF_GENERATED_STEERING_H

// Steering to a known target, and the limits that every command passes through.

#include "structs.h"
#include "linalg.h"

// Feed-forward, plus feedback on the error that `velocity` leaves in `horizon` seconds.
static inline void garkf_steer_ahead(const GarkfConfig *restrict config, GarkfState *state,
        const GarkfVector velocity, float horizon) {
    int32_t dim = garkf_dimension(config);
    float *coasted = state->spare_vector;
    for (int32_t axis = 0; axis < dim; axis++) {
        float slip = velocity[axis] - state->target_velocity[axis];
        coasted[axis] = state->error[axis] + horizon * slip;
    }
    // From afar, come no faster than half the acceleration limit can stop.
    float distance = sqrtf(garkf_dot(coasted, coasted, dim));
    float gain = config->gain;
    if (gain * gain * distance > config->max_acceleration) {
        gain = sqrtf(config->max_acceleration / distance);
    }
    float lead_time = config->lag + 0.5f * config->dt;
    for (int32_t axis = 0; axis < dim; axis++) {
        float ahead = state->target_velocity[axis] + lead_time * state->target_acceleration[axis];
        state->wanted[axis] = ahead - gain * coasted[axis];
    }
}

// Feed-forward, plus feedback on the error that will be left once the vehicle's lag is spent.
// That suits a first-order lag; a vehicle that overshoots can ring under it.
static inline void garkf_steer_to_target(const GarkfConfig *restrict config, GarkfState *state) {
    garkf_steer_ahead(config, state, state->velocity, config->lag);
}

// Moves `command` towards `wanted`, by no more than one tick's acceleration allows.
static inline void garkf_limit_acceleration(const GarkfConfig *restrict config, GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    float *change = state->spare_vector;
    for (int32_t axis = 0; axis < dim; axis++) {
        change[axis] = state->wanted[axis] - state->command[axis];
    }
    float largest = config->max_acceleration * config->dt;
    float squared = garkf_dot(change, change, dim);
    state->saturated = squared > largest * largest;
    if (state->saturated) {
        state->counters.acceleration_clamps += 1;
        float share = largest / sqrtf(squared);
        for (int32_t axis = 0; axis < dim; axis++) {
            state->command[axis] += share * change[axis];
        }
    } else {
        GARKF_EACH_AXIS(axis, dim) {
            state->command[axis] = state->wanted[axis];
        }
    }
}

static inline void garkf_limit_speed(const GarkfConfig *restrict config, GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    // A hair under the limit, so that rounding cannot carry a command over it.
    float largest = 0.999999f * config->max_speed;
    float squared = garkf_dot(state->command, state->command, dim);
    if (squared > largest * largest) {
        state->saturated = true;
        state->counters.speed_clamps += 1;
        float share = largest / sqrtf(squared);
        GARKF_EACH_AXIS(axis, dim) {
            state->command[axis] *= share;
        }
    }
}

#endif
