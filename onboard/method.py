"""A method's module, read as a declaration: its records, its kernels and its beacon's layout."""

import ast
import hashlib
import inspect
import linecache
import re
import sys
import threading
import zlib
from collections.abc import Mapping
from functools import cache, cached_property
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from onboard import mistakes, records, seam  # noqa: F401  # which fills HOOKS
from onboard.linking import HOOKS, Hooks, Table
from onboard.mistakes import STEPS as STEPS
from onboard.records import Beacon, Config, State
from onboard.subset import (
    MAX_DIM,
    base_of,
    counters_of,
    dtype_of,
    fields_of,
    own_dtype,
)
from onboard.uncompiled import UncompiledTable

FRAME_WORDS = 24  # of 16 bits in a beacon, position and velocity among them
_BASES = (Config, State, Beacon)
_LINKING = threading.Lock()


class MethodError(ValueError):
    """A mistake in a method's source. Its text starts with the file and line."""


class Word(NamedTuple):
    """One of the numbers that a beacon carries after its position and velocity."""

    field: str
    place: int  # in `Beacon.own`
    step: str | float  # one of STEPS, or a fixed one
    if_valid: bool


class Method:
    """`module` has subclasses of `Config`, `State` and `Beacon` under any names, the kernels of
    `onboard.seam`, and what `declared` is asked for. Raises MethodError.

    `source` is the text of a user's method; a bundled one has none."""

    def __init__(
        self, name: str, module: ModuleType, source: str | None = None, *, compiled: bool = True
    ) -> None:
        self.name, self.module, self.source, self.compiled = name, module, source, compiled
        for declared, field, problem in mistakes.in_records(module):
            raise self.error(declared, problem, field)
        self.records: dict[type, Any] = {base: self._subclass(base) for base in _BASES}
        self.config, self.state, self.beacon = map(dtype_of, self.records.values())
        self.kernels = {name: vars(module)[name] for name in HOOKS if name in vars(module)}
        self.parameters: dict[str, Any] = {  # the defaults
            name: getattr(self.records[Config], name, 0) for name in self._own_fields(Config)
        }
        self.counters = tuple(counters_of(self.records[State]))
        self.revision: int = self.declared("REVISION", 1)
        self._table: Table | None = None
        self._check_kernels()
        self.words(2)

    def __repr__(self) -> str:
        return f"Method({self.name!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        from onboard.methods import find_method

        if self.source is None:
            return find_method, (self.name,)
        return method_from_source, (self.source, self.module.__file__, self.compiled)

    def declared(self, name: str, default: Any = None) -> Any:
        return getattr(self.module, name, default)

    @cached_property
    def key(self) -> int:
        """Names it in a `Config`, so that a drone refuses a method that its image lacks."""
        described = self.name, self.revision, list(self.parameters), self.counters, self.words(2)
        return zlib.crc32((self.source or str(described)).encode())

    @property
    def sha256(self) -> str | None:
        """Of a user's source, as UTF-8."""
        return None if self.source is None else hashlib.sha256(self.source.encode()).hexdigest()

    @property
    def hooks(self) -> Hooks:
        """The step's first argument."""
        return (self._table or self.compile()).address

    def compile(self) -> Table:
        """Or loads it. The first use of `hooks` does so too, if the wait can be afforded then."""
        with _LINKING:
            self._table = self._table or self._link()
        return self._table

    def check(self) -> None:
        """Call after stepping: raises what an uncompiled kernel did."""
        if self._table is not None:
            self._table.check()

    def words(self, dimension: int) -> list[Word]:
        """In the order sent: all that always go, then those that go if the beacon is valid."""
        declared, words = self.records[Beacon], []
        fields: Any = own_dtype(declared).fields
        for name in self._own_fields(Beacon):
            kind, offset = fields[name][:2]
            places = np.arange(MAX_DIM**kind.ndim).reshape(kind.shape) + offset // 4
            used = np.ravel(places[(slice(dimension),) * kind.ndim]).tolist()
            words += [Word(name, place, *getattr(declared, name)) for place in used]
        if len(words) > (room := FRAME_WORDS - 2 * dimension):
            problem = f"the beacon has {len(words)} numbers in {dimension}-D, and a frame has room"
            raise self.error(declared, f"{problem} for {room}; send fewer")
        return sorted(words, key=lambda word: word.if_valid)

    def counts(self, states: NDArray[Any]) -> dict[str, int]:
        """The step's counters and its own, summed over `State` records."""
        typed = states.view(self.state)
        shared = {name: typed["counters"][name] for name in fields_of(records.Counters)}
        own = {name: typed[name] for name in self.counters}
        return {name: int(values.sum()) for name, values in (shared | own).items()}

    def displacements(self, configs: NDArray[Any], states: NDArray[Any]) -> NDArray[Any]:
        """(N, 16, 3) m: what each agent takes its position minus each neighbour's to be."""
        typed = states.view(self.state)
        if own := self.declared("displacements"):
            return np.asarray(own(configs.view(self.config), typed))
        return np.asarray(typed["edges"]["displacement"])

    def error(self, place: Any, problem: str, field: str | None = None) -> MethodError:
        return MethodError(f"{self.place(place, field)}: {problem}")

    def place(self, place: Any, field: str | None = None) -> str:
        """`file:line` of a kernel, or of a class or one of its fields."""
        if not isinstance(place, type):
            code = getattr(place, "py_func", place).__code__
            return f"{code.co_filename}:{code.co_firstlineno}"
        file = self.module.__file__ if place in _BASES else inspect.getfile(place)
        nodes: list[Any] = ast.parse("".join(linecache.getlines(str(file)))).body
        nodes = [n for n in nodes if isinstance(n, ast.ClassDef) and n.name == place.__name__]
        members = (member for node in nodes for member in node.body)
        nodes += [member for member in members if re.match(rf"{field}\b", ast.unparse(member))]
        return f"{file}:{nodes[-1].lineno if nodes else 1}"

    def _link(self) -> Table:
        table = Table if self.compiled else UncompiledTable
        return table(self.kernels, self.records)

    def _own_fields(self, base: type) -> Mapping[str, Any]:
        return {} if self.records[base] is base else fields_of(self.records[base])

    def _subclass(self, base: type) -> Any:
        classes = (value for value in vars(self.module).values() if isinstance(value, type))
        found = [each for each in dict.fromkeys(classes) if issubclass(each, base) and each != base]
        if not found:
            return base
        declared: Any = found[-1]
        if len(found) > 1 or base_of(declared) is not base:
            raise self.error(declared, f"a method has one subclass of {base.__name__}; merge them")
        size, room = own_dtype(declared).itemsize, dtype_of(base)["own"].itemsize
        if size > room:
            problem = f"{declared.__name__} takes {size:,} bytes, and a method has {room:,} for it"
            raise self.error(declared, f"{problem}; keep less")
        return declared

    def _check_kernels(self) -> None:
        for function, problem in mistakes.in_functions(self.module):
            raise self.error(function, problem)
        if "steer" not in self.kernels:
            fix = "add `@kernel def steer(config, state)`, which writes state.wanted"
            raise MethodError(f"{self.module.__file__}:1: a method must steer; {fix}")
        for name, function in self.kernels.items():
            if not inspect.isfunction(plain := getattr(function, "py_func", function)):
                raise MethodError(f"{self.module.__file__}:1: {name} must be a kernel; rename it")
            if plain is function:
                raise self.error(function, f"{name} must be a kernel; put @kernel above it")
            wanted = HOOKS[name].parameters
            hints = inspect.get_annotations(plain, eval_str=True)
            given = [hints.get(parameter) for parameter in inspect.signature(plain).parameters]
            pairs = zip(given, wanted.values(), strict=False)
            if len(given) != len(wanted) or any(
                g not in (w, self.records.get(w, w)) for g, w in pairs
            ):
                listed = (f"{p}: {self.records.get(k, k).__name__}" for p, k in wanted.items())
                fix = f"write it as def {name}({', '.join(listed)}) -> None"
                raise self.error(function, f"{name} has other parameters or types; {fix}")


