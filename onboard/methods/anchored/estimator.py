"""The edges' estimates of an agent's error, the vote among them, and the suspects."""

from onboard.kit import (
    LONG_AGO,
    clear_vector,
    dimension,
    dot,
    f32,
    kernel,
    noise_variance,
    row_dot,
    unseen_variance,
)
from onboard.methods.anchored.anchor import PATIENCE, follow_anchor
from onboard.methods.anchored.records import Link, Memory, Parameters

GATE = f32(20.0)  # squared deviations; a true 3-D measurement passes 99.98 % of the time
LARGEST_ERROR_VARIANCE = f32(9.0)  # m²; a cut-off group's variance counts up to this
CAMPS = 4  # that can stand in a vote; more would make its cost grow as the neighbours squared
SUSPECT_STRIKES = 3
SUSPECT_TIME = f32(0.25)  # s of dispute before a neighbour is reported
READMIT_TIME = f32(1.5)  # s of dispute before a change is believed


@kernel
def measure_error(config: Parameters, state: Memory, slot: int, sensor_noise: f32) -> None:
    """Corrects one edge's estimate of this agent's error, unless the gate disputes it."""
    dim = dimension(config)
    anchor = state.anchor
    link = state.links[slot]
    heard = state.edges[slot]
    offset = config.neighbours[slot].offset
    age = f32(max(heard.age, 0)) * config.dt
    behind = f32(max(link.anchor_age - heard.age - anchor.age, 0)) * config.dt
    if link.anchor_age >= LONG_AGO or behind > PATIENCE:
        return  # the neighbour is out of the leaders' reach, so its error is not ours to use

    innovation = state.spare_vector
    for axis in range(dim):
        # The neighbour's error has moved on since its stamp.
        its_target = state.target_velocity[axis] - row_dot(anchor.theta_rate, axis, offset, dim)
        since = age * (heard.velocity[axis] - its_target)
        wanted = row_dot(anchor.theta_now, axis, offset, dim)
        measured = heard.displacement[axis] + link.told_error[axis]
        innovation[axis] = measured + since - wanted - link.error[axis]

    noise = sensor_noise + unseen_variance(age) + unseen_variance(behind)
    variance = link.error_variance
    gain = variance / (variance + noise)
    if not link.anchored:
        gain = f32(1.0)
    elif dot(innovation, innovation, dim) > GATE * (variance + noise + link.variance):
        link.strikes += 1
        if link.disputed < READMIT_TIME or link.strikes <= SUSPECT_STRIKES:
            state.gated_measurements += 1
            return
        state.readmitted_edges += 1
        gain = f32(1.0)

    for axis in range(dim):
        link.error[axis] += gain * innovation[axis]
    link.error_variance = gain * noise
    link.anchored = True
    link.strikes = 0
    link.disputed = f32(0.0)


@kernel
def path_variance(link: Link) -> f32:
    """The variance gathered along the best path from a leader that ends with this edge, m²."""
    return link.error_variance + link.variance


@kernel
def dissent(link: Link, other: Link, dim: int) -> f32:
    """The squared distance between two edges' estimates, as a share of what noise explains."""
    squared = f32(0.0)
    for axis in range(dim):
        difference = link.error[axis] - other.error[axis]
        squared += difference * difference
    return squared / (GATE * (path_variance(link) + path_variance(other)))


@kernel
def best_edge(config: Parameters, state: Memory) -> int:
    """The slot with the least path variance, or −1 if no edge has an estimate."""
    best = -1
    least = f32(0.0)
    for slot in range(config.neighbour_count):
        link = state.links[slot]
        if not link.outlier and link.anchored and (best < 0 or path_variance(link) < least):
            best = slot
            least = path_variance(link)
    return best


@kernel
def say(link: Link, best: Link) -> f32:
    """An edge's vote, 1 for the best. The variance that all paths share is taken off, so that
    neighbours nearer a leader count for more however deep in the swarm this agent is."""
    return best.error_variance / max(path_variance(link) - best.variance, best.error_variance)


