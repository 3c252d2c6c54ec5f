import tomllib

import numpy as np

from ground.formation import build_formation

SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]


def grid(*counts):
    return np.indices(counts).reshape(len(counts), -1).T.astype(float)


def polygon(size):
    angles = 2 * np.pi * np.arange(size) / size
    return np.column_stack([np.cos(angles), np.sin(angles)])


def cloud(size, dimension, seed=0):
    return np.random.default_rng(seed).random((size, dimension))


def hexagon(shared, *, designed):
    folder = shared / "scenarios"
    given = tomllib.loads((folder / "hexagon.toml").read_text())["formation"]
    stress = None if designed else np.loadtxt(folder / given["stress"], delimiter=",")
    return build_formation(given["positions"], given["leaders"], given["edges"], stress)


def assert_flyable(formation, max_degree=16):
    """Checks the stress from first principles, without `verify`."""
    size, dimension = formation.positions.shape
    stress = formation.stress
    allowed = np.eye(size, dtype=bool)
    allowed[tuple(formation.links.T - 1)] = True
    assert not stress[~allowed].any()
    assert allowed.sum(axis=1).max() - 1 <= max_degree
    assert np.abs(stress - stress.T).max() < 1e-12
    assert np.linalg.eigvalsh(stress)[0] > -1e-10
    assert np.linalg.matrix_rank(stress, 1e-10) == size - dimension - 1
    followers, leaders = np.array(formation.followers) - 1, np.array(formation.leaders) - 1
    rng = np.random.default_rng(1)
    centred = formation.positions - formation.positions.mean(axis=0)
    targets = centred @ rng.normal(size=(dimension, dimension)) / np.abs(centred).max() + 1
    pull = stress[np.ix_(followers, leaders)] @ targets[leaders]
    found = -np.linalg.solve(stress[np.ix_(followers, followers)], pull)
    np.testing.assert_allclose(found, targets[followers], atol=1e-5)
