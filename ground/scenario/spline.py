"""Smooth interpolation, so that a manoeuvre's velocity and acceleration are continuous."""

from typing import Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Rows: coefficients of s⁰ to s⁵. Columns: value, slope and curvature at s = 0, then at s = 1.
_QUINTIC_HERMITE = np.array(
    [
        [1, 0, 0, 0, 0, 0],
        [0, 1, 0, 0, 0, 0],
        [0, 0, 0.5, 0, 0, 0],
        [-10, -6, -1.5, 10, -4, 0.5],
        [15, 8, 1.5, -15, 7, -1],
        [-6, -3, -0.5, 6, -3, 0.5],
    ]
)


class Spline:
    """Quintic pieces through (K, C) values. It holds its first and last values outside them."""

    def __init__(self, times: Array, values: Array, slopes: Array, curvatures: Array) -> None:
        self._times, self._spans = times, np.diff(times)
        span = self._spans[:, None]
        ends = [
            term
            for side in (slice(None, -1), slice(1, None))
            for term in (values[side], slopes[side] * span, curvatures[side] * span**2)
        ]
        self._coefficients = np.tensordot(_QUINTIC_HERMITE, np.array(ends).mT, axes=1)

    @classmethod
    def through_samples(cls, times: Array, values: Array) -> Self:
        """For samples of a motion. A value that repeats is a standstill."""
        times, values = _at_least_two(times, values)
        slopes = np.gradient(values, times, axis=0)
        secants = np.diff(values, axis=0) / np.diff(times)[:, None]
        curvatures = np.zeros_like(values)
        curvatures[1:-1] = 2 * np.diff(secants, axis=0) / (times[2:] - times[:-2])[:, None]
        still = np.zeros(values.shape, bool)
        still[:-1] |= secants == 0
        still[1:] |= secants == 0
        return cls(times, values, np.where(still, 0, slopes), np.where(still, 0, curvatures))

    @classmethod
    def through_keyframes(cls, times: Array, values: Array) -> Self:
        """Starts and ends at rest, and never overshoots a keyframe."""
        times, values = _at_least_two(times, values)
        secants = np.diff(values, axis=0) / np.diff(times)[:, None]
        product, total = secants[:-1] * secants[1:], secants[:-1] + secants[1:]
        slopes = np.zeros_like(values)
        np.divide(2 * product, total, out=slopes[1:-1], where=product > 0)  # the harmonic mean
        return cls(times, values, slopes, np.zeros_like(values))

    def __call__(self, times: Array) -> Array:
        piece = np.clip(np.searchsorted(self._times, times) - 1, 0, len(self._spans) - 1)
        along = np.clip((times - self._times[piece]) / self._spans[piece], 0, 1)
        # With time as the last axis, each operation runs over long contiguous rows.
        coefficients = self._coefficients.take(piece, axis=2)
        values: Array = coefficients[-1]
        for lower in coefficients[-2::-1]:
            values *= along
            values += lower
        return values.T


def _at_least_two(times: Array, values: Array) -> tuple[Array, Array]:
    if len(times) > 1:
        return times, values
    return np.append(times, times[0] + 1), np.repeat(values, 2, axis=0)
