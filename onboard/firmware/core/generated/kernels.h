// Generated from the records by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_KERNELS_H
#define GARKF_GENERATED_KERNELS_H

#include "structs.h"
#include "subset.h"
#include "messages.h"
#include "radios.h"
#include "records.h"
#include "axis_filter.h"
#include "reckoning.h"
#include "linalg.h"
#include "uncertainty.h"
#include "locating.h"
#include "steering.h"
#include "avoidance.h"
#include "adapter.h"
#include "ga_rkf_records.h"
#include "ga_rkf_laws.h"
#include "none.h"
#include "ga_rkf_edges.h"
#include "rkf.h"
#include "ga_rkf_ral.h"
#include "ga_rkf_consensus.h"
#include "ga_rkf.h"
#include "anchored_gate.h"
#include "anchored_drift.h"
#include "anchored_anchor.h"
#include "anchored_motion.h"
#include "anchored_vote.h"
#include "anchored_heading.h"
#include "anchored_estimator.h"
#include "anchored.h"
#include "local_fit.h"
#include "seam.h"
#include "step.h"
#include "quantisation.h"
#include "drops.h"

// Each struct has the layout of its NumPy type, or an array's size is negative.
typedef char GarkfRadioLayout[
    sizeof(GarkfRadio) == 20 &&
    offsetof(GarkfRadio, id) == 0 &&
    offsetof(GarkfRadio, parked) == 4 &&
    offsetof(GarkfRadio, place) == 8 ? 1 : -1];
typedef char GarkfSurveyLayout[
    sizeof(GarkfSurvey) == 184 &&
    offsetof(GarkfSurvey, radio_count) == 0 &&
    offsetof(GarkfSurvey, dt) == 4 &&
    offsetof(GarkfSurvey, shares) == 8 &&
    offsetof(GarkfSurvey, mark) == 12 &&
    offsetof(GarkfSurvey, radios) == 24 ? 1 : -1];
typedef char GarkfFixLayout[
    sizeof(GarkfFix) == 32 &&
    offsetof(GarkfFix, position) == 0 &&
    offsetof(GarkfFix, velocity) == 12 &&
    offsetof(GarkfFix, bias) == 24 &&
    offsetof(GarkfFix, sigma) == 28 ? 1 : -1];
typedef char GarkfPeerLayout[
    sizeof(GarkfPeer) == 52 &&
    offsetof(GarkfPeer, known) == 0 &&
    offsetof(GarkfPeer, stamp) == 4 &&
    offsetof(GarkfPeer, fix) == 8 &&
    offsetof(GarkfPeer, ranged) == 40 &&
    offsetof(GarkfPeer, distance) == 44 &&
    offsetof(GarkfPeer, silence) == 48 ? 1 : -1];
typedef char GarkfLocaliserLayout[
    sizeof(GarkfLocaliser) == 792 &&
    offsetof(GarkfLocaliser, started) == 0 &&
    offsetof(GarkfLocaliser, references) == 4 &&
    offsetof(GarkfLocaliser, tick) == 8 &&
    offsetof(GarkfLocaliser, bearings) == 12 &&
    offsetof(GarkfLocaliser, fix) == 16 &&
    offsetof(GarkfLocaliser, cosine) == 48 &&
    offsetof(GarkfLocaliser, sine) == 52 &&
    offsetof(GarkfLocaliser, odometry) == 56 &&
    offsetof(GarkfLocaliser, blindness) == 68 &&
    offsetof(GarkfLocaliser, cruise) == 72 &&
    offsetof(GarkfLocaliser, dissent) == 84 &&
    offsetof(GarkfLocaliser, bad_ranges) == 88 &&
    offsetof(GarkfLocaliser, gated_ranges) == 92 &&
    offsetof(GarkfLocaliser, lost_bearings) == 96 &&
    offsetof(GarkfLocaliser, mean) == 100 &&
    offsetof(GarkfLocaliser, covariance) == 128 &&
    offsetof(GarkfLocaliser, by_scale) == 324 &&
    offsetof(GarkfLocaliser, by_turn) == 336 &&
    offsetof(GarkfLocaliser, spread) == 348 &&
    offsetof(GarkfLocaliser, peers) == 376 ? 1 : -1];
typedef char GarkfNeighbourLayout[
    sizeof(GarkfNeighbour) == 20 &&
    offsetof(GarkfNeighbour, id) == 0 &&
    offsetof(GarkfNeighbour, offset) == 4 &&
    offsetof(GarkfNeighbour, weight) == 16 ? 1 : -1];
