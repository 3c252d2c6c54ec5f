"""Constants, enums and records."""

import ast
from enum import IntEnum
from typing import Any

import numpy as np

from onboard.firmware.generator.source import Source, comment, indented, snake_case
from onboard.firmware.generator.symbols import F32, INT, U32, Array, Struct, Symbols, Type
from onboard.subset import Record, dtype_of

LARGEST_INT = 2**31 - 1


def macro_name(name: str) -> str:
    """`Law.STATIC` is GARKF_LAW_STATIC."""
    return f"GARKF_{snake_case(name).replace('.', '_').upper()}"


def float_literal(value: float) -> str:
    """The fewest digits that give the same float32."""
    return f"{float(str(np.float32(value)))!r}f"


def declare_constant(source: Source, symbols: Symbols, node: ast.Assign) -> list[str]:
    """Nothing for a value that is no scalar of the subset; a kernel that uses it is refused."""
    name = ast.unparse(node.targets[0])
    value = getattr(source.module, name, None)
    if isinstance(value, np.float32):
        kind, text = F32, float_literal(float(value))
    elif isinstance(value, np.uint32) or (type(value) is int and LARGEST_INT < value < 2**32):
        kind, text = U32, f"0x{value:X}u" if source.is_hexadecimal(node) else f"{value}u"
    elif type(value) is int and abs(value) <= LARGEST_INT:
        kind, text = INT, str(value)
    else:
        return []
    if name in symbols.constants:
        raise source.error(node, f"another module defines {name} too")
    symbols.constants[name] = kind
    text = f"({text})" if text.startswith("-") else text
    return [*source.above(node), f"#define {macro_name(name)} {text}{source.beside(node)}"]


def declare_class(source: Source, symbols: Symbols, node: ast.ClassDef) -> list[str]:
    """An enum, a `Record`, or a class whose NumPy type stands beside it under its name in
    capitals. Any other class is left out, and its name keeps the meaning it had."""
    declared = getattr(source.module, node.name)
    if issubclass(declared, IntEnum):
        return _enum(source, symbols, node, declared)
    dtype = getattr(source.module, snake_case(node.name).upper(), None)
    if issubclass(declared, Record) and declared is not Record:
        dtype = dtype_of(declared)
    return _struct(source, symbols, node, dtype) if isinstance(dtype, np.dtype) else []


def _enum(source: Source, symbols: Symbols, node: ast.ClassDef, enum: type[IntEnum]) -> list[str]:
    members = []
    for member in node.body:
        if isinstance(member, ast.Assign):
            name = ast.unparse(member.targets[0])
            symbols.constants[dotted := f"{node.name}.{name}"] = INT
            members.append(f"{macro_name(dotted)} = {enum[name].value},{source.beside(member)}")
    return ["", *comment(ast.get_docstring(node)), "enum {", *indented(members), "};", ""]


def _struct(source: Source, symbols: Symbols, node: ast.ClassDef, dtype: Any) -> list[str]:
    if node.name in symbols.types:
        raise source.error(node, f"another module defines {node.name} too")
    struct = Struct(node.name, {})
    members, checks = [], []
    for member in node.body:
        if isinstance(member, ast.AnnAssign):
            name = ast.unparse(member.target)
            kind, declaration = _field(source, symbols, member, dtype[name].shape)
            struct.fields[name] = kind
            members += [*source.above(member), f"{declaration};{source.beside(member)}"]
            checks.append(f"offsetof({struct.c}, {name}) == {dtype.fields[name][1]}")
    symbols.types[node.name] = struct
    symbols.layouts[struct.c] = [f"sizeof({struct.c}) == {dtype.itemsize}", *checks]
    opening = [*comment(ast.get_docstring(node)), "typedef struct {"]
    return ["", *opening, *indented(members), f"}} {struct.c};", ""]


def _field(
    source: Source, symbols: Symbols, member: ast.AnnAssign, shape: tuple[int, ...]
) -> tuple[Type, str]:
    name = ast.unparse(member.target)
    match member.annotation:
        case ast.Subscript(ast.Name("Annotated"), ast.Tuple([_, element, ast.Tuple([length])])):
            capacity = ast.unparse(length)
        case ast.Subscript(ast.Name("list"), element):
            # Only the NumPy type has the length; the module's MAX_ constant of that value names it.
            named = (key for key in vars(source.module) if key.startswith("MAX_"))
            matching = (key for key in named if getattr(source.module, key) == shape[0])
            capacity = next(matching, str(shape[0]))
        case plain:
            kind = symbols.annotated(source, plain)
            return kind, f"{kind.c} {name}"
    kind = symbols.annotated(source, element)
    capacity = " ".join(macro_name(w) if w in symbols.constants else w for w in capacity.split())
    return Array(f"list[{kind.name}]", kind, shape[0]), f"{kind.c} {name}[{capacity}]"
