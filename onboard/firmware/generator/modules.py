"""Whole modules to header files."""

import ast
from collections.abc import Collection, Sequence
from types import ModuleType

from onboard.firmware.generator.declarations import declare_class, declare_constant
from onboard.firmware.generator.functions import Function
from onboard.firmware.generator.source import Source, comment, header, indented
from onboard.firmware.generator.symbols import Symbols


def translate(modules: Sequence[ModuleType], hot: Collection[str] = ()) -> dict[str, str]:
    """A header for each module, by file name. A module must come after those that it imports.
    `hot` names the kernels that are worth more flash to make faster.

    `kernels.h` includes them all, and fails to compile unless each struct is laid out as its NumPy
    type is. Raises SubsetError."""
    symbols = Symbols()
    files: dict[str, str] = {}
    for module in modules:
        name = _short(module.__name__)
        lines = _module(Source(module), symbols, list(files), hot)
        files[f"{name}.h"] = header(name, f"{module.__name__.replace('.', '/')}.py", lines)

    lines = [f'#include "{name}"' for name in files]
    lines += [
        "",
        "// Each struct has the layout of its NumPy type, or an array's size is negative.",
    ]
    for struct, checks in symbols.layouts.items():
        terms = [f"{check} &&" for check in checks[:-1]] + [f"{checks[-1]} ? 1 : -1];"]
        lines += [f"typedef char {struct}Layout[", *indented(terms)]
    return files | {"kernels.h": header("kernels", "the records", lines)}


def _short(module_name: str) -> str:
    return module_name.rpartition(".")[2]


def _module(
    source: Source, symbols: Symbols, earlier: list[str], hot: Collection[str]
) -> list[str]:
    includes, body = ['#include "../prelude.h"'], []
    for node in source.tree.body:
        match node:
            case ast.ImportFrom(str(origin)) if f"{_short(origin)}.h" in earlier:
                includes.append(f'#include "{_short(origin)}.h"')
            case ast.Assign():
                body += declare_constant(source, symbols, node)
            case ast.ClassDef():
                body += declare_class(source, symbols, node)
            case ast.FunctionDef(decorator_list=[ast.Name("kernel")]):
                body += Function(source, symbols, node, node.name in hot).translate()
    return [*comment(ast.get_docstring(source.tree)), "", *includes, "", *body]