@kernel
def outvote(config: Parameters, state: Memory, best: Link) -> None:
    """Marks as outliers the edges that disagree with the one that has the most support.

    Edges that agree form a camp, and its surest edge stands for it."""
    dim = dimension(config)
    winner = best
    least_opposition = f32(1e30)
    for camp in range(CAMPS):
        candidate = best
        if camp > 0:
            surest = best_edge(config, state)
            if surest < 0:
                break
            candidate = state.links[surest]
        # The last estimate breaks a tie.
        moved = f32(0.0)
        for axis in range(dim):
            moved += abs(candidate.error[axis] - state.error[axis])
        opposition = f32(0.01) * moved / (moved + f32(1.0))
        for slot in range(config.neighbour_count):
            voter = state.links[slot]
            if voter.anchored and dissent(candidate, voter, dim) > f32(1.0):
                opposition += say(voter, best)
            else:
                voter.outlier = True  # for now, this only keeps it from standing next
        if opposition < least_opposition:
            least_opposition = opposition
            winner = candidate
    for slot in range(config.neighbour_count):
        link = state.links[slot]
        link.outlier = link.anchored and dissent(winner, link, dim) > f32(1.0)
        if link.outlier:
            state.outvoted_edges += 1


@kernel
def fuse_edges(config: Parameters, state: Memory) -> None:
    """`state.error` becomes the weighted mean of the edges that agree."""
    dim = dimension(config)
    best_slot = best_edge(config, state)
    state.knows_error = best_slot >= 0
    if not state.knows_error:
        clear_vector(state.error)
        return
    for slot in range(config.neighbour_count):
        link = state.links[slot]
        if link.anchored and dissent(state.links[best_slot], link, dim) > f32(1.0):
            outvote(config, state, state.links[best_slot])
            best_slot = best_edge(config, state)
            break

    best = state.links[best_slot]
    clear_vector(state.error)
    total_weight = f32(0.0)
    for slot in range(config.neighbour_count):
        link = state.links[slot]
        if link.anchored and not link.outlier:
            vote = say(link, best)
            total_weight += vote * vote
            for axis in range(dim):
                state.error[axis] += vote * vote * link.error[axis]
    for axis in range(dim):
        state.error[axis] /= total_weight
    state.error_variance = min(path_variance(best), LARGEST_ERROR_VARIANCE)


@kernel
def name_suspects(config: Parameters, state: Memory) -> None:
    """When most neighbours seem wrong at once, the fault is more likely this agent's own."""
    suspects = 0
    suspect_count = 0
    doubted_count = 0
    fresh_count = 0
    for slot in range(config.neighbour_count):
        link = state.links[slot]
        if link.anchored and f32(state.edges[slot].age) * config.dt <= PATIENCE:
            fresh_count += 1
            if link.strikes > 0:
                doubted_count += 1
            if link.outlier or (link.strikes >= SUSPECT_STRIKES and link.disputed >= SUSPECT_TIME):
                suspects |= 1 << slot
                suspect_count += 1
    state.doubts_own_fix = suspect_count >= 2 and 2 * doubted_count > fresh_count
    state.suspects = suspects if suspect_count == 1 and doubted_count <= 1 else 0


@kernel
def estimate_error(config: Parameters, state: Memory) -> None:
    """One tick of the anchored estimator, into `state.error`."""
    dim = dimension(config)
    if state.anchor.age >= LONG_AGO and not state.knows_error:
        return
    afresh = follow_anchor(config, state)
    sensor_noise = noise_variance(config)
    for slot in range(config.neighbour_count):
        link = state.links[slot]
        link.outlier = False
        if afresh:
            link.anchored = False
            link.strikes = 0
        if link.anchored:
            for axis in range(dim):
                link.error[axis] += state.own_step[axis] - state.anchor.target_step[axis]
            link.error_variance += config.odometry_noise * config.dt
            if link.strikes > 0:
                link.disputed += config.dt
        if state.edges[slot].heard:
            measure_error(config, state, slot, sensor_noise)
        state.edges[slot].filled = link.anchored and not state.edges[slot].heard
    fuse_edges(config, state)
    name_suspects(config, state)
