// Generated from the records by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_KERNELS_H
#define GARKF_GENERATED_KERNELS_H

#include "subset.h"
#include "messages.h"
#include "records.h"
#include "linalg.h"
#include "axis_filter.h"
#include "ral.h"
#include "control.h"
#include "consensus.h"
#include "edges.h"
#include "anchor.h"
#include "anchored.h"
#include "avoidance.h"
#include "step.h"
#include "quantisation.h"
#include "drops.h"

// Each struct has the layout of its NumPy type, or an array's size is negative.
typedef char GarkfNeighbourLayout[
    sizeof(GarkfNeighbour) == 20 &&
    offsetof(GarkfNeighbour, id) == 0 &&
    offsetof(GarkfNeighbour, offset) == 4 &&
    offsetof(GarkfNeighbour, weight) == 16 ? 1 : -1];
typedef char GarkfConfigLayout[
    sizeof(GarkfConfig) == 468 &&
    offsetof(GarkfConfig, id) == 0 &&
    offsetof(GarkfConfig, dimension) == 4 &&
    offsetof(GarkfConfig, estimator) == 8 &&
    offsetof(GarkfConfig, constraint) == 12 &&
    offsetof(GarkfConfig, law) == 16 &&
    offsetof(GarkfConfig, leader) == 20 &&
    offsetof(GarkfConfig, positioning) == 21 &&
    offsetof(GarkfConfig, avoidance) == 22 &&
    offsetof(GarkfConfig, dt) == 24 &&
    offsetof(GarkfConfig, offset) == 28 &&
    offsetof(GarkfConfig, noise_axes) == 40 &&
    offsetof(GarkfConfig, noise_variances) == 76 &&
    offsetof(GarkfConfig, process_noise) == 88 &&
    offsetof(GarkfConfig, odometry_noise) == 92 &&
    offsetof(GarkfConfig, consensus_step) == 96 &&
    offsetof(GarkfConfig, consensus_gain) == 100 &&
    offsetof(GarkfConfig, gain) == 104 &&
    offsetof(GarkfConfig, integral_gain) == 108 &&
    offsetof(GarkfConfig, relaxation) == 112 &&
    offsetof(GarkfConfig, lag) == 116 &&
    offsetof(GarkfConfig, lag_share) == 120 &&
    offsetof(GarkfConfig, travel_share) == 124 &&
    offsetof(GarkfConfig, max_speed) == 128 &&
    offsetof(GarkfConfig, max_acceleration) == 132 &&
    offsetof(GarkfConfig, safety_radius) == 136 &&
    offsetof(GarkfConfig, downwash) == 140 &&
    offsetof(GarkfConfig, neighbour_count) == 144 &&
    offsetof(GarkfConfig, neighbours) == 148 ? 1 : -1];
typedef char GarkfReferenceLayout[
    sizeof(GarkfReference) == 84 &&
    offsetof(GarkfReference, theta) == 0 &&
    offsetof(GarkfReference, drift) == 36 &&
    offsetof(GarkfReference, position) == 48 &&
    offsetof(GarkfReference, velocity) == 60 &&
    offsetof(GarkfReference, acceleration) == 72 ? 1 : -1];
typedef char GarkfBeaconLayout[
    sizeof(GarkfBeacon) == 140 &&
    offsetof(GarkfBeacon, sender) == 0 &&
    offsetof(GarkfBeacon, tick) == 4 &&
    offsetof(GarkfBeacon, valid) == 8 &&
    offsetof(GarkfBeacon, bounded) == 9 &&
    offsetof(GarkfBeacon, position) == 12 &&
    offsetof(GarkfBeacon, velocity) == 24 &&
    offsetof(GarkfBeacon, theta) == 36 &&
    offsetof(GarkfBeacon, fit) == 72 &&
    offsetof(GarkfBeacon, drift) == 108 &&
    offsetof(GarkfBeacon, anchor_age) == 120 &&
    offsetof(GarkfBeacon, error) == 124 &&
    offsetof(GarkfBeacon, sigma) == 136 ? 1 : -1];
