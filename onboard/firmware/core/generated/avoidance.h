// Generated from onboard/avoidance by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_AVOIDANCE_H
#define GARKF_GENERATED_AVOIDANCE_H

// Collision avoidance: a control barrier on each drone heard, as a filter on the command.
//
// Around each drone stands an upright ellipsoid, `safety_radius` wide and `downwash` tall, widened
// by the uncertainty of the track. The closing speed may be at most proportional to the gap left.
//
// Moving with the formation brings no two drones together, so only straying from that flow is ever
// held back. All vectors here are in the drone's own frame.

#include "structs.h"
#include "linalg.h"
#include "uncertainty.h"

// goes up with any change to its commands, so that a replay can say so
#define GARKF_AVOIDANCE_REVISION 2
#define GARKF_TRACK_MEMORY 5.0f  // s after which a silent drone is forgotten
#define GARKF_FLEEING_TIME 2.0f  // s after which it is a reason to hold back, but none to flee
#define GARKF_TRACK_NOISE 0.002f  // m²/s
#define GARKF_MARGIN_SIGMAS 3.0f
// 1/s at which a silent drone is taken to fall back into the flow
#define GARKF_VELOCITY_DECAY 1.0f
#define GARKF_CLOSING_RATE 3.0f  // 1/s: closing speed per metre of gap
#define GARKF_LONGEST_LATENCY 0.5f  // s of a track's age that count as a delay in braking
// A silent drone may have strayed about as far as this one has since hearing it. Of two that are
// deaf to each other, the one that strays further thus leaves room for both.
#define GARKF_MIRROR_SHARE 0.8f
#define GARKF_MIRROR_GROWTH 0.3f  // 1/s of silence
#define GARKF_FREE_STRAY 0.1f  // m; less than this hardly counts
#define GARKF_LEAST_SLOPE 0.001f  // of a barrier, so that it always has a direction
// of the speed taken away, this share goes to the right, to break deadlocks
#define GARKF_SIDESTEP 0.3f
#define GARKF_SPEED_TOLERANCE 0.0001f  // m/s
#define GARKF_PROJECTIONS 5

// s after which a drone that was never heard is taken to be absent
#define GARKF_LISTENING_TIME 3.0f
#define GARKF_LEASH 0.5f  // safety radii that it may stray until then
#define GARKF_LEASH_RATE 2.0f  // 1/s

#define GARKF_EAGER_SPEED 0.3f  // m/s: it is stuck while it asks for more than this,
#define GARKF_STUCK_SPEED 0.07f  // and gets less than this
#define GARKF_LEAST_PATIENCE 1.0f  // s stuck before it gives way; up to three times that, by its id
#define GARKF_GIVING_TIME 1.2f  // s
#define GARKF_MOST_ATTEMPTS 4  // each takes that much longer, up to this many
#define GARKF_DETOUR_SPEED 0.6f  // m/s
#define GARKF_GIVING_ROOM 0.5f  // safety radii

static inline void garkf_start_avoidance(GarkfState *state) {
    GarkfPassage *passage = &state->passage;
    passage->listened = 0.0f;
    passage->stuck = 0.0f;
    passage->giving = 0.0f;
    passage->attempts = 0;
    garkf_clear_vector(passage->flow);
    garkf_clear_vector(passage->unread);
    garkf_clear_vector(passage->strayed);
    for (int32_t slot = 0; slot < GARKF_MAX_TRACKS; slot++) {
        state->tracks[slot].id = 0;
        garkf_clear_vector(state->tracks[slot].displacement);
    }
}

