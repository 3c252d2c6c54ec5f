"""From a formation and plain settings to each agent's `Config`. Runs once, on the host."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from onboard.records import MAX_NEIGHBOURS, Config, Constraint, Estimator, Law
from onboard.subset import dtype_of

PAPER_CONSENSUS_STEP = 0.08
UNLIMITED = 1e6  # m/s or m/s²

Choice = TypeVar("Choice", bound=IntEnum)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What all agents of a swarm share. `None` derives a value from the formation."""

    dt: float = 0.01  # s
    estimator: str = "ga-rkf"  # none, rkf, ga-rkf or anchored
    constraint: str = "general"  # or translation, scaling, rotation, similarity
    law: str = "varying-velocity"  # or static, constant-velocity; anchored has its own
    sensing: str = "relative"  # or positioning
    sigma: float = 0.01  # m per axis: of a measured displacement, or under positioning a position
    correlation: float = 0.0  # of that noise between any two axes
    process_noise: float | None = None  # σ_w², m²/s⁴ per tick
    odometry_noise: float = 5e-4  # m²/s
    consensus_step: float | None = None  # ε
    gain: float | None = None  # 1/s
    integral_gain: float | None = None  # 1/s²
    relaxation: float | None = None  # ω
    lag: float = 0.0  # the vehicle's time constant, s
    delay: float = 0.0  # s that a beacon takes on top of one tick
    max_speed: float = 20.0  # m/s
    max_acceleration: float = UNLIMITED  # m/s²
    avoidance: bool = False
    safety_radius: float = 0.2  # m
    downwash: float = 0.6  # m

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, str | bool | None) or name == "correlation":
                continue
            may_be_zero = name in ("sigma", "lag", "delay", "integral_gain")
            if not (0 < value <= UNLIMITED or (may_be_zero and value == 0)):
                raise ValueError(f"{name} must be a positive number up to 1e6, not {value}")
        if self.sensing not in ("relative", "positioning"):
            raise ValueError(f"sensing must be relative or positioning, not {self.sensing!r}")


def choose(options: type[Choice], name: str) -> Choice:
    """The member spelt as in a scenario: `ga-rkf` for `Estimator.GA_RKF`."""
    spellings = {member.name.lower().replace("_", "-"): member for member in options}
    if name not in spellings:
        raise ValueError(
            f"{options.__name__.lower()} {name!r} is not one of {', '.join(spellings)}"
        )
    return spellings[name]


def noise_covariance(sigma: float, correlation: float, dimension: int) -> NDArray[np.float64]:
    if not -1 / (dimension - 1) < correlation < 1:
        raise ValueError(f"correlation must lie between {-1 / (dimension - 1):g} and 1")
    return sigma**2 * ((1 - correlation) * np.eye(dimension) + correlation)


def stable_consensus_step(degree: int) -> float:
    """The largest ε that Gershgorin's discs allow an agent with this many neighbours."""
    return 2 / (3 * degree + 1)


def safe_relaxation(follower_stress: NDArray[np.float64], delay_ticks: int) -> float:
    """Three quarters of the ω at which the varying-velocity law turns unstable.

    Its fastest mode obeys u[k+1] = (1 − ω) u[k] − ω (λ − 1) u[k − delay], with λ the largest
    eigenvalue of diag(Ω_ff)⁻¹ Ω_ff. Without delay the limit is 2/λ."""
    scale = 1 / np.sqrt(np.diag(follower_stress))
    feedback = float(np.linalg.eigvalsh(follower_stress * np.outer(scale, scale))[-1]) - 1
    # The root crosses the unit circle at the angle where ω, solved from the above, is real.
    angle = np.linspace(0, math.pi, 4096 * (delay_ticks + 1))[1:]
    omega = (1 - np.exp(1j * angle)) / (1 + feedback * np.exp(-1j * delay_ticks * angle) + 1e-12)
    crossings = np.append(omega.imag[:-1] * omega.imag[1:] < 0, True) & (omega.real > 0)
    return min(1.0, 0.75 * float(omega.real[crossings].min(initial=2.0)))


def _default_gain(settings: Settings, follower_stress: NDArray[np.float64]) -> float:
    if settings.estimator == "anchored":
        return min(2.0, 0.5 / settings.dt)
    if settings.law == "varying-velocity":
        return 1.0
    # These laws scale with the stress: bring the slowest mode to 1/s if the fastest allows it.
    slowest, fastest = np.linalg.eigvalsh(follower_stress)[[0, -1]]
    latency = settings.dt + settings.delay + settings.lag + 0.05  # the filter adds the last term
    return float(min(1 / slowest, 0.25 / (fastest * latency), UNLIMITED))


