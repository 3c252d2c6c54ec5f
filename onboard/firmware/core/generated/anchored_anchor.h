// Generated from onboard/methods/anchored/anchor by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_ANCHORED_ANCHOR_H
#define GARKF_GENERATED_ANCHORED_ANCHOR_H

// The anchor: the leaders' Θ and drift, relayed from agent to agent and carried forward in time.
//
// A frame has no room for rates, so each agent derives them from the stamped values it hears. The
// anchor says how an agent's target moves. Where it is comes from the neighbours.

#include "structs.h"
#include "axis_filter.h"
#include "linalg.h"

// s without a newer anchor after which the leaders count as out of reach
#define GARKF_ANCHORED_PATIENCE 1.0f
#define GARKF_ANCHORED_FADE_TIME 2.0f  // s from then to a hover
#define GARKF_ANCHORED_LONGEST_HORIZON 2.0f  // s that an anchor is carried forward
// The rate filters work in units of the anchor's rounding error. Their process noise is then the
// sixth power of their bandwidth, 20 rad/s: well above a manoeuvre, and quiet at 16 bits.
#define GARKF_ANCHORED_RATE_NOISE 64000000.0f
#define GARKF_ANCHORED_FIRST_RATE_VARIANCE 10000000.0f

static inline void garkf_anchored_start_anchor(GarkfAnchoredAnchor *anchor) {
    anchor->age = GARKF_LONG_AGO;
    anchor->filtered_age = GARKF_LONG_AGO;
    anchor->silence = 2.0f * GARKF_ANCHORED_PATIENCE;
    anchor->engagement = 0.0f;
    garkf_set_diagonal(anchor->theta_now, 1.0f);
    garkf_clear_vector(anchor->target_step);
}

// Keeps the beacon's anchor, now `age` ticks old, if it is the newest so far.
static inline void garkf_anchored_hear_anchor(GarkfAnchoredAnchor *anchor,
        const GarkfBeacon *beacon, int32_t age) {
    if (age < anchor->age) {
        anchor->age = age;
        garkf_copy_matrix(anchor->theta, beacon->own.anchored_news.theta);
        garkf_copy_vector(anchor->drift, beacon->own.anchored_news.drift);
    }
}

static inline void garkf_anchored_filter_rate(GarkfAxisFilter *channel, float stamped, float gap,
        float dt, bool afresh) {
    if (afresh) {
        garkf_start_axis(channel, stamped, 1.0f, GARKF_ANCHORED_FIRST_RATE_VARIANCE);
    } else {
        garkf_predict_axis(channel, gap, GARKF_ANCHORED_RATE_NOISE * dt * gap);
        garkf_correct_axis(channel, stamped, 1.0f);
    }
}

// Takes a newer anchor into the filters. True if it ends a spell out of the leaders' reach.
static inline bool garkf_anchored_absorb_anchor(const GarkfConfig *restrict config,
        GarkfAnchoredAnchor *anchor) {
    int32_t dim = garkf_dimension(config);
    float gap = (float)(anchor->filtered_age - anchor->age) * config->dt;
    bool afresh = anchor->silence > GARKF_ANCHORED_PATIENCE ||
            gap > GARKF_ANCHORED_PATIENCE + GARKF_ANCHORED_FADE_TIME;
    for (int32_t row = 0; row < dim; row++) {
        for (int32_t column = 0; column < dim; column++) {
            GarkfAxisFilter *channel = &anchor->theta_filters[row * GARKF_MAX_DIM + column];
            garkf_anchored_filter_rate(channel, anchor->theta[row][column], gap, config->dt,
                    afresh);
        }
        garkf_anchored_filter_rate(&anchor->drift_filters[row], anchor->drift[row], gap, config->dt,
                afresh);
        // `travel` now counts from the new stamp.
        float between_stamps = 0.5f * gap * (anchor->filtered_drift[row] + anchor->drift[row]);
        anchor->travel[row] = afresh ? 0.0f : anchor->travel[row] - between_stamps;
        anchor->filtered_drift[row] = anchor->drift[row];
    }
    anchor->filtered_age = anchor->age;
    anchor->silence = 0.0f;
    anchor->engagement = 1.0f;
    return afresh;
}

// Works out Θ and the motion of this agent's target at this tick. True when what the agent
// believed of its own error no longer holds, because it was out of the leaders' reach.
static inline bool garkf_anchored_follow_anchor(const GarkfConfig *restrict config,
        GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    GarkfAnchoredAnchor *anchor = &state->own.anchored_memory.anchor;
    bool renewed = anchor->age < anchor->filtered_age;
    bool afresh = false;
    if (renewed) {
        afresh = garkf_anchored_absorb_anchor(config, anchor);
    } else if (anchor->silence <= GARKF_ANCHORED_PATIENCE) {
        anchor->silence += config->dt;
        if (anchor->silence > GARKF_ANCHORED_PATIENCE) {
            state->own_counters[GARKF_ANCHORED_LOST_ANCHORS] += 1;
        }
    } else {
        anchor->engagement =
                garkf_maxf(anchor->engagement - config->dt / GARKF_ANCHORED_FADE_TIME, 0.0f);
    }

    // As engagement fades, Θ returns to the stamped one, which a cut-off group shares exactly.
    float engagement = anchor->engagement;
    float horizon = garkf_minf((float)anchor->age * config->dt, GARKF_ANCHORED_LONGEST_HORIZON);
    for (int32_t row = 0; row < dim; row++) {
        float last_place = garkf_row_dot(anchor->theta_now, row, config->offset, dim);
        float acceleration = anchor->drift_filters[row].rate;
        float drift = anchor->drift[row] + horizon * acceleration;
        for (int32_t column = 0; column < dim; column++) {
            const GarkfAxisFilter *channel = &anchor->theta_filters[row * GARKF_MAX_DIM + column];
            float rate = channel->rate + horizon * channel->acceleration;
            float change = 0.5f * horizon * (channel->rate + rate);
            anchor->theta_now[row][column] = anchor->theta[row][column] + engagement * change;
            anchor->theta_rate[row][column] = engagement * rate;
            acceleration += channel->acceleration * config->offset[column];
        }

        float travelled = engagement * drift * config->dt;
        if (renewed) {
            travelled = 0.5f * horizon * (anchor->drift[row] + drift) - anchor->travel[row];
        }
        anchor->travel[row] += travelled;
        float place = garkf_row_dot(anchor->theta_now, row, config->offset, dim);
        anchor->target_step[row] = travelled + (place - last_place);
        float turning = garkf_row_dot(anchor->theta_rate, row, config->offset, dim);
        state->target_velocity[row] = engagement * drift + turning;
        state->target_acceleration[row] = engagement * acceleration;
    }
    return afresh;
}

#endif
