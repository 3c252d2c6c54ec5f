// Generated from onboard/localiser/radios by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_RADIOS_H
#define GARKF_GENERATED_RADIOS_H

// What the localiser is told, and what it stores.

#include "../prelude.h"

#define GARKF_MAX_RADIOS 8  // peers that one ranging packet can name (the firmware's lpsTdoa3Tag.c)
#define GARKF_PARTS 7

// The filter's states.
enum {
    GARKF_PART_X = 0,  // m
    GARKF_PART_Y = 1,
    GARKF_PART_SLIP_X = 2,  // e, m/s
    GARKF_PART_SLIP_Y = 3,
    GARKF_PART_SCALE = 4,  // s
    GARKF_PART_TURN = 5,  // a correction of θ, which each tick folds into it, rad
    GARKF_PART_BIAS = 6,  // b, m
};

// Whether a drone knows where it is.
enum {
    GARKF_BEARINGS_FOUND = 0,
    GARKF_BEARINGS_NO_RANGES = 1,
    GARKF_BEARINGS_NO_ODOMETRY = 2,
};

#endif
