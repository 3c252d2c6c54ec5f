"""One attempt to connect: which link opens when, who has stopped getting on, and how far it is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ground.fleet.link import Link

GIVE_WAY_AFTER = 0.5  # s without progress, after which the first drone holds up no others


@dataclass
class _Watched:
    link: Link
    advanced_at: float
    steps: int = 0


class Connecting:
    """Each open link takes an equal share of its dongle, busy or not. So on each dongle one drone
    goes first, and reads the tables at full speed; the others then find them in the cache."""

    def __init__(
        self,
        dongles: Sequence[Sequence[int]],
        open_link: Callable[[int], Link],
        is_connected: Callable[[int], bool],
    ) -> None:
        self._dongles = [drones for drones in dongles if drones]
        self._open_link, self._is_connected = open_link, is_connected
        self._watched: dict[int, _Watched] = {}

    @property
    def waiting(self) -> list[int]:
        everyone = (drone for drones in self._dongles for drone in drones)
        return [d for d in everyone if d not in self._watched or not self._is_connected(d)]

    def advance(self, now: float) -> None:
        for watched in self._watched.values():
            if watched.link.steps > watched.steps:
                watched.steps, watched.advanced_at = watched.link.steps, now
        for first, *others in self._dongles:
            self._start(first, now)
            ahead = self._watched[first]
            if ahead.link.handshake_done or now - ahead.advanced_at > GIVE_WAY_AFTER:
                for drone in others:
                    self._start(drone, now)

    def failed(self, now: float, patience: float) -> list[int]:
        """Once one has failed, all that are about to, so that one message names them."""
        idle = {d: now - self._watched[d].advanced_at for d in self.waiting if d in self._watched}
        if max(idle.values(), default=0.0) > patience:
            return [drone for drone in idle if idle[drone] > patience / 2]
        return [drone for drone in idle if self._watched[drone].link.error]

    def describe(self) -> str:
        total = sum(map(len, self._dongles))
        text = f"Connected to {total - len(self.waiting)} of {total} drones."
        for drone, watched in self._watched.items():
            if download := watched.link.download:
                return f"{text} Reading drone {drone}'s {download}; this is needed only once."
        return text

    def _start(self, drone: int, now: float) -> None:
        if drone not in self._watched:
            self._watched[drone] = _Watched(self._open_link(drone), now)
