"""What the station sends to drones that steer themselves. docs/firmware.md gives the order."""

import numpy as np
from numpy.typing import NDArray

from ground.errors import InputError
from protocol import encode, messages
from protocol.quantisation import LARGEST_WORD
from sim_backend.mission import Maneuver, Mission

CLOCK_RATE = 4.0  # Hz
TELEMETRY_RATE = 5.0  # Hz
HOLD_AFTER, LAND_AFTER = 0.5, 3.0  # s without the station
VERTICAL_SPEED = 0.4  # m/s
MAX_LEADERS = 8
TICK_RANGE = 0.02, 0.1  # s
_WORDS_PER_FRAME = 12
_STAMPS = 128


class Uplink:
    """The frames of one mission. `clamped_values` counts numbers that did not fit 16 bits."""

    def __init__(self, mission: Mission) -> None:
        self.clamped_values = 0
        self.drones: list[int] = (np.flatnonzero(~mission.virtual) + 1).tolist()
        self._mission = mission
        self._leaders = np.flatnonzero(mission.configs["leader"])
        self._leaders_per_frame = _WORDS_PER_FRAME // (2 * mission.dimension)
        if len(self._leaders) > MAX_LEADERS:
            problem = f"a drone takes {MAX_LEADERS} leaders, and there are {len(self._leaders)}"
            raise InputError(problem, key="formation.leaders", fix="use fewer")
        if np.isfinite(mission.range):
            problem = "cannot be imposed on the drones' own radios"
            raise InputError(
                problem, key="links.range", fix="leave it out, or fly without --onboard"
            )
        if not TICK_RANGE[0] <= mission.dt <= TICK_RANGE[1]:
            fix = "use {:g} to {:g} s".format(*TICK_RANGE)
            raise InputError(f"{mission.dt:g} s cannot be flown on board", key="dt", fix=fix)

    @property
    def packet_rate(self) -> float:
        """Packets per second to each drone, with `leader_frames` sent at every tick."""
        frames = 1 + -(-len(self._leaders) // self._leaders_per_frame)
        return frames / self._mission.dt + CLOCK_RATE

    def autonomy(
        self, drone: int, sequence: int, *, floor: float, altitude: float, parking: float
    ) -> messages.Autonomy:
        """Heights are in m, as the drone reads them. A 3-D formation does not use `altitude`."""
        # A leader that is another real drone is heard over the air.
        relayed = self._mission.virtual[self._leaders] | (self._leaders + 1 == drone)
        return messages.Autonomy(
            sequence=sequence,
            floor=floor,
            altitude=altitude,
            parking=parking,
            vertical_speed=VERTICAL_SPEED,
            hold_after=round(1000 * HOLD_AFTER),
            land_after=round(1000 * LAND_AFTER),
            telemetry_period=max(round(1 / (TELEMETRY_RATE * self._mission.dt)), 1),
            slot=self.drones.index(drone),
            slots=len(self.drones),
            leaders=bytes(np.where(relayed, self._leaders + 1, 0).tolist()),
        )

    def clock_frame(self, elapsed: float) -> bytes:
        """`elapsed` is the time since tick 0 began, in s. It must never be ahead of the truth.
        The take-off's negative ticks wrap, as the drones' count does."""
        tick, phase = divmod(elapsed, self._mission.dt)
        return encode(messages.Clock(int(tick) % 2**32, int(1e6 * phase)))

    def leader_frames(self, tick: int, maneuver: Maneuver | None = None) -> list[bytes]:
        """For every drone, in this order, as `tick` begins."""
        mission, stamp = self._mission, tick % _STAMPS
        dim, (position_step, velocity_step, theta_step) = mission.dimension, mission.steps
        poses = mission.poses(tick, 1, maneuver)[:, :dim]
        last, now, coming = mission.nominal @ poses[:, :, :dim].mT + poses[:, None, :, 3]
        drift = (coming - last).mean(axis=0) / (2 * mission.dt)
        velocities = (coming - now) / mission.dt

        shape = np.append(poses[1, :, :dim] / theta_step, drift / velocity_step)
        states = np.hstack([now / position_step, velocities / velocity_step])[self._leaders]
        frames = [encode(messages.LeaderShape(stamp, self._words(shape)))]
        for first in range(0, len(states), self._leaders_per_frame):
            words = self._words(states[first : first + self._leaders_per_frame])
            frames.append(encode(messages.LeaderStates(stamp, first, words)))
        return frames

    def _words(self, steps: NDArray[np.float64]) -> tuple[int, ...]:
        self.clamped_values += int((np.abs(steps) > LARGEST_WORD).sum())
        return tuple(np.rint(steps.clip(-LARGEST_WORD, LARGEST_WORD)).astype(int).ravel().tolist())
