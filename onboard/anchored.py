"""The anchored estimator, which is not in the paper: each agent estimates its own error.

With e_i the error of agent i, z_ij − Θ p_ij = e_i − e_j. Adding the neighbour's broadcast estimate
of e_j makes each edge a measurement of e_i. Each edge filters it, with the agent's own motion as
the input, and a robust, positively weighted mean of the edges is the estimate. A neighbour that
is off its target and knows it therefore drags nobody.
"""

from onboard.anchor import PATIENCE, follow_anchor
from onboard.linalg import clear_vector, dimension, dot, row_dot
from onboard.records import LONG_AGO, Config, Edge, State
from onboard.subset import f32, kernel, sqrt

GATE = f32(20.0)  # squared deviations; a true 3-D measurement passes 99.98 % of the time
UNSEEN_ACCELERATION = f32(2.0)  # m/s² that a drone or the manoeuvre may have had since a stamp
MODEL_VARIANCE = f32(2.5e-5)  # m²; rounding, and two agents' slightly different Θ
LARGEST_ERROR_VARIANCE = f32(9.0)  # m²; a cut-off group's variance counts up to this
CAMPS = 4  # that can stand in a vote; more would make its cost grow as the neighbours squared
SUSPECT_STRIKES = 3
SUSPECT_TIME = f32(0.25)  # s of dispute before a neighbour is reported
READMIT_TIME = f32(1.5)  # s of dispute before a change is believed


@kernel
def noise_variance(config: Config) -> f32:
    """The largest eigenvalue of R, m²."""
    variances = config.noise_variances
    largest: f32 = max(variances[0], max(variances[1], variances[2]))
    return largest + MODEL_VARIANCE


@kernel
def unseen_variance(time: f32) -> f32:
    """How wrong a position may be after `time` seconds at an assumed velocity, m²."""
    distance = f32(0.5) * UNSEEN_ACCELERATION * time * time
    return distance * distance


@kernel
def measure_error(config: Config, state: State, slot: int, sensor_noise: f32) -> None:
    """Corrects one edge's estimate of this agent's error, unless the gate disputes it."""
    dim = dimension(config)
    anchor = state.anchor
    edge = state.edges[slot]
    offset = config.neighbours[slot].offset
    age = f32(max(edge.age, 0)) * config.dt
    behind = f32(max(edge.anchor_age - edge.age - anchor.age, 0)) * config.dt
    if edge.anchor_age >= LONG_AGO or behind > PATIENCE:
        return  # the neighbour is out of the leaders' reach, so its error is not ours to use

    innovation = state.spare_vector
    for axis in range(dim):
        # The neighbour's error has moved on since its stamp.
        its_target = anchor.target_velocity[axis] - row_dot(anchor.theta_rate, axis, offset, dim)
        since = age * (edge.velocity[axis] - its_target)
        wanted = row_dot(anchor.theta_now, axis, offset, dim)
        innovation[axis] = edge.displacement[axis] + since - wanted - edge.axes[axis].value

    noise = sensor_noise + unseen_variance(age) + unseen_variance(behind)
    variance = edge.axes[0].d0
    gain = variance / (variance + noise)
    if not edge.anchored:
        gain = f32(1.0)
    elif dot(innovation, innovation, dim) > GATE * (variance + noise + edge.variance):
        edge.strikes += 1
        if edge.disputed < READMIT_TIME or edge.strikes <= SUSPECT_STRIKES:
            state.counters.gated_measurements += 1
            return
        state.counters.readmitted_edges += 1
        gain = f32(1.0)

    for axis in range(dim):
        edge.axes[axis].value += gain * innovation[axis]
    edge.axes[0].d0 = gain * noise
    edge.anchored = True
    edge.strikes = 0
    edge.disputed = f32(0.0)


@kernel
def path_variance(edge: Edge) -> f32:
    """The variance gathered along the best path from a leader that ends with this edge, m²."""
    return edge.axes[0].d0 + edge.variance


@kernel
def dissent(edge: Edge, other: Edge, dim: int) -> f32:
    """The squared distance between two edges' estimates, as a share of what noise explains."""
    squared = f32(0.0)
    for axis in range(dim):
        difference = edge.axes[axis].value - other.axes[axis].value
        squared += difference * difference
    return squared / (GATE * (path_variance(edge) + path_variance(other)))


@kernel
def best_edge(config: Config, state: State) -> int:
    """The slot with the least path variance, or −1 if no edge has an estimate."""
    best = -1
    least = f32(0.0)
    for slot in range(config.neighbour_count):
        edge = state.edges[slot]
        if not edge.outlier and edge.anchored and (best < 0 or path_variance(edge) < least):
            best = slot
            least = path_variance(edge)
    return best


@kernel
def say(edge: Edge, best: Edge) -> f32:
    """An edge's vote, 1 for the best. The variance that all paths share is taken off, so that
    neighbours nearer a leader count for more however deep in the swarm this agent is."""
    return best.axes[0].d0 / max(path_variance(edge) - best.variance, best.axes[0].d0)


