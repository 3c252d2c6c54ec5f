"""A run's faults and moves, planned and live, as scenario entries kept in step with the run."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ground.errors import InputError
from ground.events import Event
from ground.scenario import Scenario
from ground.scenario.faults import check_fault, check_someone_stays, describe, in_ticks
from ground.scenario.moves import move_event
from ground.scenario.schema import MAX_FAULTS, FaultEntry
from ground.scenario.validation import validate
from sim_backend.faults import FaultSchedule, TooManyRulesError


class LivePlan:
    """Each change raises InputError, with nothing changed, or returns its event."""

    def __init__(self, scenario: Scenario, schedule: FaultSchedule) -> None:
        self.scenario = scenario  # with the moves so far
        self.entries = tuple(scenario.spec.fault)  # entry n is the schedule's fault n
        self._schedule = schedule

    def add(self, keys: Mapping[str, Any], tick: int) -> Event:
        entry = self._checked(keys, tick)
        with self._changing() as entries:
            for index, active in self._active(entry.kind, tick):
                # A slider would otherwise fill the receivers' few rule slots.
                if entry.kind in ("loss", "delay") and _supersedes(entry, active):
                    self._end(entries, index, tick)
            entries.append(entry)
        return Event(entry.start, None, entry.kind, describe(entry))

    def restore(self, link: list[int], tick: int) -> Event:
        self._lift(
            {"kind": "cut", "links": [link]}, "links", tick, f"{link[0]}→{link[1]} is not cut"
        )
        return Event(self._time(tick), None, "restore", f"{link[0]}→{link[1]} restored")

    def rejoin(self, agent: int, tick: int) -> Event:
        self._lift({"kind": "depart", "agents": [agent]}, "agents", tick, f"{agent} is not away")
        return Event(self._time(tick), None, "rejoin", f"agent {agent} called back")

    def steer(self, before: Scenario, steered: Scenario, tick: int) -> Event:
        """`steered` is `before` with one more move, and was checked while the run went on."""
        move = steered.spec.maneuver.move[-1]
        if before is not self.scenario or move.start <= self._time(tick):
            raise overtaken()
        self.scenario = steered
        return move_event(move)

    def _lift(self, keys: Mapping[str, Any], name: str, tick: int, absent: str) -> None:
        """Takes one link or agent out of the faults in force, which go on for the rest."""
        wanted = self._checked(keys, tick)
        (item,) = getattr(wanted, name)
        hit = [pair for pair in self._active(wanted.kind, tick) if item in getattr(pair[1], name)]
        if not hit:
            raise InputError(absent, key=name)
        with self._changing() as entries:
            for index, entry in hit:
                self._end(entries, index, tick)
                rest = [other for other in getattr(entry, name) if other != item]
                if rest and (entry.end is None or entry.end > wanted.start):
                    entries.append(entry.model_copy(update={"start": wanted.start, name: rest}))

    def _checked(self, keys: Mapping[str, Any], tick: int) -> FaultEntry:
        entry = validate(FaultEntry, {**keys, "start": self._time(tick)})
        ranging = self.scenario.spec.sensing.model == "ranges"
        check_fault(entry, self.scenario.formation, entry.kind, ranging=ranging)
        return entry

    def _active(self, kind: str, tick: int) -> list[tuple[int, FaultEntry]]:
        faults = self._schedule.faults
        return [
            (index, entry)
            for index, entry in enumerate(self.entries)
            if entry.kind == kind and faults[index].active(tick)
        ]

    def _end(self, entries: list[FaultEntry | None], index: int, tick: int) -> None:
        """A fault that ends on the tick that it began never happened."""
        began = self._schedule.faults[index].start < tick
        ended = self.entries[index].model_copy(update={"end": self._time(tick)})
        entries[index] = ended if began else None

    @contextmanager
    def _changing(self) -> Iterator[list[FaultEntry | None]]:
        draft: list[FaultEntry | None] = list(self.entries)
        yield draft
        entries = tuple(entry for entry in draft if entry is not None)
        if len(entries) > MAX_FAULTS:
            raise InputError(f"a run holds at most {MAX_FAULTS} faults", key="fault")
        check_someone_stays(entries, self.scenario.formation, self.scenario.spec.duration)
        before = self._schedule.faults
        self._schedule.faults = [in_ticks(entry, self.scenario.spec.dt) for entry in entries]
        try:
            self._schedule.check()
        except TooManyRulesError as error:
            self._schedule.faults = before
            raise InputError(str(error), key="fault", fix="restore a link first") from None
        self.entries = entries

    def _time(self, tick: int) -> float:
        return round(tick * self.scenario.spec.dt, 9)


def overtaken() -> InputError:
    return InputError("the run went on faster than the move could be checked", fix="ask again")


def _supersedes(new: FaultEntry, old: FaultEntry) -> bool:
    return new.end is None and new.links == old.links