typedef char GarkfConfigLayout[
    offsetof(GarkfConfig, id) == 0 &&
    offsetof(GarkfConfig, dimension) == 4 &&
    offsetof(GarkfConfig, method) == 8 &&
    offsetof(GarkfConfig, leader) == 12 &&
    offsetof(GarkfConfig, positioning) == 13 &&
    offsetof(GarkfConfig, avoidance) == 14 &&
    offsetof(GarkfConfig, dt) == 16 &&
    offsetof(GarkfConfig, offset) == 20 &&
    offsetof(GarkfConfig, noise_axes) == 32 &&
    offsetof(GarkfConfig, noise_variances) == 68 &&
    offsetof(GarkfConfig, gain) == 80 &&
    offsetof(GarkfConfig, lag) == 84 &&
    offsetof(GarkfConfig, lag_share) == 88 &&
    offsetof(GarkfConfig, travel_share) == 92 &&
    offsetof(GarkfConfig, max_speed) == 96 &&
    offsetof(GarkfConfig, max_acceleration) == 100 &&
    offsetof(GarkfConfig, safety_radius) == 104 &&
    offsetof(GarkfConfig, downwash) == 108 &&
    offsetof(GarkfConfig, swarm_size) == 112 &&
    offsetof(GarkfConfig, neighbour_count) == 116 &&
    offsetof(GarkfConfig, neighbours) == 120 &&
    offsetof(GarkfConfig, own) == 440 ? 1 : -1];
typedef char GarkfReferenceLayout[
    sizeof(GarkfReference) == 84 &&
    offsetof(GarkfReference, theta) == 0 &&
    offsetof(GarkfReference, drift) == 36 &&
    offsetof(GarkfReference, position) == 48 &&
    offsetof(GarkfReference, velocity) == 60 &&
    offsetof(GarkfReference, acceleration) == 72 ? 1 : -1];
typedef char GarkfBeaconLayout[
    offsetof(GarkfBeacon, sender) == 0 &&
    offsetof(GarkfBeacon, tick) == 4 &&
    offsetof(GarkfBeacon, valid) == 8 &&
    offsetof(GarkfBeacon, bounded) == 9 &&
    offsetof(GarkfBeacon, position) == 12 &&
    offsetof(GarkfBeacon, velocity) == 24 &&
    offsetof(GarkfBeacon, antenna_bias) == 36 &&
    offsetof(GarkfBeacon, fix_sigma) == 40 &&
    offsetof(GarkfBeacon, own) == 44 ? 1 : -1];
typedef char GarkfEdgeLayout[
    sizeof(GarkfEdge) == 32 &&
    offsetof(GarkfEdge, heard) == 0 &&
    offsetof(GarkfEdge, repeated) == 1 &&
    offsetof(GarkfEdge, filled) == 2 &&
    offsetof(GarkfEdge, age) == 4 &&
    offsetof(GarkfEdge, displacement) == 8 &&
    offsetof(GarkfEdge, velocity) == 20 ? 1 : -1];
typedef char GarkfTrackLayout[
    sizeof(GarkfTrack) == 64 &&
    offsetof(GarkfTrack, id) == 0 &&
    offsetof(GarkfTrack, age) == 4 &&
    offsetof(GarkfTrack, displacement) == 8 &&
    offsetof(GarkfTrack, velocity) == 20 &&
    offsetof(GarkfTrack, variance) == 32 &&
    offsetof(GarkfTrack, strayed) == 36 &&
    offsetof(GarkfTrack, normal) == 48 &&
    offsetof(GarkfTrack, least_speed) == 60 ? 1 : -1];
typedef char GarkfPassageLayout[
    sizeof(GarkfPassage) == 68 &&
    offsetof(GarkfPassage, flow) == 0 &&
    offsetof(GarkfPassage, hold) == 12 &&
    offsetof(GarkfPassage, unread) == 24 &&
    offsetof(GarkfPassage, listened) == 36 &&
    offsetof(GarkfPassage, strayed) == 40 &&
    offsetof(GarkfPassage, blocked) == 52 &&
    offsetof(GarkfPassage, stuck) == 56 &&
    offsetof(GarkfPassage, attempts) == 60 &&
    offsetof(GarkfPassage, giving) == 64 ? 1 : -1];
