"""Leaves drones landed and ready for the next flight before their links close."""

from collections.abc import Callable, Iterable, Mapping
from typing import Protocol

from ground.fleet.session import Mode, Session
from ground.fleet.state import DroneState, LinkState
from sim_backend.virtual.crtp import POWER_OFF, POWER_ON

LANDING_GRACE = 4.0  # s after touchdown, of which the firmware's flying flag takes 2
STOP_TIMEOUT = 1.0  # s
POWER_OFF_TIME = 1.0  # s, as in cflib's PowerSwitch
BOOT_TIMEOUT = 8.0  # s
RADIO_CHIP = 0xFF  # the header of packets for it


class _Fleet(Protocol):
    def now(self) -> float: ...
    def sleep(self, seconds: float) -> None: ...
    def state(self, drone: int) -> DroneState: ...
    def land(self, drones: Iterable[int]) -> None: ...


def wind_down(fleet: _Fleet, sessions: Mapping[int, Session]) -> None:
    fleet.land(drone for drone, session in sessions.items() if session.mode is not Mode.GROUNDED)

    def busy(drone: int) -> bool:
        state, mode = fleet.state(drone), sessions[drone].mode
        unfinished = mode is Mode.LANDING or (mode is Mode.STOPPED and not state.locked)
        return unfinished and state.link is not LinkState.LOST

    touchdown = max((session.touchdown_at for session in sessions.values()), default=0.0)
    _wait_while(fleet, sessions, busy, max(touchdown + LANDING_GRACE - fleet.now(), STOP_TIMEOUT))

    def should_restart(drone: int) -> bool:
        state, session = fleet.state(drone), sessions[drone]
        whole = state.link is LinkState.ALIVE and not (state.locked or state.crashed)
        resting = session.mode is Mode.GROUNDED and not state.flying
        return session.feeding_watchdog and whole and resting

    if restarting := {drone: sessions[drone] for drone in sessions if should_restart(drone)}:
        _restart(fleet, restarting)


def _restart(fleet: _Fleet, sessions: Mapping[int, Session]) -> None:
    for session in sessions.values():
        session.feeding_watchdog = False
        session.post(lambda link: link.send_raw(RADIO_CHIP, POWER_OFF))
    fleet.sleep(POWER_OFF_TIME)
    powered_at = fleet.now()
    for session in sessions.values():
        session.counts["power_cycles"] += 1
        session.post(lambda link: link.send_raw(RADIO_CHIP, POWER_ON))

    # cflib greets a drone only once, so the next connection must not find it still booting.
    def booting(drone: int) -> bool:
        sessions[drone].stream("pings", lambda link: link.ping())
        return sessions[drone].answered_at < powered_at

    _wait_while(fleet, sessions, booting, BOOT_TIMEOUT)


def _wait_while(
    fleet: _Fleet, drones: Iterable[int], condition: Callable[[int], bool], timeout: float
) -> None:
    deadline = fleet.now() + timeout
    while (drones := [drone for drone in drones if condition(drone)]) and fleet.now() < deadline:
        fleet.sleep(0.05)
