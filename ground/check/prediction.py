"""How fast errors decay or grow, from the closed loop linearised about the targets.

Along each axis, with e the followers' errors and M from `ground.formation.stability`:

    static             ė = −k M e
    constant-velocity  ė = −k M e − w,   ẇ = k_i M e
    varying-velocity   ė = u,            u̇ = −(ω / Δt) Γ⁻¹ (V u + k M e)
    local-fit          ė = u,            u̇ = −(descent / Δt) M (u + k e)

Γ is the diagonal of Ω. V is Ω with each lost neighbour's velocity replaced by the affine field
that the agent fits. Random loss, delay, vehicle lag and limits are left out.
"""

from dataclasses import dataclass

import numpy as np

from ground.check.loss import Loss
from ground.formation import Formation, survives
from ground.formation.model import Floats
from ground.formation.stability import Mask, position_loop, surviving_links
from ground.scenario import Scenario, build_mission
from onboard.methods.ga_rkf.laws import VELOCITY_RIDGE

NEUTRAL = 1e-7  # 1/s; a mode this slow neither decays nor grows


@dataclass(frozen=True)
class Prediction:
    rate: float  # 1/s at which the slowest error decays; negative if it grows
    survives: bool


class LinearLoop:
    def __init__(self, scenario: Scenario) -> None:
        self._formation = formation = scenario.formation
        self._estimator, self._law = scenario.spec.estimator.kind, scenario.spec.control.law
        config = build_mission(scenario).configs[formation.followers[0] - 1]
        tuned = {name: config[name] for name in config.dtype.names}
        self._gain, self._integral_gain = float(tuned["gain"]), float(tuned.get("integral_gain", 0))
        self._relaxation_rate = float(tuned.get("relaxation", 0) / tuned["dt"])  # 1/s
        if self._estimator == "local-fit":  # the varying-velocity form, with Γ⁻¹ V = Γ⁻¹ M
            self._law, self._gain = "varying-velocity", float(tuned["rate"])
            self._relaxation_rate = float(tuned["descent"] / tuned["dt"])

    def intact_rate(self) -> float:
        """`predict(Loss()).rate`, mode by mode, which stays quick for any size of swarm."""
        if self._estimator == "anchored":
            return self._gain
        followers = np.array(self._formation.followers) - 1
        if self._estimator == "local-fit":
            hears = surviving_links(self._formation, self._estimator, (), ())[1]
            loop = position_loop(self._formation, self._estimator, hears)
            modes = np.linalg.eigvals(loop[np.ix_(followers, followers)]).real[:, None, None]
            return _decay_rate(self._system(modes, modes))
        block = self._formation.stress[np.ix_(followers, followers)]
        if self._law == "varying-velocity":
            block = block / np.sqrt(np.outer(block.diagonal(), block.diagonal()))
        modes = np.linalg.eigvalsh(block)[:, None, None]
        return _decay_rate(self._system(modes, modes))

    def predict(self, loss: Loss) -> Prediction:
        formation, estimator = self._formation, self._estimator
        if estimator == "anchored":
            reached = survives(formation, estimator, departed=loss.departed, cut=loss.cut)
            return Prediction(self._gain if reached else 0.0, reached)
        present, hears = surviving_links(formation, estimator, loss.departed, loss.cut)
        followers = [agent - 1 for agent in formation.followers if present[agent - 1]]
        if not followers:
            return Prediction(float("inf"), True)
        block = np.ix_(followers, followers)
        positions = velocities = position_loop(formation, estimator, hears)[block]
        if self._law == "varying-velocity" and estimator != "local-fit":
            diagonal = formation.stress.diagonal()[followers, None]
            positions = positions / diagonal
            velocities = _velocity_loop(formation, hears)[block] / diagonal
        rate = _decay_rate(self._system(positions, velocities))
        # Without geometry a lost edge also moves the equilibrium, which `survives` knows.
        balanced = estimator == "ga-rkf" or survives(
            formation, estimator, departed=loss.departed, cut=loss.cut
        )
        return Prediction(rate, balanced and rate > NEUTRAL)

    def _system(self, positions: Floats, velocities: Floats) -> Floats:
        """The state matrix, or a stack of them."""
        zero = np.zeros_like(positions)
        identity = zero + np.eye(positions.shape[-1])
        if self._law == "varying-velocity":
            rate = self._relaxation_rate
            lower = [-rate * self._gain * positions, -rate * velocities]
            return np.block([[zero, identity], lower])
        if self._law == "static" or not self._integral_gain:
            return -self._gain * positions
        lower = [self._integral_gain * positions, zero]
        return np.block([[-self._gain * positions, -identity], lower])


def _decay_rate(system: Floats) -> float:
    return -float(np.linalg.eigvals(system).real.max())


def _velocity_loop(formation: Formation, hears: Mask) -> Floats:
    """V, as `onboard.methods.ga_rkf.laws.fit_silent_velocities` makes it."""
    identity = np.eye(formation.size, dtype=bool)
    known = hears | identity
    loop = formation.stress * known
    lost_weights = formation.stress * ~known
    for agent in np.flatnonzero(lost_weights.any(axis=1) & hears.any(axis=1)):
        offsets = formation.positions - formation.positions[known[agent]].mean(axis=0)
        samples = offsets[known[agent]]
        gram = samples.T @ samples
        gram += float(VELOCITY_RIDGE) * np.trace(gram) * np.eye(formation.dimension)
        field = 1 / len(samples) + offsets @ np.linalg.solve(gram, samples.T)
        loop[agent, known[agent]] += lost_weights[agent] @ field
    loop[~hears.any(axis=1)] = 0  # one that hears nobody takes its own velocity for everyone's
    return np.asarray(loop)
