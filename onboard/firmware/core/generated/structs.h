// Generated from the records by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_STRUCTS_H
#define GARKF_GENERATED_STRUCTS_H

#include "../prelude.h"
#include "subset.h"
#include "messages.h"
#include "radios.h"
#include "records.h"

// Another ranging radio.
typedef struct {
    int32_t id;
    bool parked;  // a reference: it stands at `place`, and sends no beacon
    GarkfVector place;  // m
} GarkfRadio;

// What a drone is told before the flight.
typedef struct {
    int32_t radio_count;  // 0 if it does not range
    float dt;  // s
    bool shares;  // beacons have room for a fix's bias and sigma
    GarkfVector mark;  // where it starts, with its nose along x, m
    GarkfRadio radios[8];
} GarkfSurvey;

// Where a drone believes it is.
typedef struct {
    GarkfVector position;  // m
    GarkfVector velocity;  // m/s
    float bias;  // of its antenna, m
    float sigma;  // of `position` on a level axis, m
} GarkfFix;

// What is known of one radio.
typedef struct {
    bool known;  // `fix` is recent
    int32_t stamp;  // the tick of `fix`, modulo 65536
    GarkfFix fix;
    bool ranged;  // `locate` has yet to use `distance`
    float distance;  // the newest range, m
    float silence;  // since a range to it was believed, s
} GarkfPeer;

// All that changes. All zeros is a drone on its mark.
typedef struct {
    bool started;
    int32_t references;  // how many of its radios are parked
    int32_t tick;  // modulo 65536
    int32_t bearings;  // a Bearings
    GarkfFix fix;  // the output
    float cosine;  // of θ, which turns the drone's own frame into the swarm's
    float sine;
    GarkfVector odometry;  // the last sound reading, m/s
    float blindness;  // since that reading, s
    GarkfVector cruise;  // the running mean of R(θ) o, m/s
    float dissent;  // the running share of ranges that the gate refused
    uint32_t bad_ranges;  // no distance at all, or from a radio that it was not told of
    uint32_t gated_ranges;
    uint32_t lost_bearings;
    float mean[7];
    float covariance[49];  // by rows
    // Scratch space:
    GarkfVector by_scale;  // how the velocity depends on s
    GarkfVector by_turn;  // and on θ
    float spread[7];  // the covariance times a range's gradient
    GarkfPeer peers[8];
} GarkfLocaliser;

// One edge of the nominal graph.
typedef struct {
    int32_t id;
    GarkfVector offset;  // p_ij, m
    float weight;  // l_ij = −Ω_ij; often negative
} GarkfNeighbour;

// The manoeuvre at this tick. Only a leader is given one.
typedef struct {
    GarkfMatrix theta;  // Θ
    GarkfVector drift;  // the centroid's velocity, m/s
    GarkfVector position;  // the leader's own target, m
    GarkfVector velocity;  // the target's mean over the coming tick, m/s
    GarkfVector acceleration;  // m/s²
} GarkfReference;

// What an agent knows of one neighbour.
typedef struct {
    bool heard;  // a beacon arrived this tick
    bool repeated;  // and it was not the first this tick
    bool filled;  // the method made up for a missing measurement this tick
    int32_t age;  // ticks since the stamp of its newest beacon
    // z_ij as last measured, which a method may replace with its estimate, m
    GarkfVector displacement;
    GarkfVector velocity;  // the neighbour's, m/s
} GarkfEdge;

// A nearby drone, neighbour in the graph or not.
typedef struct {
    int32_t id;  // 0 for a free slot
    int32_t age;  // ticks since the stamp of its newest beacon
    GarkfVector displacement;  // own position minus the drone's, m
    GarkfVector velocity;  // the drone's, m/s
    float variance;  // of `displacement` on each axis, m²
    GarkfVector strayed;  // how far this agent has left the flow since it heard the drone, m
    GarkfVector normal;  // the barrier allows commands u with normal · u ≥ least_speed
    float least_speed;  // m/s
} GarkfTrack;

// What avoidance keeps beside its tracks, in the drone's own frame.
typedef struct {
    GarkfVector flow;  // the formation's velocity here, m/s
    GarkfVector hold;  // the command that keeps to the flow, against the push, m/s
    GarkfVector unread;  // m/s
    float listened;  // time since the start, while some drone has yet to be heard, s
    GarkfVector strayed;  // from the flow since the start, m
    bool blocked;  // a barrier changed the last command
    float stuck;  // s
    int32_t attempts;  // times that it has given way without arriving
    float giving;  // time left for which it gives way, s
} GarkfPassage;

