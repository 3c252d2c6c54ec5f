import pytest

from ground.errors import InputError
from ground.fleet import RadioFleet, Traffic, radio_load


def roster(count, dongle=0, channel=80, first=1):
    return {
        i: f"radio://{dongle}/{channel}/2M/E7E7E7E7{i:02X}" for i in range(first, first + count)
    }


def test_ten_drones_fit_at_20_hz():
    (load,) = radio_load(roster(10), Traffic(20))
    assert (load.needed, load.fits) == (250, True)


def test_a_plan_above_budget_is_refused_with_the_rate_that_fits():
    with pytest.raises(InputError, match=r"radio://0: 10 drones need 550 .* to 25 Hz"):
        RadioFleet(roster(10), Traffic(50))
    assert radio_load(roster(10), Traffic(25))[0].fits
    assert not radio_load(roster(10), Traffic(26))[0].fits
    assert radio_load(roster(30), Traffic(20))[0].fitting_rate is None


def test_each_dongle_has_its_own_budget():
    loads = radio_load(roster(10) | roster(3, 1, 90, first=11), Traffic(20, poses=30))
    assert [(load.needed, load.fits) for load in loads] == [(540, False), (162, True)]


def test_a_rate_limit_counts_whether_it_is_an_option_or_in_the_uri():
    assert radio_load(roster(2), Traffic(), rate_limit=30)[0].capacity == 60
    assert not radio_load({1: "radio://0/80/2M?rate_limit=20"}, Traffic())[0].fits


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ("radio://0/90/2M/E7E7E7E702", "one channel per dongle"),
        ("radio://0/80/1M/E7E7E7E702", "one channel per dongle"),
        ("radio://1/80/2M/e7e7e7e701", "also drone 1"),
        ("radio://0/80/2M/E7E7E7E702?rate_limit=fast", "bad rate_limit"),
        ("radio://1/200/2M/E7E7E7E702", "not a Crazyflie URI"),
        ("E7E7E7E702", "not a Crazyflie URI"),
    ],
)
def test_conflicting_and_malformed_uris_are_refused(second, message):
    with pytest.raises(InputError, match=f"drone 2: .*{message}"):
        RadioFleet(roster(1) | {2: second})


@pytest.mark.parametrize(
    ("first", "second", "clash"),
    [
        ("80/2M", "80/2M", True),
        ("80/2M", "81/1M", True),
        ("80/2M", "82/2M", False),
        ("80/1M", "81/1M", False),
        ("80/250K", "80/1M", True),
    ],
)
def test_dongles_that_would_interfere_are_named_with_their_channels(first, second, clash):
    uris = {1: f"radio://0/{first}/E7E7E7E701", 2: f"radio://1/{second}/E7E7E7E702"}
    if clash:
        with pytest.raises(InputError, match=f"0 on channel 80 and .* channel {second[:2]} would"):
            radio_load(uris, Traffic())
    else:
        assert len(radio_load(uris, Traffic())) == 2


@pytest.mark.parametrize(("rate", "capacity"), [("2M", 450), ("1M", 392), ("250K", 221)])
def test_the_budget_follows_the_data_rate(rate, capacity):
    (load,) = radio_load({i: uri.replace("2M", rate) for i, uri in roster(10).items()}, Traffic())
    assert (round(load.capacity), load.fits) == (capacity, rate != "250K")


@pytest.mark.parametrize("rate", [0, 9, 101, float("nan")])
def test_a_control_rate_that_cannot_be_flown_is_refused(rate):
    with pytest.raises(InputError, match="10 to 100 Hz"):
        Traffic(rate)
