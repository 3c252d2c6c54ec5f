"""Short recorded runs."""

from ground.recording import Recorder
from ground.scenario import build_mission, load_scenario
from sim_backend.batch import BatchSimulation

FAULTS = [
    {"kind": "depart", "agents": [2], "start": 0.4, "end": 0.8},
    {"kind": "delay", "delay": 0.1, "start": 0.3},
    {"kind": "loss", "availability": 0.0, "start": 0.9, "end": 1.0},
]


def short(name="room", **overrides):
    return load_scenario(name, {"duration": 1.5, "settle": 0.5, "fault": FAULTS} | overrides)


def begin(path, scenario=None, *, flying=False, inputs=True, **options):
    scenario = scenario or short()
    mission = build_mission(scenario, flying=flying)
    simulation = BatchSimulation(mission, 1, keep_inputs=inputs)
    return simulation, Recorder(path, scenario, mission, 1, "a test", **options)


def record(path, scenario=None, edit=lambda log: None, **options):
    """Returns the log, which is recorded whole."""
    simulation, recorder = begin(path, scenario, **options)
    log = simulation.advance(simulation.mission.ticks)
    edit(log)
    recorder.add(log)
    recorder.close()
    return log
