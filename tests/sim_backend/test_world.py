"""Vehicles and sensors against their definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sim_backend.physics.simulated import lag_step
from tests.sim_backend.missions import DT, mission, run


@pytest.mark.parametrize("ticks", [1, 50])
def test_the_lag_model_is_exact_whatever_the_tick(ticks):
    position, velocity, command = np.zeros(3), np.zeros(3), np.array([1, -2, 0.5])
    for _ in range(ticks):
        lag_step(position, velocity, command, 0.2, 0.5 / ticks)
    assert_allclose(velocity, command * (1 - np.exp(-2.5)))
    assert_allclose(position, command * 0.5 - 0.2 * velocity)


@pytest.mark.parametrize("model", ["integrator", "lag"])
def test_the_world_flies_each_command_with_the_chosen_model(model):
    rows = run(mission("cube", vehicle__model=model, vehicle__time_constant=0.3)).rows[:, 0]
    position, velocity = rows["position"][0].copy(), np.zeros(3)
    for row in rows:
        assert_allclose(row["position"], position, atol=1e-9)
        command = row["command"].astype(float)
        if model == "integrator":
            position += DT * command
        else:
            lag_step(position, velocity, command, 0.3, DT)
    assert np.linalg.norm(position - rows["position"][0]) > 0.1


def test_virtual_leaders_are_on_target_and_flying_ones_track_it():
    planned = mission(formation__flying_leaders=[5], vehicle__model="lag", duration=5.0)
    rows = run(planned).rows
    assert_allclose(rows["target"][..., :2], planned.targets(np.arange(100) * DT), atol=1e-12)
    distance = np.linalg.norm(rows["position"] - rows["target"], axis=2).max(axis=0)
    assert distance[3] == distance[6] == 0
    assert 0 < distance[4] < 0.05


def assert_white_gaussian(noise, covariance):
    """`noise` is (ticks, sources, D): each source has this covariance, and no memory."""
    ticks, sources, dimension = noise.shape
    white = (noise @ np.linalg.inv(np.linalg.cholesky(covariance)).T).reshape(ticks, -1)
    both = np.hstack([white[1:], white[:-1]])
    assert np.abs(white.mean(axis=0)).max() < 4.5 / np.sqrt(ticks)
    assert_allclose(np.cov(both.T), np.eye(2 * sources * dimension), atol=5.5 / np.sqrt(ticks))
    assert np.mean(white**2) == pytest.approx(1, abs=0.02)
    assert np.mean(white**4) == pytest.approx(3, abs=0.12)


@pytest.mark.parametrize(("name", "dimension"), [("hexagon", 2), ("cube", 3)])
@pytest.mark.parametrize("sensing", ["relative", "positioning"])
def test_noise_has_the_stated_covariance_and_is_independent(name, dimension, sensing):
    noise = {"model": sensing, "sigma": 0.1, "correlation": 0.3, "velocity_sigma": 0.02}
    planned = mission(name, duration=250.0, sensing=noise)
    log, followers = run(planned), ~planned.virtual
    true = log.rows["position"]
    if sensing == "relative":
        heard = log.arrivals.reshape(planned.ticks - 1, -1)[:, :20]
        ends = [true[heard["tick"], heard[end] - 1] for end in ("receiver", "sender")]
        errors = heard["displacement"] - (ends[0] - ends[1])
    else:
        errors = (log.readings["position"] - true)[:, followers]
    assert_white_gaussian(errors[..., :dimension], 0.01 * (0.3 + 0.7 * np.eye(dimension)))
    errors = (log.readings["velocity"][1:] - log.rows["command"][:-1])[:, followers]
    assert_white_gaussian(errors[..., :dimension], 0.02**2 * np.eye(dimension))


def test_only_followers_start_scattered():
    planned = mission(vehicle__start_scatter=1.4, duration=DT, settle=0)
    rows = np.array([run(planned, seed).rows[0] for seed in range(60)])
    offsets = (rows["position"] - rows["target"])[..., :2]
    assert not offsets[:, planned.virtual].any()
    assert offsets[:, ~planned.virtual].std() == pytest.approx(1.4, rel=0.08)