typedef char GarkfCountersLayout[
    sizeof(GarkfCounters) == 52 &&
    offsetof(GarkfCounters, bad_sensors) == 0 &&
    offsetof(GarkfCounters, bad_beacons) == 4 &&
    offsetof(GarkfCounters, stale_beacons) == 8 &&
    offsetof(GarkfCounters, skipped_ticks) == 12 &&
    offsetof(GarkfCounters, restarts) == 16 &&
    offsetof(GarkfCounters, dropped_tracks) == 20 &&
    offsetof(GarkfCounters, avoidances) == 24 &&
    offsetof(GarkfCounters, speed_clamps) == 28 &&
    offsetof(GarkfCounters, acceleration_clamps) == 32 &&
    offsetof(GarkfCounters, bad_commands) == 36 &&
    offsetof(GarkfCounters, bad_ranges) == 40 &&
    offsetof(GarkfCounters, gated_ranges) == 44 &&
    offsetof(GarkfCounters, lost_bearings) == 48 ? 1 : -1];
typedef char GarkfStateLayout[
    offsetof(GarkfState, started) == 0 &&
    offsetof(GarkfState, located) == 1 &&
    offsetof(GarkfState, tick) == 4 &&
    offsetof(GarkfState, position) == 8 &&
    offsetof(GarkfState, velocity) == 20 &&
    offsetof(GarkfState, own_step) == 32 &&
    offsetof(GarkfState, command) == 44 &&
    offsetof(GarkfState, wanted) == 56 &&
    offsetof(GarkfState, saturated) == 68 &&
    offsetof(GarkfState, knows_error) == 69 &&
    offsetof(GarkfState, error) == 72 &&
    offsetof(GarkfState, target_velocity) == 84 &&
    offsetof(GarkfState, target_acceleration) == 96 &&
    offsetof(GarkfState, push) == 108 &&
    offsetof(GarkfState, unread) == 120 &&
    offsetof(GarkfState, heading_cosine) == 132 &&
    offsetof(GarkfState, heading_sine) == 136 &&
    offsetof(GarkfState, reference_age) == 140 &&
    offsetof(GarkfState, told_theta) == 144 &&
    offsetof(GarkfState, told_drift) == 180 &&
    offsetof(GarkfState, doubts_own_fix) == 192 &&
    offsetof(GarkfState, suspects) == 196 &&
    offsetof(GarkfState, indicator) == 200 &&
    offsetof(GarkfState, spare_vector) == 204 &&
    offsetof(GarkfState, counters) == 216 &&
    offsetof(GarkfState, passage) == 268 &&
    offsetof(GarkfState, own_counters) == 336 &&
    offsetof(GarkfState, edges) == 384 &&
    offsetof(GarkfState, tracks) == 896 &&
    offsetof(GarkfState, own) == 1472 ? 1 : -1];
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
typedef char GarkfRangerLayout[
    sizeof(GarkfRanger) == 1056 &&
    offsetof(GarkfRanger, survey) == 0 &&
    offsetof(GarkfRanger, position) == 184 &&
    offsetof(GarkfRanger, velocity) == 196 &&
    offsetof(GarkfRanger, command) == 208 &&
    offsetof(GarkfRanger, excess) == 220 &&
    offsetof(GarkfRanger, heard) == 232 &&
    offsetof(GarkfRanger, localiser) == 264 ? 1 : -1];
typedef char GarkfGaRkfParametersLayout[
    sizeof(GarkfGaRkfParameters) == 28 &&
    offsetof(GarkfGaRkfParameters, constraint) == 0 &&
    offsetof(GarkfGaRkfParameters, law) == 4 &&
    offsetof(GarkfGaRkfParameters, process_noise) == 8 &&
    offsetof(GarkfGaRkfParameters, consensus_step) == 12 &&
    offsetof(GarkfGaRkfParameters, consensus_gain) == 16 &&
    offsetof(GarkfGaRkfParameters, integral_gain) == 20 &&
    offsetof(GarkfGaRkfParameters, relaxation) == 24 ? 1 : -1];
typedef char GarkfGaRkfNewsLayout[
    sizeof(GarkfGaRkfNews) == 72 &&
    offsetof(GarkfGaRkfNews, theta) == 0 &&
    offsetof(GarkfGaRkfNews, fit) == 36 ? 1 : -1];
typedef char GarkfGaRkfGeometryLayout[
    sizeof(GarkfGaRkfGeometry) == 160 &&
    offsetof(GarkfGaRkfGeometry, feasible) == 0 &&
    offsetof(GarkfGaRkfGeometry, fit) == 4 &&
    offsetof(GarkfGaRkfGeometry, leverage) == 40 &&
    offsetof(GarkfGaRkfGeometry, consensus) == 76 &&
    offsetof(GarkfGaRkfGeometry, indicator) == 112 &&
    offsetof(GarkfGaRkfGeometry, pull) == 116 &&
    offsetof(GarkfGaRkfGeometry, disagreement) == 152 &&
    offsetof(GarkfGaRkfGeometry, pairs) == 156 ? 1 : -1];
