"""A method's kernels as plain Python inside the compiled step, for `print` and a debugger."""

import ctypes
import threading
from collections.abc import Mapping
from types import FunctionType
from typing import Any

import numpy as np

from onboard.linking import Table
from onboard.subset import dtype_of


class UncompiledTable(Table):
    """An exception cannot pass through machine code, so it waits for `check`. Until then, the
    thread's kernels do nothing."""

    def __init__(self, kernels: Mapping[str, Any], records: Mapping[type, type]) -> None:
        self._errors: dict[int, BaseException] = {}  # by thread
        self._namespaces: dict[int, dict[str, Any]] = {}
        super().__init__(kernels, records)

    def check(self) -> None:
        if error := self._errors.pop(threading.get_ident(), None):
            raise error

    def _callback(
        self, function: Any, parameters: Mapping[str, type], records: Mapping[type, type]
    ) -> tuple[Any, ...]:
        plain = self._plain(function)
        kinds = [None if k is int else dtype_of(records.get(k, k)) for k in parameters.values()]

        def call(*arguments: int) -> None:
            if threading.get_ident() not in self._errors:
                try:
                    # A warning names the line that makes a NaN. Counters are meant to wrap.
                    with np.errstate(all="ignore", invalid="warn", divide="warn"):
                        plain(*map(_argument, kinds, arguments))
                except BaseException as error:
                    self._errors[threading.get_ident()] = error

        c_types = (ctypes.c_int64 if kind is None else ctypes.c_void_p for kind in kinds)
        return (ctypes.CFUNCTYPE(None, *c_types)(call),)

    def _plain(self, kernel: Any) -> FunctionType:
        """The kernel's Python, in a copy of its module where every other kernel is so too."""
        function = kernel.py_func
        if (namespace := self._namespaces.get(id(function.__globals__))) is None:
            namespace = self._namespaces[id(function.__globals__)] = dict(function.__globals__)
            namespace |= {k: self._plain(v) for k, v in namespace.items() if hasattr(v, "py_func")}
        return FunctionType(function.__code__, namespace, function.__name__)


def _argument(kind: np.dtype[Any] | None, value: int) -> Any:
    if kind is None:
        return value
    memory = memoryview((ctypes.c_char * kind.itemsize).from_address(value))
    return _Fields(np.frombuffer(memory, kind)[0])


def _wrapped(value: Any) -> Any:
    if value.dtype.names:
        return _Fields(value) if isinstance(value, np.void) else [*map(_Fields, value)]
    return value.item() if value.ndim == 0 and value.dtype.kind in "ib" else value


class _Fields:
    """A record's fields as attributes, whatever their names."""

    def __init__(self, record: np.void) -> None:
        vars(self)["_record"] = record

    def __getattr__(self, name: str) -> Any:
        if name not in (self._record.dtype.names or ()):
            raise AttributeError(f"this record has no field {name}")
        return _wrapped(self._record[name])

    def __setattr__(self, name: str, value: Any) -> None:
        self._record[name] = value

    def __dir__(self) -> list[str]:
        return list(self._record.dtype.names)

    def __repr__(self) -> str:
        return str({name: getattr(self, name) for name in self._record.dtype.names})
