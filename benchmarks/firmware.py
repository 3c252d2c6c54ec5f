"""What the C core costs on a Cortex-M4: instructions per step, flash, RAM and stack.

Run it with `python -m benchmarks.firmware`. The counts are emulated instructions, not cycles, and
do not depend on the computer that runs this.
"""

import itertools
import re
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from onboard.methods import find_method
from onboard.settings import Settings, configure
from protocol import encode, messages
from protocol.drops import PLAN
from sim_backend.briefing import configuration_message, new_scales
from sim_backend.engines import CortexNode, Image
from sim_backend.engines.build import CORTEX_M4, FLAGS, arm_tool, core_folder, run_tool
from sim_backend.engines.machine_code import machine_code

SIZES = ((2, 8), (3, 16))  # dimensions and neighbours
CONSTRAINTS = ("general", "translation", "scaling", "rotation", "similarity")
DT, STEP = 0.05, 1e-3
FIRST_TICK = 100_000  # late enough that ticks take their longest form


class Case(NamedTuple):
    dimension: int
    neighbours: int
    estimator: str
    constraint: str = "general"
    avoidance: bool = False
    rules: int = 0
    law: str = "varying-velocity"


def cases() -> Iterator[Case]:
    """Only ga-rkf reads the constraint. All use the varying-velocity law, which costs most."""
    estimators = [("none",), ("rkf",), *(("ga-rkf", each) for each in CONSTRAINTS), ("anchored",)]
    estimators.append(("local-fit",))
    for size, estimator, avoidance in itertools.product(SIZES, estimators, (False, True)):
        yield Case(*size, *estimator, avoidance=avoidance)


def opening(case: Case, offsets: np.ndarray) -> list[bytes]:
    """The frames that set agent 1 flying, with a neighbour at each offset."""
    count = case.neighbours + 1
    settings = Settings(
        dt=DT,
        estimator=case.estimator,
        constraint=case.constraint,
        law=case.law,
        sensing="positioning",
        avoidance=case.avoidance,
        lag=0.3,
        max_speed=0.5,
        max_acceleration=1.0,
    )
    positions = np.vstack([np.zeros(case.dimension), -offsets])
    config = configure(positions, count * np.eye(count) - 1, range(2, count + 1), settings)[0]
    scales = new_scales(find_method(case.estimator), case.dimension, (STEP, STEP, STEP))
    bursts = {"threshold": messages.ALWAYS, "block": 4 * messages.BLOCK_UNIT}
    told = [replace(configuration_message(config, scales, np.zeros(1, PLAN)[0], 0), **bursts)]
    for slot in range(case.rules):
        told.append(messages.FaultCommand(0, slot, 1, 255, slot, messages.NEVER, **bursts))
    return [encode(each) for each in (*told, messages.FlightCommand(0, messages.Action.FORMATION))]


def ticks(case: Case, offsets: np.ndarray, random: np.random.Generator) -> Iterator[list[bytes]]:
    """Spells of trouble, chosen to take every costly branch at once."""
    dim, count = case.dimension, case.neighbours
    tick = itertools.count(FIRST_TICK)
    # Ticks, neighbours heard, how far they are scattered (m), how fast they close in (1/s).
    spells = [(3, count, 0.0, 0), (13, count - 1, 0.0, 0), (3, count - 1, 0.0, 9)]
    spells += [(3, count, 0.0, 9), (13, dim, 0.0, 9), (3, 0, 0.0, 0), (3, count, 0.3, 9)]
    for restart in (0.0, 0.02, 0.3):  # after a pause it believes whatever it first hears
        spells += [(0, 0, 0.0, 0), (3, count, restart, 9), (1, count, 0.0, 9)]
    spells.append((13, 0, 0.0, 0))
    for length, heard, scatter, closing in spells:
        if length == 0:
            tick = itertools.count(next(tick) + 100)
        for now in itertools.islice(tick, length):
            frames = [encode(messages.Sense(now, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)))]
            for slot in range(heard):
                theta = (np.eye(dim) + random.normal(0, 0.002, (dim, dim))).ravel()
                place = random.normal(-offsets[slot], scatter)
                velocity = closing * offsets[slot]
                rest = {"ga-rkf": [*theta, *theta], "anchored": [*theta, *np.zeros(2 * dim + 2)]}
                rest["local-fit"] = [*velocity, *theta]
                values = [*(place - DT * velocity), *velocity, *rest.get(case.estimator, ())]
                words = tuple(round(value / STEP) for value in values)
                beacon = encode(messages.Beacon(slot + 2, (now - 1) & 0xFFFF, words))
                frames.append(encode(messages.Arrival(beacon, (0.0, 0.0, 0.0))))
            yield [*frames, encode(messages.Act())]


def own_image(case: Case) -> Image:
    return Image((find_method(case.estimator),), case.dimension, ranges=False)


def run_case(case: Case, node: CortexNode) -> CortexNode:
    random = np.random.default_rng(1)
    offsets = random.normal(0, 0.4, (case.neighbours, case.dimension))
    node.exchange(opening(case, offsets))
    for frames in ticks(case, offsets, random):
        node.exchange(frames)
    return node


@cache
def compiled() -> tuple[int, str]:
    """The bytes of code and constants in all of the core's files, and their call graph."""
    with tempfile.TemporaryDirectory() as scratch:
        objects = {
            Path(scratch) / f"{source.stem}.o": source for source in core_folder().glob("*.c")
        }
        for output, source in objects.items():
            options = [*FLAGS, *CORTEX_M4, f"-{Image().optimisation}", "-fcallgraph-info=su"]
            run_tool(arm_tool("gcc"), *options, "-c", source, "-o", output)
        totals = run_tool(arm_tool("size"), "--totals", *objects).splitlines()[-1]
        graph = "".join(path.read_text() for path in Path(scratch).glob("*.ci"))
    return int(totals.split()[3]), graph


def stack_bounds() -> dict[str, int]:
    """The deepest stack under each function, from the compiler's call graph. A port's `send` and
    libc's memcpy and memset are not in it. Recursion would never return from here."""
    graph = compiled()[1]
    frames = {
        n: int(size) for n, size in re.findall(r'title: "(.*?)".*?(\d+) bytes \(static', graph)
    }
    calls = re.findall(r'sourcename: "(.*?)" targetname: "(.*?)"', graph)
    # The core has two ports of its own, which the graph shows only as indirect calls.
    own_ports = [name for name in frames if name.endswith((":send_in_chunks", ":add_to_answer"))]
    calls += [("garkf_send_counts", port) for port in own_ports]

    def depth(name: str) -> int:
        below = (depth(callee) for caller, callee in calls if caller == name)
        return frames.get(name, 0) + max(below, default=0)

    return {name: depth(name) for name in frames}


def footprint() -> dict[str, int]:
    image = machine_code()
    return {
        "code": compiled()[0],
        "node RAM": image.constant("harness_node_size"),
        "pilot RAM": image.constant("harness_pilot_size"),
        "stack": max(stack_bounds().values()),
    }


def main() -> None:
    for name, size in footprint().items():
        print(f"{name}: {size} bytes")
    print("\n| D | Heard | Method | Constraint | Avoidance | Rules | Default image | Own image |")
    print("|---" * 8 + "|")
    ruled = [Case(*size, "rkf", rules=messages.MAX_RULES) for size in SIZES]
    for case in (*cases(), *ruled):
        nodes = CortexNode(), CortexNode(own_image(case))
        print("", *case[:-1], *(run_case(case, node).worst_step for node in nodes), "", sep=" | ")


if __name__ == "__main__":
    main()
