"""An agent behind the protocol: frames in, frames out."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Protocol

import numpy as np

from onboard import compiled
from onboard.records import Beacon, Config, Reference, State
from onboard.subset import dtype_of, u32
from protocol import drops, messages, quantisation
from protocol.chunks import Assembler
from protocol.codec import decode, encode
from protocol.fields import ProtocolError
from protocol.messages import VERSION, Action, Configuration, Message, Result
from sim_backend import log
from sim_backend.compiled import cached

# Every receiver of a broadcast gets the same bytes, and messages are immutable.
_decode = lru_cache(maxsize=512)(decode)
is_dropped = cached(drops.is_dropped)
_pack_beacon = cached(quantisation.pack_beacon)
_unpack_beacon = cached(quantisation.unpack_beacon)
_report = cached(log.report)

# Fields that `Configuration` shares by name with each of the agent's records.
_CONFIG_FIELDS = [name for name in Config.__annotations__ if name in Configuration.FIELDS]
_STEP_FIELDS = ("position_step", "velocity_step", "theta_step")
_LOSS_FIELDS = ("seed", "threshold", "block")


class Node(Protocol):
    """Where an agent runs: here, in C, in an emulator, or at the far end of a wire."""

    def exchange(self, frames: Sequence[bytes]) -> list[bytes]:
        """Hands over frames in order, and returns all the frames that they cause."""

    def close(self) -> None: ...


def _zeroed(declared: type) -> Any:
    """Without attribute access, which slows every call into a kernel."""
    return np.zeros(1, dtype_of(declared))[0]


def configuration_message(config: Any, scales: Any, plan: Any, sequence: int) -> Configuration:
    """From one agent's `Config`, `Scales` and `Plan` records."""
    sources = ((config, _CONFIG_FIELDS), (scales, _STEP_FIELDS), (plan, _LOSS_FIELDS))
    values = {name: record[name] for record, names in sources for name in names}
    plain = {
        name: tuple(value.ravel().tolist()) if value.ndim else value.item()
        for name, value in values.items()
    }
    neighbours = config["neighbours"][: config["neighbour_count"]]
    geometry = np.column_stack([neighbours["offset"], neighbours["weight"]])
    return Configuration(
        version=VERSION,
        sequence=sequence,
        neighbour_ids=bytes(neighbours["id"].tolist()),
        neighbour_geometry=tuple(geometry.ravel().tolist()),
        **plain,  # type: ignore[arg-type]
    )


