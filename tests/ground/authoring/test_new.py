import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from ground import load_scenario, simulate
from ground.authoring.shapes import SHAPES
from ground.clearance import check_plan

ROSTER = """\
robots:
  left: {enabled: true, uri: radio://0/80/2M/E7E7E7E701, initial_position: [2, 1, 0]}
  "ri\\nght": {enabled: true, uri: radio://0/80/2M/E7E7E7E702, initial_position: [3, 1, 0]}
"""


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("drones", [1, 4, 9])
def test_each_shape_is_ready_to_fly(run_garkf, shape, drones):
    status, out, _ = run_garkf("new", "--shape", shape, "--drones", drones, "--json")
    assert (status, json.loads(out)["drones"]) == (0, drones)
    scenario = load_scenario("scenario.toml")
    if drones > 1:
        assert pdist(scenario.formation.positions[:drones]).min() == pytest.approx(0.8, abs=0.002)
    assert [finding.message for finding in check_plan(scenario) if not finding.ok] == []


def test_the_commented_fault_works_once_uncommented(run_garkf):
    run_garkf("new")
    head, mark, fault = Path("scenario.toml").read_text().partition("# [[fault]]")
    Path("scenario.toml").write_text(head + re.sub(r"(?m)^# ", "", mark + fault))
    assert not simulate("scenario.toml").trace.present[:, 0].all()


def test_a_rosters_drones_start_above_where_they_stand(run_garkf):
    Path("lab.yaml").write_text(ROSTER)
    assert run_garkf("new", "lab.toml", "--roster", "lab.yaml")[0] == 0
    assert np.allclose(simulate("lab.toml").trace.targets[0, :2], [[2, 1], [3, 1]])
    assert "# 1 left" in Path("lab.toml").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--shape", "donut"], "--shape: 'donut' is unknown. Use circle"),
        (["--drones", 0], "--drones: 0 drones are not allowed"),
        (["--spacing", "nan"], "--spacing: nan m is not allowed"),
        (["--roster", "uris.txt"], "has no start position"),
        (["--roster", "same.yaml"], "starts where left does"),
        (["--roster", "same.yaml", "--drones", 3], "Leave out --drones"),
        (["--positions", "twice.csv", "--shape", "line"], "Leave out --shape"),
        (["--positions", "twice.csv"], "a and c are in one place"),
        (["twice.csv", "--overwrite"], "give this one to --positions"),
        (["--waypoints", "twice.csv:P"], "no such file"),
        (["nowhere/mine.toml"], "cannot be written"),
    ],
)
def test_mistakes_are_explained_and_nothing_is_written(run_garkf, arguments, message):
    Path("twice.csv").write_text("name,x,y\na,0,0\nb,1,0\nc,0,0\n")
    Path("uris.txt").write_text("radio://0/80/2M/E7E7E7E701\n")
    Path("same.yaml").write_text(ROSTER.replace("[3, 1, 0]", "[2, 1, 0]"))
    status, _, errors = run_garkf("new", *arguments)
    assert status == 2
    assert message in errors
    assert not list(Path().glob("*.toml"))


def test_an_existing_file_is_replaced_only_on_request(run_garkf):
    Path("scenario.toml").write_text("mine")
    assert run_garkf("new")[0] == 2
    assert Path("scenario.toml").read_text() == "mine"
    assert run_garkf("new", "--overwrite")[0] == 0
    assert load_scenario("scenario.toml").formation.size == 7
