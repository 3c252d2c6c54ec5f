"""Whole modules to header files."""

import ast
import sys
from collections.abc import Collection, Sequence
from graphlib import TopologicalSorter
from importlib import import_module
from types import ModuleType

from onboard import kit, linking, seam, subset
from onboard.firmware.generator.declarations import declare_class, declare_constant
from onboard.firmware.generator.dispatch import check_writes, declare_dispatchers, describe_methods
from onboard.firmware.generator.functions import FAST, HOT, SMALL, Effort, Function
from onboard.firmware.generator.source import Source, comment, header, indented
from onboard.firmware.generator.symbols import ROOM, Structs, Symbols
from onboard.method import Method

_METHODS = "onboard.methods."
_HOST_ONLY = (subset.__name__, linking.__name__, "onboard.settings")


def imported_by(*roots: ModuleType, package: str = "onboard.") -> list[ModuleType]:
    """These modules and all in `package` that they are built on, each after its own imports."""
    imports: dict[str, list[str]] = {}
    waiting = [root.__name__ for root in roots]
    while waiting:
        name = waiting.pop()
        statements = Source(import_module(name)).tree.body
        origins = (node.module or "" for node in statements if isinstance(node, ast.ImportFrom))
        imports[name] = [o for o in origins if o.startswith(package) and o not in _HOST_ONLY]
        if name == seam.__name__:  # it calls the methods, which call what the kit has
            imports[name].append(kit.__name__)
        waiting += [origin for origin in imports[name] if origin not in imports]
    return [sys.modules[name] for name in TopologicalSorter(imports).static_order()]


def check_method(method: Method) -> None:
    """Raises SubsetError unless it has a translation."""
    translate([subset, *imported_by(seam)], methods=[method])


def translate(
    modules: Sequence[ModuleType],
    hot: Collection[str] = (),
    methods: Sequence[Method] = (),
    *,
    fast: bool = False,
) -> dict[str, str]:
    """A header for each module, by file name. A module must come after those that it imports, and
    `methods` go before `onboard.seam`. `hot` names the kernels that are worth more flash to make
    faster; all of a user's are, and with `fast` all of them.

    `structs.h` has all records. `kernels.h` includes every header, and fails to compile unless each
    struct is laid out as its NumPy type is. Raises SubsetError."""
    translation = _Translation(dict.fromkeys(hot, HOT), fast)
    for module in modules:
        if module is seam:
            translation.add_seam(methods)
        elif module is not kit:
            translation.add(module, translation.shared)
    return translation.finish()


class _Translation:
    def __init__(self, efforts: dict[str, Effort], fast: bool) -> None:
        self.shared, self._efforts, self._fast = Symbols(), efforts, fast
        self._files: dict[str, str] = {}
        self._headers: dict[str, str] = {}  # by module
        self._scopes: dict[str, Symbols] = {}  # likewise
        self._before_structs: list[str] = []

    def add(self, module: ModuleType, symbols: Symbols) -> None:
        source, includes, body = Source(module), [], []
        is_users = "__source__" in vars(module)
        has_kernels = False
        for node in source.tree.body:
            match node:
                case ast.ImportFrom(str(origin), names):
                    includes += self._includes(origin, names)
                    for alias in names if origin.startswith(_METHODS) else ():
                        symbols.borrow(self._scopes[origin], alias.name)
                case ast.Assign([ast.Name()]):
                    body += declare_constant(source, symbols, node)
                case ast.AnnAssign(ast.Name() as target, _, ast.expr() as value):
                    plain = ast.copy_location(ast.Assign([target], value), node)
                    body += declare_constant(source, symbols, plain)
                case ast.ClassDef():
                    body += declare_class(source, symbols, node)
                case ast.FunctionDef(decorator_list=[ast.Name("kernel")]):
                    has_kernels = True
                    effort = HOT if is_users else self._efforts.get(node.name, SMALL)
                    body += Function(
                        source, symbols, node, FAST if self._fast else effort
                    ).translate()
        self._scopes[module.__name__] = symbols
        if not body:
            return
        path = module.__name__.removeprefix(_METHODS) if symbols.prefix else _short(module)
        name = symbols.prefix.rstrip("_") if is_users else path.replace(".", "_")
        if not (has_kernels or symbols.prefix or includes):
            self._before_structs.append(f'#include "{name}.h"')
            symbols.structs.capacities |= {constant.c for constant in symbols.constants.values()}
            includes = ['#include "../prelude.h"']
        else:
            includes = ['#include "structs.h"', *dict.fromkeys(includes)]
        origin = source.path.name if is_users else module.__name__.replace(".", "/")
        lines = [*comment(ast.get_docstring(source.tree)), "", *includes, "", *body]
        self._files[f"{name}.h"] = header(name, origin, lines)
        self._headers[module.__name__] = f'#include "{name}.h"'

    def add_seam(self, methods: Sequence[Method]) -> None:
        for place, method in enumerate(methods):
            for module in imported_by(method.module, package=_METHODS):
                if module.__name__ not in self._scopes:
                    bundled = module.__name__.removeprefix(_METHODS).partition(".")[0]
                    is_users = "__source__" in vars(module)
                    self.add(
                        module, self.shared.within(f"user{place}_" if is_users else f"{bundled}_")
                    )
            check_writes(method, self._scopes[method.module.__name__])
        scopes = {method: self._scopes[method.module.__name__] for method in methods}
        includes = [self._headers[method.module.__name__] for method in methods]
        lines = declare_dispatchers(Source(seam), self.shared, scopes)
        self._files["seam.h"] = header(
            "seam", "onboard/seam", ["#include <string.h>", "", *includes, *lines]
        )
        self._headers[seam.__name__] = '#include "seam.h"'
        self._files["methods.h"] = header("methods", "the methods", describe_methods(methods))

    def finish(self) -> dict[str, str]:
        structs = self.shared.structs
        lines = list(self._headers.values())
        lines += [
            "",
            "// Each struct has the layout of its NumPy type, or an array's size is negative.",
        ]
        for struct, checks in structs.layouts.items():
            terms = [f"{check} &&" for check in checks[:-1]] + [f"{checks[-1]} ? 1 : -1];"]
            lines += [f"typedef char {struct}Layout[", *indented(terms)]
        opening = ['#include "../prelude.h"', *self._before_structs]
        return self._files | {
            "structs.h": header("structs", "the records", [*opening, *_struct_lines(structs)]),
            "kernels.h": header("kernels", "the records", ['#include "structs.h"', *lines]),
        }

    def _includes(self, origin: str, names: list[ast.alias]) -> list[str]:
        """The kit has no header, so those of what is taken from it."""
        origins = [origin]
        if origin == kit.__name__:
            taken = kit.__all__ if names[0].name == "*" else [alias.name for alias in names]
            homes = (node for node in Source(kit).tree.body if isinstance(node, ast.ImportFrom))
            origins = [str(n.module) for n in homes if any(a.name in taken for a in n.names)]
        found = (self._headers[each] for each in origins if each in self._headers)
        return [include for include in found if include not in self._before_structs]


def _short(module: ModuleType) -> str:
    return module.__name__.rpartition(".")[2]


def _struct_lines(structs: Structs) -> list[str]:
    lines = list(structs.plain)
    for c_type, text in structs.extended.items():
        for line in text:
            lines += structs.rooms[c_type] if line.strip() == ROOM else [line]
    return lines
