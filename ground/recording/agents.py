"""A swarm of agents that is fed recorded inputs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from onboard import compiled
from onboard.records import Beacon, Estimator, State
from onboard.subset import dtype_of
from protocol import quantisation
from protocol.messages import BEACON_WORDS
from sim_backend.compiled import cached
from sim_backend.mission import Mission
from sim_backend.network import AIR_MEMORY

_pack_beacon = cached(quantisation.pack_beacon)
_unpack_beacon = cached(quantisation.unpack_beacon)

# (receiver's index, sender's index, age in ticks, what the relative sensor measured)
Delivery = tuple[int, int, int, NDArray[np.float32]]


class Agents:
    """Beacons are not recorded: each agent makes its own again, and the recording says which of
    them arrived, and when."""

    def __init__(self, mission: Mission) -> None:
        self.states = np.zeros(mission.size, dtype_of(State))
        self.beacons = np.zeros(mission.size, dtype_of(Beacon))  # this tick's, before rounding
        self._mission = mission
        self._anchored = mission.configs["estimator"][0] == Estimator.ANCHORED
        self._records = list(zip(mission.configs, self.states, strict=True))
        self._scales = list(mission.scales())
        self._words = np.zeros(BEACON_WORDS, np.int16)
        self._speakers: list[int] = []
        self._air: dict[int, NDArray[Any]] = {}  # by tick; the sender of a silent agent is 0
        self._told_errors = np.zeros((*mission.neighbours.shape, 3), np.float32)  # by slot

    def step(
        self, tick: int, present: list[int], readings: NDArray[Any], deliveries: Sequence[Delivery]
    ) -> None:
        """Steps the agents at the indices in `present`. `broadcast` ends the tick."""
        positions, velocities = readings["position"], readings["velocity"]
        for index in present:
            config, state = self._records[index]
            compiled.sense(config, state, tick, positions[index], velocities[index])
            if config["leader"]:
                compiled.lead(config, state, readings["reference"][index])
        for receiver, sender, age, measured in deliveries:
            sent = self._air.get(tick - age)
            if sent is not None and (beacon := sent[sender])["sender"]:
                compiled.hear(*self._records[receiver], beacon, measured)
                if self._anchored and beacon["valid"]:
                    slot = self._mission.neighbours[receiver] == sender + 1
                    self._told_errors[receiver, slot] = beacon["error"]
        self._speakers = [i for i in present if compiled.act(*self._records[i], self.beacons[i])]

    def broadcast(self, tick: int) -> None:
        """Puts this tick's beacons on the air, rounded as the radio rounds them."""
        self._air[tick] = sent = np.zeros_like(self.beacons)
        sent[self._speakers] = self.beacons[self._speakers]
        for index in self._speakers:
            scales, beacon = self._scales[index], sent[index]
            _unpack_beacon(scales, self._words, _pack_beacon(scales, beacon, self._words), beacon)
        while (oldest := next(iter(self._air))) <= tick - AIR_MEMORY:
            del self._air[oldest]

    def displacements(self) -> NDArray[np.float32]:
        """(N, 16, 3) m: what each agent takes its position minus each neighbour's to be.

        The anchored estimator holds errors, which imply Θ p_ij + its own − the neighbour's."""
        if not self._anchored:
            return np.asarray(self.states["edges"]["displacement"])
        offsets = self._mission.configs["neighbours"]["offset"]
        wanted = offsets @ self.states["anchor"]["theta_now"].transpose(0, 2, 1)
        return np.asarray(wanted + self.states["error"][:, None] - self._told_errors)
