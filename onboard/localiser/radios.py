"""What the localiser is told, and what it stores."""

from enum import IntEnum
from typing import Annotated

from onboard.subset import Record, Vector, f32, u32

MAX_RADIOS = 8  # peers that one ranging packet can name (the firmware's lpsTdoa3Tag.c)
PARTS = 7


class Part(IntEnum):
    """The filter's states."""

    X = 0  # m
    Y = 1
    SLIP_X = 2  # e, m/s
    SLIP_Y = 3
    SCALE = 4  # s
    TURN = 5  # a correction of θ, which each tick folds into it, rad
    BIAS = 6  # b, m


class Bearings(IntEnum):
    """Whether a drone knows where it is."""

    FOUND = 0
    NO_RANGES = 1
    NO_ODOMETRY = 2


class Radio(Record):
    """Another ranging radio."""

    id: int
    parked: bool  # a reference: it stands at `place`, and sends no beacon
    place: Vector  # m


class Survey(Record):
    """What a drone is told before the flight."""

    radio_count: int  # 0 if it does not range
    dt: f32  # s
    shares: bool  # beacons have room for a fix's bias and sigma
    mark: Vector  # where it starts, with its nose along x, m
    radios: Annotated[list[Radio], Radio, (MAX_RADIOS,)]


class Fix(Record):
    """Where a drone believes it is."""

    position: Vector  # m
    velocity: Vector  # m/s
    bias: f32  # of its antenna, m
    sigma: f32  # of `position` on a level axis, m


class Peer(Record):
    """What is known of one radio."""

    known: bool  # `fix` is recent
    stamp: int  # the tick of `fix`, modulo 65536
    fix: Fix
    ranged: bool  # `locate` has yet to use `distance`
    distance: f32  # the newest range, m
    silence: f32  # since a range to it was believed, s


class Localiser(Record):
    """All that changes. All zeros is a drone on its mark."""

    started: bool
    references: int  # how many of its radios are parked
    tick: int  # modulo 65536
    bearings: int  # a Bearings
    fix: Fix  # the output
    cosine: f32  # of θ, which turns the drone's own frame into the swarm's
    sine: f32
    odometry: Vector  # the last sound reading, m/s
    blindness: f32  # since that reading, s
    cruise: Vector  # the running mean of R(θ) o, m/s
    dissent: f32  # the running share of ranges that the gate refused
    bad_ranges: u32  # no distance at all, or from a radio that it was not told of
    gated_ranges: u32
    lost_bearings: u32
    mean: Annotated[list[f32], f32, (PARTS,)]
    covariance: Annotated[list[f32], f32, (PARTS * PARTS,)]  # by rows
    # Scratch space:
    by_scale: Vector  # how the velocity depends on s
    by_turn: Vector  # and on θ
    spread: Annotated[list[f32], f32, (PARTS,)]  # the covariance times a range's gradient
    peers: Annotated[list[Peer], Peer, (MAX_RADIOS,)]