typedef char GarkfGaRkfEdgeFilterLayout[
    sizeof(GarkfGaRkfEdgeFilter) == 108 &&
    offsetof(GarkfGaRkfEdgeFilter, axes) == 0 ? 1 : -1];
typedef char GarkfGaRkfMemoryLayout[
    sizeof(GarkfGaRkfMemory) == 2032 &&
    offsetof(GarkfGaRkfMemory, integral) == 0 &&
    offsetof(GarkfGaRkfMemory, gram) == 12 &&
    offsetof(GarkfGaRkfMemory, moment) == 48 &&
    offsetof(GarkfGaRkfMemory, spare) == 84 &&
    offsetof(GarkfGaRkfMemory, mean_offset) == 120 &&
    offsetof(GarkfGaRkfMemory, mean_velocity) == 132 &&
    offsetof(GarkfGaRkfMemory, geometry) == 144 &&
    offsetof(GarkfGaRkfMemory, filters) == 304 ? 1 : -1];
typedef char GarkfAnchoredParametersLayout[
    sizeof(GarkfAnchoredParameters) == 8 &&
    offsetof(GarkfAnchoredParameters, odometry_noise) == 0 &&
    offsetof(GarkfAnchoredParameters, compass) == 4 ? 1 : -1];
typedef char GarkfAnchoredNewsLayout[
    sizeof(GarkfAnchoredNews) == 68 &&
    offsetof(GarkfAnchoredNews, theta) == 0 &&
    offsetof(GarkfAnchoredNews, drift) == 36 &&
    offsetof(GarkfAnchoredNews, error) == 48 &&
    offsetof(GarkfAnchoredNews, sigma) == 60 &&
    offsetof(GarkfAnchoredNews, anchor_age) == 64 ? 1 : -1];
typedef char GarkfAnchoredAnchorLayout[
    sizeof(GarkfAnchoredAnchor) == 604 &&
    offsetof(GarkfAnchoredAnchor, age) == 0 &&
    offsetof(GarkfAnchoredAnchor, theta) == 4 &&
    offsetof(GarkfAnchoredAnchor, drift) == 40 &&
    offsetof(GarkfAnchoredAnchor, filtered_age) == 52 &&
    offsetof(GarkfAnchoredAnchor, filtered_drift) == 56 &&
    offsetof(GarkfAnchoredAnchor, silence) == 68 &&
    offsetof(GarkfAnchoredAnchor, engagement) == 72 &&
    offsetof(GarkfAnchoredAnchor, travel) == 76 &&
    offsetof(GarkfAnchoredAnchor, theta_now) == 88 &&
    offsetof(GarkfAnchoredAnchor, theta_rate) == 124 &&
    offsetof(GarkfAnchoredAnchor, target_step) == 160 &&
    offsetof(GarkfAnchoredAnchor, theta_filters) == 172 &&
    offsetof(GarkfAnchoredAnchor, drift_filters) == 496 ? 1 : -1];
typedef char GarkfAnchoredLinkLayout[
    sizeof(GarkfAnchoredLink) == 60 &&
    offsetof(GarkfAnchoredLink, anchored) == 0 &&
    offsetof(GarkfAnchoredLink, outlier) == 1 &&
    offsetof(GarkfAnchoredLink, error) == 4 &&
    offsetof(GarkfAnchoredLink, error_variance) == 16 &&
    offsetof(GarkfAnchoredLink, lever) == 20 &&
    offsetof(GarkfAnchoredLink, told_error) == 32 &&
    offsetof(GarkfAnchoredLink, variance) == 44 &&
    offsetof(GarkfAnchoredLink, anchor_age) == 48 &&
    offsetof(GarkfAnchoredLink, strikes) == 52 &&
    offsetof(GarkfAnchoredLink, disputed) == 56 ? 1 : -1];
typedef char GarkfAnchoredDriftLayout[
    sizeof(GarkfAnchoredDrift) == 20 &&
    offsetof(GarkfAnchoredDrift, offset) == 0 &&
    offsetof(GarkfAnchoredDrift, share) == 4 &&
    offsetof(GarkfAnchoredDrift, offset_variance) == 8 &&
    offsetof(GarkfAnchoredDrift, share_variance) == 12 &&
    offsetof(GarkfAnchoredDrift, covariance) == 16 ? 1 : -1];
