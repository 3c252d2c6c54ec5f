"""The compiled engines in closed loop, their instruction count, and their missing tools."""

import sys

import numpy as np
import pytest
import unicorn

from benchmarks.firmware import Case, opening, ticks
from ground.errors import InputError
from ground.simulation import simulate
from ground.simulation.engines import start_simulation
from sim_backend.engines import CortexNode, build, cortex, host, machine_code
from sim_backend.network import NodeError
from tests.sim_backend.missions import assert_same, every_fault, mission, run

needs_arm = pytest.mark.usefixtures("arm")


@pytest.fixture
def arm(compiler, tool):
    tool("arm-none-eabi-gcc")


@needs_arm
@pytest.mark.parametrize(
    ("name", "dimension", "estimator"), [("hexagon", 2, "ga-rkf"), ("cube", 3, "anchored")]
)
def test_all_engines_fly_the_same_bits_through_every_fault(name, dimension, estimator):
    planned = mission(name, estimator__kind=estimator, fault=every_fault(dimension))
    for engine in ("c", "cortex-m4"):
        simulation = start_simulation(planned, 1, engine, keep_inputs=False)
        assert_same(simulation.advance(planned.ticks).rows, run(planned).rows)
        assert simulation.counters()["injected_drops"] > 0


@needs_arm
def test_only_the_emulator_reports_its_cost():
    short = {"duration": 1.0, "settle": 0.5}
    results = {e: simulate("room", engine=e, overrides=short).summary() for e in ("c", "cortex-m4")}
    assert results["c"]["mean_error"] == results["cortex-m4"]["mean_error"]
    assert "instructions_per_step" not in results["c"]
    assert 1000 < results["cortex-m4"]["instructions_per_step"] < 15_000
    assert 100 < results["cortex-m4"]["stack_bytes"] <= 768


@needs_arm
def test_the_count_is_that_of_stepping_one_instruction_at_a_time():
    node, visited = CortexNode(), []
    node.cpu.hook_add(unicorn.UC_HOOK_CODE, lambda _, at, size, __: visited.append((at, size)))
    case, random = Case(2, 4, "ga-rkf", avoidance=True), np.random.default_rng(1)
    offsets = random.normal(0, 0.4, (4, 2))
    node.exchange(opening(case, offsets))
    visited.clear()
    node.exchange(next(ticks(case, offsets, random)))

    # That hook misses what an IT block skips, so count each such block from its IT instruction.
    def halfword(at):
        return int.from_bytes(node.cpu.mem_read(at, 2), "little")

    expected, covered = 0, set()
    for at, size in visited:
        if at in covered:
            continue
        expected, covered, opcode = expected + 1, set(), halfword(at)
        if opcode >> 8 == 0xBF and (mask := opcode & 15):
            following = at + size
            for _ in range(5 - (mask & -mask).bit_length()):
                covered.add(following)
                following += 4 if halfword(following) >= 0xE800 else 2
            expected += len(covered)
    assert node.instructions == expected > len(visited) > 1000


@needs_arm
def test_code_that_never_returns_is_stopped(monkeypatch):
    monkeypatch.setattr(cortex, "RUNAWAY", 10_000)
    node = CortexNode()
    node.cpu.mem_write(machine_code.machine_code().symbols["harness_exchange"], b"\xfe\xe7")  # b .
    with pytest.raises(NodeError, match="ran away"):
        node.exchange([b""])


@pytest.mark.parametrize(
    ("engine", "missing", "complaint"),
    [
        ("c", "PATH", "no C compiler was found"),
        ("cortex-m4", "PATH", "arm-none-eabi-gcc is not on PATH"),
        ("cortex-m4", "unicorn", r"Unicorn is not installed.*extra \[hil\]"),
    ],
)
def test_a_missing_tool_is_one_clear_message(monkeypatch, tmp_path, engine, missing, complaint):
    monkeypatch.setattr(host, "host_library", host.host_library.__wrapped__)
    monkeypatch.setattr(cortex, "machine_code", machine_code.machine_code.__wrapped__)
    monkeypatch.delenv("CC", raising=False)
    if missing == "PATH":
        monkeypatch.setenv("PATH", str(tmp_path))
    else:
        monkeypatch.setitem(sys.modules, missing, None)
    with pytest.raises(InputError, match=complaint):
        start_simulation(mission(), 1, engine, keep_inputs=False)


def test_a_build_is_cached_until_its_source_changes(compiler, monkeypatch, tmp_path):
    monkeypatch.setattr(build, "cache_folder", lambda: tmp_path)
    source = tmp_path / "one.c"
    source.write_text("int one = 1;")
    first = build.build_library("one", [source])
    made = first.stat().st_mtime_ns
    assert build.build_library("one", [source]).stat().st_mtime_ns == made
    source.write_text("int one = ;")
    with pytest.raises(build.ToolError, match=r"failed: .*one\.c:1"):
        build.build_library("one", [source])
    assert sorted(tmp_path.iterdir()) == sorted([first, source])
