"""The keys that describe the true world, which agents are not told."""

from collections.abc import Iterator

from ground.errors import InputError
from ground.scenario.schema import Spec
from sim_backend.physics.conditions import MASS, VELOCITY_SCALE, Conditions, Span, Triple
from sim_backend.physics.drone import LONGEST_DELAY

_MODEL_OF = {"time_constant": "lag", "frequency": "second-order", "damping": "second-order"}


def conditions_of(spec: Spec) -> Conditions:
    vehicle, sensing = spec.vehicle, spec.sensing
    if round(vehicle.delay / spec.dt) > LONGEST_DELAY:
        problem = f"is more than {LONGEST_DELAY} ticks"
        raise InputError(problem, key="vehicle.delay", fix="shorten it, or lengthen dt")
    return Conditions(
        mass=_span(vehicle.mass or list(MASS)),
        motors=vehicle.motors,
        firmware=vehicle.firmware,
        velocity_scale=_span(vehicle.velocity_scale or list(VELOCITY_SCALE)),
        frequency=vehicle.frequency,
        damping=vehicle.damping,
        delay=vehicle.delay,
        push=_triple(vehicle.push),
        heading_error=vehicle.heading_error,
        system=sensing.system,
        velocity_bias=sensing.velocity_bias,
        draught=_triple(spec.air.draught),
        gusts=spec.air.gusts,
    )


def notes_on_conditions(spec: Spec) -> Iterator[str]:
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
