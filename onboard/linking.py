"""How the compiled step reaches a method's kernels: through a table of their addresses.

So the step and the simulator compile once for all methods, and a method compiles by itself.
"""

import ctypes
import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, NewType, cast

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.errors import NumbaError
from numba.extending import intrinsic

from onboard.caching import cached_callback
from onboard.records import MAX_STATE_WORDS, Config, State
from onboard.subset import Function, dtype_of, kernel

# The address of such a table. In C it is the method's place in the image.
Hooks = NewType("Hooks", int)


class Hook(NamedTuple):
    """One kernel that a method may have."""

    parameters: dict[str, type]
    writes: str  # the parameter that it may change


HOOKS: dict[str, Hook] = {}  # in the table's order; `onboard.seam` declares them


def hook(*, writes: str) -> Callable[[Function], Function]:
    """Turns the stub `call_name(method, ...)` into a call of the method's `name`, if it has one."""

    def declare(stub: Function) -> Function:
        _, *parameters = inspect.get_annotations(stub).items()
        place = len(HOOKS)
        HOOKS[stub.__name__.removeprefix("call_")] = declared = Hook(dict(parameters[:-1]), writes)

        def emit(_context: Any, builder: Any, _types: Any, arguments: Any) -> None:
            values = cgutils.unpack_tuple(builder, arguments[1])
            callee = ir.FunctionType(ir.VoidType(), [value.type for value in values]).as_pointer()
            table = builder.inttoptr(arguments[0], callee.as_pointer())
            address = builder.load(builder.gep(table, [cgutils.int32_t(place)]))
            with builder.if_then(cgutils.is_not_null(builder, address)):
                builder.call(address, values)

        def typed(_typing_context: Any, method: Any, *given: Any) -> Any:
            wanted = _signature(declared.parameters, {}).args
            rest = types.StarArgTuple.from_types(wanted)  # type: ignore[attr-defined]
            return types.void(types.intp, rest), emit

        return cast(Function, intrinsic(typed))

    return declare


@kernel
def forget(state: State) -> None:
    """Sets the method's state to zero, counters apart. In C it is as small as the image allows."""
    for word in range(MAX_STATE_WORDS):
        state.own[word] = 0


def _start_from_zero(_config: Config, state: State) -> None:
    forget(state)


def _signature(parameters: Mapping[str, type], records: Mapping[type, type]) -> Any:
    kinds = (records.get(kind, kind) for kind in parameters.values())
    return types.void(*(types.int64 if k is int else numba.from_dtype(dtype_of(k)) for k in kinds))


class Table:
    """Keeps the machine code of `kernels` alive. `records` has the method's subclass of each
    shared record."""

    def __init__(self, kernels: Mapping[str, Any], records: Mapping[type, type]) -> None:
        self._callbacks = {
            name: self._callback(function, HOOKS[name].parameters, records)
            for name, function in kernels.items()
        }
        if "start" not in kernels:
            blank = cached_callback(_start_from_zero, _signature(HOOKS["start"].parameters, {}))
            self._callbacks["start"] = blank.address, blank
        self._addresses = (ctypes.c_void_p * len(HOOKS))()
        for place, name in enumerate(HOOKS):
            if callback := self._callbacks.get(name):
                self._addresses[place] = ctypes.cast(callback[0], ctypes.c_void_p)
        self.address = Hooks(ctypes.addressof(self._addresses))

    def check(self) -> None:
        """Raises whatever a kernel did since the last call. Compiled ones raise nothing."""

    def _callback(
        self, function: Any, parameters: Mapping[str, type], records: Mapping[type, type]
    ) -> tuple[Any, ...]:
        """A C function pointer, and what must outlive it."""
        signature = _signature(parameters, records)
        try:
            compiled = cached_callback(function.py_func, signature)
        except NumbaError:
            function.compile(signature)  # fails likewise, but with the kernel's own file and line
            raise
        return compiled.address, compiled
