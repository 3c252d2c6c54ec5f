// What a station may say to any node, and what it is told in return.
#include <string.h>

#include "generated/fillings.h"
#include "internal.h"

#define LARGEST_WHOLE 1e6f  // a method's int parameters travel as floats, and are clamped to this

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

static bool neighbours_are_sound(const GarkfSetupMessage *message) {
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

// The method's place in the image, or -1 if the image lacks it in that dimension.
static GarkfHooks find_method(const GarkfSetupMessage *message) {
    for (size_t place = 0; place < sizeof GARKF_METHODS / sizeof *GARKF_METHODS; place++) {
        const GarkfMethod *method = &GARKF_METHODS[place];
        if (method->key == message->method && method->word_counts[message->dimension - 2] >= 0 &&
                message->dimension == GARKF_DIMENSION_OF(message->dimension)) {
            return (GarkfHooks)place;
        }
    }
    return -1;
}

static void adopt_parameters(GarkfConfig *config, const GarkfMethod *method, GarkfBin values) {
    memcpy(&config->own, values.data, values.size);
    for (int32_t place = 0; place < method->parameters; place++) {
        if (method->whole_parameters >> place & 1) {
            float value = garkf_minf(config->own.all[place], LARGEST_WHOLE);
            int32_t whole = (int32_t)garkf_maxf(value, -LARGEST_WHOLE);
            memcpy(&config->own.all[place], &whole, sizeof whole);
        }
    }
}

static void lay_out_words(GarkfScales *scales, const GarkfMethod *method) {
    scales->count = method->word_counts[scales->dimension - 2];
    for (int32_t at = 0; at < scales->count; at++) {
        const GarkfWord *word = &method->words[scales->dimension - 2][at];
        const float steps[] = {
            scales->position_step, scales->velocity_step, scales->theta_step, word->fixed_step};
        scales->places[at] = word->place;
        scales->steps[at] = steps[word->step];
        scales->always += !word->if_valid;
    }
    scales->bounded = garkf_is_bounded(scales);
}

static void adopt(GarkfNode *node, const GarkfSetupMessage *message, GarkfHooks method) {
    memset(node, 0, offsetof(GarkfNode, bad_frames));
    garkf_fill_config(&node->config, message);
    garkf_fill_scales(&node->scales, message);
    garkf_fill_plan(&node->plan, message);
    node->method = method;
    adopt_parameters(&node->config, &GARKF_METHODS[method], message->parameters);
    lay_out_words(&node->scales, &GARKF_METHODS[method]);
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
    GarkfSetupMessage message;
    if (!garkf_decode_setup(frame.data, frame.size, &message)) {
        return false;
    }
    uint32_t result = GARKF_RESULT_ACCEPTED;
    uint32_t hash = garkf_checksum(frame);
    GarkfHooks method = find_method(&message);
    if (message.version != GARKF_VERSION) {
        result = GARKF_RESULT_WRONG_VERSION;
    } else if (method < 0) {
        result = GARKF_RESULT_NOT_IN_IMAGE;
    } else if (!neighbours_are_sound(&message) ||
            message.parameters.size != GARKF_METHODS[method].parameters * sizeof(float)) {
        result = GARKF_RESULT_INVALID;
    } else if (node->config.id != 0 && hash == node->fingerprint) {
        // A repeat, because the acknowledgement was lost.
    } else if (locked) {
        result = GARKF_RESULT_REFUSED;
    } else {
        adopt(node, &message, method);
        node->fingerprint = hash;
    }
    garkf_acknowledge(message.sequence, result, reply);
    return true;
}

bool garkf_refuse_version(GarkfBin frame, const GarkfPort *reply) {
    GarkfConfigurationMessage message;
    if (!garkf_decode_configuration(frame.data, frame.size, &message)) {
        return false;
    }
    if (message.version != GARKF_VERSION) {
        garkf_acknowledge(message.sequence, GARKF_RESULT_WRONG_VERSION, reply);
    }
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
    enum { STEP = sizeof(GarkfCounters) / sizeof(uint32_t), WIRE = 3, EXTRA = 2 };
    uint32_t values[STEP + WIRE + EXTRA + GARKF_MAX_COUNTERS];
    memcpy(values, &node->state.counters, sizeof(GarkfCounters));
    size_t count = STEP;
    values[count++] = node->scales.clamped_values;
    values[count++] = node->injected_drops;
    values[count++] = node->bad_frames;
    for (int32_t place = 0; extra && place < EXTRA; place++) {
        values[count++] = extra[place];
    }
    int32_t own = node->config.id != 0 ? GARKF_METHODS[node->method].counters : 0;
    for (int32_t place = 0; place < own; place++) {
        values[count++] = node->state.own_counters[place];
    }
    uint8_t frame[GARKF_COUNTS_SIZE];
    GarkfCountsMessage message = {{(uint8_t *)values, count * sizeof *values}};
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
        message.indicator = state->indicator;
    }
    uint8_t frame[GARKF_TELEMETRY_SIZE];
    reply->send(reply->context, frame, garkf_encode_telemetry(&message, frame));
}