def _shared_config(
    settings: Settings, count: int, dimension: int, follower_stress: NDArray[np.float64]
) -> Any:
    config = np.zeros((), dtype_of(Config))
    config["dimension"] = dimension
    config["estimator"] = choose(Estimator, settings.estimator)
    config["constraint"] = choose(Constraint, settings.constraint)
    config["law"] = choose(Law, settings.law)
    config["positioning"] = settings.sensing == "positioning"
    copied = "avoidance dt odometry_noise lag max_speed max_acceleration safety_radius downwash"
    for name in copied.split():
        config[name] = getattr(settings, name)

    noise = noise_covariance(settings.sigma, settings.correlation, dimension)
    variances, axes = np.linalg.eigh(2 * noise if config["positioning"] else noise)
    config["noise_variances"][:dimension] = variances
    config["noise_axes"][:dimension, :dimension] = axes.T
    # The default is a jerk of 1 m/s³ per √Hz, whatever the tick.
    config["process_noise"] = settings.process_noise or settings.dt
    config["consensus_gain"] = 1 / count**2

    gain = settings.gain or _default_gain(settings, follower_stress)
    config["gain"] = gain
    config["integral_gain"] = gain / 4 if settings.integral_gain is None else settings.integral_gain
    delay_ticks = round(settings.delay / settings.dt)
    config["relaxation"] = settings.relaxation or safe_relaxation(follower_stress, delay_ticks)

    # A first-order lag under a command held for one tick.
    ticks_of_lag = settings.lag / settings.dt
    reached = 1 - math.exp(-1 / ticks_of_lag) if ticks_of_lag else 1.0
    # The paper's laws pass commands along, since waiting for each vehicle's lag would compound it.
    anchored = settings.estimator == "anchored"
    config["lag_share"] = 1 - ticks_of_lag * reached if anchored else 1.0
    config["travel_share"] = 1 / reached - ticks_of_lag
    return config


def configure(
    positions: ArrayLike,
    stress: ArrayLike,
    leaders: Collection[int],
    settings: Settings,
    edges: Iterable[tuple[int, int]] = (),
) -> NDArray[Any]:
    """One `Config` per agent. Neighbours are the pairs with a stress, and any other `edges`."""
    nominal = np.asarray(positions, dtype=np.float64)
    omega = np.asarray(stress, dtype=np.float64)
    if nominal.ndim != 2 or nominal.shape[1] not in (2, 3):
        raise ValueError(f"positions must be N × 2 or N × 3, not {nominal.shape}")
    count, dimension = nominal.shape
    if omega.shape != (count, count) or not np.isfinite(omega.sum() + nominal.sum()):
        raise ValueError(f"stress must be {count} × {count}, and it and positions finite")
    followers = [index for index in range(count) if index + 1 not in leaders]
    if len(followers) != count - len(set(leaders)) or not followers:
        raise ValueError(f"leaders must be ids from 1 to {count}, and leave at least one follower")
    follower_stress = omega[np.ix_(followers, followers)]
    if not np.linalg.eigvalsh(follower_stress)[0] > 0:
        raise ValueError("the followers' block of the stress must be positive definite")

    adjacent = omega != 0
    for first, second in edges:
        adjacent[first - 1, second - 1] = adjacent[second - 1, first - 1] = True
    np.fill_diagonal(adjacent, False)

    configs = np.full(count, _shared_config(settings, count, dimension, follower_stress))
    configs["id"] = np.arange(1, count + 1)
    configs["leader"] = np.isin(configs["id"], list(leaders))
    configs["gain"][configs["leader"]] = min(2.0, 0.5 / settings.dt)
    configs["offset"][:, :dimension] = nominal - nominal.mean(axis=0)
    for index, config in enumerate(configs):
        others = np.flatnonzero(adjacent[index])
        if len(others) > MAX_NEIGHBOURS:
            raise ValueError(f"agent {index + 1} has more than {MAX_NEIGHBOURS} neighbours")
        config["neighbour_count"] = len(others)
        neighbours = config["neighbours"][: len(others)]
        neighbours["id"] = others + 1
        neighbours["offset"][:, :dimension] = nominal[index] - nominal[others]
        neighbours["weight"] = -omega[index, others]
        asked = settings.consensus_step or PAPER_CONSENSUS_STEP
        config["consensus_step"] = min(asked, stable_consensus_step(len(others)))
    return configs
