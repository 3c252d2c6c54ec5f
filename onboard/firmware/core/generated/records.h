// Generated from onboard/records.py by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_RECORDS_H
#define GARKF_GENERATED_RECORDS_H

// Everything an agent stores, and everything that goes in and out of it.
//
// Vectors are in the world frame, z up. For agent i and neighbour j, p_ij = p_i − p_j is their
// nominal offset and z_ij = z_i − z_j their displacement. Θ is the formation's shape matrix: on
// target, z_ij = Θ p_ij. An agent's error is its position minus its target.

#include "../prelude.h"
#include "subset.h"

#define GARKF_MAX_NEIGHBOURS 16
#define GARKF_MAX_TRACKS 9  // the nearest drones, which collision avoidance follows
#define GARKF_LONG_AGO 30000  // ticks; ages stop counting here, so they fit 16 bits and never wrap

enum {
    GARKF_ESTIMATOR_NONE = 0,
    GARKF_ESTIMATOR_RKF = 1,
    GARKF_ESTIMATOR_GA_RKF = 2,
    GARKF_ESTIMATOR_ANCHORED = 3,
};

enum {
    GARKF_CONSTRAINT_GENERAL = 0,
    GARKF_CONSTRAINT_TRANSLATION = 1,
    GARKF_CONSTRAINT_SCALING = 2,
    GARKF_CONSTRAINT_ROTATION = 3,
    GARKF_CONSTRAINT_SIMILARITY = 4,
};

enum {
    GARKF_LAW_STATIC = 0,
    GARKF_LAW_CONSTANT_VELOCITY = 1,
    GARKF_LAW_VARYING_VELOCITY = 2,
};

// One edge of the nominal graph.
typedef struct {
    int32_t id;
    GarkfVector offset;  // p_ij, m
    float weight;  // l_ij = −Ω_ij; often negative
} GarkfNeighbour;

// What an agent is told before the flight. A step never changes it.
typedef struct {
    int32_t id;
    int32_t dimension;
    int32_t estimator;  // an Estimator
    int32_t constraint;  // a Constraint
    int32_t law;  // a Law
    bool leader;
    bool positioning;  // displacements come from its own position and those in beacons
    bool avoidance;
    float dt;  // s
    GarkfVector offset;  // its nominal position minus the formation's centroid, m
    GarkfMatrix noise_axes;  // rows are the eigenvectors of R, a displacement's noise covariance
    GarkfVector noise_variances;  // the eigenvalues of R, m²
    float process_noise;  // σ_w², the variance of an edge's change in acceleration per tick, m²/s⁴
    float odometry_noise;  // how fast dead reckoning loses track of its error, m²/s
    float consensus_step;  // ε
    float consensus_gain;  // 1/N², by which the paper's consensus shrinks the RAL covariance
    float gain;  // 1/s
    float integral_gain;  // 1/s²
    float relaxation;  // ω, the share of the varying-velocity law's change applied per tick
    float lag;  // the vehicle's time constant, s
    float lag_share;  // the velocity it broadcasts is this far from the sensed one to the command
    float travel_share;  // the weight of a tick's final velocity in its mean velocity
    float max_speed;  // m/s
    float max_acceleration;  // m/s²
    float safety_radius;  // the least horizontal distance between two drones, m
    float downwash;  // the least vertical distance, m
    int32_t neighbour_count;
    GarkfNeighbour neighbours[GARKF_MAX_NEIGHBOURS];
} GarkfConfig;

// The manoeuvre at this tick. Only a leader is given one.
typedef struct {
    GarkfMatrix theta;  // Θ
    GarkfVector drift;  // the centroid's velocity, m/s
    GarkfVector position;  // the leader's own target, m
    GarkfVector velocity;  // the target's mean over the coming tick, m/s
    GarkfVector acceleration;  // m/s²
} GarkfReference;

// The one broadcast an agent makes per tick.
typedef struct {
    int32_t sender;
    int32_t tick;  // modulo 65536
    bool valid;  // ga-rkf: `fit` holds an estimate; anchored: `theta` and all after `fit` do
    bool bounded;  // it was read from words that cannot stand for a huge number
    GarkfVector position;  // m; zero unless positioning
    GarkfVector velocity;  // expected over the coming tick, m/s
    GarkfMatrix theta;  // ga-rkf: the consensus Θ; anchored: the leaders' Θ, relayed
    GarkfMatrix fit;  // ga-rkf: the sender's own RAL estimate of Θ
    GarkfVector drift;  // anchored: the centroid's velocity, relayed, m/s
    int32_t anchor_age;  // anchored: ticks from the leaders' stamp on `theta` and `drift` to `tick`
    GarkfVector error;  // anchored: the sender's estimate of its own error, m
    float sigma;  // anchored: the deviation of `error`, m
} GarkfBeacon;

// A constant-acceleration Kalman filter on one axis. Its covariance is L D Lᵀ, L unit lower
// triangular and D diagonal, so it is positive definite as long as d0, d1 and d2 are positive.
typedef struct {
    float value;
    float rate;
    float acceleration;
    float d0;  // also the variance of `value`
    float d1;
    float d2;
    float l10;
    float l20;
    float l21;
} GarkfAxisFilter;

