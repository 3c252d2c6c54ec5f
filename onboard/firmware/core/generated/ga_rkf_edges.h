// Generated from onboard/methods/ga_rkf/edges by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_GA_RKF_EDGES_H
#define GARKF_GENERATED_GA_RKF_EDGES_H

// Edge-state tracking: the relative Kalman filter (RKF), and its geometry-aware form (GA-RKF).

#include "structs.h"
#include "axis_filter.h"
#include "linalg.h"
#include "ga_rkf_records.h"

#define GARKF_GA_RKF_FIRST_VARIANCE 100.0f  // m², around the nominal offset
#define GARKF_GA_RKF_FIRST_MOTION_VARIANCE 1.0f  // (m/s)² and (m/s²)²
// m²; past this an unheard edge stands still, so it stays finite
#define GARKF_GA_RKF_LARGEST_VARIANCE 100000000.0f
#define GARKF_GA_RKF_LEAST_VARIANCE 1e-08f  // m²; no observation is taken as exact

static inline void garkf_ga_rkf_start_edges(const GarkfConfig *restrict config, GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        GarkfAxisFilter *axes = state->own.ga_rkf_memory.filters[slot].axes;
        for (int32_t axis = 0; axis < dim; axis++) {
            float nominal =
                    garkf_row_dot(config->noise_axes, axis, config->neighbours[slot].offset, dim);
            garkf_start_axis(&axes[axis], nominal, GARKF_GA_RKF_FIRST_VARIANCE,
                    GARKF_GA_RKF_FIRST_MOTION_VARIANCE);
        }
    }
}

// Algorithm 1's loop over the edges. Leaves each estimate in `edge.displacement`.
static inline void garkf_ga_rkf_track_edges(const GarkfConfig *restrict config, GarkfState *state,
        bool geometry_aware) {
    int32_t dim = garkf_dimension(config);
    const GarkfGaRkfGeometry *geometry = &state->own.ga_rkf_memory.geometry;
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        GarkfEdge *edge = &state->edges[slot];
        GarkfAxisFilter *axes = state->own.ga_rkf_memory.filters[slot].axes;
        // The observation's covariance is noise_share · R + penalty · I.
        float noise_share = 1.0f;
        float penalty = GARKF_GA_RKF_LEAST_VARIANCE;
        edge->filled = !edge->heard && geometry_aware;
        if (edge->filled) {
            const float *offset = config->neighbours[slot].offset;
            GARKF_EACH_AXIS(axis, dim) {
                edge->displacement[axis] = garkf_row_dot(geometry->consensus, axis, offset, dim);
            }
            float leverage =
                    garkf_maxf(garkf_quadratic_form(geometry->leverage, offset, dim), 0.0f);
            noise_share = config->own.ga_rkf_parameters.consensus_gain * leverage;
            penalty += geometry->indicator;
            state->own_counters[GARKF_GA_RKF_FILLED_EDGES] += 1;
        }

        GARKF_EACH_AXIS(axis, dim) {
            GarkfAxisFilter *along = &axes[axis];
            if (along->d0 < GARKF_GA_RKF_LARGEST_VARIANCE) {
                garkf_predict_axis(along, config->dt, config->own.ga_rkf_parameters.process_noise);
            } else {
                state->own_counters[GARKF_GA_RKF_FROZEN_FILTERS] += 1;
            }
            if (edge->heard || edge->filled) {
                float observed = garkf_row_dot(config->noise_axes, axis, edge->displacement, dim);
                garkf_correct_axis(along, observed, noise_share * config->noise_variances[axis] +
                        penalty);
            }
        }

        GARKF_EACH_AXIS(axis, dim) {
            float estimate = 0.0f;
            GARKF_EACH_AXIS(inner, dim) {
                estimate += config->noise_axes[inner][axis] * axes[inner].value;
            }
            edge->displacement[axis] = estimate;
        }
    }
}

#endif
