// Generated from onboard/localiser/locating by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_LOCATING_H
#define GARKF_GENERATED_LOCATING_H

// The localiser's way in, and its correction by ranges. It checks all that it is given.

#include "structs.h"
#include "linalg.h"
#include "reckoning.h"

#define GARKF_RANGE_SIGMA 0.1f  // m
#define GARKF_RANGE_GATE 9.0f  // squared deviations
#define GARKF_PEER_SLIP 0.15f  // m/s, by which a peer may stray from the velocity that it announced
// Two drones' errors last for many ranges, and feed each other. Counting their variance once for
// each range in this time makes the error as good as white, so that the covariance stays honest.
#define GARKF_SHARED_TIME 0.3f  // s
// m; references' antennas are biased too, and nobody estimates that
#define GARKF_REFERENCE_SIGMA 0.03f
#define GARKF_NEAREST_PEER 0.05f  // m; one any closer gives no direction

// Echoes are a minority. When more ranges than that are refused, the fault is the estimate's, and
// its variance grows until they pass the gate or the drone counts as lost.
#define GARKF_DISSENT_STEP 0.03f  // the weight of one range in the running share
#define GARKF_LARGEST_DISSENT 0.4f
#define GARKF_DOUBT_WALK 0.2f  // m²/s
#define GARKF_LARGEST_DOUBT 0.25f  // m²

#define GARKF_OLDEST_FIX 2.0f  // s; a peer's older word is not ranged against
#define GARKF_RANGE_PATIENCE 2.0f  // s within which ranges to two radios must have been believed
#define GARKF_ODOMETRY_PATIENCE 0.5f  // s
#define GARKF_LOST_SIGMA 0.3f  // m
#define GARKF_LONGEST_PAUSE 30.0f  // s that a pause counts for
#define GARKF_FARTHEST 300.0f  // m; a DW1000 reaches no further
#define GARKF_FASTEST_ODOMETRY 20.0f  // m/s

// Signed, across the wrap of 16 bits.
static inline int32_t garkf_ticks_since(int32_t stamp, int32_t tick) {
    return ((tick - stamp + 32768) & 65535) - 32768;
}

// A NaN is not.
static inline bool garkf_is_within(const GarkfVector vector, float limit) {
    bool within = fabsf(vector[0]) < limit && fabsf(vector[1]) < limit && fabsf(vector[2]) < limit;
    return within;
}

// Its slot, or −1.
static inline int32_t garkf_find_radio(const GarkfSurvey *survey, int32_t sender) {
    for (int32_t slot = 0; slot < survey->radio_count; slot++) {
        if (survey->radios[slot].id == sender) {
            return slot;
        }
    }
    return -1;
}

// Keeps a range in m for the next `locate`.
static inline void garkf_hear_range(const GarkfSurvey *survey, GarkfLocaliser *localiser,
        int32_t sender, float distance) {
    int32_t slot = garkf_find_radio(survey, sender);
    if (slot >= 0 && fabsf(distance) < GARKF_FARTHEST) {
        localiser->peers[slot].ranged = true;
        localiser->peers[slot].distance = distance;
    } else {
        localiser->bad_ranges += 1;
    }
}

// Keeps the newest word of each flying peer. The step counts the beacons that are unsound.
static inline void garkf_hear_fix(const GarkfSurvey *survey, GarkfLocaliser *localiser,
        int32_t sender, int32_t stamp, const GarkfFix *fix) {
    int32_t slot = garkf_find_radio(survey, sender);
    if (slot < 0 || survey->radios[slot].parked) {
        return;
    }
    GarkfPeer *peer = &localiser->peers[slot];
    float age = (float)garkf_ticks_since(stamp, localiser->tick) * survey->dt;
    if (fabsf(age) >= GARKF_OLDEST_FIX ||
            (peer->known && garkf_ticks_since(peer->stamp, stamp) <= 0)) {
        return;
    }
    bool bounded = garkf_is_within(fix->position, GARKF_FARTHEST) &&
            garkf_is_within(fix->velocity, GARKF_FASTEST_ODOMETRY);
    if (bounded && fabsf(fix->bias) + fabsf(fix->sigma) < GARKF_FARTHEST) {
        peer->known = true;
        peer->stamp = stamp & 65535;
        garkf_copy_vector(peer->fix.position, fix->position);
        garkf_copy_vector(peer->fix.velocity, fix->velocity);
        peer->fix.bias = fix->bias;
        peer->fix.sigma = fix->sigma;
    }
}

// The mean of the position's variances on x and y, m².
static inline float garkf_level_variance(const GarkfLocaliser *localiser) {
    float variance = 0.5f * (localiser->covariance[0] + localiser->covariance[GARKF_PARTS + 1]);
    if (localiser->references > 0) {
        variance += GARKF_REFERENCE_SIGMA * GARKF_REFERENCE_SIGMA;
    }
    return variance;
}

