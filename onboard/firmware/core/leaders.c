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

// Θ and the drift, as the station last sent them. All else is zero.
static void read_shape(const GarkfPilot *pilot, GarkfReference *reference) {
    const GarkfScales *scales = &pilot->node.scales;
    int32_t dim = garkf_dimension(&pilot->node.config);
    memset(reference, 0, sizeof *reference);
    for (int32_t row = 0; row < dim; row++) {
        for (int32_t column = 0; column < dim; column++) {
            reference->theta[row][column] = pilot->shape[row * dim + column] * scales->theta_step;
        }
        reference->drift[row] = pilot->shape[dim * dim + row] * scales->velocity_step;
    }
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
    uint32_t shape_age = tick - pilot->shape_tick;
    bool has_shape = pilot->has_shape && shape_age < GARKF_LONG_AGO;
    GarkfReference reference;
    read_shape(pilot, &reference);
    const uint8_t *leader = &pilot->leaders[message.first];
    for (size_t at = 0; at < message.words.size; at += state_size, leader++) {
        if (*leader == node->config.id) {
            memcpy(pilot->target, message.words.data + at, state_size);
            pilot->target_tick = tick;
            pilot->has_target = true;
        } else if (*leader != 0) {
            GarkfWords words[2 * GARKF_MAX_DIM];
            memcpy(words, message.words.data + at, state_size);
            garkf_agent_hear_leader(node, *leader, tick, words, &reference,
                    has_shape ? (int32_t)shape_age : GARKF_LONG_AGO);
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
    read_shape(pilot, &reference);
    for (int32_t row = 0; row < dim; row++) {
        reference.velocity[row] = pilot->target[dim + row] * scales->velocity_step;
        reference.position[row] =
                pilot->target[row] * scales->position_step + since * reference.velocity[row];
    }
    garkf_agent_lead(node, &reference);
}
