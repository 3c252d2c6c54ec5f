"""The stress design problem, stated afresh for a general solver."""

import numpy as np


def best_condition(formation):
    """The least condition number on the formation's edges, by CVXPY and Clarabel."""
    import cvxpy as cp
    from scipy.linalg import null_space

    first, second = np.array(formation.edges).T - 1
    incidence = np.eye(formation.size)[first] - np.eye(formation.size)[second]
    offsets = incidence @ formation.positions
    # As constraints the equilibrium equations are redundant, and Clarabel stalls on them.
    balanced = null_space(np.vstack([incidence.T * axis for axis in offsets.T]), 1e-10)
    terms = incidence @ null_space(np.vstack([formation.positions.T, np.ones(formation.size)]))
    shares, least = cp.Variable(balanced.shape[1]), cp.Variable()
    stress, identity = terms.T @ cp.diag(balanced @ shares) @ terms, np.eye(terms.shape[1])
    rules = [stress >> least * identity, stress << identity]
    return 1 / cp.Problem(cp.Maximize(least), rules).solve(solver="CLARABEL")
