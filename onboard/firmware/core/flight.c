// The pilot's modes and failsafes, and the velocity that each of them flies.
#include <string.h>

#include "internal.h"

#define HOLD_GAIN 1.5f          // 1/s
#define HOLD_SPEED 0.5f         // m/s on each level axis
#define TOUCHDOWN_HEIGHT 0.05f  // m above the floor
#define TOUCHDOWN_SPEED 0.2f    // m/s
#define FLARE_GAIN 0.7f         // 1/s: speed of descent per metre of height
#define FLARE_HEIGHT 0.5f       // m above the floor, more than a positioning system is off
#define RESTING_TIME 1.0f       // s for which it must fail to descend, to count as down
#define LANDING_MARGIN 3.0f     // s, on top of the time that the descent should take
#define LONGEST_LANDING 120.0f  // s

static void stop(GarkfPilot *pilot) {
    pilot->node.mode = pilot->acting = GARKF_ACTION_STOP;
    pilot->node.stepping = pilot->engaged = pilot->cleared = false;
    pilot->beacon_size = pilot->lost = 0;
    pilot->must_stop = true;
}

static void engage(GarkfPilot *pilot, uint32_t action) {
    pilot->node.mode = (uint8_t)action;
    pilot->engaged = true;
}

uint32_t garkf_flight_obey(GarkfPilot *pilot, uint32_t action) {
    if (action == GARKF_ACTION_STOP) {
        stop(pilot);
        return GARKF_RESULT_ACCEPTED;
    }
    if (action == GARKF_ACTION_RELEASE) {
        if (pilot->engaged && pilot->node.mode == GARKF_ACTION_LAND) {
            return GARKF_RESULT_REFUSED;
        }
        pilot->must_release |= pilot->engaged;
        pilot->engaged = false;
        return GARKF_RESULT_ACCEPTED;
    }
    if (!pilot->time.synchronised) {
        return GARKF_RESULT_NOT_CONFIGURED;
    }
    bool landing = action == GARKF_ACTION_LAND;
    if (!pilot->engaged && !(pilot->cleared && pilot->own.flying)) {
        // It never takes off by itself, so a late or repeated command cannot start the motors.
        return landing && !pilot->own.flying ? GARKF_RESULT_ACCEPTED : GARKF_RESULT_REFUSED;
    }
    if (pilot->engaged && pilot->node.mode == GARKF_ACTION_LAND && !landing) {
        return GARKF_RESULT_REFUSED;
    }
    engage(pilot, action);
    return GARKF_RESULT_ACCEPTED;
}

static void land_if_abandoned(GarkfPilot *pilot) {
    bool unheard = pilot->silence_ms >= pilot->land_after_ms;
    bool blind = pilot->blindness_ms >= pilot->hold_after_ms;
    if (GARKF_ON_RANGES(&pilot->node) && pilot->engaged && pilot->node.mode != GARKF_ACTION_LAND) {
        pilot->lost = (uint8_t)pilot->node.ranger.localiser.bearings;
        blind |= pilot->lost != GARKF_BEARINGS_FOUND;
    }
    // A station may also fall silent while it is the one steering. That cannot wait for
    // `land_after`: an autopilot cuts its motors when the setpoints stop.
    bool aloft = pilot->own.flying && pilot->own.position[2] > pilot->floor + TOUCHDOWN_HEIGHT;
    bool adrift = pilot->cleared && aloft && pilot->silence_ms >= pilot->hold_after_ms;
    if (pilot->engaged ? (unheard || blind) && pilot->node.mode != GARKF_ACTION_LAND : adrift) {
        engage(pilot, pilot->engaged ? GARKF_ACTION_LAND : GARKF_ACTION_HOLD);
        pilot->failsafes++;
    } else if (unheard && !pilot->engaged) {
        pilot->time.synchronised = false;  // dormant, so that it leaves anyone else's flight alone
    }
}

static void enter(GarkfPilot *pilot, uint8_t action) {
    const GarkfConfig *config = &pilot->node.config;
    pilot->acting = action;
    pilot->node.stepping = pilot->has_shape = pilot->has_target = false;
    for (int32_t axis = 0; axis < GARKF_MAX_DIM; axis++) {
        // Where it would coast to, so that it need not turn back.
        pilot->spot[axis] = pilot->own.position[axis] + config->lag * pilot->own.velocity[axis];
    }
    float speed = garkf_minf(garkf_minf(pilot->vertical_speed, config->max_speed), TOUCHDOWN_SPEED);
    float descent = garkf_maxf(pilot->own.position[2] - pilot->floor, 0.0f) / speed;
    float allowed = garkf_minf(descent + LANDING_MARGIN, LONGEST_LANDING);
    pilot->landing_ticks = (uint16_t)(allowed / config->dt);
    pilot->resting_ticks = 0;
}

static float approach(float goal, float position, float speed) {
    return garkf_minf(garkf_maxf(HOLD_GAIN * (goal - position), -speed), speed);
}