typedef char GarkfAxisFilterLayout[
    sizeof(GarkfAxisFilter) == 36 &&
    offsetof(GarkfAxisFilter, value) == 0 &&
    offsetof(GarkfAxisFilter, rate) == 4 &&
    offsetof(GarkfAxisFilter, acceleration) == 8 &&
    offsetof(GarkfAxisFilter, d0) == 12 &&
    offsetof(GarkfAxisFilter, d1) == 16 &&
    offsetof(GarkfAxisFilter, d2) == 20 &&
    offsetof(GarkfAxisFilter, l10) == 24 &&
    offsetof(GarkfAxisFilter, l20) == 28 &&
    offsetof(GarkfAxisFilter, l21) == 32 ? 1 : -1];
typedef char GarkfEdgeLayout[
    sizeof(GarkfEdge) == 156 &&
    offsetof(GarkfEdge, heard) == 0 &&
    offsetof(GarkfEdge, filled) == 1 &&
    offsetof(GarkfEdge, anchored) == 2 &&
    offsetof(GarkfEdge, outlier) == 3 &&
    offsetof(GarkfEdge, age) == 4 &&
    offsetof(GarkfEdge, displacement) == 8 &&
    offsetof(GarkfEdge, velocity) == 20 &&
    offsetof(GarkfEdge, axes) == 32 &&
    offsetof(GarkfEdge, variance) == 140 &&
    offsetof(GarkfEdge, anchor_age) == 144 &&
    offsetof(GarkfEdge, strikes) == 148 &&
    offsetof(GarkfEdge, disputed) == 152 ? 1 : -1];
typedef char GarkfGeometryLayout[
    sizeof(GarkfGeometry) == 160 &&
    offsetof(GarkfGeometry, feasible) == 0 &&
    offsetof(GarkfGeometry, fit) == 4 &&
    offsetof(GarkfGeometry, leverage) == 40 &&
    offsetof(GarkfGeometry, consensus) == 76 &&
    offsetof(GarkfGeometry, indicator) == 112 &&
    offsetof(GarkfGeometry, pull) == 116 &&
    offsetof(GarkfGeometry, disagreement) == 152 &&
    offsetof(GarkfGeometry, pairs) == 156 ? 1 : -1];
typedef char GarkfAnchorLayout[
    sizeof(GarkfAnchor) == 628 &&
    offsetof(GarkfAnchor, age) == 0 &&
    offsetof(GarkfAnchor, theta) == 4 &&
    offsetof(GarkfAnchor, drift) == 40 &&
    offsetof(GarkfAnchor, filtered_age) == 52 &&
    offsetof(GarkfAnchor, filtered_drift) == 56 &&
    offsetof(GarkfAnchor, silence) == 68 &&
    offsetof(GarkfAnchor, engagement) == 72 &&
    offsetof(GarkfAnchor, travel) == 76 &&
    offsetof(GarkfAnchor, theta_now) == 88 &&
    offsetof(GarkfAnchor, theta_rate) == 124 &&
    offsetof(GarkfAnchor, target_step) == 160 &&
    offsetof(GarkfAnchor, target_velocity) == 172 &&
    offsetof(GarkfAnchor, target_acceleration) == 184 &&
    offsetof(GarkfAnchor, theta_filters) == 196 &&
    offsetof(GarkfAnchor, drift_filters) == 520 ? 1 : -1];
typedef char GarkfTrackLayout[
    sizeof(GarkfTrack) == 52 &&
    offsetof(GarkfTrack, id) == 0 &&
    offsetof(GarkfTrack, age) == 4 &&
    offsetof(GarkfTrack, displacement) == 8 &&
    offsetof(GarkfTrack, velocity) == 20 &&
    offsetof(GarkfTrack, variance) == 32 &&
    offsetof(GarkfTrack, normal) == 36 &&
    offsetof(GarkfTrack, least_speed) == 48 ? 1 : -1];
