// Generated from onboard/methods/ga_rkf/laws by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_GA_RKF_LAWS_H
#define GARKF_GENERATED_GA_RKF_LAWS_H

// The paper's three control laws.

#include "structs.h"
#include "linalg.h"
#include "ga_rkf_records.h"

#define GARKF_GA_RKF_VELOCITY_MEMORY 0.5f  // s for which a neighbour's last velocity is still used
// Added to the velocity fit's Gram matrix, relative to its trace: no gradient where none is seen.
#define GARKF_GA_RKF_VELOCITY_RIDGE 0.001f

GARKF_INLINE bool garkf_ga_rkf_velocity_is_fresh(const GarkfConfig *restrict config, int32_t age) {
    return (float)age * config->dt <= GARKF_GA_RKF_VELOCITY_MEMORY;
}

// Gives each long-silent neighbour the velocity of an affine field, fitted by least squares
// to this agent's last command and the velocities of the neighbours heard lately.
static inline void garkf_ga_rkf_fit_silent_velocities(const GarkfConfig *restrict config,
        GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    garkf_set_diagonal(state->own.ga_rkf_memory.gram, 0.0f);
    garkf_set_diagonal(state->own.ga_rkf_memory.moment, 0.0f);
    garkf_clear_vector(state->own.ga_rkf_memory.mean_offset);
    float count = 1.0f;  // this agent, whose offset is zero
    GARKF_EACH_AXIS(axis, dim) {
        state->own.ga_rkf_memory.mean_velocity[axis] = state->command[axis];
    }
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        GarkfEdge *edge = &state->edges[slot];
        if (garkf_ga_rkf_velocity_is_fresh(config, edge->age)) {
            const float *offset = config->neighbours[slot].offset;
            garkf_add_outer(state->own.ga_rkf_memory.gram, offset, offset, dim);
            garkf_add_outer(state->own.ga_rkf_memory.moment, edge->velocity, offset, dim);
            count += 1.0f;
            for (int32_t axis = 0; axis < dim; axis++) {
                state->own.ga_rkf_memory.mean_offset[axis] += offset[axis];
                state->own.ga_rkf_memory.mean_velocity[axis] += edge->velocity[axis];
            }
        }
    }

    for (int32_t axis = 0; axis < dim; axis++) {
        state->own.ga_rkf_memory.mean_offset[axis] /= count;
        state->own.ga_rkf_memory.mean_velocity[axis] /= count;
    }
    for (int32_t row = 0; row < dim; row++) {
        for (int32_t column = 0; column < dim; column++) {
            float total_offset = count * state->own.ga_rkf_memory.mean_offset[column];
            state->own.ga_rkf_memory.gram[row][column] -= state->own.ga_rkf_memory.mean_offset[row] * total_offset;
            state->own.ga_rkf_memory.moment[row][column] -= state->own.ga_rkf_memory.mean_velocity[row] * total_offset;
        }
    }
    float ridge = GARKF_GA_RKF_VELOCITY_RIDGE * garkf_trace(state->own.ga_rkf_memory.gram, dim);
    GARKF_EACH_AXIS(axis, dim) {
        state->own.ga_rkf_memory.gram[axis][axis] += ridge;
    }
    if (!garkf_invert_gram(state->own.ga_rkf_memory.spare, state->own.ga_rkf_memory.gram, 0.0f,
            dim)) {
        // nobody was heard: the field is its own velocity
        garkf_set_diagonal(state->own.ga_rkf_memory.spare, 0.0f);
    }

    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        GarkfEdge *edge = &state->edges[slot];
        if (!garkf_ga_rkf_velocity_is_fresh(config, edge->age)) {
            const float *offset = config->neighbours[slot].offset;
            for (int32_t axis = 0; axis < dim; axis++) {
                float from_offset =
                        garkf_row_dot(state->own.ga_rkf_memory.spare, axis, offset, dim);
                float from_mean =
                        garkf_row_dot(state->own.ga_rkf_memory.spare, axis,
                        state->own.ga_rkf_memory.mean_offset, dim);
                state->spare_vector[axis] = from_offset - from_mean;
            }
            for (int32_t axis = 0; axis < dim; axis++) {
                float gradient =
                        garkf_row_dot(state->own.ga_rkf_memory.moment, axis, state->spare_vector,
                        dim);
                edge->velocity[axis] = state->own.ga_rkf_memory.mean_velocity[axis] + gradient;
            }
            state->own_counters[GARKF_GA_RKF_FITTED_VELOCITIES] += 1;
        }
    }
}

// The paper's Table I, into `state.wanted`. Unless `filtered`, an unheard edge is left out.
static inline void garkf_ga_rkf_apply_law(const GarkfConfig *restrict config, GarkfState *state,
        bool filtered) {
    if (config->own.ga_rkf_parameters.law == GARKF_GA_RKF_LAW_VARYING_VELOCITY) {
        int32_t oldest = 0;
        for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
            oldest = garkf_max(oldest, state->edges[slot].age);
        }
        if (!garkf_ga_rkf_velocity_is_fresh(config, oldest)) {
            garkf_ga_rkf_fit_silent_velocities(config, state);
        }
    }

    for (int32_t axis = 0; axis < garkf_dimension(config); axis++) {
        float strain = 0.0f;  // Σ l_ij z_ij
        float flow = 0.0f;  // Σ l_ij ż_j
        float total_weight = 0.0f;  // γ_i
        for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
            const GarkfEdge *edge = &state->edges[slot];
            float weight = config->neighbours[slot].weight;
            total_weight += weight;
            flow += weight * edge->velocity[axis];
            if (edge->heard || filtered) {
                strain += weight * edge->displacement[axis];
            }
        }

        if (config->own.ga_rkf_parameters.law == GARKF_GA_RKF_LAW_VARYING_VELOCITY) {
            // Last tick's velocities make this a Jacobi iteration, which diverges unless relaxed.
            float law = (flow - config->gain * strain) / total_weight;
            float last = state->command[axis];
            state->wanted[axis] = last + config->own.ga_rkf_parameters.relaxation * (law - last);
        } else {
            if (config->own.ga_rkf_parameters.law == GARKF_GA_RKF_LAW_CONSTANT_VELOCITY &&
                    !state->saturated) {
                state->own.ga_rkf_memory.integral[axis] += config->own.ga_rkf_parameters.integral_gain * config->dt * strain;
            }
            state->wanted[axis] = -config->gain * strain - state->own.ga_rkf_memory.integral[axis];
        }
    }
}

#endif
