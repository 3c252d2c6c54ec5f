import errno

import numpy as np
import pytest

from ground.errors import InputError
from ground.recording import Recorder, drawing, open_recording
from ground.simulation import simulate
from ground.simulation.run import OUTPUT_FILES
from onboard.methods import BUNDLED
from sim_backend.batch import BatchSimulation
from tests.ground.commands import run_json
from tests.ground.recording.runs import short

SHORT = ("room", "--set", "duration=1.5", "--set", "settle=0.5")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_same_seed_gives_the_same_bytes(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        simulate(short(), seed=seed, runs=2, out=tmp_path / name)
    first, again, other = (contents(tmp_path / name) for name in "abc")
    assert first == again
    assert sorted(first) == sorted(OUTPUT_FILES)
    assert all(first[name] != other[name] for name in OUTPUT_FILES)


def test_the_files_hold_the_first_run_and_report_draws_them_again(tmp_path, capsys):
    result = simulate(short(), runs=2, out=tmp_path / "sim")
    table = np.loadtxt(tmp_path / "sim" / "positions.csv", delimiter=",", skiprows=1)
    assert table[:, 2:] == pytest.approx(result.trace.positions[result.trace.present], abs=1e-6)
    assert open_recording(tmp_path / "sim").events == short().events

    status, figures = run_json(capsys, "report", tmp_path / "sim", "--out", tmp_path / "again")
    assert (status, figures["mean_error"]) == (0, result.mean_error)
    assert contents(tmp_path / "again").items() < contents(tmp_path / "sim").items()
    assert run_json(capsys, "report", tmp_path / "sim")[0] == 2  # its report is there already


@pytest.mark.parametrize(
    ("owner", "name", "error"),
    [
        (BatchSimulation, "advance", KeyboardInterrupt()),
        (Recorder, "add", OSError(errno.ENOSPC, "No space left on device")),
        (drawing, "write_report", InputError("cannot be written")),
    ],
)
def test_a_failed_run_leaves_earlier_results(tmp_path, monkeypatch, owner, name, error):
    simulate(short(), out=tmp_path)
    earlier = contents(tmp_path)
    with pytest.raises(InputError, match="already exists"):
        simulate(short(), seed=2, out=tmp_path)

    def fail(*_):
        raise error

    monkeypatch.setattr(owner, name, fail)
    with pytest.raises(type(error)):
        simulate(short(), seed=2, out=tmp_path, overwrite=True)
    assert contents(tmp_path) == earlier


def test_a_comparison_puts_every_estimator_in_the_report_in_order(tmp_path, capsys):
    flags = ["--estimator", "rkf", "--compare", "--out", tmp_path]
    status, result = run_json(capsys, "sim", *SHORT, *flags)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (status, list(result["compared"])) == (0, list(BUNDLED))
    places = [page.index(f"<td>{kind}") for kind in result["compared"]]
    assert places == sorted(places)


def test_an_engines_figures_are_the_worst_over_runs(monkeypatch, capsys):
    stacks = iter([300, 500, 400])
    monkeypatch.setattr(BatchSimulation, "figures", lambda _: {"stack_bytes": next(stacks)})
    assert run_json(capsys, "sim", *SHORT, "--runs", 3)[1]["stack_bytes"] == 500