// Every clamp, rejection and fallback outside the method. They wrap at 2³².
typedef struct {
    uint32_t bad_sensors;  // own readings that were not finite, or huge
    uint32_t bad_beacons;  // likewise for beacons and measured displacements
    uint32_t stale_beacons;  // duplicated, overtaken, too old, or from the future
    uint32_t skipped_ticks;  // steps whose tick did not follow the last
    uint32_t restarts;  // the state was dropped after a pause or a numerical fault
    uint32_t dropped_tracks;  // more drones were near than there are tracks
    uint32_t avoidances;
    uint32_t speed_clamps;
    uint32_t acceleration_clamps;
    uint32_t bad_commands;  // that were not finite; each restarts the method too
    uint32_t bad_ranges;  // no distance at all, or from an unknown radio
    uint32_t gated_ranges;
    uint32_t lost_bearings;  // its ranges or its odometry gave out
} GarkfCounters;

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

// All that an agent needs on top of its step, to fly on ranges.
typedef struct {
    GarkfSurvey survey;
    GarkfVector position;  // for `sense`, m
    GarkfVector velocity;  // likewise, m/s
    GarkfVector command;  // for the autopilot, in its own frame, m/s
    GarkfVector excess;  // the running mean of the velocity that it announces, less its own, m/s
    GarkfFix heard;  // scratch
    GarkfLocaliser localiser;
} GarkfRanger;

typedef struct {
    int32_t constraint;  // a Constraint
    int32_t law;  // a Law
    float process_noise;  // σ_w², the variance of an edge's change in acceleration per tick, m²/s⁴
    float consensus_step;  // ε
    float consensus_gain;  // 1/N², by which the paper's consensus shrinks the RAL covariance
    float integral_gain;  // 1/s²
    float relaxation;  // ω, the share of the varying-velocity law's change applied per tick
} GarkfGaRkfParameters;

typedef struct {
    GarkfMatrix theta;  // the sender's consensus Θ
    GarkfMatrix fit;  // its own RAL estimate of Θ
} GarkfGaRkfNews;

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
} GarkfGaRkfGeometry;

typedef struct {
    GarkfAxisFilter axes[GARKF_MAX_DIM];  // of z_ij along each of `noise_axes`
} GarkfGaRkfEdgeFilter;

typedef struct {
    GarkfVector integral;  // of the constant-velocity law, m/s
    // Scratch space:
    GarkfMatrix gram;
    GarkfMatrix moment;
    GarkfMatrix spare;
    GarkfVector mean_offset;
    GarkfVector mean_velocity;
    GarkfGaRkfGeometry geometry;
    GarkfGaRkfEdgeFilter filters[GARKF_MAX_NEIGHBOURS];
} GarkfGaRkfMemory;

#define GARKF_GA_RKF_INFEASIBLE_FITS 0  // its place among the counters
#define GARKF_GA_RKF_FILLED_EDGES 1  // its place among the counters
#define GARKF_GA_RKF_FROZEN_FILTERS 2  // its place among the counters
#define GARKF_GA_RKF_FITTED_VELOCITIES 3  // its place among the counters

typedef struct {
    float odometry_noise;  // how fast dead reckoning loses track of its error, m²/s
    int32_t compass;  // 1 if all agents are known to share a heading, which is then not estimated
} GarkfAnchoredParameters;

typedef struct {
    GarkfMatrix theta;  // the leaders' Θ, relayed
    GarkfVector drift;  // the centroid's velocity, relayed, m/s
    GarkfVector error;  // the sender's estimate of its own error, m
    float sigma;  // the deviation of `error`, m
    float anchor_age;  // ticks from the leaders' stamp on Θ and drift
} GarkfAnchoredNews;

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
    GarkfAxisFilter theta_filters[9];  // by rows
    GarkfAxisFilter drift_filters[GARKF_MAX_DIM];
} GarkfAnchoredAnchor;

// What one edge says of this agent's error.
typedef struct {
    bool anchored;  // `error` holds an estimate
    bool outlier;  // that estimate was outvoted this tick
    GarkfVector error;  // m
    float error_variance;  // m²
    GarkfVector lever;  // the displacement behind that estimate, in the formation's frame, m
    GarkfVector told_error;  // the neighbour's estimate of its own error, m
    float variance;  // of `told_error`, m²
    int32_t anchor_age;  // the age of this tick's beacon's anchor; LONG_AGO without one
    int32_t strikes;  // measurements disputed in a row
    float disputed;  // time since the first of them, s
} GarkfAnchoredLink;

