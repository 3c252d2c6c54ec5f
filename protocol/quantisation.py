"""A beacon's numbers as 16-bit words, in the steps that came with the configuration.

| Estimator  | Always                       | Then, if the beacon is `valid`           |
|------------|------------------------------|------------------------------------------|
| none, rkf  | position, velocity           |                                          |
| ga-rkf     | position, velocity, Θ        | the RAL estimate of Θ                    |
| anchored   | position, velocity           | Θ, drift, error, sigma, the anchor's age |

Vectors have D words and matrices D × D, by rows. A value out of range is clamped and counted.
"""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from protocol.subset import f32, kernel, u32

LARGEST_WORD = f32(32767.0)
SIGMA_STEP = f32(1e-4)  # m
SMALL_STEP = f32(0.5)  # with steps under this, the squares of 24 words add up to less than 1e10
GA_RKF = 2  # as in `Configuration.estimator`
ANCHORED = 3

Words = NDArray[np.int16]
Vector = NDArray[Any]
Matrix = NDArray[Any]


class Scales(Protocol):
    """How one agent reads and writes beacons."""

    dimension: int
    estimator: int
    position_step: f32  # m
    velocity_step: f32  # m/s
    theta_step: f32
    clamped_values: u32  # a counter


SCALES = np.dtype(
    [(name, np.int32 if kind is int else kind) for name, kind in Scales.__annotations__.items()]
)


class Beacon(Protocol):
    """The fields of `onboard.records.Beacon` that travel as words."""

    valid: bool
    bounded: bool
    position: Vector
    velocity: Vector
    theta: Matrix
    fit: Matrix
    drift: Vector
    anchor_age: int
    error: Vector
    sigma: f32


@kernel
def quantise(scales: Scales, value: f32, step: f32) -> int:
    steps = value / step
    if not abs(steps) <= LARGEST_WORD:
        scales.clamped_values += 1
        steps = LARGEST_WORD if steps > f32(0.0) else -LARGEST_WORD
    return int(steps + (f32(0.5) if steps > f32(0.0) else f32(-0.5)))


@kernel
def pack_vector(scales: Scales, words: Words, at: int, vector: Vector, step: f32) -> int:
    dim = 3 if scales.dimension == 3 else 2
    for axis in range(dim):
        words[at + axis] = quantise(scales, vector[axis], step)
    return at + dim


@kernel
def pack_matrix(scales: Scales, words: Words, at: int, matrix: Matrix) -> int:
    dim = 3 if scales.dimension == 3 else 2
    for row in range(dim):
        for column in range(dim):
            words[at + row * dim + column] = quantise(
                scales, matrix[row, column], scales.theta_step
            )
    return at + dim * dim


@kernel
def pack_beacon(scales: Scales, beacon: Beacon, words: Words) -> int:
    """Returns the number of words written."""
    at = pack_vector(scales, words, 0, beacon.position, scales.position_step)
    at = pack_vector(scales, words, at, beacon.velocity, scales.velocity_step)
    if scales.estimator == GA_RKF:
        at = pack_matrix(scales, words, at, beacon.theta)
        if beacon.valid:
            at = pack_matrix(scales, words, at, beacon.fit)
    elif scales.estimator == ANCHORED and beacon.valid:
        at = pack_matrix(scales, words, at, beacon.theta)
        at = pack_vector(scales, words, at, beacon.drift, scales.velocity_step)
        at = pack_vector(scales, words, at, beacon.error, scales.position_step)
        words[at] = quantise(scales, beacon.sigma, SIGMA_STEP)
        words[at + 1] = beacon.anchor_age
        at += 2
    return at


@kernel
def unpack_vector(words: Words, at: int, vector: Vector, step: f32, dim: int) -> int:
    for axis in range(dim):
        vector[axis] = f32(words[at + axis]) * step
    return at + dim


@kernel
def unpack_matrix(words: Words, at: int, matrix: Matrix, step: f32, dim: int) -> int:
    for row in range(dim):
        for column in range(dim):
            matrix[row, column] = f32(words[at + row * dim + column]) * step
    return at + dim * dim


@kernel
def unpack_beacon(scales: Scales, words: Words, count: int, beacon: Beacon) -> bool:
    """False, with nothing read, if `count` words are no beacon of this configuration."""
    dim = 3 if scales.dimension == 3 else 2
    always = 2 * dim
    optional = 0
    if scales.estimator == GA_RKF:
        always += dim * dim
        optional = dim * dim
    elif scales.estimator == ANCHORED:
        optional = dim * dim + 2 * dim + 2
    if count != always and count != always + optional:
        return False

    beacon.valid = count > always
    beacon.bounded = scales.position_step + scales.velocity_step + scales.theta_step < SMALL_STEP
    at = unpack_vector(words, 0, beacon.position, scales.position_step, dim)
    at = unpack_vector(words, at, beacon.velocity, scales.velocity_step, dim)
    if scales.estimator == GA_RKF:
        at = unpack_matrix(words, at, beacon.theta, scales.theta_step, dim)
        if beacon.valid:
            unpack_matrix(words, at, beacon.fit, scales.theta_step, dim)
    elif beacon.valid:
        at = unpack_matrix(words, at, beacon.theta, scales.theta_step, dim)
        at = unpack_vector(words, at, beacon.drift, scales.velocity_step, dim)
        at = unpack_vector(words, at, beacon.error, scales.position_step, dim)
        beacon.sigma = f32(words[at]) * SIGMA_STEP
        beacon.anchor_age = words[at + 1]
    return True
