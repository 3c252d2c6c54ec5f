// Generated from onboard/methods/ga_rkf/records by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_GA_RKF_RECORDS_H
#define GARKF_GENERATED_GA_RKF_RECORDS_H

// What the paper's methods add to an agent's records.

#include "structs.h"
#include "axis_filter.h"

enum {
    GARKF_GA_RKF_CONSTRAINT_GENERAL = 0,
    GARKF_GA_RKF_CONSTRAINT_TRANSLATION = 1,
    GARKF_GA_RKF_CONSTRAINT_SCALING = 2,
    GARKF_GA_RKF_CONSTRAINT_ROTATION = 3,
    GARKF_GA_RKF_CONSTRAINT_SIMILARITY = 4,
};

enum {
    GARKF_GA_RKF_LAW_STATIC = 0,
    GARKF_GA_RKF_LAW_CONSTANT_VELOCITY = 1,
    GARKF_GA_RKF_LAW_VARYING_VELOCITY = 2,
};

#endif
