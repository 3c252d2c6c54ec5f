// Generated from onboard/localiser/reckoning by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_RECKONING_H
#define GARKF_GENERATED_RECKONING_H

// The localiser's prediction: dead reckoning on the odometry, and keeping the swarm facing one way.
//
// The deviations are what the filter assumes. They are wide enough for a Flow deck's published errors,
// and no scenario changes them.

#include "structs.h"

#define GARKF_MARK_SIGMA 0.1f  // m, of a drone set down on its mark
#define GARKF_HEADING_SIGMA 0.2f  // rad
#define GARKF_HEADING_WALK 0.005f  // rad/√s
#define GARKF_SCALE_SIGMA 0.1f
#define GARKF_SCALE_WALK 0.002f  // per √s
#define GARKF_BIAS_SIGMA 0.07f  // m
#define GARKF_BIAS_WALK 0.002f  // m/√s
#define GARKF_SLIP_SIGMA 0.1f  // m/s
#define GARKF_SLIP_TIME 0.5f  // s
#define GARKF_SLIP_WALK 0.010000001f  // what slip adds up to, m²/s

// Slip can show in the odometry, where it would pass for an error of scale. So the scale is learnt
// from the odometry's running mean, and only as that rises above the slip.
#define GARKF_CRUISE_TIME 1.0f  // s
#define GARKF_CRUISE_SPEED 0.15f  // m/s, at which half of it counts

// on the variance of the swarm's turning, which is slow to show in ranges
#define GARKF_TURN_MARGIN 2.0f
#define GARKF_LEAST_INERTIA 0.1f  // m²
// 1/s; any faster, and drones that were set down askew push it along
#define GARKF_RIGHTING_RATE 0.04f

static inline void garkf_add_variance(GarkfLocaliser *localiser, int32_t first, int32_t last,
        float variance) {
    for (int32_t part = first; part < last + 1; part++) {
        localiser->covariance[part * GARKF_PARTS + part] += variance;
    }
}

static inline void garkf_stand_on_mark(const GarkfSurvey *survey, GarkfLocaliser *localiser) {
    localiser->started = true;
    for (int32_t slot = 0; slot < survey->radio_count; slot++) {
        if (survey->radios[slot].parked) {
            localiser->references += 1;
        }
    }
    localiser->cosine = 1.0f;
    localiser->mean[GARKF_PART_X] = survey->mark[0];
    localiser->mean[GARKF_PART_Y] = survey->mark[1];
    localiser->mean[GARKF_PART_SCALE] = 1.0f;
    localiser->fix.position[2] = survey->mark[2];
    garkf_add_variance(localiser, GARKF_PART_X, GARKF_PART_Y, GARKF_MARK_SIGMA * GARKF_MARK_SIGMA);
    garkf_add_variance(localiser, GARKF_PART_SLIP_X, GARKF_PART_SLIP_Y,
            GARKF_SLIP_SIGMA * GARKF_SLIP_SIGMA);
    garkf_add_variance(localiser, GARKF_PART_SCALE, GARKF_PART_SCALE,
            GARKF_SCALE_SIGMA * GARKF_SCALE_SIGMA);
    garkf_add_variance(localiser, GARKF_PART_TURN, GARKF_PART_TURN,
            GARKF_HEADING_SIGMA * GARKF_HEADING_SIGMA);
    if (survey->shares) {  // or else its peers could not allow for the bias that it found
        garkf_add_variance(localiser, GARKF_PART_BIAS, GARKF_PART_BIAS,
                GARKF_BIAS_SIGMA * GARKF_BIAS_SIGMA);
    }
}

// Multiplies one row or column of the covariance by the transition matrix.
static inline void garkf_move_line(GarkfLocaliser *localiser, int32_t at, int32_t stride, float dt,
        float fade) {
    float *line = localiser->covariance;
    float scale = line[at + GARKF_PART_SCALE * stride];
    float turn = line[at + GARKF_PART_TURN * stride];
    for (int32_t axis = 0; axis < 2; axis++) {
        float slip = line[at + (GARKF_PART_SLIP_X + axis) * stride];
        float velocity = localiser->by_scale[axis] * scale + localiser->by_turn[axis] * turn - slip;
        line[at + axis * stride] += dt * velocity;
        line[at + (GARKF_PART_SLIP_X + axis) * stride] = fade * slip;
    }
}

