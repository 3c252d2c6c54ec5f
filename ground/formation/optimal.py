"""The best-conditioned stress on given edges.

    maximise t   subject to   t·I ⪯ S(w) ⪯ I,   w in equilibrium,

where S(w) = Σ_e w_e a_e a_eᵀ is Ω without its affine null space. This is a primal-dual
interior-point method (Helmberg, Rendl, Vanderbei and Wolkowicz, 1996) with Mehrotra's corrector.
Every term has rank one, so the Newton system has one row per edge, where a general conic solver
has one per entry of Ω. The tests compare it with one.
"""

from dataclasses import dataclass

import numpy as np

from ground.formation.geometry import deformations, equilibrium_matrix, null_space
from ground.formation.model import Floats, Indices

MAX_ITERATIONS = 60
SMALLEST_GAP = 1e-11  # float64 gives no more
TO_BOUNDARY = 0.95  # of the longest step that keeps a matrix positive definite


@dataclass(frozen=True)
class Optimum:
    weights: Floats  # (E,) l_ij, for a largest eigenvalue of at most 1
    margin: float  # t: one over the condition number, and not positive if no stress is valid
    softness: Floats  # (N,) each agent's share of the deformation that the edges resist least


class _Program:
    """Unknowns x = (coordinates among the equilibrium weights, t). Matrices come in stacked
    pairs, for the lower and the upper bound."""

    def __init__(self, positions: Floats, edges: Indices) -> None:
        self.basis = deformations(positions)
        self.terms = (self.basis[edges[:, 0]] - self.basis[edges[:, 1]]).T  # a_e in columns
        self.balanced = null_space(equilibrium_matrix(positions, edges))
        self.identity = np.eye(self.basis.shape[1])

    def apply(self, x: Floats) -> Floats:
        """The linear part of the slacks S − t·I and I − S."""
        stress = (self.terms * (self.balanced @ x[:-1])) @ self.terms.T
        return np.stack([stress - x[-1] * self.identity, -stress])

    def adjoint(self, pair: Floats) -> Floats:
        per_edge = (self.terms * ((pair[0] - pair[1]) @ self.terms)).sum(axis=0)
        return np.append(per_edge @ self.balanced, -np.trace(pair[0]))

    def newton_matrix(self, dual: Floats, inverse: Floats) -> Floats:
        """The matrix of x ↦ adjoint(dual · apply(x) · inverse)."""
        left, right = dual @ self.terms, inverse @ self.terms
        per_edge = sum((self.terms.T @ left[k]) * (self.terms.T @ right[k]) for k in range(2))
        matrix = np.empty((self.balanced.shape[1] + 1,) * 2)
        matrix[:-1, :-1] = self.balanced.T @ per_edge @ self.balanced
        matrix[-1, :-1] = matrix[:-1, -1] = -(left[0] * right[0]).sum(axis=0) @ self.balanced
        matrix[-1, -1] = np.vdot(dual[0], inverse[0])
        return matrix


def optimal_stress(positions: Floats, edges: Indices, tolerance: float = 1e-4) -> Optimum:
    """Solves the program until `margin` is within the relative `tolerance` of the best."""
    program = _Program(positions, edges)
    bounds = np.stack([0 * program.identity, program.identity])
    x = np.append(np.zeros(program.balanced.shape[1]), -1.0)
    dual = np.stack([program.identity] * 2) / len(program.identity)
    for _ in range(MAX_ITERATIONS):
        slack = bounds + program.apply(x)
        if np.vdot(dual, slack) < max(tolerance * x[-1], SMALLEST_GAP):
            break
        try:
            x, dual = _step(program, x, dual, slack)
        except np.linalg.LinAlgError:
            break  # Out of precision. Every iterate is feasible, so the last one stands.
    softness = ((program.basis @ dual[0]) * program.basis).sum(axis=1)
    return Optimum(program.balanced @ x[:-1], float(x[-1]), softness)


def _step(program: _Program, x: Floats, dual: Floats, slack: Floats) -> tuple[Floats, Floats]:
    slack_root, dual_root = np.linalg.inv(np.linalg.cholesky(np.stack([slack, dual])))
    inverse = slack_root.mT @ slack_root
    newton = program.newton_matrix(dual, inverse)

    def direction(target: Floats) -> tuple[Floats, Floats, Floats]:
        residual = program.adjoint(target)
        residual[-1] += 1
        dx = np.linalg.solve(newton, residual).astype(np.float64)
        d_slack = program.apply(dx)
        d_dual = target - dual - dual @ d_slack @ inverse
        return dx, d_slack, (d_dual + d_dual.mT) / 2

    _, d_slack, d_dual = direction(np.zeros_like(dual))
    gap = np.vdot(dual, slack)
    predicted = np.vdot(
        dual + _reach(dual_root, d_dual) * d_dual, slack + _reach(slack_root, d_slack) * d_slack
    )
    centre = (predicted / gap) ** 2 * gap / (2 * len(program.identity))
    dx, d_slack, d_dual = direction((centre * program.identity - d_dual @ d_slack) @ inverse)
    return x + _reach(slack_root, d_slack) * dx, dual + _reach(dual_root, d_dual) * d_dual


def _reach(inverse_root: Floats, change: Floats) -> float:
    """How much of `change` a positive definite pair can take, given its inverse Cholesky factor."""
    least = float(np.linalg.eigvalsh(inverse_root @ change @ inverse_root.mT).min())
    return TO_BOUNDARY / max(-least, TO_BOUNDARY)
