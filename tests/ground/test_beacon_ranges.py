from ground import simulate


def test_a_quick_move_early_in_a_long_run_fits_the_beacons():
    keyframes = [{"t": 10}, {"t": 12, "rotate": 360}]
    keys = {"duration": 3000, "maneuver": {"keyframe": keyframes}}
    result = simulate("room", overrides=keys, arrays=False)
    assert result.counters["speed_clamps"] > 0
    assert result.counters["clamped_values"] == 0
