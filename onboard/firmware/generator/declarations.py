"""Constants, enums and records."""

import ast
from enum import IntEnum
from typing import Any

import numpy as np

from onboard.firmware.generator.source import Source, comment, indented, snake_case
from onboard.firmware.generator.symbols import (
    F32,
    INT,
    ROOM,
    U32,
    Array,
    Constant,
    Struct,
    Symbols,
    Type,
)
from onboard.subset import Record, base_of, counters_of, own_dtype

LARGEST_INT = 2**31 - 1
ROOM_FIELD = "own"  # where a method's subclass has its fields
_RESERVED = """
    auto bool case char const default do double enum extern false float goto inline int long
    register restrict short signed sizeof static struct switch true typedef union unsigned void
    volatile fabsf sqrtf int32_t uint32_t INFINITY NAN NULL
"""


def check_name(source: Source, node: ast.stmt | ast.arg, name: str) -> None:
    if name in _RESERVED.split() or name.lower().startswith("garkf") or not name.isascii():
        raise source.error(node, f"{name} cannot be a name in C; choose another")


def float_literal(value: float) -> str:
    """The fewest digits that give the same float32."""
    return f"{float(str(np.float32(value)))!r}f"


def declare_constant(source: Source, symbols: Symbols, node: ast.Assign) -> list[str]:
    """Nothing for a value that is no scalar of the subset; a kernel that uses it is refused."""
    name = ast.unparse(node.targets[0])
    value = getattr(source.module, name, None)
    if symbols.prefix:
        symbols.constants.pop(name, None)  # a shared one that it hides
    if isinstance(value, np.float32) and np.isfinite(value):
        kind, text = F32, float_literal(float(value))
    elif isinstance(value, np.uint32) or (type(value) is int and LARGEST_INT < value < 2**32):
        kind, text = U32, f"0x{value:X}u" if source.is_hexadecimal(node) else f"{value}u"
    elif type(value) is int and abs(value) <= LARGEST_INT:
        kind, text = INT, str(value)
    else:
        return []
    symbols.constants[name] = Constant(kind, macro := symbols.claim(source, node, name, "macro"))
    text = f"({text})" if text.startswith("-") else text
    return [*source.above(node), f"#define {macro} {text}{source.beside(node)}"]


def declare_class(source: Source, symbols: Symbols, node: ast.ClassDef) -> list[str]:
    """An enum, a `Record`, or a class whose NumPy type stands beside it under its name in
    capitals. Any other class is left out, and its name keeps the meaning it had. A struct's
    text goes to `symbols.structs`."""
    declared = getattr(source.module, node.name)
    if issubclass(declared, IntEnum):
        return _enum(source, symbols, node, declared)
    dtype = getattr(source.module, snake_case(node.name).upper(), None)
    if issubclass(declared, Record) and declared is not Record:
        dtype = own_dtype(declared)
    if isinstance(dtype, np.dtype):
        _struct(source, symbols, node, dtype)
    return []


def _enum(source: Source, symbols: Symbols, node: ast.ClassDef, enum: type[IntEnum]) -> list[str]:
    members = []
    for member in node.body:
        if isinstance(member, ast.Assign):
            name = ast.unparse(member.targets[0])
            macro = symbols.claim(source, member, dotted := f"{node.name}.{name}", "macro")
            symbols.constants[dotted] = Constant(INT, macro)
            members.append(f"{macro} = {enum[name].value},{source.beside(member)}")
    return ["", *comment(ast.get_docstring(node)), "enum {", *indented(members), "};", ""]


