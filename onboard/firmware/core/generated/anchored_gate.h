// Generated from onboard/methods/anchored/gate by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_ANCHORED_GATE_H
#define GARKF_GENERATED_ANCHORED_GATE_H

// When a disagreement is a fault, and for how long.

#include "structs.h"

// squared deviations; Gaussian noise in 3-D passes 99.98 % of the time
#define GARKF_ANCHORED_GATE 20.0f
// Real errors have tails that no deviation describes. A healthy Lighthouse fix, good to 12 mm,
// strays by 0.18 m and snaps back (bitcraze/positioning_dataset).
#define GARKF_ANCHORED_LEAST_FAULT 0.25f  // m
#define GARKF_ANCHORED_SUSPECT_STRIKES 3
#define GARKF_ANCHORED_SUSPECT_TIME 0.25f  // s of dispute before a report
#define GARKF_ANCHORED_READMIT_TIME 1.5f  // s of dispute before a change is believed

// The largest squared miss that is still noise, m².
static inline float garkf_anchored_tolerance(float variance) {
    return GARKF_ANCHORED_GATE * variance + GARKF_ANCHORED_LEAST_FAULT * GARKF_ANCHORED_LEAST_FAULT;
}

#endif
