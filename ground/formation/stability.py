"""Predicts whether a formation survives departures and cut links, from its linearised loop.

Along each axis the followers' errors obey ė = −M e, and M is Ω_ff while every link works. An
estimator decides what stands in for a lost edge: nothing, or under GA-RKF the offset Θ_i p_ij.
That is the static law. The other two have more ways to fail, which `ground.check` adds.
Local fit needs no stand-in, since its M is made of the links that are left.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ground.errors import InputError
from ground.formation import geometry
from ground.formation.inputs import name_agents
from ground.formation.model import Floats, Formation

Mask = NDArray[np.bool_]

ESTIMATORS = ("none", "rkf", "ga-rkf", "anchored", "local-fit")
NEUTRAL = 1e-13  # of the largest entry of M; a real part this small is rounding


def stability_margin(
    formation: Formation,
    estimator: str = "ga-rkf",
    *,
    departed: Iterable[int] = (),
    cut: Iterable[Sequence[int]] = (),
) -> float:
    """The least real part of M's eigenvalues: errors grow if it is negative, and stay if zero.

    `departed` holds ids and `cut` holds [sender, receiver] links. The margin has the scale of the
    stress, but the anchored and local-fit loops average over the neighbours heard. With no follower
    left the margin is infinite.
    """
    present, hears = surviving_links(formation, estimator, departed, cut)
    followers = [agent - 1 for agent in formation.followers if present[agent - 1]]
    if not followers:
        return float("inf")
    if estimator == "anchored":
        if not _reached(hears, _leading(formation) & present)[followers].all():
            return 0.0
        loop = _laplacian(hears / np.maximum(hears.sum(axis=1, keepdims=True), 1))
    else:
        loop = position_loop(formation, estimator, hears)
    least = float(np.linalg.eigvals(loop[np.ix_(followers, followers)]).real.min())
    return least if abs(least) > NEUTRAL * np.abs(loop).max() else 0.0


def survives(
    formation: Formation,
    estimator: str = "ga-rkf",
    *,
    departed: Iterable[int] = (),
    cut: Iterable[Sequence[int]] = (),
) -> bool:
    """Whether the remaining followers return to their targets, under the static law.

    That takes a positive margin. Under "none" and "rkf" it also takes every follower keeping all
    its weighted edges, or losing a set that balances: otherwise the targets are no equilibrium,
    and a stable loop settles on the wrong shape.
    """
    departed, cut = tuple(departed), tuple(cut)
    if stability_margin(formation, estimator, departed=departed, cut=cut) <= 0:
        return False
    if estimator in ("ga-rkf", "anchored", "local-fit"):
        return True
    present, hears = surviving_links(formation, estimator, departed, cut)
    forces = _laplacian(-formation.stress * hears) @ geometry.whiten(formation.positions)
    imbalance = np.abs(forces[present & ~_leading(formation)]).max(initial=0)
    return bool(imbalance < geometry.FLAT * formation.eigenvalues[-1])


def position_loop(formation: Formation, estimator: str, hears: Mask) -> Floats:
    """(N, N): Σ_j l_ij ẑ_ij as a linear map of the agents' errors. M is its followers' block."""
    if estimator == "local-fit":
        return _mean_residuals(formation, hears)
    loop = _laplacian(-formation.stress * hears)
    return loop + _geometric_terms(formation, hears) if estimator == "ga-rkf" else loop


def surviving_links(
    formation: Formation, estimator: str, departed: Iterable[int], cut: Iterable[Sequence[int]]
) -> tuple[Mask, Mask]:
    """Who is present, and hears[i, j]: whether row i receives from row j."""
    if estimator not in ESTIMATORS:
        fix = f"choose one of {', '.join(ESTIMATORS)}"
        raise InputError(f"{estimator!r} is unknown", key="estimator.kind", fix=fix)
    ids, gone = range(1, formation.size + 1), set(departed)
    if unknown := sorted(gone.difference(ids)):
        problem = f"the formation has no {name_agents(unknown)}"
        raise InputError(problem, key="fault.agents", fix=f"use ids 1 to {formation.size}")
    present = np.array([agent not in gone for agent in ids])
    hears = np.zeros((formation.size, formation.size), dtype=bool)
    hears[formation.links[:, 1] - 1, formation.links[:, 0] - 1] = True
    for sender, receiver in cut:
        if sender not in formation.neighbours(receiver):
            problem = f"no link runs from agent {sender} to agent {receiver}"
            raise InputError(problem, key="fault.links", fix="name the two ends of an edge")
        hears[receiver - 1, sender - 1] = False
    return present, hears & present & present[:, None]


def _local_fits(points: Floats, hears: Mask) -> tuple[Floats, Mask]:
    """Each agent's RAL estimate as a linear map of the positions, and whether it has one."""
    size, dimension = points.shape
    ral = np.zeros((size, dimension, size))  # one row of each agent's estimate of Θ
    feasible = np.zeros(size, dtype=bool)
    for agent in range(size):
        heard = np.flatnonzero(hears[agent])
        if geometry.thickness(points[[agent, *heard]]) > geometry.FLAT:
            feasible[agent] = True
            ral[agent][:, heard] = np.linalg.pinv(points[heard] - points[agent])
            ral[agent, :, agent] = -ral[agent].sum(axis=1)
    return ral, feasible


