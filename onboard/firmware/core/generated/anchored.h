// Generated from onboard/anchored.py by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_ANCHORED_H
#define GARKF_GENERATED_ANCHORED_H

// The anchored estimator, which is not in the paper: each agent estimates its own error.
//
// With e_i the error of agent i, z_ij − Θ p_ij = e_i − e_j. Adding the neighbour's broadcast estimate
// of e_j makes each edge a measurement of e_i. Each edge filters it, with the agent's own motion as
// the input, and a robust, positively weighted mean of the edges is the estimate. A neighbour that
// is off its target and knows it therefore drags nobody.

#include "../prelude.h"
#include "anchor.h"
#include "linalg.h"
#include "records.h"
#include "subset.h"

#define GARKF_GATE 20.0f  // squared deviations; a true 3-D measurement passes 99.98 % of the time
// m/s² that a drone or the manoeuvre may have had since a stamp
#define GARKF_UNSEEN_ACCELERATION 2.0f
#define GARKF_MODEL_VARIANCE 2.5e-05f  // m²; rounding, and two agents' slightly different Θ
#define GARKF_LARGEST_ERROR_VARIANCE 9.0f  // m²; a cut-off group's variance counts up to this
// that can stand in a vote; more would make its cost grow as the neighbours squared
#define GARKF_CAMPS 4
#define GARKF_SUSPECT_STRIKES 3
#define GARKF_SUSPECT_TIME 0.25f  // s of dispute before a neighbour is reported
#define GARKF_READMIT_TIME 1.5f  // s of dispute before a change is believed

// The largest eigenvalue of R, m².
GARKF_INLINE float garkf_noise_variance(const GarkfConfig *restrict config) {
    const float *variances = config->noise_variances;
    float largest = garkf_maxf(variances[0], garkf_maxf(variances[1], variances[2]));
    return largest + GARKF_MODEL_VARIANCE;
}

// How wrong a position may be after `time` seconds at an assumed velocity, m².
GARKF_INLINE float garkf_unseen_variance(float time) {
    float distance = 0.5f * GARKF_UNSEEN_ACCELERATION * time * time;
    return distance * distance;
}

// Corrects one edge's estimate of this agent's error, unless the gate disputes it.
static inline void garkf_measure_error(const GarkfConfig *restrict config, GarkfState *state,
        int32_t slot, float sensor_noise) {
    int32_t dim = garkf_dimension(config);
    const GarkfAnchor *anchor = &state->anchor;
    GarkfEdge *edge = &state->edges[slot];
    const float *offset = config->neighbours[slot].offset;
    float age = (float)garkf_max(edge->age, 0) * config->dt;
    float behind = (float)garkf_max(edge->anchor_age - edge->age - anchor->age, 0) * config->dt;
    if (edge->anchor_age >= GARKF_LONG_AGO || behind > GARKF_PATIENCE) {
        return;  // the neighbour is out of the leaders' reach, so its error is not ours to use
    }

    float *innovation = state->spare_vector;
    GARKF_EACH_AXIS(axis, dim) {
        // The neighbour's error has moved on since its stamp.
        float its_target = anchor->target_velocity[axis] -
                garkf_row_dot(anchor->theta_rate, axis, offset, dim);
        float since = age * (edge->velocity[axis] - its_target);
        float wanted = garkf_row_dot(anchor->theta_now, axis, offset, dim);
        innovation[axis] = edge->displacement[axis] + since - wanted - edge->axes[axis].value;
    }

    float noise = sensor_noise + garkf_unseen_variance(age) + garkf_unseen_variance(behind);
    float variance = edge->axes[0].d0;
    float gain = variance / (variance + noise);
    if (!edge->anchored) {
        gain = 1.0f;
    } else if (garkf_dot(innovation, innovation, dim) > GARKF_GATE *
            (variance + noise + edge->variance)) {
        edge->strikes += 1;
        if (edge->disputed < GARKF_READMIT_TIME || edge->strikes <= GARKF_SUSPECT_STRIKES) {
            state->counters.gated_measurements += 1;
            return;
        }
        state->counters.readmitted_edges += 1;
        gain = 1.0f;
    }

    GARKF_EACH_AXIS(axis, dim) {
        edge->axes[axis].value += gain * innovation[axis];
    }
    edge->axes[0].d0 = gain * noise;
    edge->anchored = true;
    edge->strikes = 0;
    edge->disputed = 0.0f;
}

