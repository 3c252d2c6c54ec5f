"""What the anchored method adds to an agent's records."""

from typing import Annotated

from onboard.kit import (
    MAX_DIM,
    AxisFilter,
    Beacon,
    Config,
    Matrix,
    PerNeighbour,
    Record,
    State,
    Vector,
    counter,
    f32,
    sent,
    u32,
)


class Parameters(Config):
    odometry_noise: f32  # how fast dead reckoning loses track of its error, m²/s


class News(Beacon):
    theta: Matrix = sent("theta", if_valid=True)  # the leaders' Θ, relayed
    drift: Vector = sent("velocity", if_valid=True)  # the centroid's velocity, relayed, m/s
    error: Vector = sent("position", if_valid=True)  # the sender's estimate of its own error, m
    sigma: f32 = sent(1e-4, if_valid=True)  # the deviation of `error`, m
    anchor_age: f32 = sent(1, if_valid=True)  # ticks from the leaders' stamp on Θ and drift


class Anchor(Record):
    """The newest word from the leaders, and the motion of the target that follows from it."""

    age: int  # ticks since the leaders' stamp; LONG_AGO before any
    theta: Matrix  # as stamped
    drift: Vector  # as stamped, m/s
    filtered_age: int  # the age of the last anchor that the filters took in
    filtered_drift: Vector  # and its drift
    silence: f32  # time since a newer anchor arrived, s
    engagement: f32  # 1 while anchors arrive, fading to 0, which is a hover
    travel: Vector  # how far the centroid is thought to have moved since the stamp, m
    theta_now: Matrix  # Θ carried forward to this tick
    theta_rate: Matrix  # 1/s
    target_step: Vector  # how far its own target moved since the last tick, m
    theta_filters: Annotated[list[AxisFilter], AxisFilter, (MAX_DIM * MAX_DIM,)]  # by rows
    drift_filters: Annotated[list[AxisFilter], AxisFilter, (MAX_DIM,)]


class Link(Record):
    """What one edge says of this agent's error."""

    anchored: bool  # `error` holds an estimate
    outlier: bool  # that estimate was outvoted this tick
    error: Vector  # m
    error_variance: f32  # m²
    told_error: Vector  # the neighbour's estimate of its own error, m
    variance: f32  # of `told_error`, m²
    anchor_age: int  # the age of this tick's beacon's anchor; LONG_AGO without one
    strikes: int  # measurements disputed in a row
    disputed: f32  # time since the first of them, s


class Memory(State):
    error_variance: f32  # m²
    anchor: Anchor
    links: PerNeighbour[Link]
    gated_measurements: u32 = counter()
    readmitted_edges: u32 = counter()  # a disputed change lasted, so it was believed
    outvoted_edges: u32 = counter()
    lost_anchors: u32 = counter()  # no leader could be reached, so it began to hover
