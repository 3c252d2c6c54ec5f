// Generated from onboard/methods/anchored/heading by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_ANCHORED_HEADING_H
#define GARKF_GENERATED_ANCHORED_HEADING_H

// Its own heading against the formation, under relative sensing.
//
// A wrong heading turns every displacement alike, so the edges disagree about the agent's error in
// a pattern that no error explains. The rotation that best undoes it is a Procrustes fit. Adding the
// fit's sums to those of the past is the exact Bayesian update of a von Mises belief, at any angle.

#include "structs.h"
#include "linalg.h"
#include "anchored_vote.h"

#define GARKF_ANCHORED_UNKNOWN_HEADING 1.0f  // rad², the variance before any fit
// rad²/s; a Crazyflie's yaw drifts by up to 4° a minute
#define GARKF_ANCHORED_HEADING_WANDER 1e-06f
// s after which an edge's estimate counts as fresh evidence
#define GARKF_ANCHORED_EDGE_MEMORY 0.1f

// Adds this angle to the heading, and mends what was measured under the old one.
static inline void garkf_anchored_turn_frame(const GarkfConfig *restrict config, GarkfState *state,
        float cosine, float sine) {
    float new_cosine = cosine * state->heading_cosine - sine * state->heading_sine;
    float new_sine = sine * state->heading_cosine + cosine * state->heading_sine;
    float length = sqrtf(new_cosine * new_cosine + new_sine * new_sine);
    state->heading_cosine = new_cosine / length;
    state->heading_sine = new_sine / length;
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        GarkfAnchoredLink *link = &state->own.anchored_memory.links[slot];
        for (int32_t axis = 0; axis < 2; axis++) {
            link->error[axis] -= link->lever[axis];
        }
        garkf_turn(link->lever, cosine, sine);
        for (int32_t axis = 0; axis < 2; axis++) {
            link->error[axis] += link->lever[axis];
        }
    }
}

static inline void garkf_anchored_fit_heading(const GarkfConfig *restrict config,
        GarkfState *state) {
    float variance =
            garkf_minf(state->own.anchored_memory.heading_variance +
            GARKF_ANCHORED_HEADING_WANDER * config->dt, GARKF_ANCHORED_UNKNOWN_HEADING);

    // Neighbours nearer a leader weigh more, as in the vote. Otherwise a deep swarm keeps any bend
    // that it starts with, because each agent finds that those around it agree.
    const GarkfAnchoredLink *best =
            &state->own.anchored_memory.links[garkf_max(garkf_anchored_best_edge(config, state),
            0)];
    // Weighted sums over the measured displacements (x, y), and the same as they would be if this
    // agent were on its target (u, v).
    float total = GARKF_TINY;
    float sum_x = 0.0f;
    float sum_y = 0.0f;
    float sum_u = 0.0f;
    float sum_v = 0.0f;
    float along = 0.0f;
    float across = 0.0f;
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        const GarkfAnchoredLink *link = &state->own.anchored_memory.links[slot];
        if (link->anchored && !link->outlier && link->strikes == 0) {
            float vote = garkf_anchored_say(link, best);
            float weight =
                    vote * vote *
                    config->dt / (GARKF_ANCHORED_EDGE_MEMORY * garkf_anchored_path_variance(link));
            // Counted from the agent's estimated place, so that float32 holds however far off.
            float x = link->lever[0] - state->error[0];
            float y = link->lever[1] - state->error[1];
            float u = link->lever[0] - link->error[0];
            float v = link->lever[1] - link->error[1];
            total += weight;
            sum_x += weight * x;
            sum_y += weight * y;
            sum_u += weight * u;
            sum_v += weight * v;
            along += weight * (x * u + y * v);
            across += weight * (x * v - y * u);
        }
    }
    along += 1.0f / variance - (sum_x * sum_u + sum_y * sum_v) / total;
    across -= (sum_x * sum_v - sum_y * sum_u) / total;
    float concentration = sqrtf(along * along + across * across);
    if (concentration > GARKF_TINY) {
        state->own.anchored_memory.heading_variance = 1.0f / concentration;
        garkf_anchored_turn_frame(config, state, along / concentration, across / concentration);
    }
}

#endif
