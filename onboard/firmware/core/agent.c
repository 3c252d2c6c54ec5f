// The generated step, between the drop rule and the beacon's bytes.
#include <string.h>

#include "internal.h"

void garkf_agent_sense(
        GarkfNode *node, uint32_t tick, const GarkfVector position, const GarkfVector velocity) {
    node->tick = tick;
    node->stepping = true;
    garkf_sense(&node->config, &node->state, (int32_t)(tick & UINT16_MAX), position, velocity);
}

void garkf_agent_lead(GarkfNode *node, const GarkfReference *reference) {
    garkf_lead(&node->config, &node->state, reference);
}

bool garkf_agent_hear(
        GarkfNode *node, const uint8_t *frame, size_t size, const GarkfVector measured) {
    GarkfBeaconMessage message;
    if (!garkf_decode_beacon(frame, size, &message)) {
        return false;
    }
    if (garkf_is_dropped(&node->plan, (int32_t)message.sender, node->tick)) {
        node->injected_drops++;
        return true;
    }
#if GARKF_READS_IN_PLACE
    const GarkfWords *words = (const GarkfWords *)message.words.data;
#else
    GarkfWords words[GARKF_BEACON_WORDS];
    memcpy(words, message.words.data, message.words.size);
#endif
    GarkfBeacon *beacon = &node->beacon;
    int32_t count = (int32_t)(message.words.size / sizeof *words);
    if (!garkf_unpack_beacon(&node->scales, words, count, beacon)) {
        return false;
    }
    beacon->sender = (int32_t)message.sender;
    beacon->tick = (int32_t)message.tick;
    garkf_hear(&node->config, &node->state, beacon, measured);
    return true;
}

static size_t write_beacon(GarkfNode *node, uint32_t tick, uint8_t *frame) {
    GarkfWords words[GARKF_BEACON_WORDS];
    size_t count = (size_t)garkf_pack_beacon(&node->scales, &node->beacon, words);
    GarkfBeaconMessage message = {
        (uint32_t)node->config.id, tick & UINT16_MAX, {(uint8_t *)words, count * sizeof *words}};
    return garkf_encode_beacon(&message, frame);
}

size_t garkf_agent_act(GarkfNode *node, uint8_t *frame) {
    node->stepping = false;
    bool speaks = garkf_act(&node->config, &node->state, &node->beacon);
    return speaks ? write_beacon(node, node->tick, frame) : 0;
}

// Says where it is, with no estimate, so that the others can keep clear.
size_t garkf_agent_announce(
        GarkfNode *node, uint32_t tick, const GarkfReadings *own, uint8_t *frame) {
    GarkfBeacon *beacon = &node->beacon;
    size_t vector_size = (size_t)garkf_dimension(&node->config) * sizeof(float);
    beacon->valid = false;
    memcpy(beacon->position, own->position, vector_size);
    memcpy(beacon->velocity, own->velocity, vector_size);
    garkf_set_diagonal(beacon->theta, 1.0f);
    if (node->state.started && node->config.estimator == GARKF_ESTIMATOR_GA_RKF) {
        memcpy(beacon->theta, node->state.geometry.consensus, sizeof beacon->theta);
    }
    return write_beacon(node, tick, frame);
}
