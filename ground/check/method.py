"""What is checked of a user's own method."""

from ground.check.outcome import Check, Status
from ground.check.trial import Trial, Verdict
from ground.scenario import Scenario
from ground.scenario.method import method_notes


def method_check(
    scenario: Scenario, lines: list[int], intact: Trial, verdicts: list[Verdict]
) -> Check:
    method, dimension = scenario.method, scenario.formation.dimension
    words = 2 * dimension + len(method.words(dimension))
    status, message = Status.PASSED, f"Every command was finite. A beacon has {words} words."
    bad = [each for each in verdicts if each.trial.bad_commands]
    if count := intact.bad_commands:
        status, (message,) = Status.FAILED, method_notes(method, {"bad_commands": count})
    elif bad:
        (note,) = method_notes(method, {"bad_commands": bad[0].trial.bad_commands})
        status, message = Status.WARNING, f"On losing {bad[0].loss}, {note}"
    if lines:
        status = Status.WARNING if status is Status.PASSED else status
        message += f" Line {lines[0]} of {method.module.__file__} makes a NaN or an infinity."
    return Check("method", status, message, {"sha256": method.sha256, "beacon_words": words})
