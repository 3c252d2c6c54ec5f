// Generated from protocol/quantisation by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_QUANTISATION_H
#define GARKF_GENERATED_QUANTISATION_H

// A beacon's numbers as 16-bit words, in the steps that came with the configuration.
//
// A beacon has its position and velocity, then the numbers that its method always sends, and then,
// if it is `valid`, the method's others. On ranges a signature ends it, if the longest beacon leaves
// room: the height in 2-D, then one word of antenna bias and sigma. A value out of range is clamped
// and counted.

#include "structs.h"

#define GARKF_LARGEST_WORD 32767.0f
#define GARKF_MAX_OWN_WORDS 20  // that a method can send, in two dimensions
// steps whose squares add up to less keep those of the values under 1e10
#define GARKF_BOUNDED_STEPS 9.0f
#define GARKF_HEIGHT_STEP 0.001f  // m
// m; the bias has 8 bits, from an offset of 128, and sigma the low 7
#define GARKF_SIGNATURE_STEP 0.004f

static inline bool garkf_is_bounded(const GarkfScales *scales) {
    float squares = 3.0f * scales->velocity_step * scales->velocity_step;
    for (int32_t word = 0; word < scales->count; word++) {
        squares += scales->steps[word] * scales->steps[word];
    }
    return squares < GARKF_BOUNDED_STEPS;
}

// From now on beacons end with a signature, unless there is no room for one.
static inline bool garkf_make_room_to_sign(GarkfScales *scales) {
    int32_t needed = GARKF_DIMENSION_OF(scales->dimension) == 3 ? 1 : 2;
    bool fits = 2 * GARKF_DIMENSION_OF(scales->dimension) + scales->count +
            needed <= GARKF_BEACON_WORDS;
    scales->signature = fits ? needed : 0;
    return fits;
}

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

static inline void garkf_pack_signature(GarkfScales *scales, const GarkfBeacon *beacon,
        GarkfWords *words, int32_t at) {
    if (scales->signature == 2) {
        words[at] = garkf_quantise(scales, beacon->position[2], GARKF_HEIGHT_STEP);
    }
    int32_t bias = 128 + garkf_quantise(scales, beacon->antenna_bias, GARKF_SIGNATURE_STEP);
    int32_t sigma = garkf_quantise(scales, beacon->fix_sigma, GARKF_SIGNATURE_STEP);
    if (bias < 0 || bias > 255 || sigma < 0 || sigma > 127) {
        scales->clamped_values += 1;
    }
    words[at + scales->signature - 1] = garkf_min(garkf_max(bias, 0), 255) * 128 +
            garkf_min(garkf_max(sigma, 0), 127);
}

// Returns the number of words written.
static inline int32_t garkf_pack_beacon(GarkfScales *scales, const GarkfBeacon *beacon,
        GarkfWords *words) {
    int32_t at = garkf_pack_vector(scales, words, 0, beacon->position, scales->position_step);
    at = garkf_pack_vector(scales, words, at, beacon->velocity, scales->velocity_step);
    int32_t count = beacon->valid ? scales->count : scales->always;
    for (int32_t word = 0; word < count; word++) {
        words[at + word] =
                garkf_quantise(scales, beacon->own.all[scales->places[word]], scales->steps[word]);
    }
    if (scales->signature > 0) {
        garkf_pack_signature(scales, beacon, words, at + count);
    }
    return at + count + scales->signature;
}

GARKF_INLINE int32_t garkf_unpack_vector(const GarkfWords *words, int32_t at, GarkfVector vector,
        float step, int32_t dim) {
    GARKF_EACH_AXIS(axis, dim) {
        vector[axis] = (float)words[at + axis] * step;
    }
    return at + dim;
}

// False, with nothing read, if `count` words are no beacon of this configuration.
static inline bool garkf_unpack_beacon(const GarkfScales *scales, const GarkfWords *words,
        int32_t count, GarkfBeacon *beacon) {
    int32_t dim = GARKF_DIMENSION_OF(scales->dimension) == 3 ? 3 : 2;
    int32_t own_count = count - 2 * dim - scales->signature;
    if (own_count != scales->always && own_count != scales->count) {
        return false;
    }

    beacon->valid = own_count > scales->always;
    beacon->bounded = scales->bounded;
    int32_t at = garkf_unpack_vector(words, 0, beacon->position, scales->position_step, dim);
    at = garkf_unpack_vector(words, at, beacon->velocity, scales->velocity_step, dim);
    for (int32_t word = 0; word < own_count; word++) {
        beacon->own.all[scales->places[word]] = (float)words[at + word] * scales->steps[word];
    }
    for (int32_t word = own_count; word < scales->count; word++) {
        beacon->own.all[scales->places[word]] = 0.0f;
    }
    if (scales->signature > 0) {
        beacon->antenna_bias =
                (float)(((words[count - 1] >> 7) & 255) - 128) * GARKF_SIGNATURE_STEP;
        beacon->fix_sigma = (float)(words[count - 1] & 127) * GARKF_SIGNATURE_STEP;
        if (scales->signature == 2) {
            beacon->position[2] = (float)words[count - 2] * GARKF_HEIGHT_STEP;
        }
    }
    return true;
}

#endif
