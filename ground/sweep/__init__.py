"""Monte Carlo over a grid of scenario keys, on the local cores or a Dask cluster."""

from ground.sweep.results import SweepResult
from ground.sweep.run import sweep

__all__ = ["SweepResult", "sweep"]
