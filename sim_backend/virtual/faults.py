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
        drone.body.frozen = self.frozen


@dataclass(frozen=True)
class JumpEstimate:
    """From now on the estimate is wrong by `offset` m. By default it snaps to the origin."""

    offset: Vector | None = None

    def apply(self, drone: VirtualCrazyflie) -> None:
        x, y, z = drone.body.position
        drone.body.offset[:] = self.offset or (-x, -y, -z)


@dataclass(frozen=True)
class StickVariance:
    """The filter reports this variance, in m², whatever happens."""

    variance: float = 50.0

    def apply(self, drone: VirtualCrazyflie) -> None:
        drone.estimator.stuck_variance = self.variance


@dataclass(frozen=True)
class LoseFix:
    """No pose reaches its filter for `duration` s, and it drifts. A Flow deck keeps its height."""

    duration: float = math.inf

    def apply(self, drone: VirtualCrazyflie) -> None:
        drone.body.lost_for = self.duration


@dataclass(frozen=True)
class LoseRanges:
    """Its Loco deck neither hears nor is heard for `duration` s."""

    duration: float = math.inf

    def apply(self, drone: VirtualCrazyflie) -> None:
        drone.deaf_until = drone.now + self.duration


@dataclass(frozen=True)
class WrongBody:
    """It is given the position of drone `other`, or of something that stays `at` a place: by
    default where it is now. Give two drones each other's to swap their names."""

    other: int | None = None
    at: Vector | None = None

    def apply(self, drone: VirtualCrazyflie) -> None:
        if self.other is None:
            drone.body.stuck[:] = self.at or drone.body.position[:]
        else:
            drone.estimator.take_poses_of(self.other)


@dataclass(frozen=True)
class FlipAxis:
    """Its poses have the wrong sign on this axis: 0, 1 or 2 for x, y or z."""

    axis: int

    def apply(self, drone: VirtualCrazyflie) -> None:
        drone.body.flipped[self.axis] = True


@dataclass(frozen=True)
class StickHeight:
    """Its poses keep this height, in m. By default it is the present one."""

    height: float | None = None

    def apply(self, drone: VirtualCrazyflie) -> None:
        drone.body.stuck[2] = drone.body.position[2] if self.height is None else self.height


@dataclass(frozen=True)
class Turn:
    """It faces `degrees` further left than it believes. Lighthouse, or a pose with a quaternion,
    corrects that, unless the fault is `in_pose` too, as with a body that was defined askew."""

    degrees: float
    in_pose: bool = False

    def apply(self, drone: VirtualCrazyflie) -> None:
        drone.body.yaw += math.radians(self.degrees)
        drone.body.filter.pose_turn += math.radians(self.degrees) * self.in_pose


@dataclass(frozen=True)
class Overload:
    """It weighs `mass` kg. Stock motors lift 0.049 at most."""

    mass: float = 0.05

    def apply(self, drone: VirtualCrazyflie) -> None:
        drone.body.mass = self.mass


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
