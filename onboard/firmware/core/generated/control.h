// Generated from onboard/control.py by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_CONTROL_H
#define GARKF_GENERATED_CONTROL_H

// The paper's three control laws, and the limits that every command passes through.

#include "../prelude.h"
#include "linalg.h"
#include "records.h"
#include "subset.h"

#define GARKF_VELOCITY_MEMORY 0.5f  // s for which a neighbour's last velocity is still used
// Added to the velocity fit's Gram matrix, relative to its trace: no gradient where none is seen.
#define GARKF_VELOCITY_RIDGE 0.001f

GARKF_INLINE bool garkf_velocity_is_fresh(const GarkfConfig *restrict config, int32_t age) {
    return (float)age * config->dt <= GARKF_VELOCITY_MEMORY;
}

// Gives each long-silent neighbour the velocity of an affine field, fitted by least squares
// to this agent's last command and the velocities of the neighbours heard lately.
static inline void garkf_fit_silent_velocities(const GarkfConfig *restrict config,
        GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    garkf_set_diagonal(state->gram, 0.0f);
    garkf_set_diagonal(state->moment, 0.0f);
    garkf_clear_vector(state->mean_offset);
    float count = 1.0f;  // this agent, whose offset is zero
    GARKF_EACH_AXIS(axis, dim) {
        state->mean_velocity[axis] = state->command[axis];
    }
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        GarkfEdge *edge = &state->edges[slot];
        if (garkf_velocity_is_fresh(config, edge->age)) {
            const float *offset = config->neighbours[slot].offset;
            garkf_add_outer(state->gram, offset, offset, dim);
            garkf_add_outer(state->moment, edge->velocity, offset, dim);
            count += 1.0f;
            for (int32_t axis = 0; axis < dim; axis++) {
                state->mean_offset[axis] += offset[axis];
                state->mean_velocity[axis] += edge->velocity[axis];
            }
        }
    }

    for (int32_t axis = 0; axis < dim; axis++) {
        state->mean_offset[axis] /= count;
        state->mean_velocity[axis] /= count;
    }
    for (int32_t row = 0; row < dim; row++) {
        for (int32_t column = 0; column < dim; column++) {
            float total_offset = count * state->mean_offset[column];
            state->gram[row][column] -= state->mean_offset[row] * total_offset;
            state->moment[row][column] -= state->mean_velocity[row] * total_offset;
        }
    }
    float ridge = GARKF_VELOCITY_RIDGE * garkf_trace(state->gram, dim);
    GARKF_EACH_AXIS(axis, dim) {
        state->gram[axis][axis] += ridge;
    }
    if (!garkf_invert_gram(state->spare, state->gram, 0.0f, dim)) {
        garkf_set_diagonal(state->spare, 0.0f);  // nobody was heard: the field is its own velocity
    }

    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        GarkfEdge *edge = &state->edges[slot];
        if (!garkf_velocity_is_fresh(config, edge->age)) {
            const float *offset = config->neighbours[slot].offset;
            for (int32_t axis = 0; axis < dim; axis++) {
                float from_offset = garkf_row_dot(state->spare, axis, offset, dim);
                float from_mean = garkf_row_dot(state->spare, axis, state->mean_offset, dim);
                state->spare_vector[axis] = from_offset - from_mean;
            }
            for (int32_t axis = 0; axis < dim; axis++) {
                float gradient = garkf_row_dot(state->moment, axis, state->spare_vector, dim);
                edge->velocity[axis] = state->mean_velocity[axis] + gradient;
            }
            state->counters.fitted_velocities += 1;
        }
    }
}

// The paper's Table I, into `state.wanted`. With no estimator an unheard edge is left out.
static inline void garkf_apply_law(const GarkfConfig *restrict config, GarkfState *state) {
    if (config->law == GARKF_LAW_VARYING_VELOCITY) {
        int32_t oldest = 0;
        for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
            oldest = garkf_max(oldest, state->edges[slot].age);
        }
        if (!garkf_velocity_is_fresh(config, oldest)) {
            garkf_fit_silent_velocities(config, state);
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
            if (edge->heard || config->estimator != GARKF_ESTIMATOR_NONE) {
                strain += weight * edge->displacement[axis];
            }
        }

        if (config->law == GARKF_LAW_VARYING_VELOCITY) {
            // Last tick's velocities make this a Jacobi iteration, which diverges unless relaxed.
            float law = (flow - config->gain * strain) / total_weight;
            float last = state->command[axis];
            state->wanted[axis] = last + config->relaxation * (law - last);
        } else {
            if (config->law == GARKF_LAW_CONSTANT_VELOCITY && !state->saturated) {
                state->integral[axis] += config->integral_gain * config->dt * strain;
            }
            state->wanted[axis] = -config->gain * strain - state->integral[axis];
        }
    }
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
