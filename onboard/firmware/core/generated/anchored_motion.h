// Generated from onboard/methods/anchored/motion by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_ANCHORED_MOTION_H
#define GARKF_GENERATED_ANCHORED_MOTION_H

// How the drone really moves, in the formation's frame.
//
// Two things predict each step: its own velocity reading, and its commands through the vehicle's
// lag. Its fix, or without one its neighbours, then say how far it went. What the reading keeps
// missing is its bias, and what the commands keep missing is the push. The commands are those that
// were flown, after avoidance and the limits, so nothing winds up.

#include "structs.h"
#include "linalg.h"
#include "uncertainty.h"
#include "anchored_drift.h"
#include "anchored_gate.h"

// What is expected before any flight: variances of an offset in m²/s², and of a share.
#define GARKF_ANCHORED_BIAS_VARIANCE 0.003f
#define GARKF_ANCHORED_SCALE_VARIANCE 0.02f
#define GARKF_ANCHORED_PUSH_VARIANCE 0.04f
#define GARKF_ANCHORED_RESPONSE_VARIANCE 0.3f
#define GARKF_ANCHORED_BIAS_RATE 0.1f  // 1/s
// 1/s; it adds to the loop's gain, and costs margin as that does
#define GARKF_ANCHORED_PUSH_RATE 0.3f
// s for which an unknown bias counts as noise in a prediction
#define GARKF_ANCHORED_BIAS_TIME 2.0f
// Both drifts were learnt at the target's speed. Away from it, a variance grows at these rates
// times the squared difference, s:
#define GARKF_ANCHORED_HASTY_READING 0.01f
#define GARKF_ANCHORED_HASTY_LESSON 0.03f
// s by which the age of a fix may vary, as when it comes by radio
#define GARKF_ANCHORED_FIX_JITTER 0.05f
#define GARKF_ANCHORED_LEAST_FIX_VARIANCE 1e-07f  // m², that of whole millimetres
#define GARKF_ANCHORED_NO_LESSON 1000000.0f  // m², the doubt of a correction that was no motion

static inline void garkf_anchored_start_motion(GarkfState *state) {
    GarkfAnchoredMotion *motion = &state->own.anchored_memory.motion;
    for (int32_t axis = 0; axis < GARKF_MAX_DIM; axis++) {
        garkf_anchored_start_drift(&motion->reading[axis], GARKF_ANCHORED_BIAS_VARIANCE,
                GARKF_ANCHORED_SCALE_VARIANCE);
        garkf_anchored_start_drift(&motion->vehicle[axis], GARKF_ANCHORED_PUSH_VARIANCE,
                GARKF_ANCHORED_RESPONSE_VARIANCE);
    }
    garkf_copy_vector(motion->response, state->velocity);
    garkf_clear_vector(motion->unexplained);
    motion->span = 0.0f;
    motion->haste = 0.0f;
    motion->placed = false;
    motion->disputed = 0.0f;
}

// This tick's step and velocity by the reading, and how far the commands differ.
static inline void garkf_anchored_reckon(const GarkfConfig *restrict config, GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    GarkfAnchoredMotion *motion = &state->own.anchored_memory.motion;
    float reached = 1.0f;  // of a change of command, by the end of a tick
    if (config->lag > 0.0f) {
        reached = garkf_minf((1.0f - config->lag_share) * config->dt / config->lag, 1.0f);
    }
    float *flown = state->spare_vector;
    for (int32_t axis = 0; axis < dim; axis++) {
        float change = state->command[axis] - motion->response[axis];
        flown[axis] = motion->response[axis] + config->lag_share * change;
        motion->response[axis] += reached * change;
    }
    garkf_copy_vector(motion->step, state->own_step);
    garkf_copy_vector(motion->velocity, state->velocity);
    garkf_turn(flown, state->heading_cosine, state->heading_sine);
    garkf_turn(motion->step, state->heading_cosine, state->heading_sine);
    garkf_turn(motion->velocity, state->heading_cosine, state->heading_sine);

    float slip = 0.0f;  // m²/s²
    float unknown_bias = 0.0f;
    for (int32_t axis = 0; axis < dim; axis++) {
        float speed = state->target_velocity[axis];
        state->unread[axis] = garkf_anchored_drift_at(&motion->reading[axis], speed);
        motion->step[axis] += motion->elapsed * state->unread[axis];
        motion->velocity[axis] += state->unread[axis];
        float expected = flown[axis] + garkf_anchored_drift_at(&motion->vehicle[axis], speed);
        motion->unexplained[axis] += motion->step[axis] - motion->elapsed * expected;
        slip += (expected - speed) * (expected - speed);
        unknown_bias = garkf_maxf(unknown_bias, motion->reading[axis].offset_variance);
    }
    motion->span += config->dt;
    motion->haste += GARKF_ANCHORED_HASTY_LESSON * slip * config->dt;
    float wander = config->own.anchored_parameters.odometry_noise +
            GARKF_ANCHORED_HASTY_READING * slip + GARKF_ANCHORED_BIAS_TIME * unknown_bias;
    motion->step_variance = wander * config->dt;
}

