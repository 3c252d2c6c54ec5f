"""The vote among the edges' estimates of an agent's error, and the suspects that it leaves."""

from onboard.kit import clear_vector, dimension, f32, kernel
from onboard.methods.anchored.anchor import PATIENCE
from onboard.methods.anchored.gate import SUSPECT_STRIKES, SUSPECT_TIME, tolerance
from onboard.methods.anchored.records import Link, Memory, Parameters

LARGEST_ERROR_VARIANCE = f32(9.0)  # m²; a cut-off group's variance counts up to this
CAMPS = 4  # that can stand in a vote; more would make its cost grow as the neighbours squared


@kernel
def path_variance(link: Link) -> f32:
    """The variance gathered along the best path from a leader that ends with this edge, m²."""
    return link.error_variance + link.variance


@kernel
def disagree(state: Memory, link: Link, other: Link, dim: int) -> bool:
    """Two edges' estimates are further apart than noise and an unsure heading explain."""
    squared = f32(0.0)
    for axis in range(dim):
        difference = link.error[axis] - other.error[axis]
        squared += difference * difference
    apart_x = link.lever[0] - other.lever[0]
    apart_y = link.lever[1] - other.lever[1]
    turned = state.heading_variance * (apart_x * apart_x + apart_y * apart_y)
    return squared > tolerance(path_variance(link) + path_variance(other) + turned)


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
            if voter.anchored and disagree(state, candidate, voter, dim):
                opposition += say(voter, best)
            else:
                voter.outlier = True  # for now, this only keeps it from standing next
        if opposition < least_opposition:
            least_opposition = opposition
            winner = candidate
    for slot in range(config.neighbour_count):
        link = state.links[slot]
        link.outlier = link.anchored and disagree(state, winner, link, dim)
        if link.outlier:
            state.outvoted_edges += 1


@kernel
def hold_vote(config: Parameters, state: Memory) -> None:
    """Sets `knows_error`, and marks the outliers if any edge disagrees with the best."""
    best_slot = best_edge(config, state)
    state.knows_error = best_slot >= 0
    if not state.knows_error:
        return
    best = state.links[best_slot]
    for slot in range(config.neighbour_count):
        link = state.links[slot]
        if link.anchored and disagree(state, best, link, dimension(config)):
            outvote(config, state, best)
            return


@kernel
def fuse_edges(config: Parameters, state: Memory) -> None:
    """`state.error` becomes the weighted mean of the edges that agree."""
    dim = dimension(config)
    best = state.links[max(best_edge(config, state), 0)]
    clear_vector(state.error)
    total_weight = f32(0.0)
    lever_x = f32(0.0)
    lever_y = f32(0.0)
    for slot in range(config.neighbour_count):
        link = state.links[slot]
        if link.anchored and not link.outlier:
            vote = say(link, best)
            total_weight += vote * vote
            lever_x += vote * vote * link.lever[0]
            lever_y += vote * vote * link.lever[1]
            for axis in range(dim):
                state.error[axis] += vote * vote * link.error[axis]
    for axis in range(dim):
        state.error[axis] /= total_weight
    squared_lever = (lever_x * lever_x + lever_y * lever_y) / (total_weight * total_weight)
    variance = path_variance(best) + state.heading_variance * squared_lever
    state.error_variance = min(variance, LARGEST_ERROR_VARIANCE)


@kernel
def name_suspects(config: Parameters, state: Memory) -> None:
    """When most neighbours seem wrong at once, the fault is more likely this agent's own. Under
    positioning its fix has a gate of its own, which settles that."""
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
                suspect_count += 1
                if link.variance > f32(0.0):  # else it is a virtual leader, which has no fix
                    suspects |= 1 << slot
    state.doubts_own_fix = suspect_count >= 2 and 2 * doubted_count > fresh_count
    if config.positioning:
        state.doubts_own_fix = state.motion.disputed >= SUSPECT_TIME
    state.suspects = suspects if suspect_count == 1 and doubted_count <= 1 else 0