// Ends this tick's step, and begins the next one's at once on predicted readings. Beacons can then
// be heard as they arrive, and none has to be stored.
static void fly_formation(GarkfPilot *pilot, GarkfVector velocity, const GarkfPort *ground) {
    GarkfNode *node = &pilot->node;
    const GarkfReadings *own = &pilot->own;
    uint32_t tick = pilot->time.tick;
    if (!node->stepping) {
        garkf_agent_sense(node, tick, own->position, own->velocity);
    }
    if (node->config.leader) {
        garkf_follow_target(pilot);
    }
    pilot->beacon_size = (uint8_t)garkf_agent_act(node, pilot->beacon);
    if (ground) {
        garkf_send_telemetry(node, tick, pilot->acting, true, ground);
    }
    memcpy(velocity, node->state.command, sizeof(GarkfVector));
    if (node->config.dimension == 2) {
        velocity[2] = approach(pilot->altitude, own->position[2], pilot->vertical_speed);
    }

    float dt = node->config.dt;
    float reached = garkf_minf(dt / (node->config.lag + 0.5f * dt), 1.0f);
    GarkfVector next_position, next_velocity;
    for (int32_t axis = 0; axis < GARKF_MAX_DIM; axis++) {
        float change = reached * (velocity[axis] - own->velocity[axis]);
        next_velocity[axis] = own->velocity[axis] + change;
        next_position[axis] = own->position[axis] + dt * (own->velocity[axis] + 0.5f * change);
    }
    garkf_agent_sense(node, tick + 1, next_position, next_velocity);
}

// No reported height is exact enough to cut the motors by, so it presses on until the floor stops it.
static float descend(GarkfPilot *pilot) {
    bool sees = pilot->blindness_ms == 0;
    float height = pilot->own.position[2] - pilot->floor;
    float flare = garkf_maxf(sees ? FLARE_GAIN * height : 0.0f, TOUCHDOWN_SPEED);
    float speed = garkf_minf(flare, pilot->vertical_speed);
    bool resting = sees && height < FLARE_HEIGHT && pilot->own.velocity[2] > -0.5f * speed;
    pilot->resting_ticks = (uint8_t)garkf_max(pilot->resting_ticks + (resting ? 1 : -1), 0);
    bool down = (float)pilot->resting_ticks * pilot->node.config.dt >= RESTING_TIME;
    if (down || pilot->landing_ticks-- == 0) {
        stop(pilot);
    }
    return -speed;
}

static void fly_alone(GarkfPilot *pilot, GarkfVector velocity) {
    const float *position = pilot->own.position;
    bool sees = pilot->blindness_ms == 0;
    float height = pilot->acting == GARKF_ACTION_DEPART ? pilot->parking : pilot->spot[2];
    velocity[0] = sees ? approach(pilot->spot[0], position[0], HOLD_SPEED) : 0.0f;
    velocity[1] = sees ? approach(pilot->spot[1], position[1], HOLD_SPEED) : 0.0f;
    velocity[2] = sees ? approach(height, position[2], pilot->vertical_speed) : 0.0f;
    if (sees && pilot->node.config.avoidance && pilot->acting != GARKF_ACTION_DEPART) {
        pilot->beacon_size = (uint8_t)garkf_agent_announce(
                &pilot->node, pilot->time.tick, &pilot->own, pilot->beacon);
    }
    if (pilot->acting == GARKF_ACTION_LAND) {
        velocity[2] = descend(pilot);
    }
}

static void limit_speed(GarkfVector velocity, float max_speed) {
    float largest = 0.999999f * max_speed;  // so that rounding cannot carry it over
    float speed = sqrtf(garkf_dot(velocity, velocity, GARKF_MAX_DIM));
    for (int32_t axis = 0; speed > largest && axis < GARKF_MAX_DIM; axis++) {
        velocity[axis] *= largest / speed;
    }
}

bool garkf_flight_step(GarkfPilot *pilot, GarkfVector velocity, const GarkfPort *ground) {
    pilot->beacon_size = 0;
    land_if_abandoned(pilot);
    uint8_t action = pilot->engaged ? pilot->node.mode : GARKF_ACTION_STOP;
    bool unsure = pilot->silence_ms >= pilot->hold_after_ms || pilot->blindness_ms > 0;
    if (action == GARKF_ACTION_FORMATION && unsure) {
        action = GARKF_ACTION_HOLD;
        pilot->failsafes += pilot->acting != action;
    }
    if (action != pilot->acting) {
        enter(pilot, action);
    }

    if (action == GARKF_ACTION_FORMATION) {
        fly_formation(pilot, velocity, ground);
    } else {
        if (pilot->engaged) {
            fly_alone(pilot, velocity);
        }
        if (ground) {
            garkf_send_telemetry(&pilot->node, pilot->time.tick, pilot->acting, false, ground);
        }
    }
    if (GARKF_ON_RANGES(&pilot->node)) {
        garkf_pilot_finish(pilot, velocity);
    }
    limit_speed(velocity, pilot->node.config.max_speed);
    return pilot->engaged;
}
