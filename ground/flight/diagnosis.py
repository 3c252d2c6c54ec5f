"""Names the likely cause of a pose that is not believed, from the way in which it is wrong."""

import math
from collections.abc import Mapping

import numpy as np

from ground.clearance.airspace import Floats
from ground.fleet import DroneState
from ground.flight.tracker import Doubt, Tracker

LEAP = 0.04  # m between two reports, and their scatter, that their velocity does not account for
NEAR = 0.5  # of a jump, from where a cause would have put the pose
STILL = 0.3  # of the motion felt, below which the pose has not moved
CIRCLING = 0.5  # of its change in velocity that turns it, always the same way
WRONG_BODY = "its name may be on another rigid body"


def diagnose(tracker: Tracker, state: DroneState, others: Mapping[str, Floats]) -> str:
    """Continues a sentence that begins with the drone's label. `others` are positions by label."""
    if tracker.refused is not None:
        return _jumped(tracker.position, tracker.refused, others)
    if tracker.doubt is Doubt.NO_FIX:
        return f"has lost its position fix (variance {max(state.variance):.2g} m²)"
    if tracker.doubt is Doubt.FROZEN:
        return "reports a frozen position"
    samples = tracker.inertial.recent
    positions, velocities = (np.array([s[field] for s in samples]) for field in (2, 3))
    steps = np.array([[sample.step] for sample in samples[1:]]).reshape(-1, 1)
    leaps = np.linalg.norm(np.diff(positions, axis=0) - steps * velocities[1:], axis=1)
    if not len(leaps) or leaps.max() > LEAP + tracker.gates.stray:
        return _jumped(tracker.position, np.array(state.position), others)

    seen, felt = positions[-1] - positions[0], tracker.position - positions[0]
    gap = tracker.inertial.velocity_gap
    if tracker.doubt is Doubt.PRESSURE or abs(gap[2]) > math.hypot(*gap[:2]):
        if seen[2] * felt[2] < 0 and abs(seen[2]) > STILL * abs(felt[2]) + tracker.gates.stray:
            return "reports a height that goes the wrong way: its z axis may be flipped"
        return f"climbs or sinks, but its height is stuck: {WRONG_BODY}"
    if _circles(velocities[:, 0] + 1j * velocities[:, 1]):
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


def _circles(velocities: Floats) -> bool:
    """A wrong heading turns every correction by the same angle. Velocities are x + iy."""
    before, after = velocities[:-4], velocities[4:]
    turning = np.vdot(before, after).imag
    return bool(abs(turning) > CIRCLING * np.abs(before) @ np.abs(after - before))