@cache
def method_from_source(source: str, file: str, compiled: bool = True) -> Method:
    """Runs a user's method, which is code: call it only for a file that the user has named.
    `file` gives it its name and stands in messages; it need not exist. Raises MethodError for a
    method outside the subset, unless it is to stay uncompiled, and whatever the source raises."""
    from onboard.firmware.generator import check_method

    digest = hashlib.sha256(f"{file}{source}{compiled}".encode()).hexdigest()[:16]
    module = sys.modules[f"garkf_method_{digest}"] = ModuleType(f"garkf_method_{digest}")
    module.__file__ = file
    vars(module)["__source__"] = source
    linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    exec(compile(source, file, "exec", dont_inherit=True), vars(module))
    method = Method(Path(file).stem, module, source, compiled=compiled)
    for line, problem in mistakes.in_writes(source, method.records[State].__name__):
        raise MethodError(f"{file}:{line}: {problem}")
    if compiled:
        check_method(method)
    _adopt_kernels(module)
    return method


def _adopt_kernels(module: ModuleType) -> None:
    """On loading from its cache, Numba imports the module of every kernel that was called. That of
    a user's file is gone with the next edit, so its kernels pass for this module's."""
    for value in vars(module).values():
        if (function := getattr(value, "py_func", None)) and function.__module__ == module.__name__:
            function.__qualname__ = f"{module.__name__}_{function.__name__}"
            function.__module__ = __name__