@kernel
def outvote(config: Config, state: State, best: Edge) -> None:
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
            candidate = state.edges[surest]
        # The last estimate breaks a tie.
        moved = f32(0.0)
        for axis in range(dim):
            moved += abs(candidate.axes[axis].value - state.error[axis])
        opposition = f32(0.01) * moved / (moved + f32(1.0))
        for slot in range(config.neighbour_count):
            voter = state.edges[slot]
            if voter.anchored and dissent(candidate, voter, dim) > f32(1.0):
                opposition += say(voter, best)
            else:
                voter.outlier = True  # for now, this only keeps it from standing next
        if opposition < least_opposition:
            least_opposition = opposition
            winner = candidate
    for slot in range(config.neighbour_count):
        edge = state.edges[slot]
        edge.outlier = edge.anchored and dissent(winner, edge, dim) > f32(1.0)
        if edge.outlier:
            state.counters.outvoted_edges += 1


@kernel
def fuse_edges(config: Config, state: State) -> None:
    """`state.error` becomes the weighted mean of the edges that agree."""
    dim = dimension(config)
    best_slot = best_edge(config, state)
    state.knows_error = best_slot >= 0
    if not state.knows_error:
        clear_vector(state.error)
        return
    for slot in range(config.neighbour_count):
        edge = state.edges[slot]
        if edge.anchored and dissent(state.edges[best_slot], edge, dim) > f32(1.0):
            outvote(config, state, state.edges[best_slot])
            best_slot = best_edge(config, state)
            break

    best = state.edges[best_slot]
    clear_vector(state.error)
    total_weight = f32(0.0)
    for slot in range(config.neighbour_count):
        edge = state.edges[slot]
        if edge.anchored and not edge.outlier:
            vote = say(edge, best)
            total_weight += vote * vote
            for axis in range(dim):
                state.error[axis] += vote * vote * edge.axes[axis].value
    for axis in range(dim):
        state.error[axis] /= total_weight
    state.error_variance = min(path_variance(best), LARGEST_ERROR_VARIANCE)


@kernel
def name_suspects(config: Config, state: State) -> None:
    """When most neighbours seem wrong at once, the fault is more likely this agent's own."""
    suspects = 0
    suspect_count = 0
    doubted_count = 0
    fresh_count = 0
    for slot in range(config.neighbour_count):
        edge = state.edges[slot]
        if edge.anchored and f32(edge.age) * config.dt <= PATIENCE:
            fresh_count += 1
            if edge.strikes > 0:
                doubted_count += 1
            if edge.outlier or (edge.strikes >= SUSPECT_STRIKES and edge.disputed >= SUSPECT_TIME):
                suspects |= 1 << slot
                suspect_count += 1
    state.doubts_own_fix = suspect_count >= 2 and 2 * doubted_count > fresh_count
    state.suspects = suspects if suspect_count == 1 and doubted_count <= 1 else 0


@kernel
def estimate_error(config: Config, state: State) -> None:
    """One tick of the anchored estimator, into `state.error`."""
    dim = dimension(config)
    if state.anchor.age >= LONG_AGO and not state.knows_error:
        return
    afresh = follow_anchor(config, state)
    sensor_noise = noise_variance(config)
    for slot in range(config.neighbour_count):
        edge = state.edges[slot]
        edge.outlier = False
        if afresh:
            edge.anchored = False
            edge.strikes = 0
        if edge.anchored:
            for axis in range(dim):
                edge.axes[axis].value += state.own_step[axis] - state.anchor.target_step[axis]
            edge.axes[0].d0 += config.odometry_noise * config.dt
            if edge.strikes > 0:
                edge.disputed += config.dt
        if edge.heard:
            measure_error(config, state, slot, sensor_noise)
        edge.filled = edge.anchored and not edge.heard
    fuse_edges(config, state)
    name_suspects(config, state)


@kernel
def steer_to_target(config: Config, state: State) -> None:
    """Feed-forward, plus feedback on the error that will be left once the vehicle's lag is spent.
    That error obeys ė = correction whatever the lag, so the loop cannot ring."""
    dim = dimension(config)
    anchor = state.anchor
    coasted = state.spare_vector
    for axis in range(dim):
        slip = state.velocity[axis] - anchor.target_velocity[axis]
        coasted[axis] = state.error[axis] + config.lag * slip
    # From afar, come no faster than half the acceleration limit can stop.
    distance = sqrt(dot(coasted, coasted, dim))
    gain = config.gain
    if gain * gain * distance > config.max_acceleration:
        gain = sqrt(config.max_acceleration / distance)
    lead_time = config.lag + f32(0.5) * config.dt
    for axis in range(dim):
        ahead = anchor.target_velocity[axis] + lead_time * anchor.target_acceleration[axis]
        state.wanted[axis] = ahead - gain * coasted[axis]
