"""The anchor: the leaders' Θ and drift, relayed from agent to agent and carried forward in time.

A frame has no room for rates, so each agent derives them from the stamped values it hears. The
anchor says how an agent's target moves. Where it is comes from the neighbours.
"""

from onboard.kit import (
    LONG_AGO,
    MAX_DIM,
    AxisFilter,
    Config,
    clear_vector,
    copy_matrix,
    copy_vector,
    correct_axis,
    dimension,
    f32,
    kernel,
    predict_axis,
    row_dot,
    set_diagonal,
    start_axis,
)
from onboard.methods.anchored.records import Anchor, Memory, News

PATIENCE = f32(1.0)  # s without a newer anchor after which the leaders count as out of reach
FADE_TIME = f32(2.0)  # s from then to a hover
LONGEST_HORIZON = f32(2.0)  # s that an anchor is carried forward
# The rate filters work in units of the anchor's rounding error. Their process noise is then the
# sixth power of their bandwidth, 20 rad/s: well above a manoeuvre, and quiet at 16 bits.
RATE_NOISE = f32(6.4e7)
FIRST_RATE_VARIANCE = f32(1e7)


@kernel
def start_anchor(anchor: Anchor) -> None:
    anchor.age = LONG_AGO
    anchor.filtered_age = LONG_AGO
    anchor.silence = f32(2.0) * PATIENCE
    anchor.engagement = f32(0.0)
    set_diagonal(anchor.theta_now, f32(1.0))
    clear_vector(anchor.target_step)


@kernel
def hear_anchor(anchor: Anchor, beacon: News, age: int) -> None:
    """Keeps the beacon's anchor, now `age` ticks old, if it is the newest so far."""
    if age < anchor.age:
        anchor.age = age
        copy_matrix(anchor.theta, beacon.theta)
        copy_vector(anchor.drift, beacon.drift)


@kernel
def filter_rate(channel: AxisFilter, stamped: f32, gap: f32, dt: f32, afresh: bool) -> None:
    if afresh:
        start_axis(channel, stamped, f32(1.0), FIRST_RATE_VARIANCE)
    else:
        predict_axis(channel, gap, RATE_NOISE * dt * gap)
        correct_axis(channel, stamped, f32(1.0))


@kernel
def absorb_anchor(config: Config, anchor: Anchor) -> bool:
    """Takes a newer anchor into the filters. True if it ends a spell out of the leaders' reach."""
    dim = dimension(config)
    gap = f32(anchor.filtered_age - anchor.age) * config.dt
    afresh = anchor.silence > PATIENCE or gap > PATIENCE + FADE_TIME
    for row in range(dim):
        for column in range(dim):
            channel = anchor.theta_filters[row * MAX_DIM + column]
            filter_rate(channel, anchor.theta[row, column], gap, config.dt, afresh)
        filter_rate(anchor.drift_filters[row], anchor.drift[row], gap, config.dt, afresh)
        # `travel` now counts from the new stamp.
        between_stamps = f32(0.5) * gap * (anchor.filtered_drift[row] + anchor.drift[row])
        anchor.travel[row] = f32(0.0) if afresh else anchor.travel[row] - between_stamps
        anchor.filtered_drift[row] = anchor.drift[row]
    anchor.filtered_age = anchor.age
    anchor.silence = f32(0.0)
    anchor.engagement = f32(1.0)
    return afresh


@kernel
def follow_anchor(config: Config, state: Memory) -> bool:
    """Works out Θ and the motion of this agent's target at this tick. True when what the agent
    believed of its own error no longer holds, because it was out of the leaders' reach."""
    dim = dimension(config)
    anchor = state.anchor
    renewed = anchor.age < anchor.filtered_age
    afresh = False
    if renewed:
        afresh = absorb_anchor(config, anchor)
    elif anchor.silence <= PATIENCE:
        anchor.silence += config.dt
        if anchor.silence > PATIENCE:
            state.lost_anchors += 1
    else:
        anchor.engagement = max(anchor.engagement - config.dt / FADE_TIME, f32(0.0))

    # As engagement fades, Θ returns to the stamped one, which a cut-off group shares exactly.
    engagement = anchor.engagement
    horizon = min(f32(anchor.age) * config.dt, LONGEST_HORIZON)
    for row in range(dim):
        last_place = row_dot(anchor.theta_now, row, config.offset, dim)
        acceleration = anchor.drift_filters[row].rate
        drift = anchor.drift[row] + horizon * acceleration
        for column in range(dim):
            channel = anchor.theta_filters[row * MAX_DIM + column]
            rate = channel.rate + horizon * channel.acceleration
            change = f32(0.5) * horizon * (channel.rate + rate)
            anchor.theta_now[row, column] = anchor.theta[row, column] + engagement * change
            anchor.theta_rate[row, column] = engagement * rate
            acceleration += channel.acceleration * config.offset[column]

        travelled = engagement * drift * config.dt
        if renewed:
            travelled = f32(0.5) * horizon * (anchor.drift[row] + drift) - anchor.travel[row]
        anchor.travel[row] += travelled
        place = row_dot(anchor.theta_now, row, config.offset, dim)
        anchor.target_step[row] = travelled + (place - last_place)
        turning = row_dot(anchor.theta_rate, row, config.offset, dim)
        state.target_velocity[row] = engagement * drift + turning
        state.target_acceleration[row] = engagement * acceleration
    return afresh
