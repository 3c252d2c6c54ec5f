"""Edge-state tracking: the relative Kalman filter (RKF), and its geometry-aware form (GA-RKF)."""

from onboard.axis_filter import correct_axis, predict_axis, start_axis
from onboard.linalg import clear_vector, dimension, quadratic_form, row_dot
from onboard.records import LONG_AGO, Config, Edge, Estimator, Neighbour, State
from onboard.subset import f32, kernel

FIRST_VARIANCE = f32(100.0)  # m², around the nominal offset
FIRST_MOTION_VARIANCE = f32(1.0)  # (m/s)² and (m/s²)²
LARGEST_VARIANCE = f32(1e8)  # m²; past this an unheard edge stands still, so it stays finite
LEAST_VARIANCE = f32(1e-8)  # m²; no observation is taken as exact


@kernel
def start_edge(config: Config, neighbour: Neighbour, edge: Edge) -> None:
    dim = dimension(config)
    edge.anchored = False
    edge.outlier = False
    edge.age = LONG_AGO
    edge.strikes = 0
    edge.disputed = f32(0.0)
    clear_vector(edge.displacement)
    clear_vector(edge.velocity)
    for axis in range(dim):
        nominal = row_dot(config.noise_axes, axis, neighbour.offset, dim)
        start_axis(edge.axes[axis], nominal, FIRST_VARIANCE, FIRST_MOTION_VARIANCE)


@kernel
def track_edges(config: Config, state: State) -> None:
    """Algorithm 1's loop over the edges. Leaves each estimate in `edge.displacement`."""
    dim = dimension(config)
    geometry = state.geometry
    for slot in range(config.neighbour_count):
        edge = state.edges[slot]
        # The observation's covariance is noise_share · R + penalty · I.
        noise_share = f32(1.0)
        penalty = LEAST_VARIANCE
        edge.filled = not edge.heard and config.estimator == Estimator.GA_RKF
        if edge.filled:
            offset = config.neighbours[slot].offset
            for axis in range(dim):
                edge.displacement[axis] = row_dot(geometry.consensus, axis, offset, dim)
            leverage = max(quadratic_form(geometry.leverage, offset, dim), f32(0.0))
            noise_share = config.consensus_gain * leverage
            penalty += geometry.indicator
            state.counters.filled_edges += 1

        for axis in range(dim):
            along = edge.axes[axis]
            if along.d0 < LARGEST_VARIANCE:
                predict_axis(along, config.dt, config.process_noise)
            else:
                state.counters.frozen_filters += 1
            if edge.heard or edge.filled:
                observed = row_dot(config.noise_axes, axis, edge.displacement, dim)
                correct_axis(along, observed, noise_share * config.noise_variances[axis] + penalty)

        for axis in range(dim):
            estimate = f32(0.0)
            for inner in range(dim):
                estimate += config.noise_axes[inner, axis] * edge.axes[inner].value
            edge.displacement[axis] = estimate
