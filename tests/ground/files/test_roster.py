import pytest

from ground.errors import InputError
from ground.files import Drone, read_roster

A, B = "radio://0/80/2M/E7E7E7E701", "radio://0/80/2M/E7E7E7E702"


@pytest.fixture
def roster(tmp_path):
    def read(text):
        (tmp_path / "fleet.yaml").write_text(text, encoding="utf-8")
        return read_roster(tmp_path / "fleet.yaml")

    return read


def robots(*entries):
    return "robots:\n" + "".join(f"  {entry}\n" for entry in entries)


@pytest.mark.parametrize(
    "text",
    [
        f"{A}\n{B}\n",
        f"Our drones\n\n{A},  # the red one\n# off today\n{B.lower()}",
        f'"{A}", "{B}"',
        f"- {A}\n- {B}\n",
        f"uris: ['{A}', '{B}']",
    ],
)
def test_a_list_of_uris(roster, text):
    assert roster(text).drones == (Drone("cf1", A), Drone("cf2", B))


def test_crazyswarm2_with_integers_exponents_and_merged_keys(roster):
    fleet = roster(
        "common: &common {type: small, enabled: yes}\n"
        + robots(
            f"red: {{<<: *common, uri: '{B}', initial_position: [1, -2, 1e-3]}}",
            f"spare: {{<<: *common, enabled: false, uri: '{B}'}}",
            f"blue: {{uri: '{A}?rate_limit=100'}}",
        )
        + "robot_types: {small: {battery: {voltage_warning: 3.8, voltage_critical: 3}}}"
    )
    assert fleet.drones == (
        Drone("red", B, (1.0, -2.0, 0.001), 3.8, 3.0),
        Drone("blue", f"{A}?rate_limit=100"),
    )
    assert fleet.notes == ()


def test_crazyswarm1_ids_are_decimal_unless_quoted_and_channels_get_dongles(roster):
    fleet = roster('crazyflies:\n- {id: 10, channel: 90}\n- {id: "10", channel: 80}\n')
    assert [drone.uri for drone in fleet.drones] == [
        "radio://1/90/2M/E7E7E7E70A",
        "radio://0/80/2M/E7E7E7E710",
    ]
    assert "90 on dongle 1" in fleet.notes[0]


def test_a_repeated_name_loads_if_its_earlier_entry_is_disabled(roster):
    fleet = roster(robots(f"a: {{enabled: false, uri: '{A}'}}", f"a: {{uri: '{B}'}}"))
    assert fleet.drones == (Drone("a", B),)
    assert "disabled entry on line 2" in fleet.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (robots(f"a: {{uri: '{A}'}}", f"a: {{uri: '{B}'}}"), "line 3, robots.a: .* line 2"),
        (robots(f"a: {{uri: '{A}'}}", "a: {enabled: false}"), "line 3, robots.a: .* line 2"),
        (robots(f"a: {{uri: '{A}', uri: '{B}'}}"), "robots.a.uri: also given on line 2"),
        (robots(f"a: {{uri: '{A}', enable: false}}"), "robots.a.enable: .* Write enabled"),
        (robots(f"a: {{uri: '{A}', enabled: }}"), "robots.a.enabled: this key has no value"),
        (robots(f"a: {{uri: '{A}', enabled: flase}}"), "true or false"),
        (robots(f"a: {{uri: '{A}', initialPosition: [0, 0, 0]}}"), "Write initial_position"),
        (robots(f"a: {{uri: '{A}', initial_position: [0,5, 1, 0]}}"), "3 numbers, not 4"),
        (robots(f"a: {{uri: '{A}', initial_position: [0, .nan, 0]}}"), r"\[2\]: .* finite"),
        (robots(f"a: {{uri: '{A}', type: b}}") + "robot_types: {c: {}}", "Use one of c"),
        (robots("a: {enabled: true}"), "robots.a: uri is missing"),
        (robots("a: {enabled: false}"), "no drones are enabled"),
        (robots("a: &loop {<<: *loop}"), "too many mappings"),
        ("robots:\n\ta: {}", "line 2, column 1: .* spaces, not tabs"),
        (f"{A}\nradio://1/80/2m/e7e7e7e701", "line 2: .* same drone as cf1 on line 1"),
        (f"{A}\nradio://0/126/2M/E7E7E7E702", "line 2: .* channel 0 to 125"),
        (f"radio:/0/80/2M/E7E7E7E702\n{A}", "line 1: .* not a Crazyflie's URI"),
        (f"0/80/2M/E7E7E7E702\n{A}", "line 1: .* not a Crazyflie's URI"),
        ("crazyflies: [{id: 010, channel: 80}]", "without leading zeros"),
        ("crazyflies: [{id: 256, channel: 80}]", "not an id"),
        ("crazyflies: [{id: 1, channel: 80.5}]", "no such channel"),
        ("drones: 3", "no drones are listed"),
        ("", "empty"),
        pytest.param("[" * 2000, "not valid YAML", id="nested"),
    ],
)
def test_an_unclear_roster_is_refused_with_the_place(roster, text, message):
    with pytest.raises(InputError, match=rf"fleet\.yaml: .*{message}"):
        roster(text)


@pytest.mark.parametrize(
    ("name", "count", "first_uri", "notes"),
    [
        ("cs1_single", 1, "radio://0/100/2M/E7E7E7E701", 0),
        ("cs1_hex_string_ids", 12, "radio://0/100/2M/E7E7E7E70E", 0),
        ("cs2_upstream_v3", 1, "radio://0/80/2M/E7E7E7E7E7", 0),
        ("cs2_upstream_unversioned", 1, "radio://0/80/2M/E7E7E7E7E7", 0),
        ("cs2_crazysim_udp", 8, "udp://0.0.0.0:19850", 2),
        ("cs2_kth_lab", 3, "radio://0/80/2M/E7E7E7E703", 1),
    ],
)
def test_real_labs_files(shared, name, count, first_uri, notes):
    fleet = read_roster(shared / "samples" / f"{name}.yaml")
    assert (len(fleet.drones), fleet.drones[0].uri, len(fleet.notes)) == (count, first_uri, notes)


@pytest.mark.parametrize(
    ("written", "read"),
    [
        (["*/80", "*/80"], ["0/80", "0/80"]),
        (["*/90", "*/80", "*/90"], ["1/90", "0/80", "1/90"]),
        (["*/70", "0/80", "*/80"], ["1/70", "0/80", "0/80"]),
    ],
)
def test_any_dongle_means_one_for_each_channel(tmp_path, written, read):
    def uris(starts):
        return [f"radio://{start}/2M/E7E7E7E70{n}" for n, start in enumerate(starts)]

    path = tmp_path / "roster.yaml"
    robots = (f"  cf{n}: {{uri: '{uri}'}}\n" for n, uri in enumerate(uris(written)))
    for text in ("robots:\n" + "".join(robots), "\n".join(uris(written))):
        path.write_text(text)
        roster = read_roster(path)
        assert [drone.uri for drone in roster.drones] == uris(read)
        assert len(roster.notes) == (len(set(read)) > 1)
