"""One agent's tick: `sense` once, `hear` each beacon that arrived, then `act`.

These three are the only way in, and each checks what it is given, so nothing that is not finite
reaches a filter or a command. A leader also calls `lead` after `sense`. The step owns what all
methods share, and reaches `method` only through `onboard.seam`.
"""

from onboard.avoidance import (
    avoid_collisions,
    hear_drone,
    predict_tracks,
    start_avoidance,
    take_turns,
)
from onboard.linalg import clear_vector, copy_matrix, copy_vector, dimension, dot, squared_norm
from onboard.linking import Hooks, forget
from onboard.records import (
    LONG_AGO,
    MAX_BEACON_FLOATS,
    MAX_NEIGHBOURS,
    Beacon,
    Config,
    Reference,
    State,
)
from onboard.seam import (
    call_estimate,
    call_hear,
    call_predict,
    call_speak,
    call_stand_in,
    call_start,
    call_steer,
    call_steer_leader,
)
from onboard.steering import limit_acceleration, limit_speed, steer_to_target
from onboard.subset import Vector, f32, kernel, u32

# The squares of one input's numbers must add up to less than this; a NaN fails the same test.
HUGE_SQUARED = f32(1e10)
LARGEST_INDICATOR = f32(1e30)  # that telemetry can carry
STALE_TIME = f32(2.0)  # s; an older beacon is ignored
CLOCK_SLACK = 4  # ticks that a clock may skip, or run ahead of a neighbour's


@kernel
def ticks_between(earlier: int, later: int) -> int:
    """The signed difference of two 16-bit tick counts, across their wrap."""
    return ((later - earlier + 32768) & 65535) - 32768


@kernel
def restart(method: Hooks, config: Config, state: State) -> None:
    """Forgets everything but the counters and this tick's readings."""
    if state.started:
        state.counters.restarts += 1
    state.started = True
    state.saturated = False
    state.knows_error = False
    state.doubts_own_fix = False
    state.suspects = 0
    state.indicator = f32(0.0)
    state.reference_age = LONG_AGO
    state.heading_cosine = f32(1.0)
    state.heading_sine = f32(0.0)
    clear_vector(state.push)
    clear_vector(state.unread)
    clear_vector(state.own_step)
    clear_vector(state.command)
    clear_vector(state.error)
    clear_vector(state.target_velocity)
    clear_vector(state.target_acceleration)
    for slot in range(config.neighbour_count):
        edge = state.edges[slot]
        edge.age = LONG_AGO
        clear_vector(edge.displacement)
        clear_vector(edge.velocity)
    start_avoidance(state)
    call_start(method, config, state)


@kernel
def sense(
    method: Hooks, config: Config, state: State, tick: int, position: Vector, velocity: Vector
) -> None:
    """Begins a tick with the agent's own readings. `position` is read only under positioning or
    by a leader. After a pause of more than a few ticks the agent starts afresh."""
    dim = dimension(config)
    elapsed = ticks_between(state.tick, tick & 65535)
    state.tick = tick & 65535

    velocity_is_sound = dot(velocity, velocity, dim) < HUGE_SQUARED
    for axis in range(dim):
        last = state.velocity[axis]
        state.velocity[axis] = velocity[axis] if velocity_is_sound else state.command[axis]
        mean = last + config.travel_share * (state.velocity[axis] - last)
        state.own_step[axis] = f32(elapsed) * config.dt * mean
    state.located = True
    if config.positioning or config.leader:
        state.located = dot(position, position, dim) < HUGE_SQUARED
        if state.located:
            for axis in range(dim):
                state.position[axis] = position[axis]
    if not (velocity_is_sound and state.located):
        state.counters.bad_sensors += 1

    if not state.started or abs(elapsed) > CLOCK_SLACK:
        restart(method, config, state)
        elapsed = 0
        for axis in range(dim):
            state.command[axis] = state.velocity[axis]  # so that taking over makes no jump
    elif elapsed != 1:
        state.counters.skipped_ticks += 1

    for slot in range(config.neighbour_count):
        edge = state.edges[slot]
        edge.heard = False
        edge.filled = False
        if edge.age < LONG_AGO:
            edge.age += elapsed
    if state.reference_age < LONG_AGO:
        state.reference_age += elapsed
    if config.avoidance:
        predict_tracks(config, state, elapsed)
    call_predict(method, config, state, elapsed)


@kernel
def lead(config: Config, state: State, reference: Reference) -> None:
    """Gives a leader this tick of the manoeuvre. Without it, a leader stops."""
    dim = dimension(config)
    size = squared_norm(reference.theta, dim) + dot(reference.drift, reference.drift, dim)
    size += dot(reference.position, reference.position, dim)
    size += dot(reference.velocity, reference.velocity, dim)
    size += dot(reference.acceleration, reference.acceleration, dim)
    if not size < HUGE_SQUARED:
        state.counters.bad_sensors += 1
        return
    state.reference_age = 0
    copy_matrix(state.told_theta, reference.theta)
    copy_vector(state.told_drift, reference.drift)
    for axis in range(dim):
        acceleration = reference.acceleration[axis]
        state.target_acceleration[axis] = acceleration
        half_tick = f32(0.5) * config.dt * acceleration
        state.target_velocity[axis] = reference.velocity[axis] - half_tick
        state.error[axis] = state.position[axis] - reference.position[axis]
    state.knows_error = state.located


