"""What firmware needs of the step: no heap, no doubles and a small state."""

import re

import numba
import numpy as np
import pytest

from onboard import compiled
from onboard.records import MAX_NEIGHBOURS, State
from onboard.subset import MAX_DIM, dtype_of, f32, kernel
from tests.onboard.swarm import Swarm


def compiled_code(function):
    """The optimised LLVM code of a function and all it calls, without its Python wrappers."""
    result = function.overloads[function.signatures[0]]
    module = result.library._get_module_for_linking()  # unlike inspect_llvm, survives the cache
    defined = {item.name: str(item) for item in module.functions if not item.is_declaration}
    reached, waiting = {}, [result.fndesc.mangled_name]
    while waiting:
        name = waiting.pop()
        if name not in reached:
            reached[name] = defined.get(name, "")
            waiting += re.findall(r'call [^@\n]*@"?([\w.$]+)', reached[name])
    return reached


def outside_calls(function):
    code = compiled_code(function)
    return {name for name, body in code.items() if not body and not name.startswith("llvm.")}


def double_instructions(function):
    lines = "\n".join(compiled_code(function).values()).splitlines()
    return [line for line in lines if re.search(r"\bdouble\b", line)]


@pytest.fixture(params=["sense", "lead", "hear", "act"])
def entry_point(request):
    Swarm(3).run(2)
    return getattr(compiled, request.param)


def test_the_step_calls_nothing_but_the_square_root(entry_point):
    assert outside_calls(entry_point) <= {"sqrtf"}


def test_the_step_has_no_double_precision(entry_point):
    assert "float" in "".join(compiled_code(entry_point).values())
    assert double_instructions(entry_point) == []


def allocating(count):
    return np.empty(count)


@pytest.mark.parametrize("compiler", [kernel, compiled.cached])
def test_an_added_allocation_does_not_compile(compiler):
    with pytest.raises(numba.TypingError, match="empty"):
        compiler(allocating)(3)


def test_the_call_check_sees_an_allocation():
    with_allocator = numba.njit(allocating)
    assert with_allocator(3).size == 3
    assert any("alloc" in name.lower() for name in outside_calls(with_allocator))


def test_the_precision_check_sees_a_bare_literal():
    promoted = kernel(lambda value: f32(0.1 * value))
    promoted(f32(1))
    assert double_instructions(promoted)


def test_the_state_fits_four_kibibytes():
    assert (MAX_DIM, MAX_NEIGHBOURS) == (3, 16)
    assert dtype_of(State).itemsize <= 4096
