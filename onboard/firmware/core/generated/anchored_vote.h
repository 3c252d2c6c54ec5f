// Generated from onboard/methods/anchored/vote by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_ANCHORED_VOTE_H
#define GARKF_GENERATED_ANCHORED_VOTE_H

// The vote among the edges' estimates of an agent's error, and the suspects that it leaves.

#include "structs.h"
#include "linalg.h"
#include "anchored_anchor.h"
#include "anchored_gate.h"

// m²; a cut-off group's variance counts up to this
#define GARKF_ANCHORED_LARGEST_ERROR_VARIANCE 9.0f
// that can stand in a vote; more would make its cost grow as the neighbours squared
#define GARKF_ANCHORED_CAMPS 4

// The variance gathered along the best path from a leader that ends with this edge, m².
GARKF_INLINE float garkf_anchored_path_variance(const GarkfAnchoredLink *link) {
    return link->error_variance + link->variance;
}

// Two edges' estimates are further apart than noise and an unsure heading explain.
static inline bool garkf_anchored_disagree(const GarkfState *state, const GarkfAnchoredLink *link,
        const GarkfAnchoredLink *other, int32_t dim) {
    float squared = 0.0f;
    GARKF_EACH_AXIS(axis, dim) {
        float difference = link->error[axis] - other->error[axis];
        squared += difference * difference;
    }
    float apart_x = link->lever[0] - other->lever[0];
    float apart_y = link->lever[1] - other->lever[1];
    float turned =
            state->own.anchored_memory.heading_variance * (apart_x * apart_x + apart_y * apart_y);
    return squared > garkf_anchored_tolerance(garkf_anchored_path_variance(link) +
            garkf_anchored_path_variance(other) + turned);
}

// The slot with the least path variance, or −1 if no edge has an estimate.
GARKF_INLINE int32_t garkf_anchored_best_edge(const GarkfConfig *restrict config,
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
            if (voter->anchored && garkf_anchored_disagree(state, candidate, voter, dim)) {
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
        link->outlier = link->anchored && garkf_anchored_disagree(state, winner, link, dim);
        if (link->outlier) {
            state->own_counters[GARKF_ANCHORED_OUTVOTED_EDGES] += 1;
        }
    }
}

// Sets `knows_error`, and marks the outliers if any edge disagrees with the best.
static inline void garkf_anchored_hold_vote(const GarkfConfig *restrict config, GarkfState *state) {
    int32_t best_slot = garkf_anchored_best_edge(config, state);
    state->knows_error = best_slot >= 0;
    if (!state->knows_error) {
        return;
    }
    const GarkfAnchoredLink *best = &state->own.anchored_memory.links[best_slot];
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        const GarkfAnchoredLink *link = &state->own.anchored_memory.links[slot];
        if (link->anchored && garkf_anchored_disagree(state, best, link, garkf_dimension(config))) {
            garkf_anchored_outvote(config, state, best);
            return;
        }
    }
}

// `state.error` becomes the weighted mean of the edges that agree.
static inline void garkf_anchored_fuse_edges(const GarkfConfig *restrict config,
        GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    const GarkfAnchoredLink *best =
            &state->own.anchored_memory.links[garkf_max(garkf_anchored_best_edge(config, state),
            0)];
    garkf_clear_vector(state->error);
    float total_weight = 0.0f;
    float lever_x = 0.0f;
    float lever_y = 0.0f;
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        const GarkfAnchoredLink *link = &state->own.anchored_memory.links[slot];
        if (link->anchored && !link->outlier) {
            float vote = garkf_anchored_say(link, best);
            total_weight += vote * vote;
            lever_x += vote * vote * link->lever[0];
            lever_y += vote * vote * link->lever[1];
            GARKF_EACH_AXIS(axis, dim) {
                state->error[axis] += vote * vote * link->error[axis];
            }
        }
    }
    GARKF_EACH_AXIS(axis, dim) {
        state->error[axis] /= total_weight;
    }
    float squared_lever = (lever_x * lever_x + lever_y * lever_y) / (total_weight * total_weight);
    float variance = garkf_anchored_path_variance(best) +
            state->own.anchored_memory.heading_variance * squared_lever;
    state->own.anchored_memory.error_variance =
            garkf_minf(variance, GARKF_ANCHORED_LARGEST_ERROR_VARIANCE);
}

// When most neighbours seem wrong at once, the fault is more likely this agent's own. Under
// positioning its fix has a gate of its own, which settles that.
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
                suspect_count += 1;
                if (link->variance > 0.0f) {  // else it is a virtual leader, which has no fix
                    suspects |= 1 << slot;
                }
            }
        }
    }
    state->doubts_own_fix = suspect_count >= 2 && 2 * doubted_count > fresh_count;
    if (config->positioning) {
        state->doubts_own_fix =
                state->own.anchored_memory.motion.disputed >= GARKF_ANCHORED_SUSPECT_TIME;
    }
    state->suspects = suspect_count == 1 && doubted_count <= 1 ? suspects : 0;
}

#endif
