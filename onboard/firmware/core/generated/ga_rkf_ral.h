// Generated from onboard/methods/ga_rkf/ral by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_GA_RKF_RAL_H
#define GARKF_GENERATED_GA_RKF_RAL_H

// Relative affine localisation: Θ from this tick's measurements, Y = Θ H + V.
//
// The columns of H are the offsets p_ij of the neighbours heard, and those of Y their measured
// displacements. `state.gram` holds H Hᵀ and `state.moment` holds Y Hᵀ. Each solver writes `fit` and
// `leverage` only when its solution is unique, so the last ones are held otherwise.

#include "structs.h"
#include "linalg.h"
#include "ga_rkf_records.h"

// Offsets count as collinear or coplanar below this ratio; float32 rounding sits near 1e-7.
#define GARKF_GA_RKF_LEAST_SPREAD 0.0001f

// Θ = Y Hᵀ (H Hᵀ)⁻¹.
static inline bool garkf_ga_rkf_fit_general(GarkfState *state, int32_t dim) {
    GarkfGaRkfGeometry *geometry = &state->own.ga_rkf_memory.geometry;
    if (!garkf_invert_gram(geometry->leverage, state->own.ga_rkf_memory.gram,
            GARKF_GA_RKF_LEAST_SPREAD, dim)) {
        return false;
    }
    for (int32_t row = 0; row < dim; row++) {
        for (int32_t column = 0; column < dim; column++) {
            float total = 0.0f;
            for (int32_t inner = 0; inner < dim; inner++) {
                total += state->own.ga_rkf_memory.moment[row][inner] *
                        geometry->leverage[inner][column];
            }
            geometry->fit[row][column] = total;
        }
    }
    return true;
}

// A diagonal Θ: one least-squares problem per axis, which needs an offset along that axis.
static inline bool garkf_ga_rkf_fit_scaling(GarkfState *state, int32_t dim) {
    float least = GARKF_GA_RKF_LEAST_SPREAD * garkf_trace(state->own.ga_rkf_memory.gram, dim) +
            GARKF_TINY;
    GARKF_EACH_AXIS(axis, dim) {
        if (!(state->own.ga_rkf_memory.gram[axis][axis] > least)) {
            return false;
        }
    }
    for (int32_t axis = 0; axis < dim; axis++) {
        state->own.ga_rkf_memory.geometry.leverage[axis][axis] =
                1.0f / state->own.ga_rkf_memory.gram[axis][axis];
        state->own.ga_rkf_memory.geometry.fit[axis][axis] =
                state->own.ga_rkf_memory.moment[axis][axis] / state->own.ga_rkf_memory.gram[axis][axis];
    }
    return true;
}

// Turns U Σ into U. Its last column is built from the others, so U is never a reflection.
static inline bool garkf_ga_rkf_complete_rotation(GarkfMatrix columns, int32_t dim) {
    float least = GARKF_GA_RKF_LEAST_SPREAD * garkf_column_length(columns, 0, dim) + GARKF_TINY;
    for (int32_t column = 0; column < dim - 1; column++) {
        float length = garkf_column_length(columns, column, dim);
        if (!(length > least)) {
            return false;
        }
        least = GARKF_GA_RKF_LEAST_SPREAD * length;
        GARKF_EACH_AXIS(row, dim) {
            columns[row][column] /= length;
        }
    }
    if (dim == 2) {
        columns[0][1] = -columns[1][0];
        columns[1][1] = columns[0][0];
    } else {
        columns[0][2] = columns[1][0] * columns[2][1] - columns[2][0] * columns[1][1];
        columns[1][2] = columns[2][0] * columns[0][1] - columns[0][0] * columns[2][1];
        columns[2][2] = columns[0][0] * columns[1][1] - columns[1][0] * columns[0][1];
    }
    return true;
}

