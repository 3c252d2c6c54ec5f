"""Monte Carlo over a grid of scenario keys, on the local cores or a Dask cluster."""

from ground.sweeps.results import SweepResult
from ground.sweeps.run import sweep

__all__ = ["SweepResult", "sweep"]
