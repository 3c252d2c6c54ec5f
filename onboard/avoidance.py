"""Collision avoidance: a control barrier on each drone heard, as a filter on the command.

Around each drone stands an upright ellipsoid, `safety_radius` wide and `downwash` tall, widened
by the uncertainty of the track. The closing speed may be at most proportional to the gap left.

Moving with the formation brings no two drones together, so only straying from that flow is ever
held back. All vectors here are in the drone's own frame.
"""

from onboard.linalg import TINY, clear_vector, copy_vector, dimension, dot, turn
from onboard.records import LONG_AGO, MAX_TRACKS, Beacon, Config, State, Track
from onboard.subset import Vector, f32, kernel, sqrt
from onboard.uncertainty import noise_variance, unseen_variance

AVOIDANCE_REVISION = 2  # goes up with any change to its commands, so that a replay can say so
TRACK_MEMORY = f32(5.0)  # s after which a silent drone is forgotten
FLEEING_TIME = f32(2.0)  # s after which it is a reason to hold back, but none to flee
TRACK_NOISE = f32(2e-3)  # m²/s
MARGIN_SIGMAS = f32(3.0)
VELOCITY_DECAY = f32(1.0)  # 1/s at which a silent drone is taken to fall back into the flow
CLOSING_RATE = f32(3.0)  # 1/s: closing speed per metre of gap
LONGEST_LATENCY = f32(0.5)  # s of a track's age that count as a delay in braking
# A silent drone may have strayed about as far as this one has since hearing it. Of two that are
# deaf to each other, the one that strays further thus leaves room for both.
MIRROR_SHARE = f32(0.8)
MIRROR_GROWTH = f32(0.3)  # 1/s of silence
FREE_STRAY = f32(0.1)  # m; less than this hardly counts
LEAST_SLOPE = f32(1e-3)  # of a barrier, so that it always has a direction
SIDESTEP = f32(0.3)  # of the speed taken away, this share goes to the right, to break deadlocks
SPEED_TOLERANCE = f32(1e-4)  # m/s
PROJECTIONS = 5

LISTENING_TIME = f32(3.0)  # s after which a drone that was never heard is taken to be absent
LEASH = f32(0.5)  # safety radii that it may stray until then
LEASH_RATE = f32(2.0)  # 1/s

EAGER_SPEED = f32(0.3)  # m/s: it is stuck while it asks for more than this,
STUCK_SPEED = f32(0.07)  # and gets less than this
LEAST_PATIENCE = f32(1.0)  # s stuck before it gives way; up to three times that, by its id
GIVING_TIME = f32(1.2)  # s
MOST_ATTEMPTS = 4  # each takes that much longer, up to this many
DETOUR_SPEED = f32(0.6)  # m/s
GIVING_ROOM = f32(0.5)  # safety radii


@kernel
def start_avoidance(state: State) -> None:
    passage = state.passage
    passage.listened = f32(0.0)
    passage.stuck = f32(0.0)
    passage.giving = f32(0.0)
    passage.attempts = 0
    clear_vector(passage.flow)
    clear_vector(passage.unread)
    clear_vector(passage.strayed)
    for slot in range(MAX_TRACKS):
        state.tracks[slot].id = 0
        clear_vector(state.tracks[slot].displacement)


@kernel
def predict_tracks(config: Config, state: State, elapsed: int) -> None:
    time = f32(elapsed) * config.dt
    decay = VELOCITY_DECAY * config.dt
    for axis in range(dimension(config)):
        flow = state.passage.flow[axis]
        step = state.own_step[axis] + time * state.passage.unread[axis]
        strayed = step - time * flow
        state.passage.strayed[axis] += strayed
        for slot in range(MAX_TRACKS):
            track = state.tracks[slot]
            if track.id != 0:
                track.displacement[axis] += step - time * track.velocity[axis]
                track.strayed[axis] += strayed
                track.velocity[axis] -= decay * (track.velocity[axis] - flow)
    for slot in range(MAX_TRACKS):
        track = state.tracks[slot]
        if track.id != 0:
            track.age += elapsed
            track.variance += TRACK_NOISE * config.dt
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
    clear_vector(track.strayed)
    copy_vector(track.velocity, beacon.velocity)
    turn(track.velocity, state.heading_cosine, -state.heading_sine)
    for axis in range(dim):
        kept = (f32(1.0) - gain) * track.displacement[axis]
        track.displacement[axis] = kept + gain * displacement[axis]