// What an agent knows of one neighbour.
typedef struct {
    bool heard;  // a beacon arrived this tick
    bool filled;  // geometry stood in for a measurement this tick
    bool anchored;  // anchored: `axes` holds an estimate
    bool outlier;  // anchored: that estimate was outvoted this tick
    int32_t age;  // ticks since the stamp of its newest beacon
    // z_ij in m: this tick's measurement, which `act` replaces with the estimate. Anchored adds
    // the neighbour's own error to the measurement, and does not replace it.
    GarkfVector displacement;
    GarkfVector velocity;  // the neighbour's, m/s
    // The paper's filter of z_ij along each of `noise_axes`. Anchored keeps in `value` what this
    // edge says its own error is, on the world's axes, and in the first `d0` the variance.
    GarkfAxisFilter axes[GARKF_MAX_DIM];
    float variance;  // anchored: that of the neighbour's estimate of its own error, m²
    int32_t anchor_age;  // anchored: the age of this tick's beacon's anchor; LONG_AGO without one
    int32_t strikes;  // anchored: measurements disputed in a row
    float disputed;  // anchored: time since the first of them, s
} GarkfEdge;

// The estimate of Θ: RAL, consensus and the convergence indicator.
typedef struct {
    bool feasible;  // RAL had a unique solution at the last `act`
    GarkfMatrix fit;  // Θ_ral
    GarkfMatrix leverage;  // p_ijᵀ leverage p_ij times R is the covariance of Θ_ral p_ij; (H Hᵀ)⁻¹
    GarkfMatrix consensus;  // Θ_i
    float indicator;  // ψ
    // Sums over this tick's beacons:
    GarkfMatrix pull;  // ΔΘ_i of the consensus filter
    float disagreement;  // Σ ‖Θ_ral,i − Θ_ral,j‖²
    int32_t pairs;  // terms in that sum
} GarkfGeometry;

// The newest word from the leaders, and the motion of the target that follows from it.
typedef struct {
    int32_t age;  // ticks since the leaders' stamp; LONG_AGO before any
    GarkfMatrix theta;  // as stamped
    GarkfVector drift;  // as stamped, m/s
    int32_t filtered_age;  // the age of the last anchor that the filters took in
    GarkfVector filtered_drift;  // and its drift
    float silence;  // time since a newer anchor arrived, s
    float engagement;  // 1 while anchors arrive, fading to 0, which is a hover
    GarkfVector travel;  // how far the centroid is thought to have moved since the stamp, m
    GarkfMatrix theta_now;  // Θ carried forward to this tick
    GarkfMatrix theta_rate;  // 1/s
    GarkfVector target_step;  // how far its own target moved since the last tick, m
    GarkfVector target_velocity;  // m/s
    GarkfVector target_acceleration;  // m/s²
    GarkfAxisFilter theta_filters[GARKF_MAX_DIM * GARKF_MAX_DIM];  // by rows
    GarkfAxisFilter drift_filters[GARKF_MAX_DIM];
} GarkfAnchor;

// A nearby drone, neighbour in the graph or not.
typedef struct {
    int32_t id;  // 0 for a free slot
    int32_t age;  // ticks since the stamp of its newest beacon
    GarkfVector displacement;  // own position minus the drone's, m
    GarkfVector velocity;  // the drone's, m/s
    float variance;  // of `displacement` on each axis, m²
    GarkfVector normal;  // the barrier allows commands u with normal · u ≥ least_speed
    float least_speed;  // m/s
} GarkfTrack;

// Every clamp, rejection and fallback. They wrap at 2³².
typedef struct {
    uint32_t bad_sensors;  // own readings that were not finite, or huge
    uint32_t bad_beacons;  // likewise for beacons and measured displacements
    uint32_t stale_beacons;  // duplicated, overtaken, too old, or from the future
    uint32_t skipped_ticks;  // steps whose tick did not follow the last
    uint32_t restarts;  // the state was dropped after a pause or a numerical fault
    uint32_t infeasible_fits;  // RAL had no unique solution
    uint32_t filled_edges;  // geometry stood in for a measurement
    uint32_t frozen_filters;  // an edge was too uncertain to predict further
    uint32_t fitted_velocities;  // a silent neighbour's velocity came from the velocity field
    uint32_t gated_measurements;
    uint32_t readmitted_edges;  // a disputed change lasted, so it was believed
    uint32_t outvoted_edges;
    uint32_t lost_anchors;  // no leader could be reached, so it began to hover
    uint32_t dropped_tracks;  // more drones were near than there are tracks
    uint32_t avoidances;
    uint32_t speed_clamps;
    uint32_t acceleration_clamps;
} GarkfCounters;

// All that changes. All zeros is an agent that has not yet stepped.
typedef struct {
    bool started;
    bool located;  // this tick's position reading is usable
    bool doubts_own_fix;  // anchored: most neighbours disagree with it at once
    uint32_t suspects;  // anchored: bit n is set while the neighbour in slot n seems wrong
    int32_t tick;  // modulo 65536
    GarkfVector position;  // m
    GarkfVector velocity;  // m/s
    GarkfVector own_step;  // how far it moved since the last tick, m
    GarkfVector command;  // the output: a velocity, m/s
    GarkfVector wanted;  // the control law's velocity before the limits, m/s
    float listened;  // avoidance: time since the start, up to a limit, s
    bool saturated;  // the last command was limited
    GarkfVector integral;  // of the constant-velocity law, m/s
    bool knows_error;
    GarkfVector error;  // anchored, and leaders: the estimate of its own error, m
    float error_variance;  // m²
    // Scratch space, so that a step needs no heap and little stack:
    GarkfMatrix gram;
    GarkfMatrix moment;
    GarkfMatrix spare;
    GarkfVector mean_offset;
    GarkfVector mean_velocity;
    GarkfVector spare_vector;
    // Largest last, since a Cortex-M4 reaches only 1020 bytes from a pointer in one instruction:
    GarkfGeometry geometry;
    GarkfCounters counters;
    GarkfAnchor anchor;
    GarkfEdge edges[GARKF_MAX_NEIGHBOURS];
    GarkfTrack tracks[GARKF_MAX_TRACKS];
} GarkfState;

#endif
