// Generated from onboard/avoidance by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_AVOIDANCE_H
#define GARKF_GENERATED_AVOIDANCE_H

// Collision avoidance: a control barrier on each drone heard, as a filter on the command.
//
// Around each drone stands an upright ellipsoid, `safety_radius` wide and `downwash` tall, widened
// by the uncertainty of the track. The closing speed may be at most proportional to the gap left.

#include "structs.h"
#include "linalg.h"
#include "uncertainty.h"

// goes up with any change to its commands, so that a replay can say so
#define GARKF_AVOIDANCE_REVISION 1
#define GARKF_TRACK_MEMORY 2.0f  // s after which a silent drone is forgotten
// s over which an agent gathers speed, while it learns who is near
#define GARKF_LISTENING_TIME 2.0f
#define GARKF_TRACK_NOISE 0.002f  // m²/s
#define GARKF_MARGIN_SIGMAS 3.0f
#define GARKF_UNSEEN_SPEED 0.5f  // m/s at which a silent drone may be straying from its track
#define GARKF_CREEP_SHARE 0.4f  // of the gap is left to use, however long the silence
// 1/s at which a silent drone is taken to fall back into formation
#define GARKF_VELOCITY_DECAY 1.0f
#define GARKF_CLOSING_RATE 2.0f  // 1/s: closing speed per metre of gap
// of the speed taken away, this share goes to the right, to break deadlocks
#define GARKF_SIDESTEP 0.5f
#define GARKF_SPEED_TOLERANCE 0.0001f  // m/s
#define GARKF_PROJECTIONS 5

static inline void garkf_predict_tracks(const GarkfConfig *restrict config, GarkfState *state,
        int32_t elapsed) {
    float time = (float)elapsed * config->dt;
    for (int32_t slot = 0; slot < GARKF_MAX_TRACKS; slot++) {
        GarkfTrack *track = &state->tracks[slot];
        if (track->id != 0) {
            track->age += elapsed;
            track->variance += GARKF_TRACK_NOISE * config->dt;
            GARKF_EACH_AXIS(axis, garkf_dimension(config)) {
                track->displacement[axis] += state->own_step[axis] - time * track->velocity[axis];
                if (state->knows_error) {
                    float slip = track->velocity[axis] - state->target_velocity[axis];
                    track->velocity[axis] -= GARKF_VELOCITY_DECAY * config->dt * slip;
                }
            }
            if ((float)track->age * config->dt > GARKF_TRACK_MEMORY) {
                track->id = 0;
            }
        }
    }
}

// The sender's slot, else a free one, else that of a farther drone, else −1.
GARKF_INLINE int32_t garkf_claim_track(GarkfState *state, int32_t sender,
        const GarkfVector displacement, int32_t dim) {
    int32_t free = -1;
    GARKF_EACH_SLOT(slot, GARKF_MAX_TRACKS) {
        if (state->tracks[slot].id == sender) {
            return slot;
        }
        if (state->tracks[slot].id == 0) {
            free = slot;
        }
    }
    if (free >= 0) {
        return free;
    }
    state->counters.dropped_tracks += 1;
    float farthest = garkf_dot(displacement, displacement, dim);
    for (int32_t slot = 0; slot < GARKF_MAX_TRACKS; slot++) {
        const float *other = state->tracks[slot].displacement;
        if (garkf_dot(other, other, dim) > farthest) {
            farthest = garkf_dot(other, other, dim);
            free = slot;
        }
    }
    return free;
}

static inline void garkf_hear_drone(const GarkfConfig *restrict config, GarkfState *state,
        const GarkfBeacon *beacon, const GarkfVector displacement, int32_t age) {
    int32_t dim = garkf_dimension(config);
    int32_t slot = garkf_claim_track(state, beacon->sender, displacement, dim);
    if (slot < 0) {
        return;
    }
    GarkfTrack *track = &state->tracks[slot];
    float noise = garkf_noise_variance(config);
    if (config->positioning) {
        noise += garkf_unseen_variance((float)age * config->dt);
    }
    float gain = 1.0f;
    if (track->id == beacon->sender) {
        if (age >= track->age) {
            return;
        }
        gain = track->variance / (track->variance + noise);
    }
    track->id = beacon->sender;
    track->age = age;
    track->variance = gain * noise;
    garkf_copy_vector(track->velocity, beacon->velocity);
    GARKF_EACH_AXIS(axis, dim) {
        float kept = (1.0f - gain) * track->displacement[axis];
        track->displacement[axis] = kept + gain * displacement[axis];
    }
}

