// Generated from onboard/methods/ga_rkf/consensus by `garkf firmware --refresh`. Do not edit.
#ifndef GARKF_GENERATED_GA_RKF_CONSENSUS_H
#define GARKF_GENERATED_GA_RKF_CONSENSUS_H

// The dynamic consensus filter on Θ, and the convergence indicator ψ.
//
// Beacons are summed as they arrive, so none has to be stored. An infeasible RAL estimate is left
// out of both sums: the paper's zero in its place would shrink the formation.

#include "structs.h"
#include "linalg.h"
#include "ga_rkf_records.h"

// geometry is barely trusted until two estimates have been compared
#define GARKF_GA_RKF_FIRST_INDICATOR 1.0f

static inline void garkf_ga_rkf_start_geometry(GarkfGaRkfGeometry *geometry) {
    geometry->feasible = false;
    garkf_set_diagonal(geometry->fit, 1.0f);
    garkf_set_diagonal(geometry->leverage, 0.0f);
    garkf_set_diagonal(geometry->consensus, 1.0f);
    geometry->indicator = GARKF_GA_RKF_FIRST_INDICATOR;
}

static inline void garkf_ga_rkf_clear_sums(GarkfGaRkfGeometry *geometry) {
    garkf_set_diagonal(geometry->pull, 0.0f);
    geometry->disagreement = 0.0f;
    geometry->pairs = 0;
}

// Adds a neighbour's terms. Its RAL estimate is a tick old, and so is `geometry.fit`.
static inline void garkf_ga_rkf_hear_geometry(GarkfGaRkfGeometry *geometry,
        const GarkfBeacon *beacon, int32_t dim) {
    float disagreement = 0.0f;
    GARKF_EACH_AXIS(row, dim) {
        GARKF_EACH_AXIS(column, dim) {
            float own = geometry->consensus[row][column];
            float pull = beacon->own.ga_rkf_news.theta[row][column] - own;
            if (beacon->valid) {
                pull += beacon->own.ga_rkf_news.fit[row][column] - own;
                float difference = beacon->own.ga_rkf_news.fit[row][column] -
                        geometry->fit[row][column];
                disagreement += difference * difference;
            }
            geometry->pull[row][column] += pull;
        }
    }
    if (beacon->valid && geometry->feasible) {
        geometry->disagreement += disagreement;
        geometry->pairs += 1;
    }
}

// Θ_i ← Θ_i + ε ΔΘ_i, and ψ, which is held when there was no pair to compare.
static inline void garkf_ga_rkf_update_consensus(GarkfGaRkfGeometry *geometry, float step,
        int32_t dim) {
    if (geometry->pairs > 0) {
        geometry->indicator = geometry->disagreement / (float)geometry->pairs;
    }
    for (int32_t row = 0; row < dim; row++) {
        for (int32_t column = 0; column < dim; column++) {
            float pull = geometry->pull[row][column];
            if (geometry->feasible) {
                pull += geometry->fit[row][column] - geometry->consensus[row][column];
            }
            geometry->consensus[row][column] += step * pull;
        }
    }
}

#endif