class PythonNode:
    """The reference node: the onboard step under Numba. `state` is there to be looked at."""

    def __init__(self) -> None:
        self._assembler = Assembler()
        self._configuration: Configuration | None = None
        self._bad_frames = 0
        self._clear()

    def exchange(self, frames: Sequence[bytes]) -> list[bytes]:
        replies = []
        for frame in frames:
            try:
                replies += self._handle(_decode(frame))
            except ProtocolError:
                self._bad_frames += 1
        return [encode(reply) for reply in replies]

    def close(self) -> None:
        """Holds nothing."""

    def _clear(self) -> None:
        self._config, self.state = _zeroed(Config), _zeroed(State)
        self._incoming, self._outgoing = _zeroed(Beacon), _zeroed(Beacon)
        self._scales = np.zeros(1, quantisation.SCALES)[0]
        self._plan = np.zeros(1, drops.PLAN)[0]
        self._row = np.zeros(1, log.ROW)[0]
        self._words = np.zeros(messages.BEACON_WORDS, np.int16)
        self._mode = Action.HOLD
        self._tick = 0
        self._stepping = False  # between Sense and Act
        self._injected_drops = 0

    def _handle(self, message: Message) -> list[Message]:
        match message:
            case messages.Arrival():
                self._hear(message)
            case messages.Sense():
                self._sense(message)
            case messages.Lead():
                self._lead(message)
            case messages.Act():
                return self._act()
            case messages.Chunk():
                whole = self._assembler.add(message)
                if whole is not None:
                    inner = decode(whole)
                    if isinstance(inner, messages.Chunk):
                        raise ProtocolError("chunks do not nest")
                    return self._handle(inner)
            case Configuration():
                return [messages.Acknowledgement(message.sequence, self._configure(message))]
            case messages.FaultCommand() | messages.FlightCommand():
                return [messages.Acknowledgement(message.sequence, self._obey(message))]
            case messages.CountsRequest():
                wire = (self._scales["clamped_values"], self._injected_drops, self._bad_frames)
                return [messages.Counts((*self.state["counters"].tolist(), *map(int, wire)))]
            case _:
                raise ProtocolError(f"{type(message).__name__} is not for an agent")
        return []

    def _configure(self, message: Configuration) -> Result:
        if message.version != VERSION:
            return Result.WRONG_VERSION
        ids = list(message.neighbour_ids)
        distinct = len({0, message.id, *ids}) == len(ids) + 2
        if not distinct or len(message.neighbour_geometry) != 4 * len(ids):
            return Result.INVALID
        if message == self._configuration:
            return Result.ACCEPTED  # a repeat, because the acknowledgement was lost
        self._clear()
        self._configuration = message
        for name in _CONFIG_FIELDS:
            self._config[name] = np.reshape(getattr(message, name), np.shape(self._config[name]))
        self._config["neighbour_count"] = len(ids)
        neighbours = self._config["neighbours"][: len(ids)]
        geometry = np.reshape(message.neighbour_geometry, (-1, 4))
        neighbours["id"], neighbours["offset"], neighbours["weight"] = (
            ids,
            geometry[:, :3],
            geometry[:, 3],
        )
        for name in ("dimension", "estimator", *_STEP_FIELDS):
            self._scales[name] = getattr(message, name)
        for name in _LOSS_FIELDS:
            self._plan[name] = getattr(message, name)
        self._plan["receiver"] = message.id
        return Result.ACCEPTED

    def _obey(self, message: messages.FaultCommand | messages.FlightCommand) -> Result:
        if self._configuration is None:
            return Result.NOT_CONFIGURED
        if isinstance(message, messages.FlightCommand):
            self._mode = Action(message.action)
        else:
            self._plan["rules"][message.slot] = tuple(
                getattr(message, n) for n in drops.Rule._fields
            )
            self._plan["rule_count"] = max(self._plan["rule_count"], message.slot + 1)
        return Result.ACCEPTED

    def _sense(self, message: messages.Sense) -> None:
        self._tick = message.tick
        self._stepping = self._mode == Action.FORMATION
        if self._stepping:
            position, velocity = np.array([message.position, message.velocity], np.float32)
            compiled.sense(self._config, self.state, message.tick, position, velocity)

    def _lead(self, message: messages.Lead) -> None:
        if self._stepping and self._config["leader"]:
            reference = _zeroed(Reference)
            for name in message.FIELDS:
                reference[name].flat = getattr(message, name)
            compiled.lead(self._config, self.state, reference)

    def _hear(self, message: messages.Arrival) -> None:
        if not self._stepping:
            return
        beacon = _decode(message.frame)
        if not isinstance(beacon, messages.Beacon):
            raise ProtocolError("a peer frame must be a beacon")
        if is_dropped(self._plan, beacon.sender, u32(self._tick)):
            self._injected_drops += 1
            return
        self._words[: len(beacon.words)] = beacon.words
        if not _unpack_beacon(self._scales, self._words, len(beacon.words), self._incoming):
            raise ProtocolError("the beacon is from another configuration")
        self._incoming["sender"], self._incoming["tick"] = beacon.sender, beacon.tick
        measured = np.array(message.displacement, np.float32)
        compiled.hear(self._config, self.state, self._incoming, measured)

    def _act(self) -> list[Message]:
        replies: list[Message] = []
        row, short_tick = self._row, self._tick & 0xFFFF
        if not self._stepping:
            idle = messages.Telemetry(short_tick, self._mode, 0, 0, 0, 0, 0.0)
            return [idle, messages.Command(self._tick, (0.0, 0.0, 0.0))]
        self._stepping = False
        if compiled.act(self._config, self.state, self._outgoing):
            count = _pack_beacon(self._scales, self._outgoing, self._words)
            words = tuple(self._words[:count].tolist())
            replies.append(messages.Beacon(int(self._config["id"]), short_tick, words))
        _report(self._config, self.state, row)
        said = (row[name].item() for name in list(messages.Telemetry.FIELDS)[2:])
        replies.append(messages.Telemetry(short_tick, self._mode, *said))
        return [*replies, messages.Command(self._tick, tuple(row["command"].tolist()))]
