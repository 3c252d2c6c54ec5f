"""All that a page may ask for. Nothing here arms a drone or starts a flight."""

import json
from typing import Any, Literal

from ground.errors import InputError
from ground.live import Controls, Request
from ground.scenario.schema import Availability, Burst, Id, Number, Point, Section
from ground.scenario.validation import validate

ACKNOWLEDGEMENT_DEADLINE = 5.0  # s


class Command(Section):
    id: int  # the page's own number, repeated in the reply

    def carry_out(self, controls: Controls) -> dict[str, Any]:
        """Returns what the reply adds. Raises InputError or TimeoutError."""
        raise NotImplementedError


class Halt(Command):
    """It only sets a flag, so it never waits behind other commands."""

    do: Literal["land", "stop"]

    def carry_out(self, controls: Controls) -> dict[str, Any]:
        if controls.closed:
            raise InputError("the run is over")
        (controls.land if self.do == "land" else controls.emergency_stop)()
        return {}


class Save(Command):
    do: Literal["save"]

    def carry_out(self, controls: Controls) -> dict[str, Any]:
        if not controls.began:
            raise InputError("nothing has happened yet")
        return {"scenario": controls.scenario().to_toml()}


class _Change(Command):
    def carry_out(self, controls: Controls) -> dict[str, Any]:
        # `Controls` would keep it for the first tick, long after the operator has forgotten it.
        if not controls.began:
            raise InputError("the manoeuvre has not begun")
        return {"time": self.ask(controls).wait(ACKNOWLEDGEMENT_DEADLINE)}

    def ask(self, controls: Controls) -> Request:
        raise NotImplementedError


class LinkChange(_Change):
    do: Literal["cut", "restore"]
    sender: Id
    receiver: Id

    def ask(self, controls: Controls) -> Request:
        return (controls.cut if self.do == "cut" else controls.restore)(self.sender, self.receiver)


class AgentChange(_Change):
    do: Literal["depart", "rejoin"]
    agent: Id

    def ask(self, controls: Controls) -> Request:
        return (controls.depart if self.do == "depart" else controls.rejoin)(self.agent)


class Loss(_Change):
    do: Literal["loss"]
    availability: Availability
    burst: Burst | None = None

    def ask(self, controls: Controls) -> Request:
        return controls.set_loss(self.availability, self.burst)


class Steer(_Change):
    do: Literal["steer"]
    translate: Point | None = None
    rotate: Number = 0.0
    scale: Number = 1.0

    def ask(self, controls: Controls) -> Request:
        return controls.steer(self.translate, self.rotate, self.scale)


_COMMANDS: dict[str, type[Command]] = {
    **dict.fromkeys(("land", "stop"), Halt),
    **dict.fromkeys(("cut", "restore"), LinkChange),
    **dict.fromkeys(("depart", "rejoin"), AgentChange),
    "loss": Loss,
    "steer": Steer,
    "save": Save,
}


def read_message(text: str | bytes) -> dict[str, Any]:
    try:
        message = json.loads(text)
    except (ValueError, RecursionError):
        message = None
    if not isinstance(message, dict):
        raise InputError("a message must be one JSON object")
    return message


def read_command(message: dict[str, Any]) -> Command:
    name = message.get("do")
    if not isinstance(name, str) or name not in _COMMANDS:
        raise InputError("no such command", key="do", fix=f"use {', '.join(_COMMANDS)}")
    return validate(_COMMANDS[name], message)