// Corrects the state by one range, unless the gate refuses it.
static inline bool garkf_fuse_range(const GarkfSurvey *survey, GarkfLocaliser *localiser,
        int32_t slot, float own_variance) {
    const GarkfPeer *peer = &localiser->peers[slot];
    float *mean = localiser->mean;
    const float *place = survey->radios[slot].place;
    float age = 0.0f;
    float its_variance = 0.0f;
    float shared = 0.0f;
    if (!survey->radios[slot].parked) {
        place = peer->fix.position;
        age = (float)garkf_ticks_since(peer->stamp, localiser->tick) * survey->dt;
        its_variance = survey->shares ? peer->fix.sigma * peer->fix.sigma : own_variance;
        its_variance += GARKF_PEER_SLIP * GARKF_PEER_SLIP * age * age;
        // The same at both ends: unequal pulls on a biased range would row the swarm along.
        shared =
                garkf_maxf(GARKF_SHARED_TIME / peer->silence, 1.0f) * (its_variance + own_variance);
    }
    float apart_x = mean[GARKF_PART_X] - place[0] - age * peer->fix.velocity[0];
    float apart_y = mean[GARKF_PART_Y] - place[1] - age * peer->fix.velocity[1];
    float apart_z = localiser->fix.position[2] - place[2] - age * peer->fix.velocity[2];
    float distance = sqrtf(apart_x * apart_x + apart_y * apart_y + apart_z * apart_z);
    if (!(distance > GARKF_NEAREST_PEER)) {
        return false;
    }

    float slope_x = apart_x / distance;
    float slope_y = apart_y / distance;
    float *covariance = localiser->covariance;
    float *spread = localiser->spread;
    for (int32_t part = 0; part < GARKF_PARTS; part++) {
        float along = slope_x * covariance[part] + slope_y * covariance[GARKF_PARTS + part];
        spread[part] = along + covariance[GARKF_PART_BIAS * GARKF_PARTS + part];
    }
    float expected = slope_x * spread[GARKF_PART_X] + slope_y * spread[GARKF_PART_Y] +
            spread[GARKF_PART_BIAS];
    expected = garkf_maxf(expected, 0.0f) + GARKF_RANGE_SIGMA * GARKF_RANGE_SIGMA;
    float surprise = peer->distance - distance - mean[GARKF_PART_BIAS] - peer->fix.bias;
    if (!(surprise * surprise < GARKF_RANGE_GATE * (expected + its_variance))) {
        return false;
    }

    float weight = 1.0f / (expected + shared);
    for (int32_t row = 0; row < GARKF_PARTS; row++) {
        float gain = weight * spread[row];
        mean[row] += gain * surprise;
        for (int32_t column = row; column < GARKF_PARTS; column++) {
            covariance[row * GARKF_PARTS + column] -= gain * spread[column];
            covariance[column * GARKF_PARTS + row] = covariance[row * GARKF_PARTS + column];
        }
    }
    return true;
}

// In the order of the slots, whatever the order in which they came. Returns how many radios
// have been believed of late.
static inline int32_t garkf_fuse_ranges(const GarkfSurvey *survey, GarkfLocaliser *localiser) {
    if (localiser->dissent > GARKF_LARGEST_DISSENT &&
            garkf_level_variance(localiser) < GARKF_LARGEST_DOUBT) {
        garkf_add_variance(localiser, GARKF_PART_X, GARKF_PART_Y, GARKF_DOUBT_WALK * survey->dt);
    }
    float own_variance = garkf_level_variance(localiser);
    int32_t believed = 0;
    for (int32_t slot = 0; slot < survey->radio_count; slot++) {
        GarkfPeer *peer = &localiser->peers[slot];
        peer->silence += survey->dt;
        if (peer->ranged && (peer->known || survey->radios[slot].parked)) {
            localiser->dissent -= GARKF_DISSENT_STEP * localiser->dissent;
            if (garkf_fuse_range(survey, localiser, slot, own_variance)) {
                peer->silence = 0.0f;
            } else {
                localiser->dissent += GARKF_DISSENT_STEP;
                localiser->gated_ranges += 1;
            }
        }
        peer->ranged = false;
        if (peer->silence < GARKF_RANGE_PATIENCE) {
            believed += 1;
        }
    }
    return believed;
}