def _mean_residuals(formation: Formation, hears: Mask) -> Floats:
    """The mean of z_ij − G p_ij, over the edges heard and the fits G at both their ends."""
    points = geometry.whiten(formation.positions)
    fits, feasible = _local_fits(points, hears)
    own, theirs = (np.where(ends, hears, 0.0) for ends in (feasible[:, None], feasible))
    loop = _laplacian(own + theirs) - np.einsum("id,idk->ik", _laplacian(own) @ points, fits)
    offsets = theirs[:, :, None] * (points[:, None] - points)
    loop -= offsets.reshape(len(points), -1) @ fits.reshape(-1, len(points))
    return np.asarray(loop / np.maximum((own + theirs).sum(axis=1, keepdims=True), 1))


def _geometric_terms(formation: Formation, hears: Mask) -> Floats:
    """Σ l_ij Θ_i p_ij over each agent's lost edges, as a linear map of the positions."""
    size, points = formation.size, geometry.whiten(formation.positions)
    ral, feasible = _local_fits(points, hears)
    # The consensus at rest: Σ_heard (Θ_j − Θ_i) + Σ_feasible, heard or own (Θ_j^ral − Θ_i) = 0.
    # An agent that no estimate reaches holds its last Θ, which is no function of the errors.
    inputs = (hears | np.eye(size, dtype=bool)) * feasible.astype(np.float64)
    consensus = _laplacian(hears.astype(np.float64)) + np.diag(inputs.sum(axis=1))
    stale = ~_reached(hears, feasible)
    consensus[stale] = np.eye(size)[stale]
    theta = np.linalg.solve(consensus, inputs @ ral.reshape(size, -1)).reshape(ral.shape)
    lost_offsets = _laplacian(-formation.stress * ~hears) @ points  # Σ l_ij p_ij
    return np.asarray(np.einsum("id,idj->ij", lost_offsets, theta))


def _laplacian(weights: Floats) -> Floats:
    """The map from x to Σ_j weights_ij (x_i − x_j)."""
    return np.asarray(np.diag(weights.sum(axis=1)) - weights)


def _leading(formation: Formation) -> Mask:
    return np.isin(np.arange(1, formation.size + 1), formation.leaders)


def _reached(hears: Mask, sources: Mask) -> Mask:
    """The agents with a directed path from one of `sources`."""
    reached = frontier = sources
    while frontier.any():
        frontier = hears[:, frontier].any(axis=1) & ~reached
        reached = reached | frontier
    return reached
