"""What can be known before a flight: whether its plan is safe, and if not, how to mend it."""

from ground.preflight.finding import Finding
from ground.preflight.plan import check_plan

__all__ = ["Finding", "check_plan"]
