// The little of msgpack that the protocol uses, each item in its shortest form.
#ifndef GARKF_MSGPACK_H
#define GARKF_MSGPACK_H

#include "generated/messages.h"

enum {
    GARKF_LARGEST_FIXINT = 0x7F,
    GARKF_FIXARRAY = 0x90,
    GARKF_LONGEST_FIXARRAY = 15,
    GARKF_BIN8 = 0xC4,
    GARKF_BIN16 = 0xC5,
    GARKF_FLOAT32 = 0xCA,
    GARKF_UINT8 = 0xCC,
    GARKF_UINT16 = 0xCD,
    GARKF_UINT32 = 0xCE,
    GARKF_ARRAY16 = 0xDC,
};

// Bytes that someone else owns, with no alignment. A reader is those still to be read.
typedef struct {
    const uint8_t *data;
    size_t size;
} GarkfBin, GarkfReader;

// The number that a frame claims for its message, or 0.
GARKF_INLINE uint32_t garkf_message_type(GarkfBin frame) {
    if (frame.size >= 2 && frame.data[0] != GARKF_ARRAY16) {
        return frame.data[1];
    }
    return frame.size >= 4 ? frame.data[3] : 0;
}

// A `take` is false if the next item is not what it asks for, and never looks past the end. They
// are inlined, for the messages that come many times a tick; a `read` is the same as a call.

GARKF_INLINE bool garkf_skip(GarkfReader *reader, size_t count) {
    reader->data += count;
    reader->size -= count;
    return true;
}

GARKF_INLINE bool garkf_take_opening(GarkfReader *reader, uint32_t type, uint32_t fields) {
    const uint8_t *at = reader->data;
    uint32_t items = fields + 1;
    size_t head = items <= GARKF_LONGEST_FIXARRAY ? 2 : 4;
    if (reader->size < head || reader->size > GARKF_LONGEST_MESSAGE || at[head - 1] != type) {
        return false;
    }
    if (head == 2) {
        return at[0] == GARKF_FIXARRAY + items && garkf_skip(reader, head);
    }
    return at[0] == GARKF_ARRAY16 && at[1] == 0 && at[2] == items && garkf_skip(reader, head);
}

GARKF_INLINE bool garkf_take_unsigned(
        GarkfReader *reader, uint32_t *value, uint32_t low, uint32_t high) {
    const uint8_t *at = reader->data;
    uint32_t number;
    if (reader->size >= 1 && at[0] <= GARKF_LARGEST_FIXINT) {
        number = at[0];
        garkf_skip(reader, 1);
    } else if (high > UINT8_MAX && reader->size >= 3 && at[0] == GARKF_UINT16 && at[1] != 0) {
        number = (uint32_t)at[1] << 8 | at[2];
        garkf_skip(reader, 3);
    } else if (reader->size >= 2 && at[0] == GARKF_UINT8 && at[1] > GARKF_LARGEST_FIXINT) {
        number = at[1];
        garkf_skip(reader, 2);
    } else if (high > UINT16_MAX && reader->size >= 5 && at[0] == GARKF_UINT32 && (at[1] | at[2])) {
        number = (uint32_t)at[1] << 24 | (uint32_t)at[2] << 16 | (uint32_t)at[3] << 8 | at[4];
        garkf_skip(reader, 5);
    } else {
        return false;
    }
    *value = number;
    return number >= low && number <= high;
}

// From `least` to `most` bytes, in values of `width`, which is 1, 2 or 4.
GARKF_INLINE bool garkf_take_bin(
        GarkfReader *reader, GarkfBin *bin, size_t width, size_t least, size_t most) {
    const uint8_t *at = reader->data;
    size_t size;
    if (reader->size >= 2 && at[0] == GARKF_BIN8) {
        size = at[1];
        garkf_skip(reader, 2);
    } else if (most > UINT8_MAX && reader->size >= 3 && at[0] == GARKF_BIN16 && at[1] != 0) {
        size = (size_t)at[1] << 8 | at[2];
        garkf_skip(reader, 3);
    } else {
        return false;
    }
    *bin = (GarkfBin){reader->data, size};
    return size >= least && size <= most && (size & (width - 1)) == 0 && size <= reader->size &&
            garkf_skip(reader, size);
}

bool garkf_read_opening(GarkfReader *reader, uint32_t type, uint32_t fields);
bool garkf_read_unsigned(GarkfReader *reader, uint32_t *value, uint32_t low, uint32_t high);
bool garkf_read_bin(GarkfReader *reader, GarkfBin *bin, size_t width, size_t least, size_t most);
bool garkf_read_real(GarkfReader *reader, float *value, float low, float high);
// A bin of floats, none of them infinite or NaN.
bool garkf_read_finite(GarkfReader *reader, GarkfBin *bin, size_t least, size_t most);

// Each returns where the next item goes.
uint8_t *garkf_write_opening(uint8_t *at, uint32_t type, uint32_t fields);
uint8_t *garkf_write_unsigned(uint8_t *at, uint32_t value);
uint8_t *garkf_write_real(uint8_t *at, float value);
uint8_t *garkf_write_bin(uint8_t *at, GarkfBin bin);

#endif
