// Generated from protocol/quantisation.py by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_QUANTISATION_H
#define GARKF_GENERATED_QUANTISATION_H

// A beacon's numbers as 16-bit words, in the steps that came with the configuration.
//
// | Estimator  | Always                       | Then, if the beacon is `valid`           |
// |------------|------------------------------|------------------------------------------|
// | none, rkf  | position, velocity           |                                          |
// | ga-rkf     | position, velocity, Θ        | the RAL estimate of Θ                    |
// | anchored   | position, velocity           | Θ, drift, error, sigma, the anchor's age |
//
// Vectors have D words and matrices D × D, by rows. A value out of range is clamped and counted.

#include "../prelude.h"
#include "subset.h"

#define GARKF_LARGEST_WORD 32767.0f
#define GARKF_SIGMA_STEP 0.0001f  // m
// with steps under this, the squares of 24 words add up to less than 1e10
#define GARKF_SMALL_STEP 0.5f
#define GARKF_GA_RKF 2  // as in `Configuration.estimator`
#define GARKF_ANCHORED 3

// How one agent reads and writes beacons.
typedef struct {
    int32_t dimension;
    int32_t estimator;
    float position_step;  // m
    float velocity_step;  // m/s
    float theta_step;
    uint32_t clamped_values;  // a counter
} GarkfScales;

static inline int32_t garkf_quantise(GarkfScales *scales, float value, float step) {
    float steps = value / step;
    if (!(fabsf(steps) <= GARKF_LARGEST_WORD)) {
        scales->clamped_values += 1;
        steps = steps > 0.0f ? GARKF_LARGEST_WORD : -GARKF_LARGEST_WORD;
    }
    return (int32_t)(steps + (steps > 0.0f ? 0.5f : -0.5f));
}

static inline int32_t garkf_pack_vector(GarkfScales *scales, GarkfWords *words, int32_t at,
        const GarkfVector vector, float step) {
    int32_t dim = GARKF_DIMENSION_OF(scales->dimension) == 3 ? 3 : 2;
    for (int32_t axis = 0; axis < dim; axis++) {
        words[at + axis] = garkf_quantise(scales, vector[axis], step);
    }
    return at + dim;
}

static inline int32_t garkf_pack_matrix(GarkfScales *scales, GarkfWords *words, int32_t at,
        const GarkfMatrix matrix) {
    int32_t dim = GARKF_DIMENSION_OF(scales->dimension) == 3 ? 3 : 2;
    for (int32_t row = 0; row < dim; row++) {
        for (int32_t column = 0; column < dim; column++) {
            words[at + row * dim + column] =
                    garkf_quantise(scales, matrix[row][column], scales->theta_step);
        }
    }
    return at + dim * dim;
}

// Returns the number of words written.
static inline int32_t garkf_pack_beacon(GarkfScales *scales, const GarkfBeacon *beacon,
        GarkfWords *words) {
    int32_t at = garkf_pack_vector(scales, words, 0, beacon->position, scales->position_step);
    at = garkf_pack_vector(scales, words, at, beacon->velocity, scales->velocity_step);
    if (scales->estimator == GARKF_GA_RKF) {
        at = garkf_pack_matrix(scales, words, at, beacon->theta);
        if (beacon->valid) {
            at = garkf_pack_matrix(scales, words, at, beacon->fit);
        }
    } else if (scales->estimator == GARKF_ANCHORED && beacon->valid) {
        at = garkf_pack_matrix(scales, words, at, beacon->theta);
        at = garkf_pack_vector(scales, words, at, beacon->drift, scales->velocity_step);
        at = garkf_pack_vector(scales, words, at, beacon->error, scales->position_step);
        words[at] = garkf_quantise(scales, beacon->sigma, GARKF_SIGMA_STEP);
        words[at + 1] = beacon->anchor_age;
        at += 2;
    }
    return at;
}

GARKF_INLINE int32_t garkf_unpack_vector(const GarkfWords *words, int32_t at, GarkfVector vector,
        float step, int32_t dim) {
    GARKF_EACH_AXIS(axis, dim) {
        vector[axis] = (float)words[at + axis] * step;
    }
    return at + dim;
}

static inline int32_t garkf_unpack_matrix(const GarkfWords *words, int32_t at, GarkfMatrix matrix,
        float step, int32_t dim) {
    GARKF_EACH_AXIS(row, dim) {
        GARKF_EACH_AXIS(column, dim) {
            matrix[row][column] = (float)words[at + row * dim + column] * step;
        }
    }
    return at + dim * dim;
}

// False, with nothing read, if `count` words are no beacon of this configuration.
static inline bool garkf_unpack_beacon(const GarkfScales *scales, const GarkfWords *words,
        int32_t count, GarkfBeacon *beacon) {
    int32_t dim = GARKF_DIMENSION_OF(scales->dimension) == 3 ? 3 : 2;
    int32_t always = 2 * dim;
    int32_t optional = 0;
    if (scales->estimator == GARKF_GA_RKF) {
        always += dim * dim;
        optional = dim * dim;
    } else if (scales->estimator == GARKF_ANCHORED) {
        optional = dim * dim + 2 * dim + 2;
    }
    if (count != always && count != always + optional) {
        return false;
    }

    beacon->valid = count > always;
    beacon->bounded = scales->position_step + scales->velocity_step +
            scales->theta_step < GARKF_SMALL_STEP;
    int32_t at = garkf_unpack_vector(words, 0, beacon->position, scales->position_step, dim);
    at = garkf_unpack_vector(words, at, beacon->velocity, scales->velocity_step, dim);
    if (scales->estimator == GARKF_GA_RKF) {
        at = garkf_unpack_matrix(words, at, beacon->theta, scales->theta_step, dim);
        if (beacon->valid) {
            garkf_unpack_matrix(words, at, beacon->fit, scales->theta_step, dim);
        }
    } else if (beacon->valid) {
        at = garkf_unpack_matrix(words, at, beacon->theta, scales->theta_step, dim);
        at = garkf_unpack_vector(words, at, beacon->drift, scales->velocity_step, dim);
        at = garkf_unpack_vector(words, at, beacon->error, scales->position_step, dim);
        beacon->sigma = (float)words[at] * GARKF_SIGMA_STEP;
        beacon->anchor_age = words[at + 1];
    }
    return true;
}

#endif
