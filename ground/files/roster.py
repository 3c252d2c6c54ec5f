"""Which drones to fly: a Crazyswarm 1 or 2 `crazyflies.yaml`, or a list of URIs."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path

from ground.errors import InputError
from ground.files.text import MIB, read_text
from ground.files.uri import ANY_DONGLE, MAX_CHANNEL, RadioUri
from ground.files.yaml_tree import Value, parse_yaml

MAX_ROSTER_BYTES = MIB // 4
MAX_DRONES = 1000

_EXAMPLE_URI = "radio://0/80/2M/E7E7E7E701"
_OTHER_URI = re.compile(r"usb://\d+|(udp|tcp)://[\w.-]+:\d{1,5}|serial://[\w/.-]+", re.A)
_STARTS_WITH_URI = re.compile(r"""["']?\w+://""")


@dataclass(frozen=True)
class Drone:
    name: str
    uri: str  # as cflib takes it
    position: tuple[float, float, float] | None = None  # m, world frame, where it starts
    voltage_warning: float | None = None  # V
    voltage_critical: float | None = None  # V


@dataclass(frozen=True)
class Roster:
    drones: tuple[Drone, ...]  # the enabled ones, in the file's order
    notes: tuple[str, ...] = ()  # what was odd about the file, and how it was read


_Listed = list[tuple[int, Drone]]  # each drone with its line in the file


def read_roster(path: Path | str) -> Roster:
    """The enabled drones of a roster. Nothing is connected to."""
    text = read_text(path, MAX_ROSTER_BYTES)
    notes: list[str] = []
    listed = _from_lines(text, path)
    if not listed:
        listed = _from_yaml(parse_yaml(text, path), notes)
    if not 0 < len(listed) <= MAX_DRONES:
        raise InputError(
            f"{len(listed) or 'no'} drones are enabled",
            file=path,
            fix=f"list and enable between 1 and {MAX_DRONES:,}",
        )
    _refuse_repeated_uris(listed, path)
    drones = _with_dongles([drone for _, drone in listed], notes)
    return Roster(drones, (*notes, *_shared_starts(drones)))


def roster_of(uris: Sequence[str]) -> Roster:
    """Drones named cf1, cf2 and so on."""
    notes: list[str] = []
    drones = [Drone(f"cf{number}", uri) for number, uri in enumerate(uris, start=1)]
    return Roster(_with_dongles(drones, notes), tuple(notes))


def _with_dongles(drones: Sequence[Drone], notes: list[str]) -> tuple[Drone, ...]:
    """`radio://*/` leaves the choice to us: the dongle that is on its channel, or the next free."""
    radios = [RadioUri.parse(drone.uri) for drone in drones]
    named = [radio for radio in radios if radio and radio.dongle != ANY_DONGLE]
    serving = {radio.channel: radio.dongle for radio in named}
    taken = {radio.dongle for radio in named}
    free = (index for index in map(str, itertools.count()) if index not in taken)
    unserved = sorted({radio.channel for radio in radios if radio} - serving.keys())
    serving |= zip(unserved, free, strict=False)
    if len(serving) > 1 and unserved:
        plan = ", ".join(f"{channel} on dongle {serving[channel]}" for channel in sorted(serving))
        notes.append(f"Each channel gets its own dongle: {plan}.")
    return tuple(
        replace(drone, uri=str(radio._replace(dongle=serving[radio.channel])))
        if radio and radio.dongle == ANY_DONGLE
        else drone
        for drone, radio in zip(drones, radios, strict=True)
    )


def _from_lines(text: str, path: Path | str) -> _Listed:
    """A plain list of URIs, perhaps under a title. Empty if the text is something else."""
    lines = [line.partition("#")[0].strip(" \t,;") for line in text.split("\n")]
    filled = [(number, line) for number, line in enumerate(lines, start=1) if line]
    if filled and not re.search(r"/|E7E7|^[-\[{]|^\w+:", filled[0][1], re.I):
        del filled[0]  # a title has nothing of a URI in it, so that a mistyped one is not lost
    if not any(_STARTS_WITH_URI.match(line) for _, line in filled):
        return []
    if any(re.match(r"[-\[{]|\w+:(?!/)", line) for _, line in filled):  # YAML
        return []
    words = [(number, word) for number, line in filled for word in re.split(r"[\s,;]+", line)]
    return [
        (number, Drone(f"cf{index}", _uri(word.strip("\"'"), path, number)))
        for index, (number, word) in enumerate(words, start=1)
    ]


def _from_yaml(top: Value, notes: list[str]) -> _Listed:
    uris = top if top.is_list else None
    if top.is_mapping:
        if robots := top.get("robots"):
            return _from_crazyswarm2(robots, top.get("robot_types"), notes)
        if crazyflies := top.get("crazyflies"):
            return _from_crazyswarm1(crazyflies)
        uris = top.get("uris")
    if uris is None:
        raise top.mistake(
            "no drones are listed under robots, crazyflies or uris",
            f"give a Crazyswarm crazyflies.yaml, or one URI such as {_EXAMPLE_URI} on each line",
        )
    return [
        (item.line, Drone(f"cf{index}", _uri(item.text(), item.file, item.line)))
        for index, item in enumerate(uris.items(), start=1)
    ]


