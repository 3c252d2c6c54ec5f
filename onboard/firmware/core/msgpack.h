// The little of msgpack that the protocol uses, each item in its shortest form.
#ifndef GARKF_MSGPACK_H
#define GARKF_MSGPACK_H

#include "prelude.h"

// Bytes that someone else owns, with no alignment.
typedef struct {
    const uint8_t *data;
    size_t size;
} GarkfBin;

// A failed read returns zero and fails all later ones, so a decoder checks once, at its end.
typedef struct {
    const uint8_t *at;
    int32_t left;  // bytes; negative once a read has failed
} GarkfReader;

// The number that a frame claims for its message, or 0.
uint32_t garkf_message_type(const uint8_t *frame, size_t size);

void garkf_read_opening(GarkfReader *reader, uint32_t type, uint32_t fields);
uint32_t garkf_read_unsigned(GarkfReader *reader, uint32_t low, uint32_t high);
float garkf_read_real(GarkfReader *reader, float low, float high);
// From `least` to `most` values of `width` bytes, which is 1, 2 or 4.
void garkf_read_bin(GarkfReader *reader, GarkfBin *bin, size_t width, size_t least, size_t most);
void garkf_read_finite(GarkfReader *reader, GarkfBin *bin, size_t least, size_t most);

// Each returns where the next item goes.
uint8_t *garkf_write_opening(uint8_t *at, uint32_t type, uint32_t fields);
uint8_t *garkf_write_unsigned(uint8_t *at, uint32_t value);
uint8_t *garkf_write_real(uint8_t *at, float value);
uint8_t *garkf_write_bin(uint8_t *at, GarkfBin bin);

// memcpy, four bytes at a time. The memcpy of a small libc takes one at a time.
void garkf_load(void *target, const uint8_t *source, size_t size);

#endif
