"""The numbers that say whether a formation can be flown."""

from dataclasses import asdict, dataclass

import numpy as np

from ground.formation import geometry
from ground.formation.model import Formation

ZERO = 1e-9  # of Ω's largest eigenvalue; float64 rounding is a million times smaller
UNLOCALISABLE = 1e-13  # the same for Ω_ff, which leaders that stand close together make small


@dataclass(frozen=True)
class Verification:
    """Errors and eigenvalues are relative to the largest eigenvalue of Ω."""

    agents: int
    dimension: int
    edges: int
    min_degree: int
    max_degree: int
    symmetry_error: float
    off_edge_error: float  # the largest weight between agents that share no edge
    equilibrium_error: float  # the largest net force, with positions scaled to unit covariance
    least_eigenvalue: float  # not below zero: Ω is positive semidefinite
    rank: int
    required_rank: int  # N − D − 1
    condition_number: float | None  # None when the rank falls short
    follower_eigenvalue: float  # the least of Ω_ff; above zero: the followers are localisable

    @property
    def failures(self) -> tuple[str, ...]:
        checks = {
            "is not symmetric": self.symmetry_error <= ZERO,
            "has a weight on no edge": self.off_edge_error <= ZERO,
            "is not in equilibrium": self.equilibrium_error <= ZERO,
            "is not positive semidefinite": self.least_eigenvalue >= -ZERO,
            f"has rank {self.rank}, not {self.required_rank}": self.rank == self.required_rank,
            "does not localise the followers": self.follower_eigenvalue > UNLOCALISABLE,
        }
        return tuple(f"the stress {failure}" for failure, passed in checks.items() if not passed)

    @property
    def valid(self) -> bool:
        return not self.failures

    def as_dict(self) -> dict[str, object]:
        """Plain values, ready for JSON."""
        return {**asdict(self), "valid": self.valid, "failures": list(self.failures)}


def verify(formation: Formation) -> Verification:
    """Measures the stress against every condition, whoever designed it."""
    size, dimension = formation.positions.shape
    scale = np.abs(formation.eigenvalues).max() or 1.0
    stress, eigenvalues = formation.stress / scale, formation.eigenvalues / scale
    senders, receivers = formation.links.T - 1
    off_edge = stress - np.diag(stress.diagonal())
    off_edge[senders, receivers] = 0
    degrees = np.bincount(receivers, minlength=size)
    followers = np.array(formation.followers) - 1
    affine = np.column_stack([geometry.whiten(formation.positions), np.ones(size)])
    return Verification(
        agents=size,
        dimension=dimension,
        edges=len(formation.edges),
        min_degree=int(degrees.min()),
        max_degree=int(degrees.max()),
        symmetry_error=float(np.abs(stress - stress.T).max()),
        off_edge_error=float(np.abs(off_edge).max()),
        equilibrium_error=float(np.abs(stress @ affine).max()),
        least_eigenvalue=float(eigenvalues[0]),
        rank=int(np.count_nonzero(np.abs(eigenvalues) > ZERO)),
        required_rank=size - dimension - 1,
        condition_number=formation.condition_number if eigenvalues[dimension + 1] > ZERO else None,
        follower_eigenvalue=float(np.linalg.eigvalsh(stress[np.ix_(followers, followers)])[0]),
    )
