"""Everything an agent stores, and everything that goes in and out of it.

Vectors are in the world frame, z up. For agent i and neighbour j, p_ij = p_i − p_j is their
nominal offset and z_ij = z_i − z_j their displacement. Θ is the formation's shape matrix: on
target, z_ij = Θ p_ij. An agent's error is its position minus its target.
"""

from enum import IntEnum
from typing import Annotated

from onboard.subset import MAX_DIM, Matrix, Record, Vector, f32, u32

MAX_NEIGHBOURS = 16
MAX_TRACKS = 9  # the nearest drones, which collision avoidance follows
LONG_AGO = 30000  # ticks; ages stop counting here, so they fit 16 bits and never wrap


class Estimator(IntEnum):
    NONE = 0
    RKF = 1
    GA_RKF = 2
    ANCHORED = 3


class Constraint(IntEnum):
    GENERAL = 0
    TRANSLATION = 1
    SCALING = 2
    ROTATION = 3
    SIMILARITY = 4


class Law(IntEnum):
    STATIC = 0
    CONSTANT_VELOCITY = 1
    VARYING_VELOCITY = 2


class Neighbour(Record):
    """One edge of the nominal graph."""

    id: int
    offset: Vector  # p_ij, m
    weight: f32  # l_ij = −Ω_ij; often negative


class Config(Record):
    """What an agent is told before the flight. A step never changes it."""

    id: int
    dimension: int
    estimator: int  # an Estimator
    constraint: int  # a Constraint
    law: int  # a Law
    leader: bool
    positioning: bool  # displacements come from its own position and those in beacons
    avoidance: bool
    dt: f32  # s
    offset: Vector  # its nominal position minus the formation's centroid, m
    noise_axes: Matrix  # rows are the eigenvectors of R, a displacement's noise covariance
    noise_variances: Vector  # the eigenvalues of R, m²
    process_noise: f32  # σ_w², the variance of an edge's change in acceleration per tick, m²/s⁴
    odometry_noise: f32  # how fast dead reckoning loses track of its error, m²/s
    consensus_step: f32  # ε
    consensus_gain: f32  # 1/N², by which the paper's consensus shrinks the RAL covariance
    gain: f32  # 1/s
    integral_gain: f32  # 1/s²
    relaxation: f32  # ω, the share of the varying-velocity law's change applied per tick
    lag: f32  # the vehicle's time constant, s
    lag_share: f32  # the velocity it broadcasts is this far from the sensed one to the command
    travel_share: f32  # the weight of a tick's final velocity in its mean velocity
    max_speed: f32  # m/s
    max_acceleration: f32  # m/s²
    safety_radius: f32  # the least horizontal distance between two drones, m
    downwash: f32  # the least vertical distance, m
    neighbour_count: int
    neighbours: Annotated[list[Neighbour], Neighbour, (MAX_NEIGHBOURS,)]


class Reference(Record):
    """The manoeuvre at this tick. Only a leader is given one."""

    theta: Matrix  # Θ
    drift: Vector  # the centroid's velocity, m/s
    position: Vector  # the leader's own target, m
    velocity: Vector  # the target's mean over the coming tick, m/s
    acceleration: Vector  # m/s²


class Beacon(Record):
    """The one broadcast an agent makes per tick."""

    sender: int
    tick: int  # modulo 65536
    valid: bool  # ga-rkf: `fit` holds an estimate; anchored: `theta` and all after `fit` do
    bounded: bool  # it was read from words that cannot stand for a huge number
    position: Vector  # m; zero unless positioning
    velocity: Vector  # expected over the coming tick, m/s
    theta: Matrix  # ga-rkf: the consensus Θ; anchored: the leaders' Θ, relayed
    fit: Matrix  # ga-rkf: the sender's own RAL estimate of Θ
    drift: Vector  # anchored: the centroid's velocity, relayed, m/s
    anchor_age: int  # anchored: ticks from the leaders' stamp on `theta` and `drift` to `tick`
    error: Vector  # anchored: the sender's estimate of its own error, m
    sigma: f32  # anchored: the deviation of `error`, m


class AxisFilter(Record):
    """A constant-acceleration Kalman filter on one axis. Its covariance is L D Lᵀ, L unit lower
    triangular and D diagonal, so it is positive definite as long as d0, d1 and d2 are positive."""

    value: f32
    rate: f32
    acceleration: f32
    d0: f32  # also the variance of `value`
    d1: f32
    d2: f32
    l10: f32
    l20: f32
    l21: f32


