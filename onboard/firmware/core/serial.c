// The far end of the serial bench link. `protocol.serial` defines its frames and packets.
#include <string.h>

#include "internal.h"

enum { SERIAL_VERSION = 1, HEAD_SIZE = 5, CRC_SIZE = 4, FULL_BLOCK = 254 };
enum { VERSION_AT, KIND_AT, AGENT_AT, SEQUENCE_AT };  // in the head
enum { OPEN = 1, EXCHANGE, ANSWER, REFUSAL };

// Undoes COBS in place. Returns the payload's size, or 0 if the frame is not sound.
static size_t unframe(uint8_t *bytes, size_t count) {
    size_t size = 0;
    for (size_t at = 0; at < count;) {
        size_t code = bytes[at++];
        if (at + code - 1 > count) {
            return 0;
        }
        for (size_t copied = 1; copied < code; copied++) {
            bytes[size++] = bytes[at++];
        }
        if (code <= FULL_BLOCK && at < count) {
            bytes[size++] = 0;
        }
    }
    if (size <= CRC_SIZE || size > GARKF_SERIAL_PAYLOAD + CRC_SIZE) {
        return 0;
    }
    uint32_t crc;
    size -= CRC_SIZE;
    memcpy(&crc, bytes + size, sizeof crc);
    return crc == garkf_checksum((GarkfBin){bytes, size}) ? size : 0;
}

// `payload` must have room for the checksum.
static void send_framed(uint8_t *payload, size_t size, const GarkfPort *line) {
    static const uint8_t DELIMITER = 0;
    uint32_t crc = garkf_checksum((GarkfBin){payload, size});
    memcpy(payload + size, &crc, sizeof crc);
    size += CRC_SIZE;
    line->send(line->context, &DELIMITER, 1);
    for (size_t at = 0; at <= size;) {
        size_t run = 0;
        while (at + run < size && payload[at + run] != 0 && run < FULL_BLOCK) {
            run++;
        }
        uint8_t code = (uint8_t)(run + 1);
        line->send(line->context, &code, 1);
        if (run > 0) {
            line->send(line->context, payload + at, run);
        }
        at += run < FULL_BLOCK ? run + 1 : run;
    }
    line->send(line->context, &DELIMITER, 1);
}

// A port that adds to the answer of the GarkfSerial that is its context.
static void add_to_answer(void *context, const uint8_t *frame, size_t size) {
    GarkfSerial *serial = context;
    if (serial->answer_size + 1 + size > GARKF_SERIAL_PAYLOAD) {
        serial->answer[KIND_AT] = REFUSAL;  // no tick or command causes this much
        return;
    }
    serial->answer[serial->answer_size] = (uint8_t)size;
    memcpy(serial->answer + serial->answer_size + 1, frame, size);
    serial->answer_size += (uint16_t)(1 + size);
}

static bool messages_fit(const uint8_t *request, size_t size) {
    size_t at = HEAD_SIZE;
    while (at < size) {
        at += 1u + request[at];
    }
    return at == size;
}

static void write_head(uint8_t *head, const uint8_t *request, uint8_t kind) {
    memcpy(head, request, HEAD_SIZE);
    head[VERSION_AT] = SERIAL_VERSION;
    head[KIND_AT] = kind;
}

static void serve(GarkfSerial *serial, size_t size, const GarkfPort *line) {
    const uint8_t *request = serial->request;
    bool our_version = request[VERSION_AT] == SERIAL_VERSION;
    if (size < HEAD_SIZE || (our_version && !messages_fit(request, size))) {
        serial->corrupt++;
        return;
    }
    uint8_t kind = request[KIND_AT];
    if (kind == ANSWER || kind == REFUSAL) {
        return;  // an echo of its own answer, perhaps
    }
    // It holds one agent: the one that was opened last.
    bool is_ours = serial->answer_size > 0 && request[AGENT_AT] == serial->answer[AGENT_AT];
    if (!our_version || !(kind == OPEN || (kind == EXCHANGE && is_ours))) {
        uint8_t refusal[HEAD_SIZE + CRC_SIZE];
        write_head(refusal, request, REFUSAL);
        send_framed(refusal, HEAD_SIZE, line);
        return;
    }
    bool is_repeat = request[SEQUENCE_AT] == serial->answer[SEQUENCE_AT] &&
            request[SEQUENCE_AT + 1] == serial->answer[SEQUENCE_AT + 1];
    if (kind == OPEN || !is_repeat) {
        write_head(serial->answer, request, ANSWER);
        serial->answer_size = HEAD_SIZE;
        if (kind == OPEN) {
            memset(&serial->node, 0, sizeof serial->node);
        }
        GarkfPort reply = {add_to_answer, serial};
        for (size_t at = HEAD_SIZE; kind == EXCHANGE && at < size; at += 1u + request[at]) {
            garkf_node_receive(&serial->node, request + at + 1, request[at], &reply);
        }
        if (serial->answer[KIND_AT] == REFUSAL) {
            serial->answer_size = HEAD_SIZE;
        }
    }
    send_framed(serial->answer, serial->answer_size, line);
}

void garkf_serial_receive(
        GarkfSerial *serial, const uint8_t *bytes, size_t count, const GarkfPort *line) {
    for (size_t at = 0; at < count; at++) {
        size_t held = serial->request_size;
        if (bytes[at] != 0) {
            if (held < GARKF_SERIAL_STUFFED) {
                serial->request[held] = bytes[at];
            }
            serial->request_size += held <= GARKF_SERIAL_STUFFED;  // one more marks it too long
        } else if (held > 0) {
            serial->request_size = 0;
            serve(serial, held <= GARKF_SERIAL_STUFFED ? unframe(serial->request, held) : 0, line);
        }
    }
}