typedef char GarkfCountersLayout[
    sizeof(GarkfCounters) == 68 &&
    offsetof(GarkfCounters, bad_sensors) == 0 &&
    offsetof(GarkfCounters, bad_beacons) == 4 &&
    offsetof(GarkfCounters, stale_beacons) == 8 &&
    offsetof(GarkfCounters, skipped_ticks) == 12 &&
    offsetof(GarkfCounters, restarts) == 16 &&
    offsetof(GarkfCounters, infeasible_fits) == 20 &&
    offsetof(GarkfCounters, filled_edges) == 24 &&
    offsetof(GarkfCounters, frozen_filters) == 28 &&
    offsetof(GarkfCounters, fitted_velocities) == 32 &&
    offsetof(GarkfCounters, gated_measurements) == 36 &&
    offsetof(GarkfCounters, readmitted_edges) == 40 &&
    offsetof(GarkfCounters, outvoted_edges) == 44 &&
    offsetof(GarkfCounters, lost_anchors) == 48 &&
    offsetof(GarkfCounters, dropped_tracks) == 52 &&
    offsetof(GarkfCounters, avoidances) == 56 &&
    offsetof(GarkfCounters, speed_clamps) == 60 &&
    offsetof(GarkfCounters, acceleration_clamps) == 64 ? 1 : -1];
typedef char GarkfStateLayout[
    sizeof(GarkfState) == 4076 &&
    offsetof(GarkfState, started) == 0 &&
    offsetof(GarkfState, located) == 1 &&
    offsetof(GarkfState, doubts_own_fix) == 2 &&
    offsetof(GarkfState, suspects) == 4 &&
    offsetof(GarkfState, tick) == 8 &&
    offsetof(GarkfState, position) == 12 &&
    offsetof(GarkfState, velocity) == 24 &&
    offsetof(GarkfState, own_step) == 36 &&
    offsetof(GarkfState, command) == 48 &&
    offsetof(GarkfState, wanted) == 60 &&
    offsetof(GarkfState, listened) == 72 &&
    offsetof(GarkfState, saturated) == 76 &&
    offsetof(GarkfState, integral) == 80 &&
    offsetof(GarkfState, knows_error) == 92 &&
    offsetof(GarkfState, error) == 96 &&
    offsetof(GarkfState, error_variance) == 108 &&
    offsetof(GarkfState, gram) == 112 &&
    offsetof(GarkfState, moment) == 148 &&
    offsetof(GarkfState, spare) == 184 &&
    offsetof(GarkfState, mean_offset) == 220 &&
    offsetof(GarkfState, mean_velocity) == 232 &&
    offsetof(GarkfState, spare_vector) == 244 &&
    offsetof(GarkfState, geometry) == 256 &&
    offsetof(GarkfState, counters) == 416 &&
    offsetof(GarkfState, anchor) == 484 &&
    offsetof(GarkfState, edges) == 1112 &&
    offsetof(GarkfState, tracks) == 3608 ? 1 : -1];
typedef char GarkfScalesLayout[
    sizeof(GarkfScales) == 24 &&
    offsetof(GarkfScales, dimension) == 0 &&
    offsetof(GarkfScales, estimator) == 4 &&
    offsetof(GarkfScales, position_step) == 8 &&
    offsetof(GarkfScales, velocity_step) == 12 &&
    offsetof(GarkfScales, theta_step) == 16 &&
    offsetof(GarkfScales, clamped_values) == 20 ? 1 : -1];
typedef char GarkfRuleLayout[
    sizeof(GarkfRule) == 24 &&
    offsetof(GarkfRule, first_sender) == 0 &&
    offsetof(GarkfRule, last_sender) == 4 &&
    offsetof(GarkfRule, start) == 8 &&
    offsetof(GarkfRule, end) == 12 &&
    offsetof(GarkfRule, threshold) == 16 &&
    offsetof(GarkfRule, block) == 20 ? 1 : -1];
typedef char GarkfPlanLayout[
    sizeof(GarkfPlan) == 596 &&
    offsetof(GarkfPlan, seed) == 0 &&
    offsetof(GarkfPlan, receiver) == 4 &&
    offsetof(GarkfPlan, threshold) == 8 &&
    offsetof(GarkfPlan, block) == 12 &&
    offsetof(GarkfPlan, rule_count) == 16 &&
    offsetof(GarkfPlan, rules) == 20 ? 1 : -1];

#endif
