"""The keys that describe the true world, which agents are not told."""

from collections.abc import Iterator

from ground.errors import InputError
from ground.scenario.schema import Spec
from sim_backend.physics.conditions import (
    MASS,
    VELOCITY_SCALE,
    Conditions,
    RangeErrors,
    Span,
    Triple,
)
from sim_backend.physics.drone import LONGEST_DELAY

# How well drones are set down on their marks, unless the scenario says.
OFF_MARK = 0.1  # m, a deviation
ASKEW = 17.3  # degrees either way, which is 10° RMS

_RANGE_KEYS = ("references", "range_sigma", "range_bias", "range_outliers", "range_availability")
_FIX_KEYS = ("system", "velocity_sigma")
_MODEL_OF = {"time_constant": "lag", "frequency": "second-order", "damping": "second-order"}


def conditions_of(spec: Spec) -> Conditions:
    vehicle, sensing = spec.vehicle, spec.sensing
    if round(vehicle.delay / spec.dt) > LONGEST_DELAY:
        problem = f"is more than {LONGEST_DELAY} ticks"
        raise InputError(problem, key="vehicle.delay", fix="shorten it, or lengthen dt")
    on_ranges = sensing.model == "ranges"
    askew = on_ranges and "heading_error" not in vehicle.model_fields_set
    return Conditions(
        mass=_span(vehicle.mass or list(MASS)),
        motors=vehicle.motors,
        firmware=vehicle.firmware,
        velocity_scale=_span(vehicle.velocity_scale or list(VELOCITY_SCALE)),
        frequency=vehicle.frequency,
        damping=vehicle.damping,
        delay=vehicle.delay,
        push=_triple(vehicle.push),
        heading_error=ASKEW if askew else vehicle.heading_error,
        system="flow" if on_ranges else sensing.system,
        velocity_bias=sensing.velocity_bias,
        draught=_triple(spec.air.draught),
        gusts=spec.air.gusts,
        ranges=RangeErrors(
            sigma=sensing.range_sigma,
            bias=sensing.range_bias,
            outliers=sensing.range_outliers,
            availability=sensing.range_availability,
        ),
    )


def start_scatter(spec: Spec) -> float:
    usual = spec.sensing.model == "ranges" and "start_scatter" not in spec.vehicle.model_fields_set
    return OFF_MARK if usual else spec.vehicle.start_scatter


def notes_on_conditions(spec: Spec) -> Iterator[str]:
    on_ranges = spec.sensing.model == "ranges"
    for key in _FIX_KEYS if on_ranges else _RANGE_KEYS:
        if key in spec.sensing.model_fields_set:
            when = "when" if on_ranges else "unless"
            yield f'sensing.{key} has no effect {when} sensing.model is "ranges".'
    for key, model in _MODEL_OF.items():
        if key in spec.vehicle.model_fields_set and spec.vehicle.model != model:
            yield f'vehicle.{key} has no effect unless vehicle.model is "{model}".'
    if abs((rounded := round(spec.vehicle.delay / spec.dt) * spec.dt) - spec.vehicle.delay) > 1e-9:
        yield f"vehicle.delay is rounded to whole ticks: {rounded:g} s."
    if spec.sensing.system and "velocity_sigma" in spec.sensing.model_fields_set:
        yield "sensing.velocity_sigma has no effect with a sensing.system."


def _span(given: float | list[float]) -> Span:
    return (min(given), max(given)) if isinstance(given, list) else (given, given)


def _triple(given: list[float] | None) -> Triple:
    x, y, z, *_ = (given or []) + [0.0] * 3
    return x, y, z
