"""What a recording says before its first tick: all that is needed to draw or replay it."""

import json
import math
import zlib
from dataclasses import asdict, dataclass, field, replace
from importlib.metadata import version
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ground.recording.layout import FORMAT
from ground.scenario import Scenario, load_scenario
from onboard.avoidance import AVOIDANCE_REVISION
from onboard.localiser import LOCALISER_REVISION
from onboard.localiser.radios import MAX_RADIOS, Survey
from onboard.method import Method
from onboard.methods import find_method
from onboard.records import Config, State
from onboard.subset import dtype_of, kernel
from sim_backend.faults import Fault
from sim_backend.mission import Maneuver, Mission
from sim_backend.vehicles import Vehicle

_NUMBERS = (
    *("dt", "ticks", "settle_tick", "lag", "start_scatter", "velocity_sigma"),
    *("availability", "burst", "delay"),
)
_COUNT_OF = {"neighbours": "neighbour_count", "radios": "radio_count"}  # lists, partly used
_FORMAT_1_METHODS = ("none", "rkf", "ga-rkf", "anchored")  # by each agent's `estimator`


@dataclass(frozen=True, kw_only=True)
class Header:
    name: str
    ran_against: str  # "simulation", "virtual Crazyflies", ...
    seed: int
    written_by: str  # the version of garkf
    keys: dict[str, Any]  # the scenario, for `load_scenario`
    mission: Mission  # as it was, whatever today's defaults would make of `keys`
    revisions: dict[str, int]  # of the method, and of avoidance if it was on
    agents: list[dict[str, Any]] = field(default_factory=list, repr=False)  # each one's Config

    @property
    def estimator(self) -> str:
        return self.mission.method.name

    @property
    def source(self) -> str | None:
        """The text of a user's method. It is never run from here."""
        return self.mission.method.source

    @property
    def sha256(self) -> str | None:
        return self.mission.method.sha256

    def mission_under(self, method: Method) -> Mission:
        """With the user's method in place of its stand-in, which cannot be stepped."""
        return replace(self.mission, method=method, configs=_configs(method, self.agents))

    @property
    def changed(self) -> list[str]:
        """Those of the method and avoidance whose commands are no longer what they were."""
        today = _revisions(self.mission)
        return [name for name, revision in today.items() if self.revisions.get(name) != revision]


def _revisions(mission: Mission) -> dict[str, int]:
    avoidance = {"avoidance": AVOIDANCE_REVISION} if mission.configs["avoidance"].any() else {}
    localiser = {} if mission.surveys is None else {"localiser": LOCALISER_REVISION}
    return {mission.method.name: mission.method.revision} | avoidance | localiser


def _describe_method(mission: Mission) -> dict[str, Any]:
    method = mission.method
    described = {"name": method.name, "revisions": _revisions(mission)}
    if method.source is None:
        return described
    has_indicator = bool(method.declared("HAS_INDICATOR"))
    return described | {
        "source": method.source,
        "sha256": method.sha256,
        "indicator": has_indicator,
    }


def _recorded_method(described: dict[str, Any]) -> Method:
    """For a user's, a stand-in that has its name and its text, and none of its code."""
    name = str(described["name"])
    if "source" not in described:
        return find_method(name)
    module = ModuleType(name)
    module.__file__ = f"{name}.py"
    declared = {"REVISION": described["revisions"][name], "HAS_INDICATOR": described["indicator"]}
    vars(module).update(declared, steer=_absent)
    method = Method(name, module, described["source"])
    if method.sha256 != described["sha256"]:
        raise ValueError("the method's source does not match its hash")
    return method


@kernel
def _absent(config: Config, state: State) -> None:
    """Stands in for `steer`."""


def _configs(method: Method, agents: list[dict[str, Any]]) -> NDArray[Any]:
    configs = np.zeros(len(agents), method.config)
    for name, default in method.parameters.items():
        configs[name] = default
    for config, values in zip(configs, agents, strict=True):
        _fill(config, values)
    configs["method"] = method.key
    return configs


def write_header(
    scenario: Scenario, mission: Mission, seed: int, ran_against: str
) -> dict[str, str]:
    """The pairs of the MCAP metadata record."""
    described = {name: getattr(mission, name) for name in _NUMBERS} | {
        "nominal": mission.nominal,
        "virtual": mission.virtual,
        "vehicle": mission.vehicle.name.lower(),
        "start": mission.start,
        "noise": mission.noise,
        "steps": mission.steps,
        "range": mission.range if mission.range < math.inf else None,
        "faults": [asdict(fault) for fault in mission.faults],
    }
    pairs = {
        "format": str(FORMAT),
        "written_by": version("garkf"),
        "name": _exact_json(scenario.name),
        "ran_against": _exact_json(ran_against),
        "seed": str(seed),
        "scenario": _exact_json(scenario.to_dict()),
        "mission": _exact_json(described),
        "method": _exact_json(_describe_method(mission)),
        "agents": _exact_json([_by_name(config) for config in mission.configs]),
    }
    if mission.surveys is not None:
        pairs["surveys"] = _exact_json([_by_name(survey) for survey in mission.surveys])
    return pairs | {"checksum": _checksum(pairs)}


