#include "msgpack.h"

#include <string.h>

#define FLOAT_EXPONENT 0x7F800000u

bool garkf_read_opening(GarkfReader *reader, uint32_t type, uint32_t fields) {
    return garkf_take_opening(reader, type, fields);
}

bool garkf_read_unsigned(GarkfReader *reader, uint32_t *value, uint32_t low, uint32_t high) {
    return garkf_take_unsigned(reader, value, low, high);
}

bool garkf_read_bin(GarkfReader *reader, GarkfBin *bin, size_t width, size_t least, size_t most) {
    return garkf_take_bin(reader, bin, width, least, most);
}

bool garkf_read_real(GarkfReader *reader, float *value, float low, float high) {
    const uint8_t *at = reader->data;
    if (reader->size < 5 || at[0] != GARKF_FLOAT32) {
        return false;
    }
    uint32_t bits = (uint32_t)at[1] << 24 | (uint32_t)at[2] << 16 | (uint32_t)at[3] << 8 | at[4];
    memcpy(value, &bits, sizeof bits);
    return *value >= low && *value <= high && garkf_skip(reader, 5);
}

bool garkf_read_finite(GarkfReader *reader, GarkfBin *bin, size_t least, size_t most) {
    if (!garkf_read_bin(reader, bin, sizeof(float), least, most)) {
        return false;
    }
    for (size_t at = 0; at < bin->size; at += sizeof(float)) {
        uint32_t bits;
        memcpy(&bits, bin->data + at, sizeof bits);
        if ((bits & FLOAT_EXPONENT) == FLOAT_EXPONENT) {
            return false;
        }
    }
    return true;
}

// A tag, then the low `count` bytes of a value, big-endian.
static uint8_t *write_tagged(uint8_t *at, uint32_t tag, uint32_t value, size_t count) {
    at[0] = (uint8_t)tag;
    for (uint8_t *byte = at + count; byte != at; byte--, value >>= 8) {
        *byte = (uint8_t)value;
    }
    return at + 1 + count;
}

uint8_t *garkf_write_opening(uint8_t *at, uint32_t type, uint32_t fields) {
    uint32_t items = fields + 1;
    if (items <= GARKF_LONGEST_FIXARRAY) {
        *at++ = (uint8_t)(GARKF_FIXARRAY + items);
    } else {
        at = write_tagged(at, GARKF_ARRAY16, items, 2);
    }
    *at = (uint8_t)type;
    return at + 1;
}

uint8_t *garkf_write_unsigned(uint8_t *at, uint32_t value) {
    if (value <= GARKF_LARGEST_FIXINT) {
        *at = (uint8_t)value;
        return at + 1;
    }
    uint32_t form = value <= UINT8_MAX ? 0 : value <= UINT16_MAX ? 1 : 2;
    return write_tagged(at, GARKF_UINT8 + form, value, 1u << form);
}

uint8_t *garkf_write_real(uint8_t *at, float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return write_tagged(at, GARKF_FLOAT32, bits, 4);
}

uint8_t *garkf_write_bin(uint8_t *at, GarkfBin bin) {
    bool is_short = bin.size <= UINT8_MAX;
    at = write_tagged(at, is_short ? GARKF_BIN8 : GARKF_BIN16, (uint32_t)bin.size, 2 - is_short);
    memcpy(at, bin.data, bin.size);
    return at + bin.size;
}
