// Generated from onboard/methods/anchored/estimator by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_ANCHORED_ESTIMATOR_H
#define GARKF_GENERATED_ANCHORED_ESTIMATOR_H

// The edges' estimates of an agent's error, the vote among them, and the suspects.

#include "structs.h"
#include "linalg.h"
#include "uncertainty.h"
#include "anchored_anchor.h"

// squared deviations; a true 3-D measurement passes 99.98 % of the time
#define GARKF_ANCHORED_GATE 20.0f
// m²; a cut-off group's variance counts up to this
#define GARKF_ANCHORED_LARGEST_ERROR_VARIANCE 9.0f
// that can stand in a vote; more would make its cost grow as the neighbours squared
#define GARKF_ANCHORED_CAMPS 4
#define GARKF_ANCHORED_SUSPECT_STRIKES 3
#define GARKF_ANCHORED_SUSPECT_TIME 0.25f  // s of dispute before a neighbour is reported
#define GARKF_ANCHORED_READMIT_TIME 1.5f  // s of dispute before a change is believed

// Corrects one edge's estimate of this agent's error, unless the gate disputes it.
static inline void garkf_anchored_measure_error(const GarkfConfig *restrict config,
        GarkfState *state, int32_t slot, float sensor_noise) {
    int32_t dim = garkf_dimension(config);
    const GarkfAnchoredAnchor *anchor = &state->own.anchored_memory.anchor;
    GarkfAnchoredLink *link = &state->own.anchored_memory.links[slot];
    const GarkfEdge *heard = &state->edges[slot];
    const float *offset = config->neighbours[slot].offset;
    float age = (float)garkf_max(heard->age, 0) * config->dt;
    float behind = (float)garkf_max(link->anchor_age - heard->age - anchor->age, 0) * config->dt;
    if (link->anchor_age >= GARKF_LONG_AGO || behind > GARKF_ANCHORED_PATIENCE) {
        return;  // the neighbour is out of the leaders' reach, so its error is not ours to use
    }

    float *innovation = state->spare_vector;
    GARKF_EACH_AXIS(axis, dim) {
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
    } else if (garkf_dot(innovation, innovation, dim) > GARKF_ANCHORED_GATE *
            (variance + noise + link->variance)) {
        link->strikes += 1;
        if (link->disputed < GARKF_ANCHORED_READMIT_TIME ||
                link->strikes <= GARKF_ANCHORED_SUSPECT_STRIKES) {
            state->own_counters[GARKF_ANCHORED_GATED_MEASUREMENTS] += 1;
            return;
        }
        state->own_counters[GARKF_ANCHORED_READMITTED_EDGES] += 1;
        gain = 1.0f;
    }

    GARKF_EACH_AXIS(axis, dim) {
        link->error[axis] += gain * innovation[axis];
    }
    link->error_variance = gain * noise;
    link->anchored = true;
    link->strikes = 0;
    link->disputed = 0.0f;
}

// The variance gathered along the best path from a leader that ends with this edge, m².
GARKF_INLINE float garkf_anchored_path_variance(const GarkfAnchoredLink *link) {
    return link->error_variance + link->variance;
}

// The squared distance between two edges' estimates, as a share of what noise explains.
GARKF_INLINE float garkf_anchored_dissent(const GarkfAnchoredLink *link,
        const GarkfAnchoredLink *other, int32_t dim) {
    float squared = 0.0f;
    GARKF_EACH_AXIS(axis, dim) {
        float difference = link->error[axis] - other->error[axis];
        squared += difference * difference;
    }
    return squared / (GARKF_ANCHORED_GATE *
            (garkf_anchored_path_variance(link) + garkf_anchored_path_variance(other)));
}

// The slot with the least path variance, or −1 if no edge has an estimate.
static inline int32_t garkf_anchored_best_edge(const GarkfConfig *restrict config,
        const GarkfState *state) {
    int32_t best = -1;
    float least = 0.0f;
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        const GarkfAnchoredLink *link = &state->own.anchored_memory.links[slot];
        if (!link->outlier && link->anchored &&
                (best < 0 || garkf_anchored_path_variance(link) < least)) {
            best = slot;
            least = garkf_anchored_path_variance(link);
        }
    }
    return best;
}

// An edge's vote, 1 for the best. The variance that all paths share is taken off, so that
// neighbours nearer a leader count for more however deep in the swarm this agent is.
GARKF_INLINE float garkf_anchored_say(const GarkfAnchoredLink *link,
        const GarkfAnchoredLink *best) {
    return best->error_variance / garkf_maxf(garkf_anchored_path_variance(link) - best->variance,
            best->error_variance);
}