def read_header(pairs: dict[str, str]) -> Header:
    """Raises ValueError, KeyError or the like if the pairs are not sound."""
    if pairs["checksum"] != _checksum(pairs):
        raise ValueError("the checksum does not match")
    keys, described, agents = (json.loads(pairs[key]) for key in ("scenario", "mission", "agents"))
    if "method" in pairs:
        recorded = json.loads(pairs["method"])
    else:
        name = _FORMAT_1_METHODS[agents[0]["estimator"]]
        recorded = {"name": name, "revisions": {name: 1, "avoidance": 1}}
    method = _recorded_method(recorded)
    mission = Mission(
        method=method,
        nominal=np.array(described["nominal"], np.float64).reshape(len(agents), -1),
        configs=_configs(method, agents),
        virtual=np.array(described["virtual"], np.bool_),
        maneuver=_planned_maneuver(keys),
        vehicle=Vehicle[described["vehicle"].upper()],
        start=None if described["start"] is None else np.array(described["start"]),
        noise=np.array(described["noise"]),
        steps=_tuples(described["steps"]),
        range=described.get("range") or math.inf,
        faults=tuple(
            Fault(**{name: _tuples(value) for name, value in fault.items()})
            for fault in described["faults"]
        ),
        surveys=_surveys(json.loads(pairs["surveys"]), len(agents)) if "surveys" in pairs else None,
        **{name: described[name] for name in _NUMBERS},
    )
    _check(mission)
    return Header(
        name=json.loads(pairs["name"]),
        ran_against=json.loads(pairs["ran_against"]),
        seed=int(pairs["seed"]),
        written_by=pairs["written_by"],
        keys=keys,
        mission=mission,
        revisions=dict(recorded["revisions"]),
        agents=agents,
    )


def _surveys(described: list[dict[str, Any]], agents: int) -> NDArray[Any]:
    surveys = np.zeros(agents, dtype_of(Survey))
    for survey, values in zip(surveys, described, strict=True):
        _fill(survey, values)
    flying = surveys["radios"]["id"][~surveys["radios"]["parked"]]
    if (surveys["radio_count"] > MAX_RADIOS).any() or ((flying < 0) | (flying > agents)).any():
        raise ValueError("the radios do not fit the formation")
    return surveys


def _checksum(pairs: dict[str, str]) -> str:
    """MCAP has one for each chunk of messages, and none for metadata."""
    text = "".join(key + pairs[key] for key in sorted(pairs) if key != "checksum")
    return f"{zlib.crc32(text.encode()):08x}"


def _check(mission: Mission) -> None:
    """Compiled code indexes with these numbers and checks no bounds."""
    counts, slots = mission.configs["neighbour_count"], mission.neighbours
    if not (
        mission.dimension in (2, 3)
        and 1e-3 <= mission.dt <= 1
        and (mission.configs["dimension"] == mission.dimension).all()
        and (counts == np.count_nonzero(slots, axis=1)).all()
        and ((slots >= 0) & (slots <= mission.size)).all()
    ):
        raise ValueError("the agents do not fit the formation")


def _planned_maneuver(keys: dict[str, Any]) -> Maneuver:
    """Built only when asked for, since the ticks hold the targets as they were flown."""

    def poses(times: NDArray[np.float64]) -> NDArray[np.float64]:
        return load_scenario(keys, {"estimator.kind": "none", "method": {}}).maneuver(times)

    return poses


def _exact_json(value: Any) -> str:
    """A float32 is written as the float64 that equals it, so it reads back bit for bit."""
    return json.dumps(value, separators=(",", ":"), default=lambda array: array.tolist())


def _by_name(record: Any) -> dict[str, Any]:
    values = {name: record[name] for name in record.dtype.names}
    for name in values.keys() & _COUNT_OF.keys():
        values[name] = [_by_name(entry) for entry in values[name][: values[_COUNT_OF[name]]]]
    return values


def _fill(record: Any, values: dict[str, Any]) -> None:
    """A setting that is newer than the recording stays as it is."""
    for name in values.keys() & set(record.dtype.names):
        if name in _COUNT_OF:
            for slot, entry in enumerate(values[name]):
                _fill(record[name][slot], entry)
        else:
            record[name] = values[name]


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