def _struct(source: Source, symbols: Symbols, node: ast.ClassDef, dtype: Any) -> None:
    declared, structs = getattr(source.module, node.name), symbols.structs
    c_type = symbols.claim(source, node, node.name, "type")
    counters = counters_of(declared)
    fields: dict[str, Type] = dict.fromkeys(counters, U32)
    members, checks = [], []
    for member in (member for member in node.body if isinstance(member, ast.AnnAssign)):
        check_name(source, member, name := ast.unparse(member.target))
        if name in counters:
            continue
        fields[name], declaration = _field(source, symbols, member, dtype[name].shape)
        if name == ROOM_FIELD and not symbols.prefix:
            # A state's room is not needed whole, so that an image keeps to what its methods use.
            whole = "uint32_t own[1]" if node.name == "State" else declaration
            members += ["union {", f"    {whole.replace(name, 'all', 1)};", ROOM, f"}} {name};"]
        else:
            members += [*source.above(member), f"{declaration};{source.beside(member)}"]
        checks.append(f"offsetof({c_type}, {name}) == {dtype.fields[name][1]}")
    text = ["", *comment(ast.get_docstring(node)), "typedef struct {", *indented(members)]
    text += [f"}} {c_type};", ""]

    if ROOM in members:
        struct = Struct(node.name, c_type, fields, {ROOM_FIELD: f"{ROOM_FIELD}.all"})
        structs.extended[c_type], structs.rooms[c_type] = text, []
        structs.layouts[c_type] = checks
    else:
        struct = Struct(node.name, c_type, fields)
        if members:
            structs.plain += text
            structs.layouts[c_type] = [f"sizeof({c_type}) == {dtype.itemsize}", *checks]
    if issubclass(declared, Record) and (base := base_of(declared)):
        struct = _extend(source, symbols, node, struct, base.__name__, counters)
    symbols.types[node.name] = struct


def _extend(
    source: Source,
    symbols: Symbols,
    node: ast.ClassDef,
    own: Struct,
    base_name: str,
    counters: list[str],
) -> Struct:
    """A method's subclass, whose fields are those of a member of the shared struct's union."""
    base = symbols.types.get(base_name)
    if not isinstance(base, Struct) or base.base or ROOM_FIELD not in base.paths:
        raise source.error(node, f"{base_name} cannot be extended; subclass Record")
    member = f"{symbols.prefix}{snake_case(node.name)}"
    if own.fields.keys() - set(counters):
        symbols.structs.rooms[base.c].append(f"        {own.c} {member};")
    paths = {name: f"{ROOM_FIELD}.{member}.{name}" for name in own.fields}
    for place, name in enumerate(counters):
        macro = symbols.claim(source, node, name, "macro")
        symbols.structs.plain.append(f"#define {macro} {place}  // its place among the counters")
        paths[name] = f"own_counters[{macro}]"
    shared = {
        name: kind for name, kind in base.fields.items() if name not in (ROOM_FIELD, "own_counters")
    }
    return Struct(node.name, base.c, shared | own.fields, paths, base)


def _field(
    source: Source, symbols: Symbols, member: ast.AnnAssign, shape: tuple[int, ...]
) -> tuple[Type, str]:
    name = ast.unparse(member.target)
    match member.annotation:
        case ast.Subscript(ast.Name("Annotated"), ast.Tuple([_, element, ast.Tuple([length])])):
            capacity = ast.unparse(length)
        case ast.Subscript(ast.Name("PerNeighbour"), element):
            capacity = "MAX_NEIGHBOURS"
        case ast.Subscript(ast.Name("list"), element):
            # Only the NumPy type has the length; the module's MAX_ constant of that value names it.
            named = (key for key in vars(source.module) if key.startswith("MAX_"))
            matching = (key for key in named if getattr(source.module, key) == shape[0])
            capacity = next(matching, str(shape[0]))
        case plain:
            kind = symbols.annotated(source, plain)
            return kind, f"{kind.c} {name}"
    kind = symbols.annotated(source, element)
    constant = symbols.constants.get(capacity)
    capacity = (
        constant.c if constant and constant.c in symbols.structs.capacities else str(shape[0])
    )
    return Array(f"list[{kind.name}]", kind, shape[0]), f"{kind.c} {name}[{capacity}]"
