#include "msgpack.h"

#include <string.h>

#include "generated/messages.h"

enum {
    LARGEST_FIXINT = 0x7F,
    FIXARRAY = 0x90,
    LONGEST_FIXARRAY = 15,
    BIN8 = 0xC4,
    BIN16 = 0xC5,
    FLOAT32 = 0xCA,
    UINT8 = 0xCC,  // then uint16 and uint32
    ARRAY16 = 0xDC,
};

#define FLOAT_EXPONENT 0x7F800000u

static uint32_t fail(GarkfReader *reader) {
    reader->left = -1;
    return 0;
}

GARKF_INLINE void skip(GarkfReader *reader, int32_t count) {
    reader->at += count;
    reader->left -= count;
}

GARKF_INLINE uint32_t big_endian(const uint8_t *at, int32_t count) {
    uint32_t value = at[0];
    for (int32_t index = 1; index < count; index++) {
        value = value << 8 | at[index];
    }
    return value;
}

static uint8_t *write_tagged(uint8_t *at, uint32_t tag, uint32_t value, int32_t count) {
    *at++ = (uint8_t)tag;
    while (count-- > 0) {
        *at++ = (uint8_t)(value >> 8 * count);
    }
    return at;
}

uint32_t garkf_message_type(const uint8_t *frame, size_t size) {
    size_t at = size > 0 && frame[0] == ARRAY16 ? 3 : 1;
    return at < size && size <= GARKF_LONGEST_MESSAGE ? frame[at] : 0;
}

void garkf_read_opening(GarkfReader *reader, uint32_t type, uint32_t fields) {
    const uint8_t *at = reader->at;
    uint32_t items = fields + 1;
    if (items <= LONGEST_FIXARRAY) {
        if (reader->left >= 2 && at[0] == FIXARRAY + items && at[1] == type) {
            skip(reader, 2);
            return;
        }
    } else if (reader->left >= 4 && at[0] == ARRAY16 && big_endian(at + 1, 2) == items &&
            at[3] == type) {
        skip(reader, 4);
        return;
    }
    fail(reader);
}

uint32_t garkf_read_unsigned(GarkfReader *reader, uint32_t low, uint32_t high) {
    if (reader->left < 1) {
        return fail(reader);
    }
    const uint8_t *at = reader->at;
    uint32_t value = at[0];
    int32_t count = 0;
    if (value > LARGEST_FIXINT) {
        uint32_t form = value - UINT8;
        if (form > 2 || reader->left <= 1 << form) {
            return fail(reader);
        }
        count = 1 << form;
        value = big_endian(at + 1, count);
        if (value < (count == 1 ? LARGEST_FIXINT + 1u : 1u << 4 * count)) {
            return fail(reader);  // a shorter form would have done
        }
    }
    skip(reader, 1 + count);
    return value >= low && value <= high ? value : fail(reader);
}

float garkf_read_real(GarkfReader *reader, float low, float high) {
    if (reader->left >= 5 && reader->at[0] == FLOAT32) {
        uint32_t bits = big_endian(reader->at + 1, 4);
        float value;
        memcpy(&value, &bits, sizeof value);
        if (value >= low && value <= high) {
            skip(reader, 5);
            return value;
        }
    }
    fail(reader);
    return 0.0f;
}

void garkf_read_bin(GarkfReader *reader, GarkfBin *bin, size_t width, size_t least, size_t most) {
    const uint8_t *at = reader->at;
    int32_t head = 0;
    size_t size = 0;
    if (reader->left >= 2 && at[0] == BIN8) {
        head = 2;
        size = at[1];
    } else if (reader->left >= 3 && at[0] == BIN16 && at[1] != 0) {
        head = 3;
        size = big_endian(at + 1, 2);
    }
    if (head == 0 || head + (int32_t)size > reader->left || (size & (width - 1)) != 0 ||
            size < least * width || size > most * width) {
        *bin = (GarkfBin){at, fail(reader)};
        return;
    }
    *bin = (GarkfBin){at + head, size};
    skip(reader, head + (int32_t)size);
}

void garkf_read_finite(GarkfReader *reader, GarkfBin *bin, size_t least, size_t most) {
    garkf_read_bin(reader, bin, sizeof(float), least, most);
    for (size_t at = 0; at < bin->size; at += sizeof(float)) {
        uint32_t bits;
        memcpy(&bits, bin->data + at, sizeof bits);
        if ((bits & FLOAT_EXPONENT) == FLOAT_EXPONENT) {
            fail(reader);
        }
    }
}

uint8_t *garkf_write_opening(uint8_t *at, uint32_t type, uint32_t fields) {
    uint32_t items = fields + 1;
    at = items <= LONGEST_FIXARRAY ? write_tagged(at, FIXARRAY + items, 0, 0)
                                   : write_tagged(at, ARRAY16, items, 2);
    *at = (uint8_t)type;
    return at + 1;
}

uint8_t *garkf_write_unsigned(uint8_t *at, uint32_t value) {
    if (value <= LARGEST_FIXINT) {
        *at = (uint8_t)value;
        return at + 1;
    }
    uint32_t form = value <= UINT8_MAX ? 0 : value <= UINT16_MAX ? 1 : 2;
    return write_tagged(at, UINT8 + form, value, 1 << form);
}

uint8_t *garkf_write_real(uint8_t *at, float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return write_tagged(at, FLOAT32, bits, 4);
}

uint8_t *garkf_write_bin(uint8_t *at, GarkfBin bin) {
    bool is_short = bin.size <= UINT8_MAX;
    at = write_tagged(at, is_short ? BIN8 : BIN16, (uint32_t)bin.size, is_short ? 1 : 2);
    garkf_load(at, bin.data, bin.size);
    return at + bin.size;
}

void garkf_load(void *target, const uint8_t *source, size_t size) {
    uint8_t *to = target;
    const uint8_t *end_of_words = source + (size & ~(size_t)3);
    for (; source != end_of_words; to += 4, source += 4) {
        memcpy(to, source, 4);
    }
    for (size &= 3; size > 0; size--) {
        *to++ = *source++;
    }
}
