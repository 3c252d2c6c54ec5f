// Generated from onboard/methods/anchored/estimator by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_ANCHORED_ESTIMATOR_H
#define GARKF_GENERATED_ANCHORED_ESTIMATOR_H

// One tick of a follower's estimate of its own error, edge by edge.

#include "structs.h"
#include "linalg.h"
#include "uncertainty.h"
#include "anchored_anchor.h"
#include "anchored_drift.h"
#include "anchored_gate.h"
#include "anchored_heading.h"
#include "anchored_motion.h"
#include "anchored_vote.h"

// m²/s at which an anchor carried forward loses track of the target
#define GARKF_ANCHORED_TARGET_NOISE 0.0005f
// 1/s. The neighbours' own errors change too, and that must not pass for a bias: each drone of a
// chain would overshoot the one before.
#define GARKF_ANCHORED_UPSTREAM_RATE 10.0f

// Corrects one edge's estimate of this agent's error, unless the gate disputes it. True if
// it did.
static inline bool garkf_anchored_measure_error(const GarkfConfig *restrict config,
        GarkfState *state, int32_t slot, float sensor_noise) {
    int32_t dim = garkf_dimension(config);
    const GarkfAnchoredAnchor *anchor = &state->own.anchored_memory.anchor;
    GarkfAnchoredLink *link = &state->own.anchored_memory.links[slot];
    GarkfEdge *heard = &state->edges[slot];
    const float *offset = config->neighbours[slot].offset;
    float age = (float)garkf_max(heard->age, 0) * config->dt;
    float behind = (float)garkf_max(link->anchor_age - heard->age - anchor->age, 0) * config->dt;
    if (link->anchor_age >= GARKF_LONG_AGO || behind > GARKF_ANCHORED_PATIENCE) {
        // the neighbour is out of the leaders' reach, so its error is not ours to use
        return false;
    }

    garkf_turn(heard->displacement, state->heading_cosine, state->heading_sine);
    float *innovation = state->spare_vector;
    GARKF_EACH_AXIS(axis, dim) {
        if (config->positioning) {
            heard->displacement[axis] += state->own.anchored_memory.motion.place[axis] -
                    state->position[axis];
        }
        // The neighbour's error has moved on since its stamp.
        float its_target = state->target_velocity[axis] -
                garkf_row_dot(anchor->theta_rate, axis, offset, dim);
        float since = age * (heard->velocity[axis] - its_target);
        float wanted = garkf_row_dot(anchor->theta_now, axis, offset, dim);
        float measured = heard->displacement[axis] + link->told_error[axis];
        innovation[axis] = measured + since - wanted - link->error[axis];
    }

    float noise = sensor_noise + garkf_unseen_variance(age) + garkf_unseen_variance(behind);
    float variance = link->error_variance;
    float gain = variance / (variance + noise);
    if (!link->anchored) {
        gain = 1.0f;
    } else if (garkf_dot(innovation, innovation, dim) > garkf_anchored_tolerance(variance + noise +
            link->variance)) {
        link->strikes += 1;
        if (link->disputed < GARKF_ANCHORED_READMIT_TIME ||
                link->strikes <= GARKF_ANCHORED_SUSPECT_STRIKES) {
            state->own_counters[GARKF_ANCHORED_GATED_MEASUREMENTS] += 1;
            return false;
        }
        state->own_counters[GARKF_ANCHORED_READMITTED_EDGES] += 1;
        gain = 1.0f;
        if (state->doubts_own_fix && state->own.anchored_memory.heading_variance > 0.0f) {
            // it may have been turned
            state->own.anchored_memory.heading_variance = GARKF_ANCHORED_UNKNOWN_HEADING;
        }
    }

    GARKF_EACH_AXIS(axis, dim) {
        link->error[axis] += gain * innovation[axis];
    }
    link->error_variance = gain * noise;
    garkf_copy_vector(link->lever, heard->displacement);
    link->anchored = true;
    link->strikes = 0;
    link->disputed = 0.0f;
    return true;
}

