// Generated from onboard/records by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_RECORDS_H
#define GARKF_GENERATED_RECORDS_H

// What every agent stores, and what goes in and out of it. A method adds fields of its own, by
// subclassing `Config`, `State` and `Beacon`.
//
// Vectors are in the world frame, z up. For agent i and neighbour j, p_ij = p_i − p_j is their
// nominal offset and z_ij = z_i − z_j their displacement. Θ is the formation's shape matrix: on
// target, z_ij = Θ p_ij. An agent's error is its position minus its target.

#include "../prelude.h"

#define GARKF_MAX_NEIGHBOURS 16
#define GARKF_MAX_TRACKS 9  // the nearest drones, which collision avoidance follows
#define GARKF_LONG_AGO 30000  // ticks; ages stop counting here, so they fit 16 bits and never wrap
// The room that a method has:
#define GARKF_MAX_PARAMETERS 12
#define GARKF_MAX_COUNTERS 12
#define GARKF_MAX_STATE_WORDS 1024  // of four bytes; in C, only what the image's methods need
#define GARKF_MAX_BEACON_FLOATS 45  // five matrices, which fill a frame in two dimensions

#endif
