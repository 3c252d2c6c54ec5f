"""What is checked of a user's own method."""

import warnings
from dataclasses import replace

from ground.check.outcome import Check, Status
from ground.check.trial import Trial, Verdict
from ground.scenario import Scenario, build_mission
from ground.scenario.method import blaming_method, method_notes
from onboard.method import method_from_source
from sim_backend.batch import BatchSimulation

UNCOMPILED_STEPS = 500  # ticks × agents, about a second's work
LEAST_TICKS = 3  # by which beacons have been heard and answered


def step_uncompiled(scenario: Scenario) -> list[int]:
    """Compiled code checks no index, so a few ticks run as Python first. Returns the lines that
    made a NaN or divided by zero. Raises InputError."""
    mission = build_mission(scenario)
    source, file = mission.method.source, mission.method.module.__file__
    plain = replace(mission, method=method_from_source(source, file, False), delay=0)
    ticks = min(max(UNCOMPILED_STEPS // mission.size, LEAST_TICKS), mission.ticks)
    with blaming_method(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        BatchSimulation(plain, scenario.spec.seed).advance(ticks)
    return sorted({warning.lineno for warning in caught if warning.filename == file})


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