// Moves each edge's estimate on and corrects it. True if a measurement was taken in.
static inline bool garkf_anchored_update_edges(const GarkfConfig *restrict config,
        GarkfState *state, bool afresh) {
    const GarkfAnchoredMotion *motion = &state->own.anchored_memory.motion;
    // Under positioning both ends take their fixes' noise out, and an edge only relays the target.
    float wander = config->positioning ? GARKF_ANCHORED_TARGET_NOISE * config->dt :
            motion->step_variance;
    float sensor_noise = config->positioning ? GARKF_MODEL_VARIANCE : garkf_noise_variance(config);
    bool corrected = false;
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        GarkfAnchoredLink *link = &state->own.anchored_memory.links[slot];
        link->outlier = false;
        if (afresh) {
            link->anchored = false;
            link->strikes = 0;
        }
        if (link->anchored) {
            for (int32_t axis = 0; axis < garkf_dimension(config); axis++) {
                link->error[axis] += motion->step[axis] -
                        state->own.anchored_memory.anchor.target_step[axis];
                link->lever[axis] += motion->step[axis];
            }
            link->error_variance += wander;
            if (link->strikes > 0) {
                link->disputed += config->dt;
            }
        }
        if (state->edges[slot].heard &&
                garkf_anchored_measure_error(config, state, slot, sensor_noise)) {
            corrected = true;
        }
        state->edges[slot].filled = link->anchored && !state->edges[slot].heard;
    }
    return corrected;
}

// With no fix, it is the neighbours who say how far it went. `state.correction` comes as the
// error that was predicted.
static inline void garkf_anchored_learn_from_edges(const GarkfConfig *restrict config,
        GarkfState *state, bool afresh) {
    int32_t dim = garkf_dimension(config);
    float *correction = state->own.anchored_memory.correction;
    for (int32_t axis = 0; axis < dim; axis++) {
        correction[axis] = state->error[axis] - correction[axis];
    }
    float span = state->own.anchored_memory.motion.span;
    float doubt =
            garkf_maxf(state->own.anchored_memory.corrected_variance -
            state->own.anchored_memory.error_variance, 0.0f);
    doubt += GARKF_ANCHORED_UPSTREAM_RATE * span * state->own.anchored_memory.error_variance;
    float usual = state->own.anchored_memory.error_variance + GARKF_ANCHORED_MISS_NOISE * span;
    if (afresh || garkf_dot(correction, correction, dim) > GARKF_ANCHORED_GATE * usual) {
        doubt = GARKF_ANCHORED_NO_LESSON;
    }
    state->own.anchored_memory.corrected_variance = state->own.anchored_memory.error_variance;
    garkf_anchored_learn_motion(config, state, correction, doubt);
}

// Into `state.error`. Until a leader is in reach, that counts from where it started.
static inline void garkf_anchored_estimate_error(const GarkfConfig *restrict config,
        GarkfState *state) {
    garkf_anchored_reckon(config, state);
    if (config->positioning) {
        garkf_anchored_follow_fix(config, state);
    }
    bool afresh = false;
    if (state->own.anchored_memory.anchor.age < GARKF_LONG_AGO || state->knows_error) {
        afresh = garkf_anchored_follow_anchor(config, state);
    }
    for (int32_t axis = 0; axis < garkf_dimension(config); axis++) {
        state->error[axis] += state->own.anchored_memory.motion.step[axis] -
                state->own.anchored_memory.anchor.target_step[axis];
    }
    garkf_copy_vector(state->own.anchored_memory.correction, state->error);

    bool corrected = garkf_anchored_update_edges(config, state, afresh);
    garkf_anchored_hold_vote(config, state);
    if (state->knows_error) {
        if (state->own.anchored_memory.heading_variance > 0.0f) {
            garkf_anchored_fit_heading(config, state);
        }
        garkf_anchored_fuse_edges(config, state);
        if (corrected && !config->positioning) {
            garkf_anchored_learn_from_edges(config, state, afresh);
        }
    }
    garkf_anchored_name_suspects(config, state);
}

#endif
