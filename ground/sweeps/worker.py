"""One run of a sweep. A local thread and a Dask worker both call this, with the same text."""

import json
from dataclasses import asdict
from functools import lru_cache
from threading import Event

from ground.scenario import build_mission, load_scenario
from ground.sweeps.journal import Figures
from sim_backend.batch import BatchSimulation
from sim_backend.mission import Mission
from sim_backend.score import Scorer


@lru_cache(maxsize=4)
def _mission(scenario: str) -> Mission:
    return build_mission(load_scenario(json.loads(scenario)))


def run_seed(scenario: str, seed: int, cancelled: Event | None = None) -> Figures | None:
    """`scenario` is from `Grid.portable`. None if it was cancelled part-way."""
    mission = _mission(scenario)
    scorer = Scorer(mission)
    for log in BatchSimulation(mission, seed).run():
        if cancelled is not None and cancelled.is_set():
            return None
        scorer.add(log)
    score = scorer.score()
    figures = asdict(score) | {"flagged": " ".join(map(str, score.flagged))}
    del figures["shape"]
    return figures | score.shape_figures()
