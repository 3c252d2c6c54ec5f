"""What will go wrong with a scenario: its stability, the losses it cannot bear, its flight."""

from ground.check.checks import check_scenario
from ground.check.outcome import Check, Checks, Status

__all__ = ["Check", "Checks", "Status", "check_scenario"]