// A velocity that a prediction misses along one axis: offset + share · the target's speed.
typedef struct {
    float offset;  // m/s
    float share;
    float offset_variance;
    float share_variance;
    float covariance;
} GarkfAnchoredDrift;

// How the drone moves, in the formation's frame.
typedef struct {
    float elapsed;  // since the last tick, s
    GarkfVector step;  // how far it went in that time, m
    float step_variance;  // m²
    GarkfVector velocity;  // m/s
    GarkfVector response;  // its commands through the lag, in its own frame, m/s
    GarkfAnchoredDrift reading[GARKF_MAX_DIM];  // what its velocity reading misses
    GarkfAnchoredDrift vehicle[GARKF_MAX_DIM];  // what its commands miss: the push
    // Since the drifts last learnt:
    float span;  // s
    GarkfVector unexplained;  // the steps, less what the commands predicted, m
    float haste;  // the variance added by flying at another speed than the target's, m²
    // With a fix:
    bool placed;
    GarkfVector place;  // its position, filtered, m
    float place_variance;  // m²
    float disputed;  // time since the fix jumped away from that, s
} GarkfAnchoredMotion;

typedef struct {
    float error_variance;  // m²
    float corrected_variance;  // that, when a neighbour last corrected the error
    float heading_variance;  // rad²
    bool is_real;  // a leader has been off its target, which a virtual one never is
    GarkfVector correction;  // scratch space
    GarkfAnchoredMotion motion;
    GarkfAnchoredAnchor anchor;
    GarkfAnchoredLink links[GARKF_MAX_NEIGHBOURS];
} GarkfAnchoredMemory;

#define GARKF_ANCHORED_GATED_MEASUREMENTS 0  // its place among the counters
#define GARKF_ANCHORED_READMITTED_EDGES 1  // its place among the counters
#define GARKF_ANCHORED_OUTVOTED_EDGES 2  // its place among the counters
#define GARKF_ANCHORED_LOST_ANCHORS 3  // its place among the counters
#define GARKF_ANCHORED_CLAMPED_DRIFTS 4  // its place among the counters

typedef struct {
    float rate;  // k, 1/s; from `tune`
    float descent;  // the share of the mean residual that one tick takes off the command
    float patience;  // s for which an edge stays live after a beacon
    float wander;  // m²/s by which a displacement's variance grows between beacons
} GarkfLocalFitParameters;

typedef struct {
    GarkfVector command;  // u_j
    GarkfMatrix fit;  // G_j
} GarkfLocalFitNews;

// What is kept of one neighbour.
typedef struct {
    bool live;
    int32_t silence;  // ticks since its last beacon arrived
    GarkfVector displacement;  // the estimate of z_ij, m
    float variance;  // of that, on each axis, m²
    GarkfVector aim;  // s_ij, m/s
    GarkfVector command;  // u_j, m/s
    bool has_fit;
    GarkfVector fitted;  // G_j p_ij, m/s
} GarkfLocalFitLink;

typedef struct {
    GarkfLocalFitLink links[GARKF_MAX_NEIGHBOURS];
    bool has_fit;
    GarkfMatrix fit;  // G_i, 1/s
    GarkfMatrix gram;  // Σ p_ij p_ijᵀ
    GarkfMatrix moment;  // Σ s_ij p_ijᵀ
    GarkfMatrix inverse;
} GarkfLocalFitMemory;

#define GARKF_LOCAL_FIT_INFEASIBLE_FITS 0  // its place among the counters

// How one agent reads and writes beacons.
typedef struct {
    int32_t dimension;
    float position_step;  // m
    float velocity_step;  // m/s
    float theta_step;
    uint32_t clamped_values;  // a counter
    bool bounded;  // the steps are under `BOUNDED_STEPS`
    int32_t signature;  // words
    // The method's words:
    int32_t always;  // how many it always sends
    int32_t count;  // and how many with a valid beacon
    int32_t places[20];  // of each in `Beacon.own`
    float steps[20];
} GarkfScales;

// From `start` until before `end`, these senders reach the receiver with this loss.
typedef struct {
    int32_t first_sender;
    int32_t last_sender;
    uint32_t start;
    uint32_t end;
    uint32_t threshold;
    uint32_t block;
} GarkfRule;

