"""The check on the floor: do the ranges between the drones agree with their marks?"""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
from scipy.special import chdtri

from ground.clearance.airspace import Floats
from ground.clearance.finding import Finding
from ground.clearance.ranges import MARK_ERROR, rigidity_matrix

ANTENNA_ERROR = 0.08  # m
MEDIAN_ERROR = 0.06  # m, of the median of a second's ranges
FALSE_ALARMS = 1e-4  # per check
CLEAR_GAIN = 14.0  # in χ², by which a swap must explain the ranges better: 1,000 to 1

Ranges = Mapping[tuple[int, int], float]


def check_marks(marks: Mapping[int, Floats], ranges: Ranges, names: Mapping[int, str]) -> Finding:
    """`marks` holds x, y and z by radio, references included. `ranges` holds the median of what
    one radio measured to another, m, and leaves out the pairs that measured nothing."""
    radios = sorted(marks)
    measured = {
        (i, j): float(np.mean(both))
        for (i, first), (j, second) in combinations(enumerate(radios), 2)
        if (both := [ranges[way] for way in ((first, second), (second, first)) if way in ranges])
    }
    called = [names[radio] for radio in radios]
    for index, radio in enumerate(radios):
        if (count := sum(index in pair for pair in measured)) < 2:
            message = (
                f"{called[index]} has ranges to {count} of {len(radios) - 1} radios. Check its "
                "Loco deck, and that its firmware was built with hybrid mode."
            )
            return Finding("marks", False, message, {"drones": [radio]})

    places = np.array([marks[radio] for radio in radios], np.float64)
    misfit = _misfit(places, measured)
    swaps = {pair: _swapped(places, pair) for pair in combinations(range(len(radios)), 2)}
    misfits = {pair: _misfit(swapped, measured) for pair, swapped in swaps.items()}
    least, limit = min(misfits.values()), float(chdtri(len(measured), FALSE_ALARMS))
    # Ranges cannot tell a layout from its mirror image, so several swaps may fit alike.
    likely = [pair for pair in swaps if misfits[pair] < min(least, misfit) + CLEAR_GAIN]
    listed = ", or ".join(f"{called[first]} and {called[second]}" for first, second in likely)
    if least < min(misfit - CLEAR_GAIN, limit):
        fix = "Swap them" if len(likely) == 1 else "Look which, and swap only those"
        drones = sorted({radios[index] for pair in likely for index in pair})
        message = f"{listed} stand on each other's marks. {fix}."
        return Finding("marks", False, message, {"drones": drones})

    # Each radio's share of the misfit, beside the most that chance gives one radio.
    shares = [
        misfit - _misfit(places, {pair: far for pair, far in measured.items() if index not in pair})
        for index in range(len(radios))
    ]
    if not (misfit < limit and max(shares) < chdtri(len(radios) - 1, FALSE_ALARMS)):
        worst = int(np.argmax(shares))
        x, y, _ = places[worst]
        message = (
            f"The ranges disagree with the marks, those of {called[worst]} the most. Stand it at "
            f"({x:.2f}, {y:.2f}), and check the others."
        )
        return Finding("marks", False, message, {"drones": [radios[worst]]})

    message = f"The ranges of {len(measured)} pairs agree with the marks."
    if likely:
        message += f" They would as well with {listed} swapped: check those by eye."
    return Finding("marks", True, message, {"misfit": misfit, "limit": limit})


def _swapped(places: Floats, pair: tuple[int, int]) -> Floats:
    swapped = places.copy()
    swapped[list(pair)] = places[list(pair[::-1])]
    return swapped


def _misfit(places: Floats, measured: Ranges) -> float:
    """χ². A drone a little off its mark, or a biased antenna, moves all its ranges at once."""
    pairs = list(measured)
    first, second = np.transpose(pairs)
    surprise = [*measured.values()] - np.linalg.norm(places[first] - places[second], axis=1)
    by_place = MARK_ERROR * rigidity_matrix(places, pairs).reshape(len(pairs), -1)
    by_antenna = ANTENNA_ERROR * (np.eye(len(places))[first] + np.eye(len(places))[second])
    covariance = by_place @ by_place.T + by_antenna @ by_antenna.T
    covariance += MEDIAN_ERROR**2 * np.eye(len(pairs))
    return float(surprise @ np.linalg.solve(covariance, surprise))