// Predicts `elapsed` ticks, before which the odometry read (`before_x`, `before_y`). Through a
// pause the drone has stood still, while the swarm's frame drifted.
static inline void garkf_move_on(const GarkfSurvey *survey, GarkfLocaliser *localiser,
        int32_t elapsed, float before_x, float before_y) {
    float time = (float)garkf_abs(elapsed) * survey->dt;
    bool paused = garkf_abs(elapsed) > 1 && time > GARKF_ODOMETRY_PATIENCE;
    for (int32_t slot = 0; slot < survey->radio_count; slot++) {
        GarkfPeer *peer = &localiser->peers[slot];
        if (paused ||
                (float)garkf_ticks_since(peer->stamp, localiser->tick) *
                survey->dt > GARKF_OLDEST_FIX) {
            peer->known = false;
        }
    }
    if (paused) {
        garkf_add_variance(localiser, GARKF_PART_X, GARKF_PART_Y,
                GARKF_SLIP_WALK * garkf_minf(time, GARKF_LONGEST_PAUSE));
        garkf_add_variance(localiser, GARKF_PART_TURN, GARKF_PART_TURN,
                GARKF_HEADING_SIGMA * GARKF_HEADING_SIGMA);
        return;
    }
    float mean_x = 0.5f * (before_x + localiser->odometry[0]);
    float mean_y = 0.5f * (before_y + localiser->odometry[1]);
    for (int32_t _tick = 0; _tick < elapsed; _tick++) {
        garkf_reckon(survey, localiser, mean_x, mean_y);
    }
    if (localiser->references < 2) {
        garkf_allow_for_turning(survey, localiser, time);
    }
}

static inline void garkf_write_fix(GarkfLocaliser *localiser) {
    GarkfFix *fix = &localiser->fix;
    const float *mean = localiser->mean;
    const float *odometry = localiser->odometry;
    float cosine = mean[GARKF_PART_SCALE] * localiser->cosine;
    float sine = mean[GARKF_PART_SCALE] * localiser->sine;
    fix->position[0] = mean[GARKF_PART_X];
    fix->position[1] = mean[GARKF_PART_Y];
    fix->velocity[0] = cosine * odometry[0] - sine * odometry[1] - mean[GARKF_PART_SLIP_X];
    fix->velocity[1] = cosine * odometry[1] + sine * odometry[0] - mean[GARKF_PART_SLIP_Y];
    fix->velocity[2] = odometry[2];
    fix->bias = mean[GARKF_PART_BIAS];
    fix->sigma = sqrtf(garkf_maxf(garkf_level_variance(localiser), 0.0f));
}

// Brings `localiser.fix` up to this tick, from the drone's height in m and its velocity in its
// own frame. False while it is lost, and `localiser.bearings` says why.
static inline bool garkf_locate(const GarkfSurvey *survey, GarkfLocaliser *localiser, int32_t tick,
        float height, const GarkfVector odometry) {
    int32_t elapsed = garkf_ticks_since(localiser->tick, tick);
    localiser->tick = tick & 65535;
    if (!localiser->started) {
        garkf_stand_on_mark(survey, localiser);
        elapsed = 0;
    }

    // Through a short gap in the readings it keeps to the last.
    float before_x = localiser->odometry[0];
    float before_y = localiser->odometry[1];
    localiser->blindness += survey->dt;
    if (garkf_is_within(odometry, GARKF_FASTEST_ODOMETRY) && fabsf(height) < GARKF_FARTHEST) {
        localiser->blindness = 0.0f;
        localiser->fix.position[2] = height;
        garkf_copy_vector(localiser->odometry, odometry);
    } else if (localiser->blindness > GARKF_ODOMETRY_PATIENCE) {
        garkf_clear_vector(localiser->odometry);
    }

    garkf_move_on(survey, localiser, elapsed, before_x, before_y);
    int32_t believed = garkf_fuse_ranges(survey, localiser);
    garkf_fold_turn(localiser);
    garkf_write_fix(localiser);

    int32_t bearings = GARKF_BEARINGS_FOUND;
    if (localiser->blindness > GARKF_ODOMETRY_PATIENCE) {
        bearings = GARKF_BEARINGS_NO_ODOMETRY;
    } else if (believed < 2 || !(localiser->fix.sigma < GARKF_LOST_SIGMA)) {
        bearings = GARKF_BEARINGS_NO_RANGES;
    }
    if (bearings != GARKF_BEARINGS_FOUND && localiser->bearings == GARKF_BEARINGS_FOUND) {
        localiser->lost_bearings += 1;
    }
    localiser->bearings = bearings;
    return bearings == GARKF_BEARINGS_FOUND;
}

// `flown` becomes the command in the drone's own frame. The autopilot holds its odometry to
// that, slip and all, so the slip is added. `flown` may be `command` itself.
static inline void garkf_steer(const GarkfLocaliser *localiser, const GarkfVector command,
        GarkfVector flown, float max_speed) {
    float wanted_x = command[0] + localiser->mean[GARKF_PART_SLIP_X];
    float wanted_y = command[1] + localiser->mean[GARKF_PART_SLIP_Y];
    float squared = wanted_x * wanted_x + wanted_y * wanted_y + command[2] * command[2];
    if (!(squared < max_speed * max_speed)) {
        wanted_x = command[0];
        wanted_y = command[1];
    }
    flown[0] = localiser->cosine * wanted_x + localiser->sine * wanted_y;
    flown[1] = localiser->cosine * wanted_y - localiser->sine * wanted_x;
    flown[2] = command[2];
}

#endif
