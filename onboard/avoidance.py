"""Collision avoidance: a control barrier on each drone heard, as a filter on the command.

Around each drone stands an upright ellipsoid, `safety_radius` wide and `downwash` tall, widened
by the uncertainty of the track. The closing speed may be at most proportional to the gap left.
"""

from onboard.linalg import TINY, copy_vector, dimension, dot
from onboard.records import MAX_TRACKS, Beacon, Config, State, Track
from onboard.subset import Vector, f32, kernel, sqrt
from onboard.uncertainty import noise_variance, unseen_variance

AVOIDANCE_REVISION = 1  # goes up with any change to its commands, so that a replay can say so
TRACK_MEMORY = f32(2.0)  # s after which a silent drone is forgotten
LISTENING_TIME = f32(2.0)  # s over which an agent gathers speed, while it learns who is near
TRACK_NOISE = f32(2e-3)  # m²/s
MARGIN_SIGMAS = f32(3.0)
UNSEEN_SPEED = f32(0.5)  # m/s at which a silent drone may be straying from its track
CREEP_SHARE = f32(0.4)  # of the gap is left to use, however long the silence
VELOCITY_DECAY = f32(1.0)  # 1/s at which a silent drone is taken to fall back into formation
CLOSING_RATE = f32(2.0)  # 1/s: closing speed per metre of gap
SIDESTEP = f32(0.5)  # of the speed taken away, this share goes to the right, to break deadlocks
SPEED_TOLERANCE = f32(1e-4)  # m/s
PROJECTIONS = 5


@kernel
def predict_tracks(config: Config, state: State, elapsed: int) -> None:
    time = f32(elapsed) * config.dt
    for slot in range(MAX_TRACKS):
        track = state.tracks[slot]
        if track.id != 0:
            track.age += elapsed
            track.variance += TRACK_NOISE * config.dt
            for axis in range(dimension(config)):
                track.displacement[axis] += state.own_step[axis] - time * track.velocity[axis]
                if state.knows_error:
                    slip = track.velocity[axis] - state.target_velocity[axis]
                    track.velocity[axis] -= VELOCITY_DECAY * config.dt * slip
            if f32(track.age) * config.dt > TRACK_MEMORY:
                track.id = 0


@kernel
def claim_track(state: State, sender: int, displacement: Vector, dim: int) -> int:
    """The sender's slot, else a free one, else that of a farther drone, else −1."""
    free = -1
    for slot in range(MAX_TRACKS):
        if state.tracks[slot].id == sender:
            return slot
        if state.tracks[slot].id == 0:
            free = slot
    if free >= 0:
        return free
    state.counters.dropped_tracks += 1
    farthest = dot(displacement, displacement, dim)
    for slot in range(MAX_TRACKS):
        other = state.tracks[slot].displacement
        if dot(other, other, dim) > farthest:
            farthest = dot(other, other, dim)
            free = slot
    return free


@kernel
def hear_drone(
    config: Config, state: State, beacon: Beacon, displacement: Vector, age: int
) -> None:
    dim = dimension(config)
    slot = claim_track(state, beacon.sender, displacement, dim)
    if slot < 0:
        return
    track = state.tracks[slot]
    noise = noise_variance(config)
    if config.positioning:
        noise += unseen_variance(f32(age) * config.dt)
    gain = f32(1.0)
    if track.id == beacon.sender:
        if age >= track.age:
            return
        gain = track.variance / (track.variance + noise)
    track.id = beacon.sender
    track.age = age
    track.variance = gain * noise
    copy_vector(track.velocity, beacon.velocity)
    for axis in range(dim):
        kept = (f32(1.0) - gain) * track.displacement[axis]
        track.displacement[axis] = kept + gain * displacement[axis]


@kernel
def raise_barrier(config: Config, state: State, track: Track) -> None:
    """Sets the half-space of commands that keep clear of this drone."""
    dim = dimension(config)
    # Squashing z turns the ellipsoid into a sphere of `safety_radius`.
    squash = config.safety_radius / config.downwash
    copy_vector(track.normal, track.displacement)
    track.normal[2] *= squash
    distance = sqrt(dot(track.normal, track.normal, dim))
    track.normal[2] *= squash
    length = sqrt(dot(track.normal, track.normal, dim))
    if not length > TINY:
        track.normal[0] = f32(1.0) if config.id > track.id else f32(-1.0)
        length = f32(1.0)
    for axis in range(dim):
        track.normal[axis] /= length

    # The gap to the ellipsoid's tangent plane, in true metres.
    gap = (distance - config.safety_radius) * max(distance / length, f32(1.0))
    gap -= MARGIN_SIGMAS * sqrt(min(track.variance, noise_variance(config)))
    its_speed = dot(track.normal, track.velocity, dim)
    closing = max(its_speed - dot(track.normal, state.velocity, dim), f32(0.0))
    age = f32(max(track.age, 0)) * config.dt
    gap -= closing * (config.lag + age)
    # Where a silent drone may have got to is a reason to slow down, but no reason to flee.
    if gap > f32(0.0):
        gap = max(gap - UNSEEN_SPEED * age, CREEP_SHARE * gap)
    allowed = CLOSING_RATE * gap
    if CLOSING_RATE * allowed > config.max_acceleration:
        allowed = sqrt(config.max_acceleration * gap)
    track.least_speed = its_speed - allowed


@kernel
def start_gently(config: Config, state: State) -> None:
    """A drone that has not been heard yet cannot be avoided."""
    if state.listened < LISTENING_TIME:
        share = state.listened / LISTENING_TIME
        state.listened += config.dt
        for axis in range(dimension(config)):
            state.wanted[axis] *= share * share * share


@kernel
def avoid_collisions(config: Config, state: State) -> None:
    """Projects `state.command` onto the barrier it breaks most, until all hold or time is up."""
    dim = dimension(config)
    for slot in range(MAX_TRACKS):
        if state.tracks[slot].id != 0:
            raise_barrier(config, state, state.tracks[slot])
    for projection in range(PROJECTIONS):
        worst = -1
        shortfall = SPEED_TOLERANCE
        for slot in range(MAX_TRACKS):
            track = state.tracks[slot]
            if track.id != 0:
                missing = track.least_speed - dot(track.normal, state.command, dim)
                if missing > shortfall:
                    worst = slot
                    shortfall = missing
        if worst < 0:
            return
        normal = state.tracks[worst].normal
        for axis in range(dim):
            state.command[axis] += shortfall * normal[axis]
        if projection == 0:
            state.command[0] -= SIDESTEP * shortfall * normal[1]
            state.command[1] += SIDESTEP * shortfall * normal[0]
            state.saturated = True
            state.counters.avoidances += 1