static inline void garkf_predict_tracks(const GarkfConfig *restrict config, GarkfState *state,
        int32_t elapsed) {
    float time = (float)elapsed * config->dt;
    float decay = GARKF_VELOCITY_DECAY * config->dt;
    GARKF_EACH_AXIS(axis, garkf_dimension(config)) {
        float flow = state->passage.flow[axis];
        float step = state->own_step[axis] + time * state->passage.unread[axis];
        float strayed = step - time * flow;
        state->passage.strayed[axis] += strayed;
        for (int32_t slot = 0; slot < GARKF_MAX_TRACKS; slot++) {
            GarkfTrack *track = &state->tracks[slot];
            if (track->id != 0) {
                track->displacement[axis] += step - time * track->velocity[axis];
                track->strayed[axis] += strayed;
                track->velocity[axis] -= decay * (track->velocity[axis] - flow);
            }
        }
    }
    for (int32_t slot = 0; slot < GARKF_MAX_TRACKS; slot++) {
        GarkfTrack *track = &state->tracks[slot];
        if (track->id != 0) {
            track->age += elapsed;
            track->variance += GARKF_TRACK_NOISE * config->dt;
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
    garkf_clear_vector(track->strayed);
    garkf_copy_vector(track->velocity, beacon->velocity);
    garkf_turn(track->velocity, state->heading_cosine, -state->heading_sine);
    GARKF_EACH_AXIS(axis, dim) {
        float kept = (1.0f - gain) * track->displacement[axis];
        track->displacement[axis] = kept + gain * displacement[axis];
    }
}

static inline int32_t garkf_count_tracks(const GarkfState *state) {
    int32_t count = 0;
    for (int32_t slot = 0; slot < GARKF_MAX_TRACKS; slot++) {
        if (state->tracks[slot].id != 0) {
            count += 1;
        }
    }
    return count;
}

// Its target's velocity if it knows that, else the mean of those it tracks.
static inline void garkf_find_flow(const GarkfConfig *restrict config, GarkfState *state) {
    GarkfPassage *passage = &state->passage;
    if (state->knows_error) {
        garkf_copy_vector(passage->flow, state->target_velocity);
        garkf_turn(passage->flow, state->heading_cosine, -state->heading_sine);
    } else {
        float count = (float)garkf_max(garkf_count_tracks(state), 1);
        for (int32_t axis = 0; axis < garkf_dimension(config); axis++) {
            float total = 0.0f;
            for (int32_t slot = 0; slot < GARKF_MAX_TRACKS; slot++) {
                if (state->tracks[slot].id != 0) {
                    total += state->tracks[slot].velocity[axis];
                }
            }
            passage->flow[axis] = total / count;
        }
    }
    garkf_copy_vector(passage->unread, state->unread);
    garkf_turn(passage->unread, state->heading_cosine, -state->heading_sine);
    garkf_copy_vector(passage->hold, state->push);
    garkf_turn(passage->hold, state->heading_cosine, -state->heading_sine);
    for (int32_t axis = 0; axis < garkf_dimension(config); axis++) {
        passage->hold[axis] = passage->flow[axis] - passage->hold[axis];
    }
}

// A drone that has not been heard could be anywhere near. Until all have been, this one keeps
// within a leash of where the flow carries it, and has its whole authority to stay there.
static inline void garkf_wait_for_the_unheard(const GarkfConfig *restrict config, GarkfState *state,
        GarkfVector slip) {
    int32_t dim = garkf_dimension(config);
    GarkfPassage *passage = &state->passage;
    passage->listened += config->dt;
    bool heard_all =
            garkf_count_tracks(state) >= garkf_min(config->swarm_size - 1, GARKF_MAX_TRACKS);
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        heard_all = heard_all && state->edges[slot].age < GARKF_LONG_AGO;
    }
    if (heard_all) {
        passage->listened = GARKF_LISTENING_TIME;
        return;
    }
    float squared = 0.0f;
    for (int32_t axis = 0; axis < dim; axis++) {
        float aim = passage->strayed[axis] + slip[axis] / GARKF_LEASH_RATE;
        squared += aim * aim;
    }
    float leash = GARKF_LEASH * config->safety_radius;
    if (squared > leash * leash) {
        state->counters.avoidances += 1;
        float share = leash / sqrtf(squared);
        for (int32_t axis = 0; axis < dim; axis++) {
            float pull = GARKF_LEASH_RATE * passage->strayed[axis];
            slip[axis] = share * (slip[axis] + pull) - pull;
        }
    }
}

// Two that meet in a gap block each other. The less patient one lets go for a while and keeps
// a wider berth, so that the other pushes it out of the way. If that did not help, a wall of
// drones is in the way, and it goes along that to the right.
static inline void garkf_give_way(const GarkfConfig *restrict config, GarkfState *state,
        GarkfVector slip) {
    int32_t dim = garkf_dimension(config);
    GarkfPassage *passage = &state->passage;
    if (passage->giving > 0.0f) {
        passage->giving -= config->dt;
        float share = 0.0f;
        if (passage->attempts > 1) {
            share =
                    GARKF_DETOUR_SPEED / garkf_maxf(sqrtf(garkf_dot(slip, slip, dim)),
                    GARKF_DETOUR_SPEED);
        }
        garkf_turn(slip, 0.0f, -share);
        slip[2] = 0.0f;
        return;
    }
    float moving = 0.0f;
    for (int32_t axis = 0; axis < dim; axis++) {
        float speed = state->velocity[axis] + passage->unread[axis] - passage->flow[axis];
        moving += speed * speed;
    }
    bool eager = garkf_dot(slip, slip, dim) > GARKF_EAGER_SPEED * GARKF_EAGER_SPEED;
    if (!eager) {
        passage->attempts = 0;
    }
    if (!(passage->blocked && eager && moving < GARKF_STUCK_SPEED * GARKF_STUCK_SPEED)) {
        passage->stuck = garkf_maxf(passage->stuck - config->dt, 0.0f);
        return;
    }
    passage->stuck += config->dt;
    // Multiples of the golden ratio spread evenly. They change every 64 ticks, so no tie lasts.
    float lot = (float)(((config->id & 255) * ((state->tick >> 6) + 1) * 157) & 255) / 256.0f;
    if (passage->stuck > GARKF_LEAST_PATIENCE * (1.0f + 2.0f * lot)) {
        passage->stuck = 0.0f;
        passage->attempts = garkf_min(passage->attempts + 1, GARKF_MOST_ATTEMPTS);
        passage->giving = GARKF_GIVING_TIME * (float)passage->attempts;
    }
}

// Holds back the part of `state.wanted` that leaves the flow, while it is not its turn.
static inline void garkf_take_turns(const GarkfConfig *restrict config, GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    const GarkfPassage *passage = &state->passage;
    garkf_find_flow(config, state);
    float *slip = state->spare_vector;
    for (int32_t axis = 0; axis < dim; axis++) {
        slip[axis] = state->wanted[axis] - passage->hold[axis];
    }
    if (passage->listened < GARKF_LISTENING_TIME) {
        garkf_wait_for_the_unheard(config, state, slip);
    } else {
        garkf_give_way(config, state, slip);
    }
    for (int32_t axis = 0; axis < dim; axis++) {
        state->wanted[axis] = slip[axis] + passage->hold[axis];
    }
}

// From afar, no faster than half the acceleration limit can stop, m/s.
static inline float garkf_closing_limit(const GarkfConfig *restrict config, float gap) {
    if (GARKF_CLOSING_RATE * GARKF_CLOSING_RATE * gap > config->max_acceleration) {
        return sqrtf(config->max_acceleration * gap);
    }
    return GARKF_CLOSING_RATE * gap;
}

// Sets the half-space of commands that keep clear of this drone.
static inline void garkf_raise_barrier(const GarkfConfig *restrict config, const GarkfState *state,
        GarkfTrack *track, float noise) {
    int32_t dim = garkf_dimension(config);
    const GarkfPassage *passage = &state->passage;
    // Squashing z turns the ellipsoid into a sphere of `safety_radius`.
    float squash = config->safety_radius / config->downwash;
    float *normal = track->normal;
    normal[0] = track->displacement[0];
    normal[1] = track->displacement[1];
    float height = dim == 3 ? squash * track->displacement[2] : 0.0f;
    normal[2] = squash * height;
    float level = normal[0] * normal[0] + normal[1] * normal[1];
    float distance = sqrtf(level + height * height);
    float length = sqrtf(level + normal[2] * normal[2]);
    if (!(length > GARKF_TINY)) {
        normal[0] = config->id > track->id ? 1.0f : -1.0f;
        length = 1.0f;
    }
    float its_slip = 0.0f;
    float closing = 0.0f;
    float strayed = GARKF_FREE_STRAY * GARKF_FREE_STRAY;
    GARKF_EACH_AXIS(axis, dim) {
        normal[axis] /= length;
        its_slip += normal[axis] * (track->velocity[axis] - passage->flow[axis]);
        float own_velocity = state->velocity[axis] + passage->unread[axis];
        closing += normal[axis] * (track->velocity[axis] - own_velocity);
        strayed += track->strayed[axis] * track->strayed[axis];
    }
    strayed = sqrtf(strayed);

    // The gap to the ellipsoid's tangent plane, in true metres.
    float gap = (distance - config->safety_radius) * garkf_maxf(distance / length, 1.0f);
    gap -= GARKF_MARGIN_SIGMAS * sqrtf(garkf_minf(track->variance, noise));
    float age = (float)garkf_max(track->age, 0) * config->dt;
    gap -= garkf_maxf(closing, 0.0f) * (config->lag + garkf_minf(age, GARKF_LONGEST_LATENCY));
    if (passage->giving > 0.0f) {
        gap -= GARKF_GIVING_ROOM * config->safety_radius;
    }
    if (age > GARKF_FLEEING_TIME) {
        gap = garkf_maxf(gap, 0.0f);
    }
    float least_speed = its_slip - garkf_closing_limit(config, gap);

    // Where a silent drone may have strayed to is a reason to hold back, but none to flee. Straying
    // further narrows that gap too, which tilts the barrier.
    float mirror = 0.0f;
    if (least_speed < 0.0f) {
        mirror = GARKF_MIRROR_SHARE + GARKF_MIRROR_GROWTH * garkf_minf(age, GARKF_FLEEING_TIME);
        gap -= mirror * (strayed - GARKF_FREE_STRAY);
        least_speed = garkf_minf(its_slip - garkf_closing_limit(config, gap), 0.0f);
    }
    float squared = GARKF_LEAST_SLOPE * GARKF_LEAST_SLOPE;
    GARKF_EACH_AXIS(axis, dim) {
        normal[axis] -= mirror * track->strayed[axis] / strayed;
        squared += normal[axis] * normal[axis];
        least_speed += normal[axis] * passage->hold[axis];
    }
    length = sqrtf(squared);
    track->least_speed = least_speed / length;
    GARKF_EACH_AXIS(axis, dim) {
        normal[axis] /= length;
    }
}

// Projects `state.command` onto the barrier it breaks most, until all hold or time is up.
static inline void garkf_avoid_collisions(const GarkfConfig *restrict config, GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    float noise = garkf_noise_variance(config);
    for (int32_t slot = 0; slot < GARKF_MAX_TRACKS; slot++) {
        if (state->tracks[slot].id != 0) {
            garkf_raise_barrier(config, state, &state->tracks[slot], noise);
        }
    }
    state->passage.blocked = false;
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
            state->passage.blocked = true;
            state->counters.avoidances += 1;
        }
    }
}

#endif
