// Generated from the message table and the records by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_FILLINGS_H
#define GARKF_GENERATED_FILLINGS_H

#include <string.h>

#include "codec.h"
#include "kernels.h"

static inline void garkf_fill_config(GarkfConfig *config, const GarkfSetupMessage *message) {
    config->id = message->id;
    config->dimension = message->dimension;
    config->method = message->method;
    config->leader = message->leader;
    config->positioning = message->positioning;
    config->avoidance = message->avoidance;
    config->dt = message->dt;
    memcpy(config->offset, message->offset.data, sizeof config->offset);
    memcpy(config->noise_axes, message->noise_axes.data, sizeof config->noise_axes);
    memcpy(config->noise_variances, message->noise_variances.data, sizeof config->noise_variances);
    config->gain = message->gain;
    config->lag = message->lag;
    config->lag_share = message->lag_share;
    config->travel_share = message->travel_share;
    config->max_speed = message->max_speed;
    config->max_acceleration = message->max_acceleration;
    config->safety_radius = message->safety_radius;
    config->downwash = message->downwash;
    config->swarm_size = message->swarm_size;
}

static inline void garkf_fill_scales(GarkfScales *scales, const GarkfSetupMessage *message) {
    scales->dimension = message->dimension;
    scales->position_step = message->position_step;
    scales->velocity_step = message->velocity_step;
    scales->theta_step = message->theta_step;
}

static inline void garkf_fill_plan(GarkfPlan *plan, const GarkfSetupMessage *message) {
    plan->seed = message->seed;
    plan->threshold = message->threshold;
    plan->block = message->block;
}

static inline void garkf_fill_rule(GarkfRule *rule, const GarkfFaultCommandMessage *message) {
    rule->first_sender = message->first_sender;
    rule->last_sender = message->last_sender;
    rule->start = message->start;
    rule->end = message->end;
    rule->threshold = message->threshold;
    rule->block = message->block;
}

static inline void garkf_fill_reference(GarkfReference *reference,
        const GarkfLeadMessage *message) {
    memcpy(reference->theta, message->theta.data, sizeof reference->theta);
    memcpy(reference->drift, message->drift.data, sizeof reference->drift);
    memcpy(reference->position, message->position.data, sizeof reference->position);
    memcpy(reference->velocity, message->velocity.data, sizeof reference->velocity);
    memcpy(reference->acceleration, message->acceleration.data, sizeof reference->acceleration);
}

#endif
