// Generated from onboard/methods/local_fit by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_LOCAL_FIT_H
#define GARKF_GENERATED_LOCAL_FIT_H

// Local fit: a law that needs no stress, and so outlasts any loss that leaves the graph rigid.
//
// For each neighbour j, agent i forms the aim s_ij = (u_i − u_j) + k z_ij. If the aims are an affine
// image of the offsets p_ij, the displacements z_ij approach one too, at the rate k. So every agent
// fits a matrix G_i to its aims, and each follower moves its command u_i down the gradient of
//
//     E = Σ_i Σ_j |s_ij − G_i p_ij|²,   which is   Σ_j (s_ij − G_i p_ij) + (s_ij − G_j p_ij).
//
// It works on commands, not on velocities, so that the vehicles' lags do not add up along the graph.

#include "structs.h"
#include "linalg.h"
#include "uncertainty.h"

#define GARKF_LOCAL_FIT_LEAST_SPREAD 0.0001f  // offsets count as collinear or coplanar below this

// Carries each displacement forward by both agents' motion.
static inline void garkf_local_fit_predict(const GarkfConfig *restrict config, GarkfState *state,
        int32_t elapsed) {
    float time = (float)elapsed * config->dt;
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        GarkfLocalFitLink *link = &state->own.local_fit_memory.links[slot];
        if (link->live) {
            link->silence += elapsed;
            link->live =
                    (float)link->silence * config->dt <= config->own.local_fit_parameters.patience;
            link->variance += time * config->own.local_fit_parameters.wander;
            const float *velocity = state->edges[slot].velocity;
            for (int32_t axis = 0; axis < garkf_dimension(config); axis++) {
                link->displacement[axis] += state->own_step[axis] - time * velocity[axis];
            }
        }
    }
}

// Only keeps what it is told: a second beacon in the same tick replaces the first.
static inline void garkf_local_fit_hear(const GarkfConfig *restrict config, GarkfState *state,
        const GarkfBeacon *beacon, int32_t slot) {
    GarkfLocalFitLink *link = &state->own.local_fit_memory.links[slot];
    int32_t dim = garkf_dimension(config);
    link->has_fit = beacon->valid;
    GARKF_EACH_AXIS(axis, dim) {
        link->command[axis] = beacon->own.local_fit_news.command[axis];
        link->fitted[axis] =
                garkf_row_dot(beacon->own.local_fit_news.fit, axis, config->neighbours[slot].offset,
                dim);
    }
}

// A scalar Kalman update. An edge that was not live takes the measurement as it is.
static inline void garkf_local_fit_correct(const GarkfConfig *restrict config,
        GarkfLocalFitLink *link, const GarkfVector measured) {
    float noise = garkf_noise_variance(config);
    float gain = link->live ? link->variance / (link->variance + noise) : 1.0f;
    link->variance = gain * noise;
    link->live = true;
    link->silence = 0;
    for (int32_t axis = 0; axis < garkf_dimension(config); axis++) {
        link->displacement[axis] += gain * (measured[axis] - link->displacement[axis]);
    }
}

// Least squares over the live edges: G_i = (Σ s_ij p_ijᵀ) (Σ p_ij p_ijᵀ)⁻¹.
static inline void garkf_local_fit_estimate(const GarkfConfig *restrict config, GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    garkf_set_diagonal(state->own.local_fit_memory.gram, 0.0f);
    garkf_set_diagonal(state->own.local_fit_memory.moment, 0.0f);
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        GarkfLocalFitLink *link = &state->own.local_fit_memory.links[slot];
        GarkfEdge *edge = &state->edges[slot];
        if (edge->heard) {
            garkf_local_fit_correct(config, link, edge->displacement);
        }
        if (link->live) {
            // where `garkf replay` looks
            garkf_copy_vector(edge->displacement, link->displacement);
            for (int32_t axis = 0; axis < dim; axis++) {
                float slip = state->command[axis] - link->command[axis];
                link->aim[axis] = slip +
                        config->own.local_fit_parameters.rate * link->displacement[axis];
            }
            const float *offset = config->neighbours[slot].offset;
            garkf_add_outer(state->own.local_fit_memory.gram, offset, offset, dim);
            garkf_add_outer(state->own.local_fit_memory.moment, link->aim, offset, dim);
        }
    }

    state->own.local_fit_memory.has_fit =
            garkf_invert_gram(state->own.local_fit_memory.inverse, state->own.local_fit_memory.gram,
            GARKF_LOCAL_FIT_LEAST_SPREAD, dim);
    if (!state->own.local_fit_memory.has_fit) {
        state->own_counters[GARKF_LOCAL_FIT_INFEASIBLE_FITS] += 1;
        return;
    }
    for (int32_t row = 0; row < dim; row++) {
        for (int32_t column = 0; column < dim; column++) {
            state->own.local_fit_memory.fit[row][column] =
                    garkf_row_dot(state->own.local_fit_memory.inverse, column,
                    state->own.local_fit_memory.moment[row], dim);
        }
    }
}

// Takes the mean residual of both ends' fits off the last command. With no fit, it stops.
static inline void garkf_local_fit_steer(const GarkfConfig *restrict config, GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    for (int32_t axis = 0; axis < dim; axis++) {
        float residual = 0.0f;
        int32_t terms = 0;
        for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
            const GarkfLocalFitLink *link = &state->own.local_fit_memory.links[slot];
            if (link->live && state->own.local_fit_memory.has_fit) {
                const float *offset = config->neighbours[slot].offset;
                residual += link->aim[axis] -
                        garkf_row_dot(state->own.local_fit_memory.fit, axis, offset, dim);
                terms += 1;
            }
            if (link->live && link->has_fit) {
                residual += link->aim[axis] - link->fitted[axis];
                terms += 1;
            }
        }
        if (terms > 0) {
            state->wanted[axis] = state->command[axis] -
                    config->own.local_fit_parameters.descent * residual / (float)terms;
        }
    }
}

static inline void garkf_local_fit_speak(const GarkfConfig *restrict config,
        const GarkfState *state, GarkfBeacon *beacon) {
    (void)config;
    garkf_copy_vector(beacon->own.local_fit_news.command, state->command);
    beacon->valid = state->own.local_fit_memory.has_fit;
    garkf_copy_matrix(beacon->own.local_fit_news.fit, state->own.local_fit_memory.fit);
}

// A virtual leader hears nobody, so it has no fit.
static inline void garkf_local_fit_stand_in(const GarkfConfig *restrict config, GarkfBeacon *beacon,
        const GarkfReference *reference, int32_t age) {
    (void)config;
    (void)reference;
    (void)age;
    garkf_copy_vector(beacon->own.local_fit_news.command, beacon->velocity);
}

#endif