// Predicts one tick from its mean odometry.
static inline void garkf_reckon(const GarkfSurvey *survey, GarkfLocaliser *localiser,
        float odometry_x, float odometry_y) {
    float dt = survey->dt;
    float *mean = localiser->mean;
    float level_x = localiser->cosine * odometry_x - localiser->sine * odometry_y;
    float level_y = localiser->cosine * odometry_y + localiser->sine * odometry_x;
    mean[GARKF_PART_X] += dt * (mean[GARKF_PART_SCALE] * level_x - mean[GARKF_PART_SLIP_X]);
    mean[GARKF_PART_Y] += dt * (mean[GARKF_PART_SCALE] * level_y - mean[GARKF_PART_SLIP_Y]);
    float fade = GARKF_SLIP_TIME / (GARKF_SLIP_TIME + dt);
    mean[GARKF_PART_SLIP_X] *= fade;
    mean[GARKF_PART_SLIP_Y] *= fade;

    float *cruise = localiser->cruise;
    cruise[0] += dt / (GARKF_CRUISE_TIME + dt) * (level_x - cruise[0]);
    cruise[1] += dt / (GARKF_CRUISE_TIME + dt) * (level_y - cruise[1]);
    float squared = cruise[0] * cruise[0] + cruise[1] * cruise[1];
    float share = squared / (squared + GARKF_CRUISE_SPEED * GARKF_CRUISE_SPEED);
    localiser->by_scale[0] = share * cruise[0];
    localiser->by_scale[1] = share * cruise[1];
    localiser->by_turn[0] = -mean[GARKF_PART_SCALE] * level_y;
    localiser->by_turn[1] = mean[GARKF_PART_SCALE] * level_x;
    for (int32_t column = 0; column < GARKF_PARTS; column++) {
        garkf_move_line(localiser, column, GARKF_PARTS, dt, fade);
    }
    for (int32_t row = 0; row < GARKF_PARTS; row++) {
        garkf_move_line(localiser, row * GARKF_PARTS, 1, dt, fade);
    }

    float fresh_slip = (1.0f - fade * fade) * GARKF_SLIP_SIGMA * GARKF_SLIP_SIGMA;
    garkf_add_variance(localiser, GARKF_PART_SLIP_X, GARKF_PART_SLIP_Y, fresh_slip);
    garkf_add_variance(localiser, GARKF_PART_SCALE, GARKF_PART_SCALE,
            GARKF_SCALE_WALK * GARKF_SCALE_WALK * dt);
    garkf_add_variance(localiser, GARKF_PART_TURN, GARKF_PART_TURN,
            GARKF_HEADING_WALK * GARKF_HEADING_WALK * dt);
    if (survey->shares) {
        garkf_add_variance(localiser, GARKF_PART_BIAS, GARKF_PART_BIAS,
                GARKF_BIAS_WALK * GARKF_BIAS_WALK * dt);
    }
}

// Without references, slip turns the swarm's frame, the faster the smaller the swarm. θ has to
// follow, or the drone would in the end steer backwards. But a gyroscope holds its heading far
// better, so θ also measures that turn, and each drone takes a little of it back.
static inline void garkf_allow_for_turning(const GarkfSurvey *survey, GarkfLocaliser *localiser,
        float time) {
    float *mean = localiser->mean;
    float count = 1.0f;
    float sum_x = 0.0f;
    float sum_y = 0.0f;
    float squares = 0.0f;
    for (int32_t slot = 0; slot < survey->radio_count; slot++) {
        const GarkfPeer *peer = &localiser->peers[slot];
        if (peer->known) {
            float apart_x = peer->fix.position[0] - mean[GARKF_PART_X];
            float apart_y = peer->fix.position[1] - mean[GARKF_PART_Y];
            count += 1.0f;
            sum_x += apart_x;
            sum_y += apart_y;
            squares += apart_x * apart_x + apart_y * apart_y;
        }
    }
    if (count > 1.0f) {
        float inertia =
                garkf_maxf(squares - (sum_x * sum_x + sum_y * sum_y) / count, GARKF_LEAST_INERTIA);
        garkf_add_variance(localiser, GARKF_PART_TURN, GARKF_PART_TURN,
                GARKF_TURN_MARGIN * GARKF_SLIP_WALK * time / inertia);
        float angle = GARKF_RIGHTING_RATE * time * localiser->sine;  // about the swarm's centre
        mean[GARKF_PART_X] -= angle * sum_y / count;
        mean[GARKF_PART_Y] += angle * sum_x / count;
    }
}

// Moves the heading's correction into its cosine and sine.
static inline void garkf_fold_turn(GarkfLocaliser *localiser) {
    float angle = localiser->mean[GARKF_PART_TURN];
    localiser->mean[GARKF_PART_TURN] = 0.0f;
    float cosine = localiser->cosine - angle * localiser->sine;
    float sine = localiser->sine + angle * localiser->cosine;
    float length = sqrtf(cosine * cosine + sine * sine);
    localiser->cosine = cosine / length;
    localiser->sine = sine / length;
}

#endif
