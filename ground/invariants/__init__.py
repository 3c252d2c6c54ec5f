"""What every method must satisfy, as Hypothesis tests that you can run on your own.

Each takes a method's file, a loaded method or the name of a bundled one. It returns nothing, or
raises AssertionError with the case that it found. They need garkf's extra [test].
"""

from ground.invariants.air import check_finite_commands, check_order_independence
from ground.invariants.leak import check_no_leak

__all__ = ["check_finite_commands", "check_no_leak", "check_order_independence"]
