"""Steering to a known target, and the limits that every command passes through."""

from onboard.linalg import dimension, dot
from onboard.records import Config, State
from onboard.subset import Vector, f32, kernel, sqrt


@kernel
def steer_ahead(config: Config, state: State, velocity: Vector, horizon: f32) -> None:
    """Feed-forward, plus feedback on the error that `velocity` leaves in `horizon` seconds."""
    dim = dimension(config)
    coasted = state.spare_vector
    for axis in range(dim):
        slip = velocity[axis] - state.target_velocity[axis]
        coasted[axis] = state.error[axis] + horizon * slip
    # From afar, come no faster than half the acceleration limit can stop.
    distance = sqrt(dot(coasted, coasted, dim))
    gain = config.gain
    if gain * gain * distance > config.max_acceleration:
        gain = sqrt(config.max_acceleration / distance)
    lead_time = config.lag + f32(0.5) * config.dt
    for axis in range(dim):
        ahead = state.target_velocity[axis] + lead_time * state.target_acceleration[axis]
        state.wanted[axis] = ahead - gain * coasted[axis]


@kernel
def steer_to_target(config: Config, state: State) -> None:
    """Feed-forward, plus feedback on the error that will be left once the vehicle's lag is spent.
    That suits a first-order lag; a vehicle that overshoots can ring under it."""
    steer_ahead(config, state, state.velocity, config.lag)


@kernel
def limit_acceleration(config: Config, state: State) -> None:
    """Moves `command` towards `wanted`, by no more than one tick's acceleration allows."""
    dim = dimension(config)
    change = state.spare_vector
    for axis in range(dim):
        change[axis] = state.wanted[axis] - state.command[axis]
    largest = config.max_acceleration * config.dt
    squared = dot(change, change, dim)
    state.saturated = squared > largest * largest
    if state.saturated:
        state.counters.acceleration_clamps += 1
        share = largest / sqrt(squared)
        for axis in range(dim):
            state.command[axis] += share * change[axis]
    else:
        for axis in range(dim):
            state.command[axis] = state.wanted[axis]


@kernel
def limit_speed(config: Config, state: State) -> None:
    dim = dimension(config)
    # A hair under the limit, so that rounding cannot carry a command over it.
    largest = f32(0.999999) * config.max_speed
    squared = dot(state.command, state.command, dim)
    if squared > largest * largest:
        state.saturated = True
        state.counters.speed_clamps += 1
        share = largest / sqrt(squared)
        for axis in range(dim):
            state.command[axis] *= share