// The variance gathered along the best path from a leader that ends with this edge, m².
GARKF_INLINE float garkf_path_variance(const GarkfEdge *edge) {
    return edge->axes[0].d0 + edge->variance;
}

// The squared distance between two edges' estimates, as a share of what noise explains.
GARKF_INLINE float garkf_dissent(const GarkfEdge *edge, const GarkfEdge *other, int32_t dim) {
    float squared = 0.0f;
    GARKF_EACH_AXIS(axis, dim) {
        float difference = edge->axes[axis].value - other->axes[axis].value;
        squared += difference * difference;
    }
    return squared / (GARKF_GATE * (garkf_path_variance(edge) + garkf_path_variance(other)));
}

// The slot with the least path variance, or −1 if no edge has an estimate.
static inline int32_t garkf_best_edge(const GarkfConfig *restrict config, const GarkfState *state) {
    int32_t best = -1;
    float least = 0.0f;
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        const GarkfEdge *edge = &state->edges[slot];
        if (!edge->outlier && edge->anchored && (best < 0 || garkf_path_variance(edge) < least)) {
            best = slot;
            least = garkf_path_variance(edge);
        }
    }
    return best;
}

// An edge's vote, 1 for the best. The variance that all paths share is taken off, so that
// neighbours nearer a leader count for more however deep in the swarm this agent is.
GARKF_INLINE float garkf_say(const GarkfEdge *edge, const GarkfEdge *best) {
    return best->axes[0].d0 / garkf_maxf(garkf_path_variance(edge) - best->variance,
            best->axes[0].d0);
}

// Marks as outliers the edges that disagree with the one that has the most support.
//
// Edges that agree form a camp, and its surest edge stands for it.
static inline void garkf_outvote(const GarkfConfig *restrict config, GarkfState *state,
        const GarkfEdge *best) {
    int32_t dim = garkf_dimension(config);
    const GarkfEdge *winner = best;
    float least_opposition = 1e+30f;
    for (int32_t camp = 0; camp < GARKF_CAMPS; camp++) {
        const GarkfEdge *candidate = best;
        if (camp > 0) {
            int32_t surest = garkf_best_edge(config, state);
            if (surest < 0) {
                break;
            }
            candidate = &state->edges[surest];
        }
        // The last estimate breaks a tie.
        float moved = 0.0f;
        for (int32_t axis = 0; axis < dim; axis++) {
            moved += fabsf(candidate->axes[axis].value - state->error[axis]);
        }
        float opposition = 0.01f * moved / (moved + 1.0f);
        for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
            GarkfEdge *voter = &state->edges[slot];
            if (voter->anchored && garkf_dissent(candidate, voter, dim) > 1.0f) {
                opposition += garkf_say(voter, best);
            } else {
                voter->outlier = true;  // for now, this only keeps it from standing next
            }
        }
        if (opposition < least_opposition) {
            least_opposition = opposition;
            winner = candidate;
        }
    }
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        GarkfEdge *edge = &state->edges[slot];
        edge->outlier = edge->anchored && garkf_dissent(winner, edge, dim) > 1.0f;
        if (edge->outlier) {
            state->counters.outvoted_edges += 1;
        }
    }
}