@kernel
def count_tracks(state: State) -> int:
    count = 0
    for slot in range(MAX_TRACKS):
        if state.tracks[slot].id != 0:
            count += 1
    return count


@kernel
def find_flow(config: Config, state: State) -> None:
    """Its target's velocity if it knows that, else the mean of those it tracks."""
    passage = state.passage
    if state.knows_error:
        copy_vector(passage.flow, state.target_velocity)
        turn(passage.flow, state.heading_cosine, -state.heading_sine)
    else:
        count = f32(max(count_tracks(state), 1))
        for axis in range(dimension(config)):
            total = f32(0.0)
            for slot in range(MAX_TRACKS):
                if state.tracks[slot].id != 0:
                    total += state.tracks[slot].velocity[axis]
            passage.flow[axis] = total / count
    copy_vector(passage.unread, state.unread)
    turn(passage.unread, state.heading_cosine, -state.heading_sine)
    copy_vector(passage.hold, state.push)
    turn(passage.hold, state.heading_cosine, -state.heading_sine)
    for axis in range(dimension(config)):
        passage.hold[axis] = passage.flow[axis] - passage.hold[axis]


@kernel
def wait_for_the_unheard(config: Config, state: State, slip: Vector) -> None:
    """A drone that has not been heard could be anywhere near. Until all have been, this one keeps
    within a leash of where the flow carries it, and has its whole authority to stay there."""
    dim = dimension(config)
    passage = state.passage
    passage.listened += config.dt
    heard_all = count_tracks(state) >= min(config.swarm_size - 1, MAX_TRACKS)
    for slot in range(config.neighbour_count):
        heard_all = heard_all and state.edges[slot].age < LONG_AGO
    if heard_all:
        passage.listened = LISTENING_TIME
        return
    squared = f32(0.0)
    for axis in range(dim):
        aim = passage.strayed[axis] + slip[axis] / LEASH_RATE
        squared += aim * aim
    leash = LEASH * config.safety_radius
    if squared > leash * leash:
        state.counters.avoidances += 1
        share = leash / sqrt(squared)
        for axis in range(dim):
            pull = LEASH_RATE * passage.strayed[axis]
            slip[axis] = share * (slip[axis] + pull) - pull


@kernel
def give_way(config: Config, state: State, slip: Vector) -> None:
    """Two that meet in a gap block each other. The less patient one lets go for a while and keeps
    a wider berth, so that the other pushes it out of the way. If that did not help, a wall of
    drones is in the way, and it goes along that to the right."""
    dim = dimension(config)
    passage = state.passage
    if passage.giving > f32(0.0):
        passage.giving -= config.dt
        share = f32(0.0)
        if passage.attempts > 1:
            share = DETOUR_SPEED / max(sqrt(dot(slip, slip, dim)), DETOUR_SPEED)
        turn(slip, f32(0.0), -share)
        slip[2] = f32(0.0)
        return
    moving = f32(0.0)
    for axis in range(dim):
        speed = state.velocity[axis] + passage.unread[axis] - passage.flow[axis]
        moving += speed * speed
    eager = dot(slip, slip, dim) > EAGER_SPEED * EAGER_SPEED
    if not eager:
        passage.attempts = 0
    if not (passage.blocked and eager and moving < STUCK_SPEED * STUCK_SPEED):
        passage.stuck = max(passage.stuck - config.dt, f32(0.0))
        return
    passage.stuck += config.dt
    # Multiples of the golden ratio spread evenly. They change every 64 ticks, so no tie lasts.
    lot = f32(((config.id & 255) * ((state.tick >> 6) + 1) * 157) & 255) / f32(256.0)
    if passage.stuck > LEAST_PATIENCE * (f32(1.0) + f32(2.0) * lot):
        passage.stuck = f32(0.0)
        passage.attempts = min(passage.attempts + 1, MOST_ATTEMPTS)
        passage.giving = GIVING_TIME * f32(passage.attempts)