def _from_crazyswarm2(robots: Value, types: Value | None, notes: list[str]) -> _Listed:
    enabled: dict[str, Value] = {}
    disabled: dict[str, Value] = {}
    for name, robot in robots.entries():
        # Crazyswarm obeys a repeated key's last entry. That is clear only if the others are off.
        if name in enabled:
            raise robot.mistake(
                f"this name is also on line {enabled[name].line}, where it is enabled",
                "rename or delete one of the two",
            )
        if name in disabled:
            notes.append(
                f"{name} is listed twice: the disabled entry on line {disabled[name].line} "
                f"is ignored, and the one on line {robot.line} counts."
            )
        (enabled if _is_enabled(robot) else disabled)[name] = robot
    listed = []
    for name, robot in enabled.items():
        uri = robot.require("uri", _EXAMPLE_URI)
        drone = Drone(
            name,
            _uri(uri.text(), uri.file, uri.line),
            _position(_optional(robot, "initial_position")),
            *_battery(robot, types),
        )
        listed.append((uri.line, drone))
    return listed


def _from_crazyswarm1(crazyflies: Value) -> _Listed:
    entries = [entry for entry in crazyflies.items() if _is_enabled(entry)]
    channels = [_channel(entry.require("channel", "80")) for entry in entries]
    listed = []
    for entry, channel in zip(entries, channels, strict=True):
        number = _crazyswarm1_id(entry.require("id", "1"))
        uri = f"radio://{ANY_DONGLE}/{channel}/2M/E7E7E7E7{number:02X}"
        position = _position(_optional(entry, "initialPosition"))
        listed.append((entry.line, Drone(f"cf{number}", uri, position)))
    return listed


def _crazyswarm1_id(value: Value) -> int:
    """A bare number is decimal. Early files quote the address's last byte, so "10" means 16."""
    text = value.text()
    if not value.is_quoted and re.fullmatch(r"0|[1-9][0-9]{0,2}", text):
        if int(text) <= 0xFF:
            return int(text)
    elif re.fullmatch(r"(0x)?[0-9a-f]{1,2}", text, re.I):
        return int(text, 16)
    raise value.mistake(
        f"{text[:40]!r} is not an id",
        'write 0 to 255 without leading zeros, or two quoted hexadecimal digits such as "0E"',
    )


def _channel(value: Value) -> int:
    if value.number() not in range(MAX_CHANNEL + 1):
        raise value.mistake("there is no such channel", f"use 0 to {MAX_CHANNEL}")
    return int(value.number())


def _optional(robot: Value, name: str) -> Value | None:
    """A key that may be absent, but not misspelt: `enable: false` must not fly the drone."""
    keys = {key.lower(): value for key, value in robot.entries()}
    value = robot.get(name)
    if value is None and (near := get_close_matches(name.lower(), keys, n=1, cutoff=0.65)):
        problem = "this key has no value" if near[0] == name.lower() else "this key is not known"
        raise keys[near[0]].mistake(problem, f"write {name} and its value, or delete the line")
    return value


def _is_enabled(robot: Value) -> bool:
    enabled = _optional(robot, "enabled")
    return enabled is None or enabled.boolean()


def _position(value: Value | None) -> tuple[float, float, float] | None:
    if value is None:
        return None
    if len(items := value.items()) != 3:
        raise value.mistake(
            f"a position has 3 numbers, not {len(items)}",
            "write [x, y, z] in metres, with decimal points",
        )
    x, y, z = (item.number() for item in items)
    return x, y, z


def _battery(robot: Value, types: Value | None) -> tuple[float | None, float | None]:
    """The warning and critical voltages of a robot's type."""
    kind = _optional(robot, "type")
    if kind is None or types is None:
        return None, None
    known = [name for name, _ in types.entries()]
    if kind.text() not in known:
        raise kind.mistake(
            f"{kind.text()[:40]!r} is not in robot_types", f"use one of {', '.join(known)}"
        )
    settings = types.get(kind.text())
    battery = _optional(settings, "battery") if settings else None
    if battery is None:
        return None, None
    levels = [battery.get(key) for key in ("voltage_warning", "voltage_critical")]
    for level in filter(None, levels):
        if not 0 < level.number() < 100:
            raise level.mistake("this is not a battery's voltage", "give it in volts, such as 3.7")
    warning, critical = (level.number() if level else None for level in levels)
    if warning and critical and critical > warning:
        raise battery.mistake("voltage_critical is above voltage_warning", "swap the two")
    return warning, critical


def _uri(text: str, path: Path | str, line: int) -> str:
    if radio := RadioUri.parse(text):
        return str(radio)
    if _OTHER_URI.fullmatch(text):
        return text
    raise InputError(
        f"{text[:60]!r} is not a Crazyflie's URI",
        file=path,
        key=f"line {line}",
        fix=f"write one like {_EXAMPLE_URI} (dongle, channel 0 to {MAX_CHANNEL}, "
        "250K, 1M or 2M, and ten hexadecimal digits), usb://0 or udp://127.0.0.1:19850",
    )


def _refuse_repeated_uris(listed: _Listed, path: Path | str) -> None:
    seen: dict[object, str] = {}
    for line, drone in listed:
        radio = RadioUri.parse(drone.uri)
        identity = radio.identity if radio else drone.uri
        if identity in seen:
            raise InputError(
                f"{drone.name} at {drone.uri} is the same drone as {seen[identity]}",
                file=path,
                key=f"line {line}",
                fix="give each drone its own address, or disable one of them",
            )
        seen[identity] = f"{drone.name} on line {line}"


def _shared_starts(drones: tuple[Drone, ...]) -> list[str]:
    names: dict[tuple[float, float, float], list[str]] = {}
    for drone in drones:
        if drone.position is not None:
            names.setdefault(drone.position, []).append(drone.name)
    return [
        f"{' and '.join(sharing)} have the same start position, {list(position)}."
        for position, sharing in names.items()
        if len(sharing) > 1
    ]
