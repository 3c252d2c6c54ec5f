// Generated from onboard/linalg by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_LINALG_H
#define GARKF_GENERATED_LINALG_H

// Linear algebra in two or three dimensions, into storage the caller owns.

#include "structs.h"

#define GARKF_TINY 1e-30f  // keeps a divisor from being zero
#define GARKF_JACOBI_SWEEPS 4  // enough for float32 on a 3 × 3 matrix

// Spelt out so that a compiler knows the two cases, and unrolls the loops over axes.
GARKF_INLINE int32_t garkf_dimension(const GarkfConfig *restrict config) {
    return GARKF_DIMENSION_OF(config->dimension) == 3 ? 3 : 2;
}

GARKF_INLINE void garkf_clear_vector(GarkfVector vector) {
    GARKF_EACH_AXIS(axis, GARKF_MAX_DIM) {
        vector[axis] = 0.0f;
    }
}

// Rotates it anticlockwise about z.
GARKF_INLINE void garkf_turn(GarkfVector vector, float cosine, float sine) {
    float x = vector[0];
    vector[0] = cosine * x - sine * vector[1];
    vector[1] = sine * x + cosine * vector[1];
}

GARKF_INLINE void garkf_copy_vector(GarkfVector target, const GarkfVector source) {
    GARKF_EACH_AXIS(axis, GARKF_MAX_DIM) {
        target[axis] = source[axis];
    }
}

// matrix = value · I.
static inline void garkf_set_diagonal(GarkfMatrix matrix, float value) {
    GARKF_EACH_AXIS(row, GARKF_MAX_DIM) {
        GARKF_EACH_AXIS(column, GARKF_MAX_DIM) {
            matrix[row][column] = 0.0f;
        }
        matrix[row][row] = value;
    }
}

static inline void garkf_copy_matrix(GarkfMatrix target, const GarkfMatrix source) {
    for (int32_t row = 0; row < GARKF_MAX_DIM; row++) {
        GARKF_EACH_AXIS(column, GARKF_MAX_DIM) {
            target[row][column] = source[row][column];
        }
    }
}

GARKF_INLINE float garkf_dot(const GarkfVector left, const GarkfVector right, int32_t dim) {
    float total = left[0] * right[0] + left[1] * right[1];
    if (dim == 3) {
        total += left[2] * right[2];
    }
    return total;
}

// One element of matrix · vector.
GARKF_INLINE float garkf_row_dot(const GarkfMatrix matrix, int32_t row, const GarkfVector vector,
        int32_t dim) {
    float total = matrix[row][0] * vector[0] + matrix[row][1] * vector[1];
    if (dim == 3) {
        total += matrix[row][2] * vector[2];
    }
    return total;
}

// One element of matrixᵀ · matrix.
GARKF_INLINE float garkf_column_dot(const GarkfMatrix matrix, int32_t left, int32_t right,
        int32_t dim) {
    float total = matrix[0][left] * matrix[0][right] + matrix[1][left] * matrix[1][right];
    if (dim == 3) {
        total += matrix[2][left] * matrix[2][right];
    }
    return total;
}

// vectorᵀ · matrix · vector.
static inline float garkf_quadratic_form(const GarkfMatrix matrix, const GarkfVector vector,
        int32_t dim) {
    float total = 0.0f;
    for (int32_t row = 0; row < dim; row++) {
        total += vector[row] * garkf_row_dot(matrix, row, vector, dim);
    }
    return total;
}

// The Frobenius norm, squared.
static inline float garkf_squared_norm(const GarkfMatrix matrix, int32_t dim) {
    float total = 0.0f;
    for (int32_t row = 0; row < dim; row++) {
        GARKF_EACH_AXIS(column, dim) {
            total += matrix[row][column] * matrix[row][column];
        }
    }
    return total;
}

static inline float garkf_trace(const GarkfMatrix matrix, int32_t dim) {
    float total = matrix[0][0] + matrix[1][1];
    if (dim == 3) {
        total += matrix[2][2];
    }
    return total;
}

// matrix += left · rightᵀ.
GARKF_INLINE void garkf_add_outer(GarkfMatrix matrix, const GarkfVector left,
        const GarkfVector right, int32_t dim) {
    float x = right[0];
    float y = right[1];
    GARKF_EACH_AXIS(row, dim) {
        float factor = left[row];
        matrix[row][0] += factor * x;
        matrix[row][1] += factor * y;
        if (dim == 3) {
            matrix[row][2] += factor * right[2];
        }
    }
}

