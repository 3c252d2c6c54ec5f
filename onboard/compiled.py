"""The step's entry points for Python, with their machine code cached on disk."""

from onboard import step
from onboard.caching import cached

sense = cached(step.sense)
lead = cached(step.lead)
hear = cached(step.hear)
act = cached(step.act)
