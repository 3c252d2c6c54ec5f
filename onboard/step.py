"""One agent's tick: `sense` once, `hear` each beacon that arrived, then `act`.

These three are the only way in, and each checks what it is given, so nothing that is not finite
reaches a filter or a command. A leader also calls `lead` after `sense`.
"""

from onboard.anchor import hear_anchor, start_anchor
from onboard.anchored import estimate_error, steer_to_target
from onboard.avoidance import avoid_collisions, hear_drone, predict_tracks, start_gently
from onboard.consensus import clear_sums, hear_geometry, start_geometry, update_consensus
from onboard.control import apply_law, limit_acceleration, limit_speed
from onboard.edges import start_edge, track_edges
from onboard.linalg import clear_vector, copy_matrix, copy_vector, dimension, dot, squared_norm
from onboard.ral import localise
from onboard.records import (
    LONG_AGO,
    MAX_NEIGHBOURS,
    MAX_TRACKS,
    Beacon,
    Config,
    Estimator,
    Reference,
    State,
)
from onboard.subset import Vector, f32, kernel, sqrt

# The squares of one input's numbers must add up to less than this; a NaN fails the same test.
HUGE_SQUARED = f32(1e10)
STALE_TIME = f32(2.0)  # s; an older beacon is ignored
CLOCK_SLACK = 4  # ticks that a clock may skip, or run ahead of a neighbour's


@kernel
def ticks_between(earlier: int, later: int) -> int:
    """The signed difference of two 16-bit tick counts, across their wrap."""
    return ((later - earlier + 32768) & 65535) - 32768


@kernel
def restart(config: Config, state: State) -> None:
    """Forgets everything but the counters and this tick's readings."""
    if state.started:
        state.counters.restarts += 1
    state.started = True
    state.saturated = False
    state.listened = f32(0.0)
    state.knows_error = False
    state.doubts_own_fix = False
    state.suspects = 0
    clear_vector(state.own_step)
    clear_vector(state.command)
    clear_vector(state.integral)
    clear_vector(state.error)
    start_geometry(state.geometry)
    start_anchor(state.anchor)
    for slot in range(config.neighbour_count):
        start_edge(config, config.neighbours[slot], state.edges[slot])
    for slot in range(MAX_TRACKS):
        state.tracks[slot].id = 0
        clear_vector(state.tracks[slot].displacement)


@kernel
def sense(config: Config, state: State, tick: int, position: Vector, velocity: Vector) -> None:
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
        restart(config, state)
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
    if config.estimator == Estimator.GA_RKF:
        clear_sums(state.geometry)
    if state.anchor.age < LONG_AGO:
        state.anchor.age += elapsed
        state.anchor.filtered_age = state.anchor.age
    if config.avoidance:
        predict_tracks(config, state, elapsed)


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
    anchor = state.anchor
    anchor.age = 0
    copy_matrix(anchor.theta, reference.theta)
    copy_vector(anchor.drift, reference.drift)
    for axis in range(dim):
        acceleration = reference.acceleration[axis]
        anchor.target_acceleration[axis] = acceleration
        half_tick = f32(0.5) * config.dt * acceleration
        anchor.target_velocity[axis] = reference.velocity[axis] - half_tick
        state.error[axis] = state.position[axis] - reference.position[axis]
    state.knows_error = state.located
    state.error_variance = f32(0.0)


@kernel
def beacon_is_sound(config: Config, beacon: Beacon) -> bool:
    """Checks the fields that this agent will read."""
    dim = dimension(config)
    if beacon.sender <= 0 or beacon.sender == config.id:
        return False
    relays_anchor = config.estimator == Estimator.ANCHORED and beacon.valid
    if relays_anchor and (beacon.anchor_age < 0 or beacon.anchor_age > LONG_AGO):
        return False
    if beacon.bounded:
        return True
    size = dot(beacon.velocity, beacon.velocity, dim)
    if config.estimator == Estimator.GA_RKF or relays_anchor:
        size += squared_norm(beacon.theta, dim)
    if config.estimator == Estimator.GA_RKF and beacon.valid:
        size += squared_norm(beacon.fit, dim)
    if relays_anchor:
        size += dot(beacon.drift, beacon.drift, dim)
        size += dot(beacon.error, beacon.error, dim) + beacon.sigma * beacon.sigma
    return size < HUGE_SQUARED


