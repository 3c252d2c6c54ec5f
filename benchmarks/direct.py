"""The baseline: what a Crazyswarm user flies. The station sends each drone its target, and the
drone flies feed-forward plus a gain on its own fix.

The station is the first leader among a drone's neighbours, so the target crosses one link, with
the same faults as any other. Between packets it is carried on at its last velocity.
"""

from onboard.kit import (
    Beacon,
    Config,
    Matrix,
    State,
    Vector,
    copy_matrix,
    dimension,
    f32,
    kernel,
    row_dot,
    sent,
)

NEEDS_SHAPE = True


class Setpoint(Beacon):
    theta: Matrix = sent("theta", if_valid=True)
    theta_rate: Matrix = sent(1e-4, if_valid=True)  # 1/s


class Memory(State):
    station: int  # its id, or 0 before any setpoint
    silence: f32  # s
    target: Vector  # m
    last_theta: Matrix  # a leader's
    theta_rate: Matrix
    ticks: int


@kernel
def predict(config: Config, state: Memory, elapsed: int) -> None:
    state.silence += config.dt
    for axis in range(dimension(config)):
        state.target[axis] += config.dt * state.target_velocity[axis]


@kernel
def hear(config: Config, state: Memory, beacon: Setpoint, slot: int) -> None:
    if config.leader or not beacon.valid or (state.station != 0 and beacon.sender != state.station):
        return
    dim = dimension(config)
    offset = config.neighbours[slot].offset
    age = f32(state.edges[slot].age) * config.dt
    for axis in range(dim):
        velocity = beacon.velocity[axis] + row_dot(beacon.theta_rate, axis, offset, dim)
        if state.station != 0:
            change = velocity - state.target_velocity[axis]
            state.target_acceleration[axis] = change / max(state.silence, config.dt)
        state.target_velocity[axis] = velocity
        place = beacon.position[axis] + row_dot(beacon.theta, axis, offset, dim)
        state.target[axis] = place + age * velocity
    state.station = beacon.sender
    state.silence = f32(0.0)


@kernel
def estimate(config: Config, state: Memory) -> None:
    if config.leader:
        for row in range(dimension(config)):
            for column in range(dimension(config)):
                change = state.told_theta[row, column] - state.last_theta[row, column]
                state.theta_rate[row, column] = change / config.dt
        copy_matrix(state.last_theta, state.told_theta)
        state.ticks += 1


@kernel
def steer(config: Config, state: Memory) -> None:
    if state.station != 0:
        for axis in range(dimension(config)):
            ahead = state.target_velocity[axis] + config.lag * state.target_acceleration[axis]
            state.wanted[axis] = ahead - config.gain * (state.position[axis] - state.target[axis])


@kernel
def speak(config: Config, state: Memory, beacon: Setpoint) -> None:
    beacon.valid = state.ticks > 1
    copy_matrix(beacon.theta, state.told_theta)
    copy_matrix(beacon.theta_rate, state.theta_rate)