class Edge(Record):
    """What an agent knows of one neighbour."""

    heard: bool  # a beacon arrived this tick
    filled: bool  # geometry stood in for a measurement this tick
    anchored: bool  # anchored: `axes` holds an estimate
    outlier: bool  # anchored: that estimate was outvoted this tick
    age: int  # ticks since the stamp of its newest beacon
    # z_ij in m: this tick's measurement, which `act` replaces with the estimate. Anchored adds
    # the neighbour's own error to the measurement, and does not replace it.
    displacement: Vector
    velocity: Vector  # the neighbour's, m/s
    # The paper's filter of z_ij along each of `noise_axes`. Anchored keeps in `value` what this
    # edge says its own error is, on the world's axes, and in the first `d0` the variance.
    axes: Annotated[list[AxisFilter], AxisFilter, (MAX_DIM,)]
    variance: f32  # anchored: that of the neighbour's estimate of its own error, m²
    anchor_age: int  # anchored: the age of this tick's beacon's anchor; LONG_AGO without one
    strikes: int  # anchored: measurements disputed in a row
    disputed: f32  # anchored: time since the first of them, s


class Geometry(Record):
    """The estimate of Θ: RAL, consensus and the convergence indicator."""

    feasible: bool  # RAL had a unique solution at the last `act`
    fit: Matrix  # Θ_ral
    leverage: Matrix  # p_ijᵀ leverage p_ij times R is the covariance of Θ_ral p_ij; (H Hᵀ)⁻¹
    consensus: Matrix  # Θ_i
    indicator: f32  # ψ
    # Sums over this tick's beacons:
    pull: Matrix  # ΔΘ_i of the consensus filter
    disagreement: f32  # Σ ‖Θ_ral,i − Θ_ral,j‖²
    pairs: int  # terms in that sum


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
    target_velocity: Vector  # m/s
    target_acceleration: Vector  # m/s²
    theta_filters: Annotated[list[AxisFilter], AxisFilter, (MAX_DIM * MAX_DIM,)]  # by rows
    drift_filters: Annotated[list[AxisFilter], AxisFilter, (MAX_DIM,)]


class Track(Record):
    """A nearby drone, neighbour in the graph or not."""

    id: int  # 0 for a free slot
    age: int  # ticks since the stamp of its newest beacon
    displacement: Vector  # own position minus the drone's, m
    velocity: Vector  # the drone's, m/s
    variance: f32  # of `displacement` on each axis, m²
    normal: Vector  # the barrier allows commands u with normal · u ≥ least_speed
    least_speed: f32  # m/s


class Counters(Record):
    """Every clamp, rejection and fallback. They wrap at 2³²."""

    bad_sensors: u32  # own readings that were not finite, or huge
    bad_beacons: u32  # likewise for beacons and measured displacements
    stale_beacons: u32  # duplicated, overtaken, too old, or from the future
    skipped_ticks: u32  # steps whose tick did not follow the last
    restarts: u32  # the state was dropped after a pause or a numerical fault
    infeasible_fits: u32  # RAL had no unique solution
    filled_edges: u32  # geometry stood in for a measurement
    frozen_filters: u32  # an edge was too uncertain to predict further
    fitted_velocities: u32  # a silent neighbour's velocity came from the velocity field
    gated_measurements: u32
    readmitted_edges: u32  # a disputed change lasted, so it was believed
    outvoted_edges: u32
    lost_anchors: u32  # no leader could be reached, so it began to hover
    dropped_tracks: u32  # more drones were near than there are tracks
    avoidances: u32
    speed_clamps: u32
    acceleration_clamps: u32


class State(Record):
    """All that changes. All zeros is an agent that has not yet stepped."""

    started: bool
    located: bool  # this tick's position reading is usable
    doubts_own_fix: bool  # anchored: most neighbours disagree with it at once
    suspects: u32  # anchored: bit n is set while the neighbour in slot n seems wrong
    tick: int  # modulo 65536
    position: Vector  # m
    velocity: Vector  # m/s
    own_step: Vector  # how far it moved since the last tick, m
    command: Vector  # the output: a velocity, m/s
    wanted: Vector  # the control law's velocity before the limits, m/s
    listened: f32  # avoidance: time since the start, up to a limit, s
    saturated: bool  # the last command was limited
    integral: Vector  # of the constant-velocity law, m/s
    knows_error: bool
    error: Vector  # anchored, and leaders: the estimate of its own error, m
    error_variance: f32  # m²
    # Scratch space, so that a step needs no heap and little stack:
    gram: Matrix
    moment: Matrix
    spare: Matrix
    mean_offset: Vector
    mean_velocity: Vector
    spare_vector: Vector
    # Largest last, since a Cortex-M4 reaches only 1020 bytes from a pointer in one instruction:
    geometry: Geometry
    counters: Counters
    anchor: Anchor
    edges: Annotated[list[Edge], Edge, (MAX_NEIGHBOURS,)]
    tracks: Annotated[list[Track], Track, (MAX_TRACKS,)]