@kernel
def find_neighbour(config: Config, sender: int) -> int:
    """The sender's slot, or −1 if the graph has no edge to it. Unused slots have the id 0."""
    for slot in range(MAX_NEIGHBOURS):
        if config.neighbours[slot].id == sender:
            return slot
    return -1


@kernel
def hear(config: Config, state: State, beacon: Beacon, measured: Vector) -> None:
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
    # Of two in one tick the newer is kept, though the first is already in the geometry's sums.
    is_second = edge.heard
    if is_second or age >= edge.age:
        state.counters.stale_beacons += 1
    if age >= edge.age:
        return
    edge.heard = True
    edge.age = age
    for axis in range(dim):
        edge.displacement[axis] = displacement[axis]
        edge.velocity[axis] = beacon.velocity[axis]

    if config.estimator == Estimator.GA_RKF and not is_second:
        hear_geometry(state.geometry, beacon, dim)
    elif config.estimator == Estimator.ANCHORED and not config.leader:
        edge.anchor_age = LONG_AGO
        if beacon.valid:
            edge.anchor_age = min(beacon.anchor_age + age, LONG_AGO)
            edge.variance = beacon.sigma * beacon.sigma
            for axis in range(dim):
                edge.displacement[axis] += beacon.error[axis]
            hear_anchor(state.anchor, beacon, edge.anchor_age)


@kernel
def compose_beacon(config: Config, state: State, beacon: Beacon) -> None:
    beacon.sender = config.id
    beacon.tick = state.tick
    beacon.valid = False
    for axis in range(dimension(config)):
        beacon.position[axis] = state.position[axis] if config.positioning else f32(0.0)
        change = state.command[axis] - state.velocity[axis]
        beacon.velocity[axis] = state.command[axis] - (f32(1.0) - config.lag_share) * change
    if config.estimator == Estimator.GA_RKF:
        beacon.valid = state.geometry.feasible
        copy_matrix(beacon.theta, state.geometry.consensus)
        copy_matrix(beacon.fit, state.geometry.fit)
    elif config.estimator == Estimator.ANCHORED and state.knows_error:
        beacon.valid = True
        copy_matrix(beacon.theta, state.anchor.theta)
        copy_vector(beacon.drift, state.anchor.drift)
        beacon.anchor_age = min(max(state.anchor.age, 0), LONG_AGO)
        copy_vector(beacon.error, state.error)
        beacon.sigma = sqrt(state.error_variance)


@kernel
def act(config: Config, state: State, beacon: Beacon) -> bool:
    """Ends a tick: writes `state.command` and `beacon`. False if the beacon must not be sent,
    because the position in it is not known."""
    dim = dimension(config)
    if config.estimator == Estimator.GA_RKF:
        localise(config, state)
        update_consensus(state.geometry, config.consensus_step, dim)

    if config.leader or config.estimator == Estimator.ANCHORED:
        if not config.leader:
            estimate_error(config, state)
        elif state.anchor.age != 0:
            state.knows_error = False
        clear_vector(state.wanted)
        if state.knows_error:
            steer_to_target(config, state)
    else:
        if config.estimator != Estimator.NONE:
            track_edges(config, state)
        apply_law(config, state)

    if config.avoidance:
        start_gently(config, state)
    limit_acceleration(config, state)
    if config.avoidance:
        avoid_collisions(config, state)
    # The last line of defence, for a configuration that makes no sense.
    if not dot(state.command, state.command, dim) < HUGE_SQUARED * HUGE_SQUARED:
        restart(config, state)
    limit_speed(config, state)
    compose_beacon(config, state, beacon)
    return state.located or not config.positioning
