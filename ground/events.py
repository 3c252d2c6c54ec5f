"""Things that happen during a run, for the report and the operator's log."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Event:
    """A fault or a flight event."""

    start: float  # s
    end: float | None  # s; None marks a single moment
    kind: str  # one word, such as "cut", "depart" or "land"
    text: str  # what happened, in plain words