typedef char GarkfAnchoredMotionLayout[
    sizeof(GarkfAnchoredMotion) == 208 &&
    offsetof(GarkfAnchoredMotion, elapsed) == 0 &&
    offsetof(GarkfAnchoredMotion, step) == 4 &&
    offsetof(GarkfAnchoredMotion, step_variance) == 16 &&
    offsetof(GarkfAnchoredMotion, velocity) == 20 &&
    offsetof(GarkfAnchoredMotion, response) == 32 &&
    offsetof(GarkfAnchoredMotion, reading) == 44 &&
    offsetof(GarkfAnchoredMotion, vehicle) == 104 &&
    offsetof(GarkfAnchoredMotion, span) == 164 &&
    offsetof(GarkfAnchoredMotion, unexplained) == 168 &&
    offsetof(GarkfAnchoredMotion, haste) == 180 &&
    offsetof(GarkfAnchoredMotion, placed) == 184 &&
    offsetof(GarkfAnchoredMotion, place) == 188 &&
    offsetof(GarkfAnchoredMotion, place_variance) == 200 &&
    offsetof(GarkfAnchoredMotion, disputed) == 204 ? 1 : -1];
typedef char GarkfAnchoredMemoryLayout[
    sizeof(GarkfAnchoredMemory) == 1800 &&
    offsetof(GarkfAnchoredMemory, error_variance) == 0 &&
    offsetof(GarkfAnchoredMemory, corrected_variance) == 4 &&
    offsetof(GarkfAnchoredMemory, heading_variance) == 8 &&
    offsetof(GarkfAnchoredMemory, is_real) == 12 &&
    offsetof(GarkfAnchoredMemory, correction) == 16 &&
    offsetof(GarkfAnchoredMemory, motion) == 28 &&
    offsetof(GarkfAnchoredMemory, anchor) == 236 &&
    offsetof(GarkfAnchoredMemory, links) == 840 ? 1 : -1];
typedef char GarkfLocalFitParametersLayout[
    sizeof(GarkfLocalFitParameters) == 16 &&
    offsetof(GarkfLocalFitParameters, rate) == 0 &&
    offsetof(GarkfLocalFitParameters, descent) == 4 &&
    offsetof(GarkfLocalFitParameters, patience) == 8 &&
    offsetof(GarkfLocalFitParameters, wander) == 12 ? 1 : -1];
typedef char GarkfLocalFitNewsLayout[
    sizeof(GarkfLocalFitNews) == 48 &&
    offsetof(GarkfLocalFitNews, command) == 0 &&
    offsetof(GarkfLocalFitNews, fit) == 12 ? 1 : -1];
typedef char GarkfLocalFitLinkLayout[
    sizeof(GarkfLocalFitLink) == 64 &&
    offsetof(GarkfLocalFitLink, live) == 0 &&
    offsetof(GarkfLocalFitLink, silence) == 4 &&
    offsetof(GarkfLocalFitLink, displacement) == 8 &&
    offsetof(GarkfLocalFitLink, variance) == 20 &&
    offsetof(GarkfLocalFitLink, aim) == 24 &&
    offsetof(GarkfLocalFitLink, command) == 36 &&
    offsetof(GarkfLocalFitLink, has_fit) == 48 &&
    offsetof(GarkfLocalFitLink, fitted) == 52 ? 1 : -1];
typedef char GarkfLocalFitMemoryLayout[
    sizeof(GarkfLocalFitMemory) == 1172 &&
    offsetof(GarkfLocalFitMemory, links) == 0 &&
    offsetof(GarkfLocalFitMemory, has_fit) == 1024 &&
    offsetof(GarkfLocalFitMemory, fit) == 1028 &&
    offsetof(GarkfLocalFitMemory, gram) == 1064 &&
    offsetof(GarkfLocalFitMemory, moment) == 1100 &&
    offsetof(GarkfLocalFitMemory, inverse) == 1136 ? 1 : -1];
typedef char GarkfScalesLayout[
    sizeof(GarkfScales) == 196 &&
    offsetof(GarkfScales, dimension) == 0 &&
    offsetof(GarkfScales, position_step) == 4 &&
    offsetof(GarkfScales, velocity_step) == 8 &&
    offsetof(GarkfScales, theta_step) == 12 &&
    offsetof(GarkfScales, clamped_values) == 16 &&
    offsetof(GarkfScales, bounded) == 20 &&
    offsetof(GarkfScales, signature) == 24 &&
    offsetof(GarkfScales, always) == 28 &&
    offsetof(GarkfScales, count) == 32 &&
    offsetof(GarkfScales, places) == 36 &&
    offsetof(GarkfScales, steps) == 116 ? 1 : -1];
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
