"""The one error that bad input raises."""

from pathlib import Path


class InputError(ValueError):
    """Something the user supplied cannot be used. Its text reads `file: key: problem. Fix.`"""

    def __init__(
        self, problem: str, *, file: Path | str | None = None, key: str = "", fix: str = ""
    ) -> None:
        super().__init__(problem)
        self.problem = problem
        self.file = file
        self.key = key
        self.fix = fix

    def __str__(self) -> str:
        place = "".join(f"{part}: " for part in (self.file, self.key) if part)
        advice = f" {_closed(self.fix[0].upper() + self.fix[1:])}" if self.fix else ""
        return f"{place}{_closed(self.problem.rstrip('.'))}{advice}"


def _closed(sentence: str) -> str:
    return sentence if sentence.endswith((".", "?")) else f"{sentence}."
