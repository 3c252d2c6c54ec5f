import numpy as np

from ground import load_scenario, open_recording, simulate


def test_a_recording_gives_back_its_traces_and_its_scenario(tmp_path):
    result = simulate("room", overrides={"duration": 6.0}, out=tmp_path)
    recording = open_recording(tmp_path)
    commands = np.concatenate([trace.commands for trace in recording.traces()])
    assert np.array_equal(commands, result.trace.commands)
    again = simulate(load_scenario(recording.scenario_keys))
    assert again.mean_error == result.mean_error
