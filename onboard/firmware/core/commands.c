// What a station may say to any node, and what it is told in return.
#include <string.h>

#include "generated/fillings.h"
#include "internal.h"

#define LARGEST_INDICATOR 1e30f  // that `Telemetry` can carry

// Bit by bit, since a table would take a kilobyte.
uint32_t garkf_checksum(GarkfBin bytes) {
    uint32_t crc = UINT32_MAX;
    for (size_t at = 0; at < bytes.size; at++) {
        crc ^= bytes.data[at];
        for (int32_t bit = 0; bit < 8; bit++) {
            crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320u : 0);
        }
    }
    return ~crc;
}

bool garkf_assemble(GarkfAssembler *assembler, GarkfBin *frame) {
    GarkfChunkMessage chunk;
    if (!garkf_decode_chunk(frame->data, frame->size, &chunk)) {
        return false;
    }
    size_t start = chunk.index * GARKF_CHUNK_DATA;
    bool is_last = chunk.index == chunk.count - 1;
    if (chunk.index >= chunk.count || (chunk.data.size != GARKF_CHUNK_DATA && !is_last) ||
            start + chunk.data.size > GARKF_LONGEST_MESSAGE) {
        return false;
    }
    if (chunk.transfer != assembler->transfer || chunk.count != assembler->count) {
        assembler->transfer = (uint8_t)chunk.transfer;
        assembler->count = (uint8_t)chunk.count;
        assembler->received = 0;
    }
    memcpy(assembler->bytes + start, chunk.data.data, chunk.data.size);
    assembler->received |= 1u << chunk.index;
    if (is_last) {
        assembler->size = (uint16_t)(start + chunk.data.size);
    }
    *frame = (GarkfBin){NULL, 0};
    if (assembler->received == (1u << chunk.count) - 1) {
        assembler->received = 0;
        *frame = (GarkfBin){assembler->bytes, assembler->size};
        return garkf_checksum(*frame) % GARKF_TRANSFERS == chunk.transfer;
    }
    return true;
}

static bool neighbours_are_sound(const GarkfConfigurationMessage *message) {
    const uint8_t *ids = message->neighbour_ids.data;
    size_t count = message->neighbour_ids.size;
    for (size_t slot = 0; slot < count; slot++) {
        if (ids[slot] == 0 || ids[slot] == message->id) {
            return false;
        }
        for (size_t earlier = 0; earlier < slot; earlier++) {
            if (ids[earlier] == ids[slot]) {
                return false;
            }
        }
    }
    return count <= GARKF_MAX_NEIGHBOURS &&
            message->neighbour_geometry.size == count * (sizeof(GarkfVector) + sizeof(float));
}

static void adopt(GarkfNode *node, const GarkfConfigurationMessage *message) {
    memset(node, 0, offsetof(GarkfNode, bad_frames));
    garkf_fill_config(&node->config, message);
    garkf_fill_scales(&node->scales, message);
    garkf_fill_plan(&node->plan, message);
    node->plan.receiver = node->config.id;
    node->config.neighbour_count = (int32_t)message->neighbour_ids.size;
    const uint8_t *geometry = message->neighbour_geometry.data;
    for (int32_t slot = 0; slot < node->config.neighbour_count; slot++) {
        GarkfNeighbour *neighbour = &node->config.neighbours[slot];
        neighbour->id = message->neighbour_ids.data[slot];
        memcpy(neighbour->offset, geometry, sizeof(GarkfVector));
        memcpy(&neighbour->weight, geometry + sizeof(GarkfVector), sizeof(float));
        geometry += sizeof(GarkfVector) + sizeof(float);
    }
}

bool garkf_configure(GarkfNode *node, GarkfBin frame, bool locked, const GarkfPort *reply) {
    GarkfConfigurationMessage message;
    if (!garkf_decode_configuration(frame.data, frame.size, &message)) {
        return false;
    }
    uint32_t result = GARKF_RESULT_ACCEPTED;
    uint32_t hash = garkf_checksum(frame);
    if (message.version != GARKF_VERSION) {
        result = GARKF_RESULT_WRONG_VERSION;
    } else if (!neighbours_are_sound(&message) ||
            message.dimension != GARKF_DIMENSION_OF(message.dimension)) {
        result = GARKF_RESULT_INVALID;
    } else if (node->config.id != 0 && hash == node->fingerprint) {
        // A repeat, because the acknowledgement was lost.
    } else if (locked) {
        result = GARKF_RESULT_REFUSED;
    } else {
        adopt(node, &message);
        node->fingerprint = hash;
    }
    garkf_acknowledge(message.sequence, result, reply);
    return true;
}

bool garkf_write_rule(GarkfNode *node, GarkfBin frame, const GarkfPort *reply) {
    GarkfFaultCommandMessage message;
    if (!garkf_decode_fault_command(frame.data, frame.size, &message)) {
        return false;
    }
    uint32_t result = GARKF_RESULT_NOT_CONFIGURED;
    if (node->config.id != 0) {
        garkf_fill_rule(&node->plan.rules[message.slot], &message);
        node->plan.rule_count = garkf_max(node->plan.rule_count, (int32_t)message.slot + 1);
        result = GARKF_RESULT_ACCEPTED;
    }
    garkf_acknowledge(message.sequence, result, reply);
    return true;
}

void garkf_acknowledge(uint32_t sequence, uint32_t result, const GarkfPort *reply) {
    uint8_t frame[GARKF_ACKNOWLEDGEMENT_SIZE];
    GarkfAcknowledgementMessage message = {sequence, result};
    reply->send(reply->context, frame, garkf_encode_acknowledgement(&message, frame));
}

void garkf_send_counts(const GarkfNode *node, const uint32_t *extra, const GarkfPort *reply) {
    struct {
        GarkfCounters step;
        uint32_t wire[3];
        uint32_t extra[2];
    } values = {
        node->state.counters,
        {node->scales.clamped_values, node->injected_drops, node->bad_frames},
        {extra ? extra[0] : 0, extra ? extra[1] : 0},
    };
    uint8_t frame[GARKF_COUNTS_SIZE];
    GarkfCountsMessage message = {
        {(uint8_t *)&values, sizeof values - (extra ? 0 : sizeof values.extra)}};
    reply->send(reply->context, frame, garkf_encode_counts(&message, frame));
}

void garkf_send_telemetry(
        const GarkfNode *node, uint32_t tick, uint32_t mode, bool stepped, const GarkfPort *reply) {
    const GarkfState *state = &node->state;
    GarkfTelemetryMessage message = {.tick = tick & UINT16_MAX, .mode = mode};
    if (stepped) {
        for (int32_t slot = 0; slot < node->config.neighbour_count; slot++) {
            const GarkfEdge *edge = &state->edges[slot];
            message.heard |= (uint32_t)edge->heard << slot;
            message.filled |= (uint32_t)edge->filled << slot;
        }
        message.suspects = state->suspects;
        message.doubts_own_fix = state->doubts_own_fix;
        message.indicator = garkf_minf(LARGEST_INDICATOR, state->geometry.indicator);
    }
    uint8_t frame[GARKF_TELEMETRY_SIZE];
    reply->send(reply->context, frame, garkf_encode_telemetry(&message, frame));
}
