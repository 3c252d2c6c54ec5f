// Generated from onboard/methods/anchored by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_ANCHORED_H
#define GARKF_GENERATED_ANCHORED_H

// The anchored estimator, which is not in the paper: each agent estimates its own error.
//
// With e_i the error of agent i, z_ij − Θ p_ij = e_i − e_j. Adding the neighbour's broadcast estimate
// of e_j makes each edge a measurement of e_i. Each edge filters it, with the agent's own motion as
// the input, and a robust, positively weighted mean of the edges is the estimate. A neighbour that
// is off its target and knows it therefore drags nobody.
//
// `anchor` follows the target, `motion` the drone and the air, and `heading` its frame. `estimator`
// filters each edge, and `vote` joins them.

#include "structs.h"
#include "linalg.h"
#include "steering.h"
#include "anchored_anchor.h"
#include "anchored_drift.h"
#include "anchored_estimator.h"
#include "anchored_gate.h"
#include "anchored_heading.h"
#include "anchored_motion.h"

#define GARKF_ANCHORED_REVISION 2
// So much of a vehicle's lag may be delay and overshoot, where feeding its velocity back only
// makes it ring. The rest is led.
#define GARKF_ANCHORED_DEAD_TIME 0.15f  // s
#define GARKF_ANCHORED_LEADER_VARIANCE 1e-06f  // m²; not zero, which marks a virtual leader

static inline void garkf_anchored_start(const GarkfConfig *restrict config, GarkfState *state) {
    garkf_anchored_start_anchor(&state->own.anchored_memory.anchor);
    garkf_anchored_start_motion(state);
    state->own.anchored_memory.error_variance = 0.0f;
    state->own.anchored_memory.corrected_variance = 0.0f;
    bool knows_heading = config->positioning || config->own.anchored_parameters.compass != 0;
    state->own.anchored_memory.heading_variance = knows_heading ? 0.0f :
            GARKF_ANCHORED_UNKNOWN_HEADING;
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        GarkfAnchoredLink *link = &state->own.anchored_memory.links[slot];
        link->anchored = false;
        link->outlier = false;
        link->strikes = 0;
        link->disputed = 0.0f;
        garkf_clear_vector(link->told_error);
        garkf_clear_vector(link->lever);
        garkf_clear_vector(link->error);
    }
}

static inline void garkf_anchored_predict(const GarkfConfig *restrict config, GarkfState *state,
        int32_t elapsed) {
    state->own.anchored_memory.motion.elapsed = (float)elapsed * config->dt;
    if (state->own.anchored_memory.anchor.age < GARKF_LONG_AGO) {
        state->own.anchored_memory.anchor.age += elapsed;
        state->own.anchored_memory.anchor.filtered_age = state->own.anchored_memory.anchor.age;
    }
}

static inline void garkf_anchored_hear(const GarkfConfig *restrict config, GarkfState *state,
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
    float variance = beacon->own.anchored_news.sigma * beacon->own.anchored_news.sigma;
    // A neighbour that has grown surer has changed its mind by about as much.
    link->error_variance += garkf_maxf(link->variance - variance, 0.0f);
    link->variance = variance;
    garkf_copy_vector(link->told_error, beacon->own.anchored_news.error);
    garkf_anchored_hear_anchor(&state->own.anchored_memory.anchor, beacon, link->anchor_age);
}

static inline void garkf_anchored_steer_against_push(const GarkfConfig *restrict config,
        GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    garkf_steer_ahead(config, state, state->own.anchored_memory.motion.velocity,
            garkf_maxf(config->lag - GARKF_ANCHORED_DEAD_TIME, 0.0f));
    for (int32_t axis = 0; axis < dim; axis++) {
        float ahead = state->target_velocity[axis] + config->lag * state->target_acceleration[axis];
        state->push[axis] =
                garkf_anchored_drift_at(&state->own.anchored_memory.motion.vehicle[axis], ahead);
        state->wanted[axis] -= state->push[axis];
    }
    garkf_turn(state->wanted, state->heading_cosine, -state->heading_sine);
}

static inline void garkf_anchored_steer(const GarkfConfig *restrict config, GarkfState *state) {
    garkf_anchored_estimate_error(config, state);
    garkf_anchored_steer_against_push(config, state);
}

// A leader is told its target, and has a fix under either sensing.
static inline void garkf_anchored_steer_leader(const GarkfConfig *restrict config,
        GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    if (config->gain > 0.0f && garkf_dot(state->error, state->error, dim) > 0.0f) {
        state->own.anchored_memory.is_real = true;
    }
    if (!state->own.anchored_memory.is_real) {
        return;
    }
    garkf_anchored_reckon(config, state);
    garkf_anchored_follow_fix(config, state);
    state->doubts_own_fix =
            state->own.anchored_memory.motion.disputed >= GARKF_ANCHORED_SUSPECT_TIME;
    state->own.anchored_memory.error_variance = GARKF_ANCHORED_LEADER_VARIANCE;
    if (state->knows_error) {
        for (int32_t axis = 0; axis < dim; axis++) {
            state->error[axis] += state->own.anchored_memory.motion.place[axis] -
                    state->position[axis];
        }
        garkf_anchored_steer_against_push(config, state);
    }
}

// Its velocity without the bias and in the formation's frame, and under positioning its error
// as the position in this beacon has it, so that the fix's noise cancels for whoever hears it.
// A fix that it disputes is left to show.
static inline void garkf_anchored_tell_motion(const GarkfConfig *restrict config,
        const GarkfState *state, GarkfBeacon *beacon) {
    int32_t dim = garkf_dimension(config);
    const GarkfAnchoredMotion *motion = &state->own.anchored_memory.motion;
    garkf_copy_vector(beacon->velocity, state->command);
    garkf_turn(beacon->velocity, state->heading_cosine, state->heading_sine);
    for (int32_t axis = 0; axis < dim; axis++) {
        float change = beacon->velocity[axis] + state->push[axis] - motion->velocity[axis];
        beacon->velocity[axis] = motion->velocity[axis] + config->lag_share * change;
        if (config->positioning && !(motion->disputed > 0.0f)) {
            beacon->own.anchored_news.error[axis] += state->position[axis] - motion->place[axis];
        }
    }
}

static inline void garkf_anchored_speak(const GarkfConfig *restrict config, const GarkfState *state,
        GarkfBeacon *beacon) {
    if (!state->knows_error) {
        return;
    }
    beacon->valid = true;
    garkf_copy_vector(beacon->own.anchored_news.error, state->error);
    beacon->own.anchored_news.sigma = sqrtf(state->own.anchored_memory.error_variance);
    if (config->leader) {
        garkf_copy_matrix(beacon->own.anchored_news.theta, state->told_theta);
        garkf_copy_vector(beacon->own.anchored_news.drift, state->told_drift);
    } else {
        garkf_copy_matrix(beacon->own.anchored_news.theta, state->own.anchored_memory.anchor.theta);
        garkf_copy_vector(beacon->own.anchored_news.drift, state->own.anchored_memory.anchor.drift);
        beacon->own.anchored_news.anchor_age =
                (float)garkf_min(garkf_max(state->own.anchored_memory.anchor.age, 0),
                GARKF_LONG_AGO);
    }
    if (state->own.anchored_memory.is_real || !config->leader) {
        garkf_anchored_tell_motion(config, state, beacon);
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
