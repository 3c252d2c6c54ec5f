import numpy as np
import pytest

from sim_backend.physics.conditions import Conditions, RangeErrors
from sim_backend.physics.ranging import draw_ranging, measure_range


def ranges(reader=1, subject=2, count=10_000, seed=1, dt=0.05, **errors):
    """Of a true 2 m, in m."""
    ranging = draw_ranging(Conditions(ranges=RangeErrors(**errors)), seed, dt)
    return np.array([measure_range(ranging, reader, subject, n, 2.0) for n in range(count)]) / 1e3


def test_loss_noise_and_echoes_are_as_set():
    measured = ranges(bias=0, sigma=0.05, outliers=0.1)
    errors = measured[measured > 0] - 2
    echoes = errors[errors > 0.2]
    assert len(errors) / len(measured) == pytest.approx(0.8, abs=0.015)
    assert len(echoes) / len(errors) == pytest.approx(0.1, abs=0.01)
    assert echoes.mean() == pytest.approx(1.05, abs=0.05)
    assert errors[errors < 0.2].std() == pytest.approx(0.05, rel=0.05)


def test_a_shorter_tick_brings_no_more_ranges_a_second():
    assert (ranges(dt=0.01) > 0).mean() / 0.01 == pytest.approx(16, rel=0.06)


def test_each_antenna_has_one_bias_towards_all_others():
    def bias(first, second, seed=1):
        exact = {"sigma": 0, "outliers": 0, "availability": 1, "bias": 0.1}
        return ranges(first, second, 1, seed, **exact)[0] - 2

    assert bias(1, 2) == bias(2, 1)
    assert bias(1, 2) + bias(3, 4) == pytest.approx(bias(1, 3) + bias(2, 4), abs=0.002)
    assert np.std([bias(1, 2, seed) for seed in range(400)]) == pytest.approx(0.141, rel=0.12)
