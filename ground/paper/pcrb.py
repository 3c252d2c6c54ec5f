"""The posterior Cramér-Rao bound of one edge, from the paper's equations in float64.

It shares no code with the onboard filter. Its inputs are the agent's configuration, the
neighbours it heard at each tick, and its indicator ψ.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ground.formation import geometry
from ground.formation.model import Floats
from onboard.methods.ga_rkf.edges import FIRST_MOTION_VARIANCE, FIRST_VARIANCE
from sim_backend.mission import Mission


def bound_traces(mission: Mission, agent: int, slot: int, rows: NDArray[Any]) -> Floats:
    """(runs, ticks): tr J⁻¹ for the edge in `slot`, from the agent's (runs, ticks) log rows."""
    dim, dt = mission.dimension, mission.dt
    transition = np.kron([[1, dt, dt**2 / 2], [0, 1, dt], [0, 0, 1]], np.eye(dim))
    process = (
        mission.configs[agent - 1]["process_noise"] * transition[:, -dim:] @ transition[:, -dim:].T
    )
    prior = np.repeat([FIRST_VARIANCE, FIRST_MOTION_VARIANCE, FIRST_MOTION_VARIANCE], dim)
    bound = np.tile(np.diag(prior.astype(np.float64)), (len(rows), 1, 1))
    observed = _observed_information(mission, agent, slot, rows)
    traces = np.empty(rows.shape)
    for tick in range(rows.shape[1]):
        # J = Gᵀ R⁻¹ G + (Q + F J⁻¹ Fᵀ)⁻¹
        information = np.linalg.inv(process + transition @ bound @ transition.T)
        information[:, :dim, :dim] += observed[:, tick]
        bound = np.linalg.inv(information)
        traces[:, tick] = np.einsum("rii->r", bound)
    return traces


def _observed_information(mission: Mission, agent: int, slot: int, rows: NDArray[Any]) -> Floats:
    """(runs, ticks, D, D): R⁻¹ when heard; otherwise (R_geo + ψ I)⁻¹, or zero under RKF."""
    config, dim = mission.configs[agent - 1], mission.dimension
    heard = (rows["heard"] >> slot & 1).astype(bool)[..., None, None]
    if mission.method.name != "ga-rkf":
        return np.asarray(heard * np.linalg.inv(mission.noise))
    offsets = config["neighbours"]["offset"][:, :dim].astype(np.float64)
    masks, patterns = np.unique(rows["heard"], return_inverse=True)
    leverages = np.array([_leverage(offsets, int(mask), slot) for mask in masks])[patterns]
    # While RAL is infeasible its last covariance is held.
    last = np.maximum.accumulate(np.isfinite(leverages) * np.arange(rows.shape[1]), axis=1)
    shares = np.nan_to_num(np.take_along_axis(leverages, last, axis=1)) / mission.size**2
    filled = shares[..., None, None] * mission.noise
    filled += rows["indicator"][..., None, None] * np.eye(dim)
    return np.asarray(np.linalg.inv(np.where(heard, mission.noise, filled)))


def _leverage(offsets: Floats, mask: int, slot: int) -> float:
    """p_ijᵀ (H Hᵀ)⁻¹ p_ij, which times R is the covariance of the RAL estimate; NaN if none."""
    heard = offsets[(mask >> np.arange(len(offsets)) & 1).astype(bool)]
    if geometry.thickness(np.vstack([heard, np.zeros(offsets.shape[1])])) < geometry.FLAT:
        return float("nan")
    return float(offsets[slot] @ np.linalg.solve(heard.T @ heard, offsets[slot]))