@kernel
def beacon_is_sound(config: Config, beacon: Beacon) -> bool:
    if beacon.sender <= 0 or beacon.sender == config.id:
        return False
    if beacon.bounded:
        return True
    size = dot(beacon.velocity, beacon.velocity, dimension(config))
    for place in range(MAX_BEACON_FLOATS):
        size += beacon.own[place] * beacon.own[place]
    return size < HUGE_SQUARED


@kernel
def find_neighbour(config: Config, sender: int) -> int:
    """The sender's slot, or −1 if the graph has no edge to it. Unused slots have the id 0."""
    for slot in range(MAX_NEIGHBOURS):
        if config.neighbours[slot].id == sender:
            return slot
    return -1


@kernel
def hear(method: Hooks, config: Config, state: State, beacon: Beacon, measured: Vector) -> None:
    """Takes in a beacon. `measured` is z_ij from a relative sensor; positioning ignores it."""
    dim = dimension(config)
    age = ticks_between(beacon.tick & 65535, state.tick)
    if age < -CLOCK_SLACK or f32(age) * config.dt > STALE_TIME:
        state.counters.stale_beacons += 1
        return
    if config.positioning and not state.located:
        return  # already counted, as a bad reading of its own

    displacement = state.spare_vector
    if config.positioning:
        for axis in range(dim):
            since = f32(age) * config.dt * beacon.velocity[axis]
            displacement[axis] = state.position[axis] - beacon.position[axis] - since
    else:
        for axis in range(dim):
            displacement[axis] = measured[axis]
    if not (
        beacon_is_sound(config, beacon) and dot(displacement, displacement, dim) < HUGE_SQUARED
    ):
        state.counters.bad_beacons += 1
        return

    if config.avoidance:
        hear_drone(config, state, beacon, displacement, age)
    slot = find_neighbour(config, beacon.sender)
    if slot < 0:
        return
    edge = state.edges[slot]
    if edge.heard or age >= edge.age:  # of two in one tick, the newer is kept
        state.counters.stale_beacons += 1
    if age >= edge.age:
        return
    edge.repeated = edge.heard
    edge.heard = True
    edge.age = age
    for axis in range(dim):
        edge.displacement[axis] = displacement[axis]
        edge.velocity[axis] = beacon.velocity[axis]
    call_hear(method, config, state, beacon, slot)


@kernel
def clear_news(beacon: Beacon) -> None:
    beacon.valid = False
    for place in range(MAX_BEACON_FLOATS):
        beacon.own[place] = f32(0.0)


@kernel
def compose_beacon(method: Hooks, config: Config, state: State, beacon: Beacon) -> None:
    beacon.sender = config.id
    beacon.tick = state.tick
    for axis in range(dimension(config)):
        beacon.position[axis] = state.position[axis] if config.positioning else f32(0.0)
        change = state.command[axis] - state.velocity[axis]
        beacon.velocity[axis] = state.command[axis] - (f32(1.0) - config.lag_share) * change
    clear_news(beacon)
    call_speak(method, config, state, beacon)


@kernel
def act(method: Hooks, config: Config, state: State, beacon: Beacon) -> bool:
    """Ends a tick: writes `state.command` and `beacon`. False if the beacon must not be sent,
    because the position in it is not known."""
    dim = dimension(config)
    call_estimate(method, config, state)
    clear_vector(state.wanted)
    if config.leader:
        state.knows_error = state.knows_error and state.reference_age == 0
        if state.knows_error:
            steer_to_target(config, state)
        call_steer_leader(method, config, state)
    else:
        call_steer(method, config, state)

    if config.avoidance:
        take_turns(config, state)
    limit_acceleration(config, state)
    if config.avoidance:
        avoid_collisions(config, state)
    # The last line of defence, against a method or a configuration that makes no sense.
    if not dot(state.command, state.command, dim) < HUGE_SQUARED * HUGE_SQUARED:
        state.counters.bad_commands += 1
        forget(state)
        restart(method, config, state)
    limit_speed(config, state)
    state.suspects &= u32((1 << config.neighbour_count) - 1)
    state.indicator = min(LARGEST_INDICATOR, abs(state.indicator))
    compose_beacon(method, config, state, beacon)
    return state.located or not config.positioning


@kernel
def announce(method: Hooks, config: Config, state: State, beacon: Beacon) -> None:
    """The method's part of the beacon of a drone that is not stepping, of which none is `valid`."""
    if not state.started:
        call_start(method, config, state)
    clear_news(beacon)
    call_speak(method, config, state, beacon)
    beacon.valid = False


@kernel
def speak_for_leader(
    method: Hooks, config: Config, beacon: Beacon, reference: Reference, age: int
) -> None:
    """Completes the beacon of a virtual leader, from a manoeuvre that is `age` ticks old."""
    clear_news(beacon)
    if age < LONG_AGO:
        call_stand_in(method, config, beacon, reference, age)