// Sets the half-space of commands that keep clear of this drone.
static inline void garkf_raise_barrier(const GarkfConfig *restrict config, const GarkfState *state,
        GarkfTrack *track) {
    int32_t dim = garkf_dimension(config);
    // Squashing z turns the ellipsoid into a sphere of `safety_radius`.
    float squash = config->safety_radius / config->downwash;
    garkf_copy_vector(track->normal, track->displacement);
    track->normal[2] *= squash;
    float distance = sqrtf(garkf_dot(track->normal, track->normal, dim));
    track->normal[2] *= squash;
    float length = sqrtf(garkf_dot(track->normal, track->normal, dim));
    if (!(length > GARKF_TINY)) {
        track->normal[0] = config->id > track->id ? 1.0f : -1.0f;
        length = 1.0f;
    }
    GARKF_EACH_AXIS(axis, dim) {
        track->normal[axis] /= length;
    }

    // The gap to the ellipsoid's tangent plane, in true metres.
    float gap = (distance - config->safety_radius) * garkf_maxf(distance / length, 1.0f);
    gap -= GARKF_MARGIN_SIGMAS * sqrtf(garkf_minf(track->variance, garkf_noise_variance(config)));
    float its_speed = garkf_dot(track->normal, track->velocity, dim);
    float closing = garkf_maxf(its_speed - garkf_dot(track->normal, state->velocity, dim), 0.0f);
    float age = (float)garkf_max(track->age, 0) * config->dt;
    gap -= closing * (config->lag + age);
    // Where a silent drone may have got to is a reason to slow down, but no reason to flee.
    if (gap > 0.0f) {
        gap = garkf_maxf(gap - GARKF_UNSEEN_SPEED * age, GARKF_CREEP_SHARE * gap);
    }
    float allowed = GARKF_CLOSING_RATE * gap;
    if (GARKF_CLOSING_RATE * allowed > config->max_acceleration) {
        allowed = sqrtf(config->max_acceleration * gap);
    }
    track->least_speed = its_speed - allowed;
}

// A drone that has not been heard yet cannot be avoided.
static inline void garkf_start_gently(const GarkfConfig *restrict config, GarkfState *state) {
    if (state->listened < GARKF_LISTENING_TIME) {
        float share = state->listened / GARKF_LISTENING_TIME;
        state->listened += config->dt;
        for (int32_t axis = 0; axis < garkf_dimension(config); axis++) {
            state->wanted[axis] *= share * share * share;
        }
    }
}

// Projects `state.command` onto the barrier it breaks most, until all hold or time is up.
static inline void garkf_avoid_collisions(const GarkfConfig *restrict config, GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    for (int32_t slot = 0; slot < GARKF_MAX_TRACKS; slot++) {
        if (state->tracks[slot].id != 0) {
            garkf_raise_barrier(config, state, &state->tracks[slot]);
        }
    }
    for (int32_t projection = 0; projection < GARKF_PROJECTIONS; projection++) {
        int32_t worst = -1;
        float shortfall = GARKF_SPEED_TOLERANCE;
        for (int32_t slot = 0; slot < GARKF_MAX_TRACKS; slot++) {
            const GarkfTrack *track = &state->tracks[slot];
            if (track->id != 0) {
                float missing = track->least_speed - garkf_dot(track->normal, state->command, dim);
                if (missing > shortfall) {
                    worst = slot;
                    shortfall = missing;
                }
            }
        }
        if (worst < 0) {
            return;
        }
        const float *normal = state->tracks[worst].normal;
        for (int32_t axis = 0; axis < dim; axis++) {
            state->command[axis] += shortfall * normal[axis];
        }
        if (projection == 0) {
            state->command[0] -= GARKF_SIDESTEP * shortfall * normal[1];
            state->command[1] += GARKF_SIDESTEP * shortfall * normal[0];
            state->saturated = true;
            state->counters.avoidances += 1;
        }
    }
}

#endif
