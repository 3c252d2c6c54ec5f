"""Things that go wrong with a drone. Pass one to `inject`, or list it in `SwarmSetup.faults`."""

import math
from dataclasses import dataclass

from sim_backend.virtual.crtp import Stage, Vector
from sim_backend.virtual.drone import VirtualCrazyflie


@dataclass(frozen=True)
class Silence:
    """The ground link carries nothing for `duration` s, from now or from the first packet of
    `stage`. Peers still hear the drone. A duration of zero ends an earlier silence."""

    duration: float = math.inf
    stage: Stage | None = None

    def apply(self, drone: VirtualCrazyflie) -> None:
        if self.stage is None:
            drone.silence(self.duration)
        else:
            drone.silence_trigger = (self.stage, self.duration)


@dataclass(frozen=True)
class SagBattery:
    """The battery reads `volts` lower for `duration` s."""

    volts: float
    duration: float = math.inf

    def apply(self, drone: VirtualCrazyflie) -> None:
        drone.battery.sag, drone.battery.sag_until = self.volts, drone.now + self.duration


@dataclass(frozen=True)
class DrainBattery:
    """Leaves `charge` of a full battery: 3.3 V + 0.9 V * charge at rest. At zero it falls."""

    charge: float

    def apply(self, drone: VirtualCrazyflie) -> None:
        drone.battery.charge = self.charge


@dataclass(frozen=True)
class FreezeEstimate:
    """Telemetry keeps coming, but position and velocity no longer change."""

    frozen: bool = True

    def apply(self, drone: VirtualCrazyflie) -> None:
        drone.estimator.frozen = self.frozen


@dataclass(frozen=True)
class JumpEstimate:
    """From now on the estimate is wrong by `offset` m. By default it snaps to the origin."""

    offset: Vector | None = None

    def apply(self, drone: VirtualCrazyflie) -> None:
        x, y, z = drone.body.position
        drone.estimator.offset = self.offset or (-x, -y, -z)


@dataclass(frozen=True)
class StickVariance:
    """The filter reports this variance, in m², whatever happens."""

    variance: float = 50.0

    def apply(self, drone: VirtualCrazyflie) -> None:
        drone.estimator.stuck_variance = self.variance


@dataclass(frozen=True)
class Reboot:
    """The motors stop; clock, lock, parameters, log blocks and app all start afresh."""

    def apply(self, drone: VirtualCrazyflie) -> None:
        drone.reboot()


@dataclass(frozen=True)
class SetClock:
    """Sets the time since boot; use it before connecting. Log stamps wrap at 2**24 ms."""

    milliseconds: int

    def apply(self, drone: VirtualCrazyflie) -> None:
        drone.set_clock(self.milliseconds)
