// Leaders' beacons, put together from the station's two compact messages. Each then takes the way
// of a beacon from the air, drop rule included.
#include <string.h>

#include "internal.h"

#define STAMP_MASK 127u
#define TARGET_MEMORY 0.5f  // s for which a leader carries its last target forward

// Ticks from a 7-bit stamp to the tick being prepared. A stamp may be a little ahead.
static int32_t age_of(const GarkfNode *node, uint32_t stamp) {
    return (int32_t)((node->tick - stamp + GARKF_CLOCK_SLACK) & STAMP_MASK) - GARKF_CLOCK_SLACK;
}

bool garkf_hear_shape(GarkfPilot *pilot, GarkfBin frame) {
    const GarkfNode *node = &pilot->node;
    size_t dim = (size_t)garkf_dimension(&node->config);
    GarkfLeaderShapeMessage message;
    if (!garkf_decode_leader_shape(frame.data, frame.size, &message) ||
            message.words.size != (dim * dim + dim) * sizeof(GarkfWords)) {
        return false;
    }
    if (node->stepping) {
        memcpy(pilot->shape, message.words.data, message.words.size);
        pilot->shape_tick = node->tick - (uint32_t)age_of(node, message.tick);
        pilot->has_shape = true;
    }
    return true;
}

// Writes what follows position and velocity in a leader's beacon. Returns the beacon's length, or
// 0 if there can be none yet.
static size_t complete_beacon(const GarkfPilot *pilot, uint32_t tick, GarkfWords *words) {
    const GarkfConfig *config = &pilot->node.config;
    size_t dim = (size_t)garkf_dimension(config);
    size_t at = 2 * dim, square = dim * dim;
    uint32_t shape_age = tick - pilot->shape_tick;
    bool has_shape = pilot->has_shape && shape_age < GARKF_LONG_AGO;
    if (config->estimator == GARKF_ESTIMATOR_GA_RKF) {
        // A virtual leader hears nobody, so the manoeuvre's Θ is both its consensus and its fit.
        memcpy(words + at, pilot->shape, square * sizeof *words);
        memcpy(words + at + square, pilot->shape, square * sizeof *words);
        return has_shape ? at + 2 * square : 0;
    }
    if (config->estimator == GARKF_ESTIMATOR_ANCHORED && has_shape) {
        memcpy(words + at, pilot->shape, (square + dim) * sizeof *words);
        at += square + dim;
        memset(words + at, 0, (dim + 1) * sizeof *words);  // it is on target, and sure of it
        at += dim + 1;
        words[at++] = (GarkfWords)shape_age;
    }
    return at;
}

bool garkf_hear_leaders(GarkfPilot *pilot, GarkfBin frame) {
    GarkfNode *node = &pilot->node;
    size_t state_size = 2 * (size_t)garkf_dimension(&node->config) * sizeof(GarkfWords);
    GarkfLeaderStatesMessage message;
    if (!garkf_decode_leader_states(frame.data, frame.size, &message) ||
            message.words.size % state_size != 0 ||
            message.first + message.words.size / state_size > GARKF_MAX_LEADERS) {
        return false;
    }
    if (!node->stepping) {
        return true;
    }
    uint32_t tick = node->tick - (uint32_t)age_of(node, message.tick);
    GarkfWords words[GARKF_BEACON_WORDS];
    size_t count = complete_beacon(pilot, tick, words);
    const uint8_t *leader = &pilot->leaders[message.first];
    for (size_t at = 0; at < message.words.size; at += state_size, leader++) {
        if (*leader == node->config.id) {
            memcpy(pilot->target, message.words.data + at, state_size);
            pilot->target_tick = tick;
            pilot->has_target = true;
        } else if (*leader != 0 && count > 0) {
            memcpy(words, message.words.data + at, state_size);
            GarkfBeaconMessage beacon = {
                *leader, tick & UINT16_MAX, {(uint8_t *)words, count * sizeof *words}};
            uint8_t bytes[GARKF_BEACON_SIZE];
            garkf_pilot_from_peer(pilot, bytes, garkf_encode_beacon(&beacon, bytes));
        }
    }
    return true;
}

// For a leader that is a real drone, its own place in `LeaderStates` is its target.
void garkf_follow_target(GarkfPilot *pilot) {
    GarkfNode *node = &pilot->node;
    const GarkfScales *scales = &node->scales;
    float since = (float)(int32_t)(node->tick - pilot->target_tick) * node->config.dt;
    if (!(pilot->has_target && pilot->has_shape && fabsf(since) <= TARGET_MEMORY)) {
        return;
    }
    int32_t dim = garkf_dimension(&node->config);
    GarkfReference reference;
    memset(&reference, 0, sizeof reference);
    for (int32_t row = 0; row < dim; row++) {
        for (int32_t column = 0; column < dim; column++) {
            reference.theta[row][column] = pilot->shape[row * dim + column] * scales->theta_step;
        }
        reference.drift[row] = pilot->shape[dim * dim + row] * scales->velocity_step;
        reference.velocity[row] = pilot->target[dim + row] * scales->velocity_step;
        reference.position[row] =
                pilot->target[row] * scales->position_step + since * reference.velocity[row];
    }
    garkf_agent_lead(node, &reference);
}
