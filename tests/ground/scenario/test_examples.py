"""The Python examples, in examples/ and in the manual, run and show what they claim."""

import re
import runpy
from pathlib import Path

ROOT = Path(__file__).parents[3]


def test_compare_estimators(capsys):
    runpy.run_path(ROOT / "examples" / "compare_estimators.py")
    verdicts = [line.split()[-1] for line in capsys.readouterr().out.splitlines()]
    assert verdicts == ["lost", "lost", "held", "held", "held"]


def test_own_simulator():
    names = runpy.run_path(ROOT / "examples" / "own_simulator.py")
    assert names["errors"].max() < 0.05
    assert names["agents"][4].counters["filled_edges"] > 500
    assert names["agents"][4].counters["bad_beacons"] == 0


def test_the_code_in_the_manual_runs():
    page, names = (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), {}
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, names)
    assert not names["result"].diverged
    assert names["command"].shape == (2,)
