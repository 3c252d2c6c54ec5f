"""Planned and live faults, and what they mean for each agent and link at a given tick."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from protocol.drops import Rule, loss_parameters
from protocol.messages import BLOCK_UNIT, MAX_RULES, NEVER

NO_RULE = Rule(1, 1, 0, 0, 0, BLOCK_UNIT)


class TooManyRulesError(ValueError):
    """More link faults are in force at one receiver than it can hold."""


@dataclass(frozen=True, kw_only=True)
class Fault:
    """A scenario's `[[fault]]`, with its times in ticks. Ids start at 1."""

    kind: str  # cut, loss, delay, partition, depart or bias
    start: int
    end: int = NEVER  # the first tick without it
    links: tuple[tuple[int, int], ...] | None = None  # (sender, receiver); None is every link
    agents: tuple[int, ...] = ()
    groups: tuple[tuple[int, ...], ...] = ()  # agents in no group form one more
    availability: float = 0.0
    burst: float = 1.0  # ticks
    delay: int = 0  # ticks, in place of the links' usual delay
    offset: tuple[float, ...] = ()  # m

    def active(self, tick: int) -> bool:
        return self.start <= tick < self.end


class FaultSchedule:
    """`audible[i]` lists the ids that agent i + 1 could hear, in rising order."""

    def __init__(self, faults: Iterable[Fault], audible: Sequence[Sequence[int]]) -> None:
        self.faults = list(faults)
        self._audible = audible
        self._count = len(audible)

    def add(self, fault: Fault) -> None:
        """Raises TooManyRulesError, with nothing changed, if a receiver could not hold it."""
        self.faults.append(fault)
        try:
            self.check()
        except TooManyRulesError:
            self.faults.pop()
            raise

    def end(self, fault: Fault, tick: int) -> None:
        """Ends one of `faults` at `tick`."""
        self.faults[self.faults.index(fault)] = replace(fault, end=min(fault.end, tick))

    def check(self) -> None:
        for receiver in range(1, self._count + 1):
            rules = self._all_rules(receiver)
            for tick in {rule.start for rule in rules} if len(rules) > MAX_RULES else ():
                if sum(rule.start <= tick < rule.end for rule in rules) > MAX_RULES:
                    raise TooManyRulesError(
                        f"more than {MAX_RULES} link faults reach agent {receiver} at once"
                    )

    def next_change(self, tick: int) -> int:
        """The first tick after this one at which a fault starts or ends."""
        edges = (edge for fault in self.faults for edge in (fault.start, fault.end))
        return min((edge for edge in edges if edge > tick), default=NEVER)

    def situation(self, tick: int) -> tuple[object, ...]:
        """Equal at two ticks if no fault started, ended or was edited between them."""
        return (self.next_change(tick), *self.faults)

    def present(self, tick: int) -> NDArray[np.bool_]:
        gone = [agent for fault in self._active("depart", tick) for agent in fault.agents]
        return ~np.isin(np.arange(1, self._count + 1), gone)

    def biases(self, tick: int) -> NDArray[np.float64]:
        """(N, 3): how far each agent appears from where it is, m."""
        biases = np.zeros((self._count, 3))
        for fault in self._active("bias", tick):
            biases[np.array(fault.agents) - 1, : len(fault.offset)] += fault.offset
        return biases

    def delays(self, tick: int, usual: int) -> NDArray[np.int16]:
        """(N, N) by receiver, then sender: ticks on top of the one that every beacon takes."""
        delays = np.full((self._count, self._count), usual, np.int16)
        for fault in sorted(self._active("delay", tick), key=lambda fault: fault.start):
            if fault.links is None:
                delays[:] = fault.delay
            for sender, receiver in fault.links or ():
                delays[receiver - 1, sender - 1] = fault.delay
        return delays

    def rules(self, receiver: int, tick: int) -> list[Rule]:
        """The rules in force at this receiver, then as many coming ones as it can hold."""
        coming = [rule for rule in self._all_rules(receiver) if rule.end > max(tick, rule.start)]
        return sorted(coming, key=lambda rule: rule.start)[:MAX_RULES]

    def _active(self, kind: str, tick: int) -> list[Fault]:
        return [fault for fault in self.faults if fault.kind == kind and fault.active(tick)]

    def _all_rules(self, receiver: int) -> list[Rule]:
        rules = []
        for fault in self.faults:
            if fault.kind not in ("cut", "loss", "partition"):
                continue
            hit = self._senders_hit(fault, receiver)
            loss = loss_parameters(fault.availability if fault.kind == "loss" else 0, fault.burst)
            # One rule covers a run of audible senders, and the inaudible ids between them.
            for is_hit, run in groupby(self._audible[receiver - 1], hit.__contains__):
                if is_hit:
                    senders = list(run)
                    rules.append(Rule(senders[0], senders[-1], fault.start, fault.end, *loss))
        return list(dict.fromkeys(rules))

    def _senders_hit(self, fault: Fault, receiver: int) -> set[int]:
        everyone = set(self._audible[receiver - 1])
        if fault.kind == "partition":
            own = next((group for group in fault.groups if receiver in group), None)
            return everyone - set(own) if own else set().union(*fault.groups)
        if fault.links is None:
            return everyone
        return {sender for sender, to in fault.links if to == receiver}


class RuleSlots:
    """The station's copy of one receiver's rule slots."""

    def __init__(self) -> None:
        self._slots = [NO_RULE] * MAX_RULES

    def update(self, wanted: Sequence[Rule]) -> list[tuple[int, Rule]]:
        """The writes, as (slot, rule), that leave the receiver holding exactly `wanted`."""
        missing = [rule for rule in wanted if rule not in self._slots]
        writes = []
        for slot, held in enumerate(self._slots):
            if held not in wanted:
                self._slots[slot] = missing.pop(0) if missing else NO_RULE
                if self._slots[slot] != held:
                    writes.append((slot, self._slots[slot]))
        return writes
