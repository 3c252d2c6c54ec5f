"""What `garkf check` reports."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Any

from ground.check.trial import Verdict


class Status(StrEnum):
    PASSED = "pass"
    WARNING = "warning"  # the plan works, but something outside it would break the formation
    FAILED = "fail"  # the plan itself does not work


@dataclass(frozen=True)
class Check:
    name: str
    status: Status
    message: str
    figures: Mapping[str, Any] = field(default_factory=dict)  # SI


@dataclass(frozen=True)
class Checks:
    checks: list[Check]
    departures: list[Verdict]  # all that were examined
    cuts: list[Verdict]

    def passed(self, *, strict: bool = False) -> bool:
        """With `strict` a warning fails too."""
        failing = {Status.FAILED, Status.WARNING} if strict else {Status.FAILED}
        return not any(check.status in failing for check in self.checks)

    @property
    def fatal_departures(self) -> list[int]:
        return [each.loss.departed[0] for each in self.departures if not each.survives]

    @property
    def fatal_cuts(self) -> list[tuple[tuple[int, int], ...]]:
        """Each is one (sender, receiver) link, or both links of an edge."""
        return [each.loss.cut for each in self.cuts if not each.survives]

    def summary(self) -> dict[str, Any]:
        return {
            "checks": list(map(asdict, self.checks)),
            "fatal_departures": self.fatal_departures,
            "fatal_cuts": self.fatal_cuts,
            "losses": [asdict(each.loss) | each.figures() for each in self.departures + self.cuts],
        }
