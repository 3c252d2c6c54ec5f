import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onboard.agent import new_record
from onboard.records import Beacon, Estimator
from protocol import quantisation
from protocol.messages import BEACON_WORDS
from sim_backend.compiled import cached

pack, unpack = cached(quantisation.pack_beacon), cached(quantisation.unpack_beacon)
POSITION, VELOCITY, THETA = 1e-3, 2e-4, 5e-4
STEPS = {"position": POSITION, "velocity": VELOCITY, "theta": THETA}
STEPS |= {"fit": THETA, "drift": VELOCITY, "error": POSITION}


def scales(dimension, estimator):
    return np.array([(dimension, estimator, POSITION, VELOCITY, THETA, 0)], quantisation.SCALES)[0]


def through_the_air(own, beacon):
    words, heard = np.zeros(BEACON_WORDS + 8, np.int16), new_record(Beacon)
    count = pack(own, beacon, words)
    assert count <= BEACON_WORDS
    assert not words[count:].any()
    assert unpack(own, words, count, heard)
    return heard


@pytest.mark.parametrize("estimator", Estimator)
@given(st.sampled_from([2, 3]), st.booleans(), st.integers(0, 2**32))
def test_values_come_back_within_half_a_step(estimator, dimension, valid, seed):
    random, beacon, own = (
        np.random.default_rng(seed),
        new_record(Beacon),
        scales(dimension, estimator),
    )
    for name, step in STEPS.items():
        beacon[name] = step * random.uniform(-32766, 32766, beacon[name].shape)
    beacon.valid, beacon.sigma, beacon.anchor_age = valid, random.uniform(0, 3), 30000
    heard = through_the_air(own, beacon)

    optional = {Estimator.GA_RKF: ["fit"], Estimator.ANCHORED: ["theta", "drift", "error"]}
    carried = ["position", "velocity"] + ["theta"] * (estimator == Estimator.GA_RKF)
    for name in carried + optional.get(estimator, []) * valid:
        used = (slice(dimension),) * beacon[name].ndim
        assert np.abs(heard[name] - beacon[name])[used].max() <= 0.51 * STEPS[name]
    assert heard.valid == (valid and estimator in optional)
    if valid and estimator == Estimator.ANCHORED:
        assert (heard.sigma, heard.anchor_age) == (pytest.approx(beacon.sigma, abs=6e-5), 30000)
    assert own["clamped_values"] == 0


@pytest.mark.parametrize("value", [32.768, 65.536, 1e30, np.inf])
def test_a_value_out_of_range_is_clamped_and_counted_never_wrapped(value):
    beacon, own = new_record(Beacon), scales(3, Estimator.RKF)
    beacon.position = value, -value, 1
    assert through_the_air(own, beacon).position == pytest.approx([32.767, -32.767, 1])
    assert own["clamped_values"] == 2


@pytest.mark.parametrize(
    ("dimension", "estimator", "counts"),
    [(2, 0, [4]), (3, 1, [6]), (2, 2, [8, 12]), (3, 2, [15, 24]), (2, 3, [4, 14]), (3, 3, [6, 23])],
)
def test_only_this_configurations_lengths_are_read(dimension, estimator, counts):
    own, words = scales(dimension, estimator), np.ones(BEACON_WORDS, np.int16)
    read = [n for n in range(BEACON_WORDS + 1) if unpack(own, words, n, new_record(Beacon))]
    assert read == counts


def test_the_protocol_numbers_estimators_as_the_agent_does():
    assert (quantisation.GA_RKF, quantisation.ANCHORED) == (Estimator.GA_RKF, Estimator.ANCHORED)
