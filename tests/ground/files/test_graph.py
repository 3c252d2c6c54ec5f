import numpy as np
import pytest

from ground import load_scenario
from ground.errors import InputError
from ground.files import read_graph

HEXAGON = load_scenario("hexagon").formation
EDGES = np.array(HEXAGON.edges)
INCIDENCE = np.eye(10)[:, EDGES[:, 0] - 1] - np.eye(10)[:, EDGES[:, 1] - 1]
LAPLACIAN = INCIDENCE @ INCIDENCE.T
ADJACENCY = 1.0 * (LAPLACIAN < 0)
FORMS = {
    "pairs": (EDGES[::-1, ::-1], "", None),
    "named pairs": (EDGES, "Source,Target", None),
    "MATLAB's edge table": (np.c_[EDGES, np.ones(30)], "EndNodes_1,EndNodes_2,Weight", "weight"),
    "pandas": (EDGES, "0,1", "header that pandas writes"),
    "from zero": (EDGES - 1, "", "count from 0"),
    "both ways": (np.r_[EDGES, EDGES[:, ::-1]], "", None),
    "some twice": (np.r_[EDGES, EDGES[:1]], "", "only some edges are given twice"),
    "two rows": (EDGES.T, "", None),
    "adjacency": (ADJACENCY, "", None),
    "adjacency from pandas": (ADJACENCY, "0,1,2,3,4,5,6,7,8,9", "header that pandas writes"),
    "triangle": (np.triu(ADJACENCY), "", None),
    "Laplacian": (LAPLACIAN, "", None),
    "weighted": (HEXAGON.stress, "", "its weights are ignored"),
    "incidence": (INCIDENCE, "", None),
    "incidence from pandas": (INCIDENCE, ",".join(map(str, range(30))), "header that pandas"),
    "unsigned incidence, by edge": (np.abs(INCIDENCE.T), "", None),
}


def saved(folder, table, header=""):
    np.savetxt(folder / "graph.csv", table, "%g", ",", header=header, comments="")
    return folder / "graph.csv"


@pytest.mark.parametrize("form", FORMS)
def test_a_graph_reads_the_same_in_every_form(tmp_path, form):
    table, header, note = FORMS[form]
    notes = []
    assert read_graph(saved(tmp_path, table, header), 10, notes) == EDGES.tolist()
    assert [note in each for each in notes] == ([True] if note else [])


def test_a_scenario_takes_its_matrices_from_one_archive(tmp_path):
    np.savez(tmp_path / "paper.npz", P=HEXAGON.positions.T, B=INCIDENCE, L=HEXAGON.stress.round(2))
    names = {"positions": "P", "edges": "B", "stress": "L"}
    files = {key: f"{tmp_path / 'paper.npz'}:{name}" for key, name in names.items()}
    loaded = load_scenario({"duration": 1, "formation": {"leaders": HEXAGON.leaders, **files}})
    assert loaded.formation.edges == HEXAGON.edges
    assert load_scenario(loaded.to_dict()).formation.edges == HEXAGON.edges


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([[1, 2], [3, 11]], "edge 2: 11 is not one of the ids 1 to 10"),
        ([[1, 2], [3, 4.5]], "4.5 is not one of the ids"),
        (np.ones((10, 12)), "edge 1: as an incidence matrix, it joins 10 agents"),
        (np.ones((9, 9)), "is 9 by 9, for 10 agents"),
    ],
)
def test_what_is_no_graph_of_these_agents_is_refused(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        read_graph(saved(tmp_path, table), 10, [])
