"""Its own heading against the formation, under relative sensing.

A wrong heading turns every displacement alike, so the edges disagree about the agent's error in
a pattern that no error explains. The rotation that best undoes it is a Procrustes fit. Adding the
fit's sums to those of the past is the exact Bayesian update of a von Mises belief, at any angle.
"""

from onboard.kit import TINY, f32, kernel, sqrt, turn
from onboard.methods.anchored.records import Memory, Parameters
from onboard.methods.anchored.vote import best_edge, path_variance, say

UNKNOWN_HEADING = f32(1.0)  # rad², the variance before any fit
HEADING_WANDER = f32(1e-6)  # rad²/s; a Crazyflie's yaw drifts by up to 4° a minute
EDGE_MEMORY = f32(0.1)  # s after which an edge's estimate counts as fresh evidence


@kernel
def turn_frame(config: Parameters, state: Memory, cosine: f32, sine: f32) -> None:
    """Adds this angle to the heading, and mends what was measured under the old one."""
    new_cosine = cosine * state.heading_cosine - sine * state.heading_sine
    new_sine = sine * state.heading_cosine + cosine * state.heading_sine
    length = sqrt(new_cosine * new_cosine + new_sine * new_sine)
    state.heading_cosine = new_cosine / length
    state.heading_sine = new_sine / length
    for slot in range(config.neighbour_count):
        link = state.links[slot]
        for axis in range(2):
            link.error[axis] -= link.lever[axis]
        turn(link.lever, cosine, sine)
        for axis in range(2):
            link.error[axis] += link.lever[axis]


@kernel
def fit_heading(config: Parameters, state: Memory) -> None:
    variance = min(state.heading_variance + HEADING_WANDER * config.dt, UNKNOWN_HEADING)

    # Neighbours nearer a leader weigh more, as in the vote. Otherwise a deep swarm keeps any bend
    # that it starts with, because each agent finds that those around it agree.
    best = state.links[max(best_edge(config, state), 0)]
    # Weighted sums over the measured displacements (x, y), and the same as they would be if this
    # agent were on its target (u, v).
    total = TINY
    sum_x = f32(0.0)
    sum_y = f32(0.0)
    sum_u = f32(0.0)
    sum_v = f32(0.0)
    along = f32(0.0)
    across = f32(0.0)
    for slot in range(config.neighbour_count):
        link = state.links[slot]
        if link.anchored and not link.outlier and link.strikes == 0:
            vote = say(link, best)
            weight = vote * vote * config.dt / (EDGE_MEMORY * path_variance(link))
            # Counted from the agent's estimated place, so that float32 holds however far off.
            x = link.lever[0] - state.error[0]
            y = link.lever[1] - state.error[1]
            u = link.lever[0] - link.error[0]
            v = link.lever[1] - link.error[1]
            total += weight
            sum_x += weight * x
            sum_y += weight * y
            sum_u += weight * u
            sum_v += weight * v
            along += weight * (x * u + y * v)
            across += weight * (x * v - y * u)
    along += f32(1.0) / variance - (sum_x * sum_u + sum_y * sum_v) / total
    across -= (sum_x * sum_v - sum_y * sum_u) / total
    concentration = sqrt(along * along + across * across)
    if concentration > TINY:
        state.heading_variance = f32(1.0) / concentration
        turn_frame(config, state, along / concentration, across / concentration)