// One receiver's faults. `threshold` and `block` hold where no rule does.
typedef struct {
    uint32_t seed;
    int32_t receiver;
    uint32_t threshold;
    uint32_t block;
    int32_t rule_count;  // slots from here on were never written
    GarkfRule rules[GARKF_MAX_RULES];
} GarkfPlan;

// What an agent is told before the flight. A step never changes it.
typedef struct {
    int32_t id;
    int32_t dimension;
    uint32_t method;  // its method's `key`
    bool leader;
    bool positioning;  // displacements come from its own position and those in beacons
    bool avoidance;
    float dt;  // s
    GarkfVector offset;  // its nominal position minus the formation's centroid, m
    GarkfMatrix noise_axes;  // rows are the eigenvectors of R, a displacement's noise covariance
    GarkfVector noise_variances;  // the eigenvalues of R, m²
    float gain;  // 1/s
    float lag;  // the vehicle's time constant, s
    float lag_share;  // the velocity it broadcasts is this far from the sensed one to the command
    float travel_share;  // the weight of a tick's final velocity in its mean velocity
    float max_speed;  // m/s
    float max_acceleration;  // m/s²
    float safety_radius;  // the least horizontal distance between two drones, m
    float downwash;  // the least vertical distance, m
    int32_t swarm_size;  // agents in all, which avoidance waits to hear from
    int32_t neighbour_count;
    GarkfNeighbour neighbours[16];
    union {
        float all[12];
        GarkfGaRkfParameters ga_rkf_parameters;
        GarkfAnchoredParameters anchored_parameters;
        GarkfLocalFitParameters local_fit_parameters;
    } own;
} GarkfConfig;

// The one broadcast an agent makes per tick.
typedef struct {
    int32_t sender;
    int32_t tick;  // modulo 65536
    bool valid;  // the fields that the method sends `if_valid` are there
    bool bounded;  // it was read from words that cannot stand for a huge number
    GarkfVector position;  // m; zero unless positioning
    GarkfVector velocity;  // expected over the coming tick, m/s
    // The signature, on ranges. It also puts the height in `position` in two dimensions.
    float antenna_bias;  // m
    float fix_sigma;  // m
    union {
        float all[45];
        GarkfGaRkfNews ga_rkf_news;
        GarkfAnchoredNews anchored_news;
        GarkfLocalFitNews local_fit_news;
    } own;
} GarkfBeacon;

// All that changes. All zeros is an agent that has not yet stepped.
typedef struct {
    bool started;
    bool located;  // this tick's position reading is usable
    int32_t tick;  // modulo 65536
    GarkfVector position;  // m
    GarkfVector velocity;  // m/s
    GarkfVector own_step;  // how far it moved since the last tick, m
    GarkfVector command;  // the output: a velocity, m/s
    GarkfVector wanted;  // the method's velocity before the limits, m/s
    bool saturated;  // the last command was limited
    // What a leader is told of its target. A follower's method may estimate it:
    bool knows_error;
    GarkfVector error;  // m
    GarkfVector target_velocity;  // m/s
    GarkfVector target_acceleration;  // m/s²
    // A method may estimate these too, and avoidance then allows for them:
    GarkfVector push;  // what the air and the vehicle add to a command, m/s
    GarkfVector unread;  // what its velocity reading misses, m/s
    float heading_cosine;  // of the turn from its sensors' and commands' frame to the formation's
    float heading_sine;
    // A leader's alone:
    int32_t reference_age;  // ticks since it was last told
    GarkfMatrix told_theta;
    GarkfVector told_drift;  // m/s
    // What a method may report:
    bool doubts_own_fix;
    uint32_t suspects;  // bit n is set while the neighbour in slot n seems wrong
    float indicator;  // how far the swarm is from agreeing; not negative
    GarkfVector spare_vector;  // scratch space, so that a step needs no heap and little stack
    // Largest last, since a Cortex-M4 reaches only 1020 bytes from a pointer in one instruction:
    GarkfCounters counters;
    GarkfPassage passage;
    uint32_t own_counters[12];
    GarkfEdge edges[16];
    GarkfTrack tracks[9];
    union {
        uint32_t all[1];
        GarkfGaRkfMemory ga_rkf_memory;
        GarkfAnchoredMemory anchored_memory;
        GarkfLocalFitMemory local_fit_memory;
    } own;
} GarkfState;

#endif
