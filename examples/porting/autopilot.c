// A whole port of garkf, to a make-believe autopilot: a point in the air that flies any velocity.
// A stand-in for the station hands it over, leads it sideways, and then goes silent.
//
//     garkf firmware --out out
//     cc -std=c99 -ffp-contract=off -Iout/core out/core/*.c autopilot.c -lm -o autopilot
//     ./autopilot
#include <stdio.h>
#include <string.h>

#include "garkf.h"

// ---- The port ----

static GarkfPilot pilot;  // all zeros at the start
static GarkfReadings drone = {.position = {0.0f, 0.0f, 1.0f}, .flying = true};
static unsigned to_ground, to_peers;

// A real port gives the frame to its radio.
static void count_frame(void *context, const uint8_t *frame, size_t size) {
    (void)frame, (void)size;
    ++*(unsigned *)context;
}

static const GarkfPort GROUND = {count_frame, &to_ground}, PEERS = {count_frame, &to_peers};

// One pass of the loop. Before it, a real port passes on what its radio has received, through
// garkf_pilot_from_ground and garkf_pilot_from_peer.
static void run_pilot(uint32_t now_ms) {
    GarkfSetpoint setpoint = garkf_pilot_update(&pilot, now_ms, &drone, &GROUND, &PEERS);
    if (setpoint.order != GARKF_ORDER_NONE) {
        memcpy(drone.velocity, setpoint.velocity, sizeof drone.velocity);
        drone.flying = setpoint.order != GARKF_ORDER_MOTORS_OFF;
    }
}

// ---- The stand-in for the station ----

#define BIN(array) {(const uint8_t *)(array), sizeof(array)}
#define SEND(name, message) \
    garkf_pilot_from_ground(&pilot, now_ms, frame, garkf_encode_##name(&(message), frame), &GROUND)

enum { TICK_MS = 50, SPEED = 200 };  // mm/s
static uint8_t frame[GARKF_LONGEST_MESSAGE];

// Agent 1 follows one leader, 2, which is a metre along x.
static void configure(uint32_t now_ms) {
    const float offset[] = {-0.5f, 0, 0}, axes[] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    const float variances[] = {1e-4f, 1e-4f, 0}, geometry[] = {-1.0f, 0, 0, 1.0f};
    const float parameters[] = {5e-4f, 0};  // the anchored method's odometry_noise and compass
    const uint8_t leaders[] = {2};
    GarkfSetupMessage setup = {
        .version = GARKF_VERSION, .id = 1, .dimension = 2, .method = GARKF_KEY_ANCHORED,
        .positioning = 1, .dt = TICK_MS / 1000.0f, .offset = BIN(offset), .noise_axes = BIN(axes),
        .noise_variances = BIN(variances), .parameters = BIN(parameters), .gain = 2.0f,
        .lag_share = 1.0f, .travel_share = 1.0f, .max_speed = 1.0f, .max_acceleration = 2.0f,
        .safety_radius = 0.2f, .downwash = 0.6f, .position_step = 1e-3f, .velocity_step = 1e-3f,
        .theta_step = 1e-3f, .threshold = GARKF_ALWAYS, .block = GARKF_BLOCK_UNIT,
        .neighbour_ids = BIN(leaders), .neighbour_geometry = BIN(geometry)};
    GarkfAutonomyMessage autonomy = {
        .sequence = 1, .altitude = 1.0f, .parking = 0.3f, .vertical_speed = 0.4f,
        .hold_after = 500, .land_after = 3000, .telemetry_period = 4, .slots = 1,
        .leaders = BIN(leaders)};
    SEND(setup, setup);
    SEND(autonomy, autonomy);
}

static void lead(uint32_t now_ms) {
    uint32_t tick = now_ms / TICK_MS;
    const int16_t theta_and_drift[] = {1000, 0, 0, 1000, SPEED, 0};
    const int16_t state[] = {(int16_t)(1000 + SPEED * now_ms / 1000), 0, SPEED, 0};
    GarkfClockMessage clock = {tick, 0};
    GarkfFlightCommandMessage handover = {2, GARKF_ACTION_FORMATION};
    GarkfLeaderShapeMessage shape = {tick % 128, BIN(theta_and_drift)};
    GarkfLeaderStatesMessage states = {tick % 128, 0, BIN(state)};
    SEND(clock, clock);
    if (tick == 1) {
        SEND(flight_command, handover);
    }
    SEND(leader_shape, shape);
    SEND(leader_states, states);
}

int main(void) {
    configure(0);
    for (uint32_t now_ms = 0; drone.flying && now_ms < 20000; now_ms++) {
        if (now_ms < 5000 && now_ms % TICK_MS == 0) {
            lead(now_ms);
        }
        run_pilot(now_ms);
        for (int axis = 0; axis < 3; axis++) {
            drone.position[axis] += 1e-3f * drone.velocity[axis];
        }
        if (drone.position[2] <= 0.0f) {  // the floor, which is how it knows that it is down
            drone.position[2] = drone.velocity[2] = 0.0f;
        }
        if (now_ms == 5000 || !drone.flying) {
            printf("%s at %.1f s: x = %.2f m, z = %.2f m\n", drone.flying ? "alone" : "landed",
                    now_ms / 1000.0, drone.position[0], drone.position[2]);
        }
    }
    printf("%u frames to the ground, %u to peers\n", to_ground, to_peers);
    return drone.flying;
}
