"""Clearance to fly: whether a flight plan is safe, and if not, how to mend it."""

from ground.clearance.finding import Finding
from ground.clearance.plan import check_plan

__all__ = ["Finding", "check_plan"]
