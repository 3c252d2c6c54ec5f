"""Names the likely cause of a pose that is not believed, from the way in which it is wrong."""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from ground.clearance.airspace import Floats
from ground.fleet import DroneState
from ground.flight.gates import SUSPICIOUS
from ground.flight.tracker import Doubt, Tracker

LEAP = 0.06  # m between two reports, and their scatter, that their velocity does not account for
NEAR = 0.5  # of a jump, from where a cause would have put the pose
STILL = 0.3  # of the motion felt, below which the pose has not moved
WRONG_BODY = "its name may be on another rigid body"


def diagnose(tracker: Tracker, state: DroneState, others: Mapping[str, Floats]) -> str:
    """Continues a sentence that begins with the drone's label. `others` are positions by label."""
    if tracker.refused is not None:
        return _jumped(tracker.position, tracker.refused, others)
    if tracker.doubt is Doubt.NO_FIX:
        return f"has lost its position fix (variance {max(state.variance):.2g} m²)"
    if tracker.doubt is Doubt.FROZEN:
        return "reports a frozen position"
    samples, strain, stray = tracker.inertial.recent, tracker.strain, tracker.gates.stray
    leaps = [
        math.dist(after.position, before.position + after.step * after.velocity)
        for before, after in pairwise(samples)
    ]
    if max(leaps, default=math.inf) > LEAP + stray:
        return _jumped(tracker.position, np.array(state.position), others)

    seen, felt = (end - samples[0].position for end in (samples[-1].position, tracker.position))
    if strain.vertical == max(strain):
        if seen[2] * felt[2] < 0 and abs(seen[2]) > STILL * abs(felt[2]) + stray:
            return "reports a height that goes the wrong way: z may be flipped, or names swapped"
        return f"climbs or sinks, but its height is stuck: {WRONG_BODY}"
    if strain.swirl > SUSPICIOUS:
        return "flies in circles: its heading may be wrong, so stand it facing along x"
    if math.hypot(*seen[:2]) < STILL * math.hypot(*felt[:2]):
        return f"moves, but its position stands still: {WRONG_BODY}"
    return "runs from its place: an axis may be flipped, its name swapped or its heading wrong"


def _jumped(own: Floats, pose: Floats, others: Mapping[str, Floats]) -> str:
    jump = math.dist(own, pose)
    causes = {f"its name may be swapped with that of {label}": at for label, at in others.items()}
    for axis, name in enumerate("xyz"):
        causes[f"its {name} axis may be flipped"] = own * (1 - 2 * np.eye(3)[axis])
    fitting = [cause for cause, at in causes.items() if math.dist(at, pose) < NEAR * jump]
    return f"has a position that jumped by {jump:.2f} m: {', or '.join(fitting) or WRONG_BODY}"
