"""What might mend a scenario that does not hold, leaving out whatever it does already."""

from ground.scenario.schema import Spec
from onboard.methods import BUNDLED


def remedies(spec: Spec, *others: str, slow: bool = False) -> str:
    """One sentence, with `others` at its end. If convergence is `slow`, links are not to blame."""
    lossy = spec.links.availability < 1 or spec.links.delay > 0
    options = {
        "use the anchored estimator": spec.estimator.kind in set(BUNDLED) - {"anchored"},
        "tune the method": spec.estimator.kind not in BUNDLED,
        "improve the links": lossy and not slow,
        "slow the manoeuvre": spec.maneuver.still_from > 0 and not slow,
    }
    *first, last = [*(text for text, applies in options.items() if applies), *others]
    return f"To mend it, {', '.join(first)}{' or ' * bool(first)}{last}."