// Marks as outliers the edges that disagree with the one that has the most support.
//
// Edges that agree form a camp, and its surest edge stands for it.
static inline void garkf_anchored_outvote(const GarkfConfig *restrict config, GarkfState *state,
        const GarkfAnchoredLink *best) {
    int32_t dim = garkf_dimension(config);
    const GarkfAnchoredLink *winner = best;
    float least_opposition = 1e+30f;
    for (int32_t camp = 0; camp < GARKF_ANCHORED_CAMPS; camp++) {
        const GarkfAnchoredLink *candidate = best;
        if (camp > 0) {
            int32_t surest = garkf_anchored_best_edge(config, state);
            if (surest < 0) {
                break;
            }
            candidate = &state->own.anchored_memory.links[surest];
        }
        // The last estimate breaks a tie.
        float moved = 0.0f;
        for (int32_t axis = 0; axis < dim; axis++) {
            moved += fabsf(candidate->error[axis] - state->error[axis]);
        }
        float opposition = 0.01f * moved / (moved + 1.0f);
        for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
            GarkfAnchoredLink *voter = &state->own.anchored_memory.links[slot];
            if (voter->anchored && garkf_anchored_dissent(candidate, voter, dim) > 1.0f) {
                opposition += garkf_anchored_say(voter, best);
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
        GarkfAnchoredLink *link = &state->own.anchored_memory.links[slot];
        link->outlier = link->anchored && garkf_anchored_dissent(winner, link, dim) > 1.0f;
        if (link->outlier) {
            state->own_counters[GARKF_ANCHORED_OUTVOTED_EDGES] += 1;
        }
    }
}

// `state.error` becomes the weighted mean of the edges that agree.
static inline void garkf_anchored_fuse_edges(const GarkfConfig *restrict config,
        GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    int32_t best_slot = garkf_anchored_best_edge(config, state);
    state->knows_error = best_slot >= 0;
    if (!state->knows_error) {
        garkf_clear_vector(state->error);
        return;
    }
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        const GarkfAnchoredLink *link = &state->own.anchored_memory.links[slot];
        if (link->anchored &&
                garkf_anchored_dissent(&state->own.anchored_memory.links[best_slot], link,
                dim) > 1.0f) {
            garkf_anchored_outvote(config, state, &state->own.anchored_memory.links[best_slot]);
            best_slot = garkf_anchored_best_edge(config, state);
            break;
        }
    }

    const GarkfAnchoredLink *best = &state->own.anchored_memory.links[best_slot];
    garkf_clear_vector(state->error);
    float total_weight = 0.0f;
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        const GarkfAnchoredLink *link = &state->own.anchored_memory.links[slot];
        if (link->anchored && !link->outlier) {
            float vote = garkf_anchored_say(link, best);
            total_weight += vote * vote;
            GARKF_EACH_AXIS(axis, dim) {
                state->error[axis] += vote * vote * link->error[axis];
            }
        }
    }
    GARKF_EACH_AXIS(axis, dim) {
        state->error[axis] /= total_weight;
    }
    state->own.anchored_memory.error_variance =
            garkf_minf(garkf_anchored_path_variance(best), GARKF_ANCHORED_LARGEST_ERROR_VARIANCE);
}

// When most neighbours seem wrong at once, the fault is more likely this agent's own.
static inline void garkf_anchored_name_suspects(const GarkfConfig *restrict config,
        GarkfState *state) {
    int32_t suspects = 0;
    int32_t suspect_count = 0;
    int32_t doubted_count = 0;
    int32_t fresh_count = 0;
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        const GarkfAnchoredLink *link = &state->own.anchored_memory.links[slot];
        if (link->anchored &&
                (float)state->edges[slot].age * config->dt <= GARKF_ANCHORED_PATIENCE) {
            fresh_count += 1;
            if (link->strikes > 0) {
                doubted_count += 1;
            }
            if (link->outlier ||
                    (link->strikes >= GARKF_ANCHORED_SUSPECT_STRIKES &&
                    link->disputed >= GARKF_ANCHORED_SUSPECT_TIME)) {
                suspects |= 1 << slot;
                suspect_count += 1;
            }
        }
    }
    state->doubts_own_fix = suspect_count >= 2 && 2 * doubted_count > fresh_count;
    state->suspects = suspect_count == 1 && doubted_count <= 1 ? suspects : 0;
}

// One tick of the anchored estimator, into `state.error`.
static inline void garkf_anchored_estimate_error(const GarkfConfig *restrict config,
        GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    if (state->own.anchored_memory.anchor.age >= GARKF_LONG_AGO && !state->knows_error) {
        return;
    }
    bool afresh = garkf_anchored_follow_anchor(config, state);
    float sensor_noise = garkf_noise_variance(config);
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        GarkfAnchoredLink *link = &state->own.anchored_memory.links[slot];
        link->outlier = false;
        if (afresh) {
            link->anchored = false;
            link->strikes = 0;
        }
        if (link->anchored) {
            GARKF_EACH_AXIS(axis, dim) {
                link->error[axis] += state->own_step[axis] -
                        state->own.anchored_memory.anchor.target_step[axis];
            }
            link->error_variance += config->own.anchored_parameters.odometry_noise * config->dt;
            if (link->strikes > 0) {
                link->disputed += config->dt;
            }
        }
        if (state->edges[slot].heard) {
            garkf_anchored_measure_error(config, state, slot, sensor_noise);
        }
        state->edges[slot].filled = link->anchored && !state->edges[slot].heard;
    }
    garkf_anchored_fuse_edges(config, state);
    garkf_anchored_name_suspects(config, state);
}

#endif
