import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from ground.scenario import load_scenario
from tests.ground.commands import run_json
from tests.ground.formation.shapes import assert_flyable, cloud, grid, polygon


@pytest.fixture
def design(capsys, tmp_path):
    def run(positions, *flags):
        np.savetxt(tmp_path / "points.csv", positions, delimiter=",")
        return run_json(capsys, "design", tmp_path / "points.csv", *flags)

    return run


@pytest.mark.parametrize(("size", "edges", "condition"), [(10, 15, 2.62), (20, 50, 10)])
def test_a_rounded_polygon_needs_no_flag_to_match_the_authors(design, size, edges, condition):
    status, result = design(polygon(size).round(4))
    assert (status, result["design"], result["rank"]) == (0, "sparse", size - 3)
    assert len(result["edges"]) <= edges
    assert result["condition_number"] <= condition
    robust = result["alternatives"][0]
    assert (robust["departures_tried"], robust["fatal_departures"]) == (size - 3, [])
    assert design(polygon(size).round(4), "--robust")[1]["edges"] == robust["edges"]


def test_given_edges_are_kept_and_the_result_loads_from_anywhere(capsys, tmp_path, shared):
    source, out = shared / "scenarios/hexagon.toml", tmp_path / "out"
    _, result = run_json(capsys, "design", source, "--out", out)
    before, after = load_scenario(source), load_scenario(out / "scenario.toml")
    assert result["condition_number"] <= 7.8 < before.formation.condition_number
    assert after.formation.edges == before.formation.edges
    assert after.spec.maneuver == before.spec.maneuver
    assert after.notes == ()


@pytest.mark.parametrize("positions", [grid(2, 2, 3), cloud(120, 2)], ids=["3-D", "large"])
def test_the_written_stress_loads_back_unchanged(design, tmp_path, positions):
    _, result = design(positions, "--max-degree", 12, "--out", tmp_path / "out")
    formation = load_scenario(tmp_path / "out/scenario.toml").formation
    assert_flyable(formation, max_degree=12)
    written = np.loadtxt(tmp_path / "out/stress.csv", delimiter=",")
    assert formation.stress == pytest.approx(written, abs=1e-12)
    assert list(formation.leaders) == result["leaders"]
    assert (tmp_path / "out/formation.png").read_bytes().startswith(b"\x89PNG")
    assert "already exists" in design(positions, "--out", tmp_path / "out")[1]["error"]


def test_every_form_of_positions_gives_the_same_design(capsys, tmp_path, design):
    points = cloud(7, 2)
    np.save(tmp_path / "p.npy", points)
    savemat(tmp_path / "p.mat", {"P": points.T})
    (tmp_path / "p.toml").write_text(
        f"[formation]\npositions = {points.tolist()}\nstress = 'x.csv'"
    )
    expected = design(points)[1]["edges"]
    for name in ("p.npy", "p.mat:P", "p.toml"):
        assert run_json(capsys, "design", tmp_path / name)[1]["edges"] == expected


def test_with_no_sparse_design_the_default_is_robust_and_says_so(design):
    _, result = design(cloud(12, 2), "--max-condition", 1.01, "--max-degree", 6)
    assert (result["design"], "no sparse design" in result["notes"][1]) == ("robust", True)


@pytest.mark.parametrize(
    ("positions", "flags", "words"),
    [
        (grid(5, 1), [], "points.csv: formation.positions: all agents lie in a line"),
        (grid(3, 3), ["--max-degree", 17], "Use 3 to 16"),
        (grid(3, 3), ["--max-condition", "nan"], "--max-condition"),
        (cloud(60, 2), ["--sparse"], "at most 50 agents"),
    ],
)
def test_bad_input_is_refused(design, positions, flags, words):
    status, result = design(positions, *flags)
    assert (status, words in result["error"]) == (2, True)


@pytest.mark.parametrize("flags", [[], ["--robust"]])
def test_a_decagon_holds_with_three_neighbours_each(run_garkf, flags):
    angles = np.arange(10) * np.pi / 5
    np.savetxt("decagon.csv", np.column_stack([np.cos(angles), np.sin(angles)]), delimiter=",")
    status, out, _ = run_garkf("design", "decagon.csv", "--max-degree", 3, *flags, "--json")
    assert (status, json.loads(out)["edge_count"]) == (0, 15)


def test_a_column_of_ids_is_no_axis_whatever_it_is_called(run_garkf):
    rows = "10,2,0\n11,1,1\n12,1,-1\n13,0,1\n14,0,-1\n15,-1,1\n16,-1,-1\n"
    Path("lab.csv").write_text(f"drone_id,px,py\n{rows}")
    result = json.loads(run_garkf("design", "lab.csv", "--json")[1])
    assert (result["agents"], result["dimension"]) == (7, 2)
    assert "become agents 1 to 7" in result["notes"][0]