@kernel
def take_turns(config: Config, state: State) -> None:
    """Holds back the part of `state.wanted` that leaves the flow, while it is not its turn."""
    dim = dimension(config)
    passage = state.passage
    find_flow(config, state)
    slip = state.spare_vector
    for axis in range(dim):
        slip[axis] = state.wanted[axis] - passage.hold[axis]
    if passage.listened < LISTENING_TIME:
        wait_for_the_unheard(config, state, slip)
    else:
        give_way(config, state, slip)
    for axis in range(dim):
        state.wanted[axis] = slip[axis] + passage.hold[axis]


@kernel
def closing_limit(config: Config, gap: f32) -> f32:
    """From afar, no faster than half the acceleration limit can stop, m/s."""
    if CLOSING_RATE * CLOSING_RATE * gap > config.max_acceleration:
        return sqrt(config.max_acceleration * gap)
    return CLOSING_RATE * gap


@kernel
def raise_barrier(config: Config, state: State, track: Track, noise: f32) -> None:
    """Sets the half-space of commands that keep clear of this drone."""
    dim = dimension(config)
    passage = state.passage
    # Squashing z turns the ellipsoid into a sphere of `safety_radius`.
    squash = config.safety_radius / config.downwash
    normal = track.normal
    normal[0] = track.displacement[0]
    normal[1] = track.displacement[1]
    height = squash * track.displacement[2] if dim == 3 else f32(0.0)
    normal[2] = squash * height
    level = normal[0] * normal[0] + normal[1] * normal[1]
    distance = sqrt(level + height * height)
    length = sqrt(level + normal[2] * normal[2])
    if not length > TINY:
        normal[0] = f32(1.0) if config.id > track.id else f32(-1.0)
        length = f32(1.0)
    its_slip = f32(0.0)
    closing = f32(0.0)
    strayed = FREE_STRAY * FREE_STRAY
    for axis in range(dim):
        normal[axis] /= length
        its_slip += normal[axis] * (track.velocity[axis] - passage.flow[axis])
        own_velocity = state.velocity[axis] + passage.unread[axis]
        closing += normal[axis] * (track.velocity[axis] - own_velocity)
        strayed += track.strayed[axis] * track.strayed[axis]
    strayed = sqrt(strayed)

    # The gap to the ellipsoid's tangent plane, in true metres.
    gap = (distance - config.safety_radius) * max(distance / length, f32(1.0))
    gap -= MARGIN_SIGMAS * sqrt(min(track.variance, noise))
    age = f32(max(track.age, 0)) * config.dt
    gap -= max(closing, f32(0.0)) * (config.lag + min(age, LONGEST_LATENCY))
    if passage.giving > f32(0.0):
        gap -= GIVING_ROOM * config.safety_radius
    if age > FLEEING_TIME:
        gap = max(gap, f32(0.0))
    least_speed = its_slip - closing_limit(config, gap)

    # Where a silent drone may have strayed to is a reason to hold back, but none to flee. Straying
    # further narrows that gap too, which tilts the barrier.
    mirror = f32(0.0)
    if least_speed < f32(0.0):
        mirror = MIRROR_SHARE + MIRROR_GROWTH * min(age, FLEEING_TIME)
        gap -= mirror * (strayed - FREE_STRAY)
        least_speed = min(its_slip - closing_limit(config, gap), f32(0.0))
    squared = LEAST_SLOPE * LEAST_SLOPE
    for axis in range(dim):
        normal[axis] -= mirror * track.strayed[axis] / strayed
        squared += normal[axis] * normal[axis]
        least_speed += normal[axis] * passage.hold[axis]
    length = sqrt(squared)
    track.least_speed = least_speed / length
    for axis in range(dim):
        normal[axis] /= length


@kernel
def avoid_collisions(config: Config, state: State) -> None:
    """Projects `state.command` onto the barrier it breaks most, until all hold or time is up."""
    dim = dimension(config)
    noise = noise_variance(config)
    for slot in range(MAX_TRACKS):
        if state.tracks[slot].id != 0:
            raise_barrier(config, state, state.tracks[slot], noise)
    state.passage.blocked = False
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
            state.passage.blocked = True
            state.counters.avoidances += 1
