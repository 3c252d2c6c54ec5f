"""Edge-state tracking: the relative Kalman filter (RKF), and its geometry-aware form (GA-RKF)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from onboard.kit import (
    Config,
    correct_axis,
    dimension,
    f32,
    kernel,
    predict_axis,
    quadratic_form,
    row_dot,
    start_axis,
)
from onboard.methods.ga_rkf.records import Memory, Parameters

FIRST_VARIANCE = f32(100.0)  # m², around the nominal offset
FIRST_MOTION_VARIANCE = f32(1.0)  # (m/s)² and (m/s²)²
LARGEST_VARIANCE = f32(1e8)  # m²; past this an unheard edge stands still, so it stays finite
LEAST_VARIANCE = f32(1e-8)  # m²; no observation is taken as exact


@kernel
def start_edges(config: Config, state: Memory) -> None:
    dim = dimension(config)
    for slot in range(config.neighbour_count):
        axes = state.filters[slot].axes
        for axis in range(dim):
            nominal = row_dot(config.noise_axes, axis, config.neighbours[slot].offset, dim)
            start_axis(axes[axis], nominal, FIRST_VARIANCE, FIRST_MOTION_VARIANCE)


@kernel
def track_edges(config: Parameters, state: Memory, geometry_aware: bool) -> None:
    """Algorithm 1's loop over the edges. Leaves each estimate in `edge.displacement`."""
    dim = dimension(config)
    geometry = state.geometry
    for slot in range(config.neighbour_count):
        edge = state.edges[slot]
        axes = state.filters[slot].axes
        # The observation's covariance is noise_share · R + penalty · I.
        noise_share = f32(1.0)
        penalty = LEAST_VARIANCE
        edge.filled = not edge.heard and geometry_aware
        if edge.filled:
            offset = config.neighbours[slot].offset
            for axis in range(dim):
                edge.displacement[axis] = row_dot(geometry.consensus, axis, offset, dim)
            leverage = max(quadratic_form(geometry.leverage, offset, dim), f32(0.0))
            noise_share = config.consensus_gain * leverage
            penalty += geometry.indicator
            state.filled_edges += 1

        for axis in range(dim):
            along = axes[axis]
            if along.d0 < LARGEST_VARIANCE:
                predict_axis(along, config.dt, config.process_noise)
            else:
                state.frozen_filters += 1
            if edge.heard or edge.filled:
                observed = row_dot(config.noise_axes, axis, edge.displacement, dim)
                correct_axis(along, observed, noise_share * config.noise_variances[axis] + penalty)

        for axis in range(dim):
            estimate = f32(0.0)
            for inner in range(dim):
                estimate += config.noise_axes[inner, axis] * axes[inner].value
            edge.displacement[axis] = estimate


def edge_covariance(axes: Any, noise_axes: NDArray[Any], dimension: int) -> NDArray[np.float64]:
    """Expands an edge's factored axis filters to the paper's Λ, in the world frame."""
    covariance = np.zeros((3 * dimension, 3 * dimension))
    for axis, direction in zip(axes[:dimension], noise_axes.astype(np.float64), strict=False):
        lower = np.array([[1, 0, 0], [axis["l10"], 1, 0], [axis["l20"], axis["l21"], 1]], float)
        along = (lower * [axis["d0"], axis["d1"], axis["d2"]]) @ lower.T
        covariance += np.kron(along, np.outer(direction[:dimension], direction[:dimension]))
    return covariance


def covariance(config: Any, state: Any, slot: int) -> NDArray[np.float64]:
    return edge_covariance(
        state["filters"]["axes"][slot], config["noise_axes"], config["dimension"]
    )
