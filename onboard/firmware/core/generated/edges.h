// Generated from onboard/edges.py by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_EDGES_H
#define GARKF_GENERATED_EDGES_H

// Edge-state tracking: the relative Kalman filter (RKF), and its geometry-aware form (GA-RKF).

#include "../prelude.h"
#include "axis_filter.h"
#include "linalg.h"
#include "records.h"
#include "subset.h"

#define GARKF_FIRST_VARIANCE 100.0f  // m², around the nominal offset
#define GARKF_FIRST_MOTION_VARIANCE 1.0f  // (m/s)² and (m/s²)²
// m²; past this an unheard edge stands still, so it stays finite
#define GARKF_LARGEST_VARIANCE 100000000.0f
#define GARKF_LEAST_VARIANCE 1e-08f  // m²; no observation is taken as exact

static inline void garkf_start_edge(const GarkfConfig *restrict config,
        const GarkfNeighbour *neighbour, GarkfEdge *edge) {
    int32_t dim = garkf_dimension(config);
    edge->anchored = false;
    edge->outlier = false;
    edge->age = GARKF_LONG_AGO;
    edge->strikes = 0;
    edge->disputed = 0.0f;
    garkf_clear_vector(edge->displacement);
    garkf_clear_vector(edge->velocity);
    for (int32_t axis = 0; axis < dim; axis++) {
        float nominal = garkf_row_dot(config->noise_axes, axis, neighbour->offset, dim);
        garkf_start_axis(&edge->axes[axis], nominal, GARKF_FIRST_VARIANCE,
                GARKF_FIRST_MOTION_VARIANCE);
    }
}

// Algorithm 1's loop over the edges. Leaves each estimate in `edge.displacement`.
static inline void garkf_track_edges(const GarkfConfig *restrict config, GarkfState *state) {
    int32_t dim = garkf_dimension(config);
    const GarkfGeometry *geometry = &state->geometry;
    for (int32_t slot = 0; slot < config->neighbour_count; slot++) {
        GarkfEdge *edge = &state->edges[slot];
        // The observation's covariance is noise_share · R + penalty · I.
        float noise_share = 1.0f;
        float penalty = GARKF_LEAST_VARIANCE;
        edge->filled = !edge->heard && config->estimator == GARKF_ESTIMATOR_GA_RKF;
        if (edge->filled) {
            const float *offset = config->neighbours[slot].offset;
            GARKF_EACH_AXIS(axis, dim) {
                edge->displacement[axis] = garkf_row_dot(geometry->consensus, axis, offset, dim);
            }
            float leverage =
                    garkf_maxf(garkf_quadratic_form(geometry->leverage, offset, dim), 0.0f);
            noise_share = config->consensus_gain * leverage;
            penalty += geometry->indicator;
            state->counters.filled_edges += 1;
        }

        GARKF_EACH_AXIS(axis, dim) {
            GarkfAxisFilter *along = &edge->axes[axis];
            if (along->d0 < GARKF_LARGEST_VARIANCE) {
                garkf_predict_axis(along, config->dt, config->process_noise);
            } else {
                state->counters.frozen_filters += 1;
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
                estimate += config->noise_axes[inner][axis] * edge->axes[inner].value;
            }
            edge->displacement[axis] = estimate;
        }
    }
}

#endif