// Inverts a symmetric positive semidefinite matrix, unless its determinant is under
// `least_volume` times that of a round one with the same trace. Then it writes nothing.
static inline bool garkf_invert_gram(GarkfMatrix inverse, const GarkfMatrix gram,
        float least_volume, int32_t dim) {
    float scale = (float)dim / (garkf_trace(gram, dim) + GARKF_TINY);
    float xx = gram[0][0] * scale;
    float xy = gram[0][1] * scale;
    float yy = gram[1][1] * scale;
    float xz = dim == 3 ? gram[0][2] * scale : 0.0f;
    float yz = dim == 3 ? gram[1][2] * scale : 0.0f;
    float zz = dim == 3 ? gram[2][2] * scale : 1.0f;
    float cofactor_xx = yy * zz - yz * yz;
    float cofactor_xy = xz * yz - xy * zz;
    float cofactor_xz = xy * yz - xz * yy;
    float determinant = xx * cofactor_xx + xy * cofactor_xy + xz * cofactor_xz;
    if (!(determinant > least_volume)) {
        return false;
    }
    float factor = scale / determinant;
    inverse[0][0] = cofactor_xx * factor;
    inverse[0][1] = cofactor_xy * factor;
    inverse[0][2] = cofactor_xz * factor;
    inverse[1][1] = (xx * zz - xz * xz) * factor;
    inverse[1][2] = (xy * xz - xx * yz) * factor;
    inverse[2][2] = (xx * yy - xy * xy) * factor;
    inverse[1][0] = inverse[0][1];
    inverse[2][0] = inverse[0][2];
    inverse[2][1] = inverse[1][2];
    return true;
}

GARKF_INLINE void garkf_rotate_columns(GarkfMatrix matrix, int32_t left, int32_t right,
        float cosine, float sine) {
    GARKF_EACH_AXIS(row, GARKF_MAX_DIM) {
        float first = matrix[row][left];
        float second = matrix[row][right];
        matrix[row][left] = cosine * first - sine * second;
        matrix[row][right] = sine * first + cosine * second;
    }
}

// One-sided Jacobi SVD, matrix = U Σ Vᵀ. Leaves U Σ in `matrix`, longest column first, and V,
// always a proper rotation, in `right_vectors`. With `values_only`, just the columns' lengths
// are wanted, and they converge a sweep sooner.
static inline void garkf_decompose(GarkfMatrix matrix, GarkfMatrix right_vectors, bool values_only,
        int32_t dim) {
    int32_t sweeps = GARKF_JACOBI_SWEEPS - 1;
    if (!values_only) {
        sweeps = GARKF_JACOBI_SWEEPS;
        garkf_set_diagonal(right_vectors, 1.0f);
    }
    for (int32_t _sweep = 0; _sweep < (dim == 3 ? sweeps : 1); _sweep++) {
        for (int32_t left = 0; left < dim - 1; left++) {
            for (int32_t right = left + 1; right < dim; right++) {
                // Of the two angles that make the columns orthogonal, take the one that sorts them.
                float twice_overlap = 2.0f * garkf_column_dot(matrix, left, right, dim);
                float excess = garkf_column_dot(matrix, left, left, dim) -
                        garkf_column_dot(matrix, right, right, dim);
                float size = garkf_maxf(fabsf(twice_overlap), fabsf(excess));
                if (!(size > GARKF_TINY)) {
                    continue;
                }
                twice_overlap /= size;
                excess /= size;
                float far = fabsf(excess) + sqrtf(excess * excess + twice_overlap * twice_overlap);
                float length = sqrtf(far * far + twice_overlap * twice_overlap);
                float cosine = (excess >= 0.0f ? far : twice_overlap) / length;
                float sine = -(excess >= 0.0f ? twice_overlap : far) / length;
                garkf_rotate_columns(matrix, left, right, cosine, sine);
                if (!values_only) {
                    garkf_rotate_columns(right_vectors, left, right, cosine, sine);
                }
            }
        }
    }
}

static inline float garkf_column_length(const GarkfMatrix matrix, int32_t column, int32_t dim) {
    return sqrtf(garkf_column_dot(matrix, column, column, dim));
}

#endif