// The mean ratio of the singular values of Y to the non-zero ones of H.
//
// `state.gram` must already be decomposed. Overwrites `moment`.
static inline float garkf_ga_rkf_similarity_scale(const GarkfConfig *restrict config,
        GarkfState *state, int32_t dim) {
    garkf_set_diagonal(state->own.ga_rkf_memory.moment, 0.0f);
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        const GarkfEdge *edge = &state->edges[slot];
        if (edge->heard) {
            garkf_add_outer(state->own.ga_rkf_memory.moment, edge->displacement, edge->displacement,
                    dim);
        }
    }
    garkf_decompose(state->own.ga_rkf_memory.moment, state->own.ga_rkf_memory.spare, true, dim);
    float least =
            GARKF_GA_RKF_LEAST_SPREAD * garkf_column_length(state->own.ga_rkf_memory.gram, 0, dim);
    float total = 0.0f;
    int32_t rank = 0;
    for (int32_t axis = 0; axis < dim; axis++) {
        float spread = garkf_column_length(state->own.ga_rkf_memory.gram, axis, dim);
        if (spread > least) {
            total += sqrtf(garkf_column_length(state->own.ga_rkf_memory.moment, axis,
                    dim) / spread);
            rank += 1;
        }
    }
    return total / (float)rank;
}

// Procrustes: Θ = s U Vᵀ from Y Hᵀ = U Σ Vᵀ, where s is 1 unless it is a similarity.
static inline bool garkf_ga_rkf_fit_rotation(const GarkfConfig *restrict config, GarkfState *state,
        int32_t dim) {
    GarkfGaRkfGeometry *geometry = &state->own.ga_rkf_memory.geometry;
    garkf_decompose(state->own.ga_rkf_memory.gram, state->own.ga_rkf_memory.spare, true, dim);
    // The two least eigenvalues of H Hᵀ add up to the information on the worst-seen rotation.
    float information = garkf_column_length(state->own.ga_rkf_memory.gram, dim - 2, dim) +
            garkf_column_length(state->own.ga_rkf_memory.gram, dim - 1, dim);
    if (!(information > GARKF_GA_RKF_LEAST_SPREAD *
            garkf_column_length(state->own.ga_rkf_memory.gram, 0, dim) + GARKF_TINY)) {
        return false;
    }
    garkf_decompose(state->own.ga_rkf_memory.moment, state->own.ga_rkf_memory.spare, false, dim);
    if (!garkf_ga_rkf_complete_rotation(state->own.ga_rkf_memory.moment, dim)) {
        return false;
    }
    for (int32_t row = 0; row < dim; row++) {
        for (int32_t column = 0; column < dim; column++) {
            float total = 0.0f;
            for (int32_t inner = 0; inner < dim; inner++) {
                total += state->own.ga_rkf_memory.moment[row][inner] *
                        state->own.ga_rkf_memory.spare[column][inner];
            }
            geometry->fit[row][column] = total;
        }
    }
    if (config->own.ga_rkf_parameters.constraint == GARKF_GA_RKF_CONSTRAINT_SIMILARITY) {
        float scale = garkf_ga_rkf_similarity_scale(config, state, dim);
        for (int32_t row = 0; row < dim; row++) {
            GARKF_EACH_AXIS(column, dim) {
                geometry->fit[row][column] *= scale;
            }
        }
    }
    garkf_set_diagonal(geometry->leverage, 1.0f / information);
    return true;
}

// Updates `geometry.fit`, `leverage` and `feasible` from the edges heard.
static inline void garkf_ga_rkf_localise(const GarkfConfig *restrict config, GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    garkf_set_diagonal(state->own.ga_rkf_memory.gram, 0.0f);
    garkf_set_diagonal(state->own.ga_rkf_memory.moment, 0.0f);
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        const GarkfEdge *edge = &state->edges[slot];
        if (edge->heard) {
            const float *offset = config->neighbours[slot].offset;
            garkf_add_outer(state->own.ga_rkf_memory.gram, offset, offset, dim);
            garkf_add_outer(state->own.ga_rkf_memory.moment, edge->displacement, offset, dim);
        }
    }

    bool feasible = true;  // under translation alone, `fit` stays the identity it started as
    if (config->own.ga_rkf_parameters.constraint == GARKF_GA_RKF_CONSTRAINT_GENERAL) {
        feasible = garkf_ga_rkf_fit_general(state, dim);
    } else if (config->own.ga_rkf_parameters.constraint == GARKF_GA_RKF_CONSTRAINT_SCALING) {
        feasible = garkf_ga_rkf_fit_scaling(state, dim);
    } else if (config->own.ga_rkf_parameters.constraint != GARKF_GA_RKF_CONSTRAINT_TRANSLATION) {
        feasible = garkf_ga_rkf_fit_rotation(config, state, dim);
    }
    state->own.ga_rkf_memory.geometry.feasible = feasible;
    if (!feasible) {
        state->own_counters[GARKF_GA_RKF_INFEASIBLE_FITS] += 1;
    }
}

#endif