// The steps since the last call fell short by `correction`, whose own variance is `doubt`.
static inline void garkf_anchored_learn_motion(const GarkfConfig *restrict config,
        GarkfState *state, const GarkfVector correction, float doubt) {
    GarkfAnchoredMotion *motion = &state->own.anchored_memory.motion;
    float span = motion->span;
    float variance = doubt + motion->haste;
    for (int32_t axis = 0; axis < garkf_dimension(config); axis++) {
        float speed = state->target_velocity[axis];
        if (garkf_anchored_learn_drift(&motion->reading[axis], correction[axis], speed, span,
                variance, GARKF_ANCHORED_BIAS_RATE)) {
            state->own_counters[GARKF_ANCHORED_CLAMPED_DRIFTS] += 1;
        }
        float pushed = motion->unexplained[axis] + correction[axis];
        if (garkf_anchored_learn_drift(&motion->vehicle[axis], pushed, speed, span, variance,
                GARKF_ANCHORED_PUSH_RATE)) {
            state->own_counters[GARKF_ANCHORED_CLAMPED_DRIFTS] += 1;
        }
    }
    garkf_clear_vector(motion->unexplained);
    motion->span = 0.0f;
    motion->haste = 0.0f;
}

// Filters its own position, and corrects the step by it. A fix that jumps is disputed.
static inline void garkf_anchored_follow_fix(const GarkfConfig *restrict config,
        GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    GarkfAnchoredMotion *motion = &state->own.anchored_memory.motion;
    float noise = 0.5f * (garkf_noise_variance(config) - GARKF_MODEL_VARIANCE) +
            GARKF_ANCHORED_LEAST_FIX_VARIANCE;
    float last_variance = motion->place_variance;
    motion->place_variance += motion->step_variance;
    float *miss = state->spare_vector;
    for (int32_t axis = 0; axis < dim; axis++) {
        motion->place[axis] += motion->step[axis];
        miss[axis] = state->position[axis] - motion->place[axis];
    }
    if (!state->located) {
        return;
    }
    if (!motion->placed) {
        motion->placed = true;
        garkf_copy_vector(motion->place, state->position);
        motion->place_variance = noise;
        return;
    }

    float variance = motion->place_variance + noise;
    float gain = motion->place_variance / variance;
    float doubt = garkf_maxf(last_variance - gain * noise, 0.0f);
    float mistimed =
            GARKF_ANCHORED_FIX_JITTER * GARKF_ANCHORED_FIX_JITTER *
            garkf_dot(motion->velocity, motion->velocity, dim);
    if (garkf_dot(miss, miss, dim) > garkf_anchored_tolerance(variance + mistimed)) {
        motion->disputed += config->dt;
        if (motion->disputed < GARKF_ANCHORED_READMIT_TIME) {
            state->own_counters[GARKF_ANCHORED_GATED_MEASUREMENTS] += 1;
            return;
        }
        state->own_counters[GARKF_ANCHORED_READMITTED_EDGES] += 1;
        gain = 1.0f;
    }
    if (motion->disputed > 0.0f) {
        doubt = GARKF_ANCHORED_NO_LESSON;
    }
    motion->disputed = 0.0f;
    motion->place_variance = gain * noise;
    for (int32_t axis = 0; axis < dim; axis++) {
        miss[axis] *= gain;
        motion->place[axis] += miss[axis];
        motion->step[axis] += miss[axis];
    }
    garkf_anchored_learn_motion(config, state, miss, doubt);
}

#endif