// `state.error` becomes the weighted mean of the edges that agree.
static inline void garkf_fuse_edges(const GarkfConfig *restrict config, GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    int32_t best_slot = garkf_best_edge(config, state);
    state->knows_error = best_slot >= 0;
    if (!state->knows_error) {
        garkf_clear_vector(state->error);
        return;
    }
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        const GarkfEdge *edge = &state->edges[slot];
        if (edge->anchored && garkf_dissent(&state->edges[best_slot], edge, dim) > 1.0f) {
            garkf_outvote(config, state, &state->edges[best_slot]);
            best_slot = garkf_best_edge(config, state);
            break;
        }
    }

    const GarkfEdge *best = &state->edges[best_slot];
    garkf_clear_vector(state->error);
    float total_weight = 0.0f;
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        const GarkfEdge *edge = &state->edges[slot];
        if (edge->anchored && !edge->outlier) {
            float vote = garkf_say(edge, best);
            total_weight += vote * vote;
            GARKF_EACH_AXIS(axis, dim) {
                state->error[axis] += vote * vote * edge->axes[axis].value;
            }
        }
    }
    GARKF_EACH_AXIS(axis, dim) {
        state->error[axis] /= total_weight;
    }
    state->error_variance = garkf_minf(garkf_path_variance(best), GARKF_LARGEST_ERROR_VARIANCE);
}

// When most neighbours seem wrong at once, the fault is more likely this agent's own.
static inline void garkf_name_suspects(const GarkfConfig *restrict config, GarkfState *state) {
    int32_t suspects = 0;
    int32_t suspect_count = 0;
    int32_t doubted_count = 0;
    int32_t fresh_count = 0;
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        const GarkfEdge *edge = &state->edges[slot];
        if (edge->anchored && (float)edge->age * config->dt <= GARKF_PATIENCE) {
            fresh_count += 1;
            if (edge->strikes > 0) {
                doubted_count += 1;
            }
            if (edge->outlier ||
                    (edge->strikes >= GARKF_SUSPECT_STRIKES &&
                    edge->disputed >= GARKF_SUSPECT_TIME)) {
                suspects |= 1 << slot;
                suspect_count += 1;
            }
        }
    }
    state->doubts_own_fix = suspect_count >= 2 && 2 * doubted_count > fresh_count;
    state->suspects = suspect_count == 1 && doubted_count <= 1 ? suspects : 0;
}

// One tick of the anchored estimator, into `state.error`.
static inline void garkf_estimate_error(const GarkfConfig *restrict config, GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    if (state->anchor.age >= GARKF_LONG_AGO && !state->knows_error) {
        return;
    }
    bool afresh = garkf_follow_anchor(config, state);
    float sensor_noise = garkf_noise_variance(config);
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        GarkfEdge *edge = &state->edges[slot];
        edge->outlier = false;
        if (afresh) {
            edge->anchored = false;
            edge->strikes = 0;
        }
        if (edge->anchored) {
            GARKF_EACH_AXIS(axis, dim) {
                edge->axes[axis].value += state->own_step[axis] - state->anchor.target_step[axis];
            }
            edge->axes[0].d0 += config->odometry_noise * config->dt;
            if (edge->strikes > 0) {
                edge->disputed += config->dt;
            }
        }
        if (edge->heard) {
            garkf_measure_error(config, state, slot, sensor_noise);
        }
        edge->filled = edge->anchored && !edge->heard;
    }
    garkf_fuse_edges(config, state);
    garkf_name_suspects(config, state);
}

// Feed-forward, plus feedback on the error that will be left once the vehicle's lag is spent.
// That error obeys ė = correction whatever the lag, so the loop cannot ring.
static inline void garkf_steer_to_target(const GarkfConfig *restrict config, GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    const GarkfAnchor *anchor = &state->anchor;
    float *coasted = state->spare_vector;
    for (int32_t axis = 0; axis < dim; axis++) {
        float slip = state->velocity[axis] - anchor->target_velocity[axis];
        coasted[axis] = state->error[axis] + config->lag * slip;
    }
    // From afar, come no faster than half the acceleration limit can stop.
    float distance = sqrtf(garkf_dot(coasted, coasted, dim));
    float gain = config->gain;
    if (gain * gain * distance > config->max_acceleration) {
        gain = sqrtf(config->max_acceleration / distance);
    }
    float lead_time = config->lag + 0.5f * config->dt;
    for (int32_t axis = 0; axis < dim; axis++) {
        float ahead = anchor->target_velocity[axis] + lead_time * anchor->target_acceleration[axis];
        state->wanted[axis] = ahead - gain * coasted[axis];
    }
}

#endif
