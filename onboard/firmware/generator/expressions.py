"""Expressions, with their types checked so that C and Numba compute the same bits."""

import ast
import difflib
from collections import ChainMap
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from onboard.firmware.generator.advice import BY_ELEMENT, UNCOMPILED, advice
from onboard.firmware.generator.declarations import LARGEST_INT, float_literal
from onboard.firmware.generator.source import Source
from onboard.firmware.generator.symbols import (
    BOOL,
    F32,
    INT,
    NONE,
    U32,
    WIDE,
    Array,
    Scalar,
    Struct,
    Symbols,
    Type,
)


class Binding(IntEnum):
    """How tightly C binds an expression. Operands of BITS are always bracketed."""

    CHOICE = auto()
    LOGIC = auto()
    BITS = auto()
    COMPARISON = auto()
    SUM = auto()
    PRODUCT = auto()
    UNARY = auto()
    ATOM = auto()


class Value(NamedTuple):
    text: str
    type: Type
    binding: Binding = Binding.ATOM
    natural: bool = False  # an int known not to be negative, so it may stand beside a u32
    pointer: bool = False  # to a struct

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"

    @property
    def reference(self) -> str:
        """As it is passed or given another name: a record by its address."""
        return f"&{self.text}" if isinstance(self.type, Struct) and not self.pointer else self.text


# Python rounds a negative quotient down and C towards zero, so // and % are for u32 alone.
OPERATORS: dict[type[ast.operator], tuple[str, Binding, tuple[Scalar, ...]]] = {
    ast.Add: ("+", Binding.SUM, (F32, INT, U32)),
    ast.Sub: ("-", Binding.SUM, (F32, INT, U32)),
    ast.Mult: ("*", Binding.PRODUCT, (F32, INT, U32)),
    ast.Div: ("/", Binding.PRODUCT, (F32,)),
    ast.FloorDiv: ("/", Binding.PRODUCT, (U32,)),
    ast.Mod: ("%", Binding.PRODUCT, (U32,)),
    ast.LShift: ("<<", Binding.BITS, (INT, U32)),
    ast.RShift: (">>", Binding.BITS, (INT, U32)),
    ast.BitAnd: ("&", Binding.BITS, (INT, U32)),
    ast.BitOr: ("|", Binding.BITS, (INT, U32)),
    ast.BitXor: ("^", Binding.BITS, (INT, U32)),
}
_COMPARISONS = {
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
}
_BUILTINS: dict[tuple[str, tuple[Type, ...]], str] = {
    ("sqrt", (F32,)): "sqrtf",
    ("abs", (F32,)): "fabsf",
    ("abs", (INT,)): "garkf_abs",
    ("min", (F32, F32)): "garkf_minf",
    ("max", (F32, F32)): "garkf_maxf",
    ("min", (INT, INT)): "garkf_min",
    ("max", (INT, INT)): "garkf_max",
}
LARGEST_FLOAT = float(np.finfo(np.float32).max)
_CASTS = {"f32": F32, "int": INT, "u32": U32}


class Expressions:
    """Translates within one function, whose visible names are in `scope`."""

    def __init__(self, source: Source, symbols: Symbols) -> None:
        self._source, self._symbols = source, symbols
        self.scope: ChainMap[str, Type] = ChainMap()

    def expect(self, node: ast.expr, wanted: Type) -> Value:
        value = self.value(node)
        extends = isinstance(value.type, Struct) and value.type.base == wanted
        if value.type != wanted and not (extends or (wanted == U32 and value.natural)):
            problem = f"`{ast.unparse(node)}` is {value.type.name}, where {wanted.name} is needed"
            raise self._source.error(node, f"{problem}; {_conversion(value.type, wanted)}")
        return value

    def value(self, node: ast.expr) -> Value:
        match node:
            case ast.Constant(bool(truth)):
                return Value(str(truth).lower(), BOOL)
            case ast.Constant(int(number)) if number <= LARGEST_INT:
                return Value(str(number), INT, natural=True)
            case ast.Constant(float(number)):
                raise self._source.error(node, f"{number} is a double; write f32({number})")
            case ast.Name(name) if name in self.scope:
                return Value(name, self.scope[name], pointer=True)
            case ast.Name() | ast.Attribute() if ast.unparse(node) in self._symbols.constants:
                return self._constant(ast.unparse(node))
            case ast.Name(name):
                problem = f"{name} is no constant of the subset, and not assigned in this block"
                fix = "check the spelling, or give it a value before the `if` or `for` that sets it"
                if isinstance(
                    value := getattr(self._source.module, name, None), float | np.float32
                ):
                    fix = f"write just {name} = f32({value!s})"
                raise self._source.error(node, f"{problem} or one around it; {fix}")
            case ast.Attribute():
                return self._field(node)
            case ast.Subscript():
                return self._element(node)
            case ast.BinOp(left, operator, right) if type(operator) in OPERATORS:
                return self.binary(node, self.value(left), operator, self.value(right))
            case ast.UnaryOp(ast.Not(), operand):
                negated = self.expect(operand, BOOL).within(Binding.ATOM)
                return Value(f"!{negated}", BOOL, Binding.UNARY)
            case ast.UnaryOp(ast.USub(), operand) if (it := self.value(operand)).type in (F32, INT):
                return Value(f"-{it.within(Binding.ATOM)}", it.type, Binding.UNARY)
            case ast.BoolOp(operator, operands):
                terms = (self.expect(term, BOOL).within(Binding.COMPARISON) for term in operands)
                joint = " && " if isinstance(operator, ast.And) else " || "
                return Value(joint.join(terms), BOOL, Binding.LOGIC)
            case ast.Compare(left, [operator], [right]) if type(operator) in _COMPARISONS:
                pair = self.value(left), self.value(right)
                self._common(node, *pair)
                text = f" {_COMPARISONS[type(operator)]} ".join(v.within(Binding.SUM) for v in pair)
                return Value(text, BOOL, Binding.COMPARISON)
            case ast.IfExp(test, body, orelse):
                parts = self.expect(test, BOOL), self.value(body), self.value(orelse)
                text = "{} ? {} : {}".format(*(part.within(Binding.LOGIC) for part in parts))
                return Value(text, self._common(node, *parts[1:]), Binding.CHOICE)
            case ast.Call(ast.Name(name), [argument], []) if name in _CASTS:
                return self._cast(_CASTS[name], argument)
            case ast.Call(ast.Name(name), _, []):
                return self._call(node, name)
        raise self._source.error(
            node, f"`{ast.unparse(node)}` is outside the subset; {advice(node)}"
        )

    def binary(
        self, node: ast.expr | ast.stmt, left: Value, operator: ast.operator, right: Value
    ) -> Value:
        kind = self._common(node, left, right)
        symbol, binding, kinds = OPERATORS.get(type(operator), ("", Binding.ATOM, ()))
        if kind not in kinds:
            raise self._source.error(
                node, f"`{ast.unparse(node)}`: no such operator on {kind.name}; {advice(operator)}"
            )
        if binding == Binding.BITS:
            text = f"{left.within(Binding.UNARY)} {symbol} {right.within(Binding.UNARY)}"
        else:  # rounding depends on the order, so brackets on the right stay
            text = f"{left.within(binding)} {symbol} {right.within(binding + 1)}"
        may_overflow = kind == U32 and symbol in ("+", "-", "*", "<<")
        return Value(text, WIDE if may_overflow else kind, binding)

    def _common(self, node: ast.expr | ast.stmt, left: Value, right: Value) -> Type:
        for first, second in ((left, right), (right, left)):
            same = first.type == second.type or (first.type == U32 and second.natural)
            if same and first.type in (F32, INT, U32, BOOL):
                return first.type
        problem = f"`{ast.unparse(node)}` mixes {left.type.name} with {right.type.name}"
        are_scalars = isinstance(left.type, Scalar) and isinstance(right.type, Scalar)
        fix = "convert with f32(), int() or u32()" if are_scalars else BY_ELEMENT
        raise self._source.error(node, f"{problem}; {fix}")

    def _constant(self, name: str) -> Value:
        constant = self._symbols.constants[name]
        natural = constant.type == INT and getattr(self._source.module, name, 0) >= 0
        return Value(constant.c, constant.type, natural=natural)

    def _field(self, node: ast.Attribute) -> Value:
        owner = self.value(node.value)
        if not isinstance(owner.type, Struct) or node.attr not in owner.type.fields:
            fields = owner.type.fields if isinstance(owner.type, Struct) else ()
            fix = "declare it in your subclass, and give the parameter that class as its type"
            if close := difflib.get_close_matches(node.attr, fields, n=1, cutoff=0.8):
                fix = f"did you mean {close[0]}?"
            elif not fields:
                fix = BY_ELEMENT
            raise self._source.error(node, f"{owner.type.name} has no field {node.attr}; {fix}")
        path = owner.type.paths.get(node.attr, node.attr)
        text = f"{owner.text}{'->' if owner.pointer else '.'}{path}"
        if path == "dimension" and owner.type.c in (
            "GarkfConfig",
            "GarkfScales",
        ):  # which a build may fix
            text = f"GARKF_DIMENSION_OF({text})"
        return Value(text, owner.type.fields[node.attr])

    def _element(self, node: ast.Subscript) -> Value:
        text, kind, *_ = self.value(node.value)
        for index in node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]:
            if not isinstance(kind, Array):
                raise self._source.error(node, f"{kind.name} cannot be indexed; drop the index")
            place = self.expect(index, INT).text
            if place.startswith("-") or (place.isdigit() and int(place) >= (kind.length or 2**31)):
                raise self._source.error(
                    node, f"index {place} is outside {kind.name}; count from 0, within its length"
                )
            text, kind = f"{text}[{place}]", kind.element
        return Value(text, kind)

    def _cast(self, kind: Scalar, argument: ast.expr) -> Value:
        match argument:
            case ast.Constant(float(size)) | ast.UnaryOp(_, ast.Constant(float(size))) if (
                size > LARGEST_FLOAT
            ):
                raise self._source.error(argument, f"{size} does not fit an f32; use 1e30 at most")
            case ast.Constant(int() | float() as number) if kind == F32:
                return Value(float_literal(number), F32)
            case ast.UnaryOp(ast.USub(), ast.Constant(int() | float() as number)) if kind == F32:
                return Value(float_literal(-number), F32, Binding.UNARY)
            case ast.Constant(int(number)) if kind == U32 and number < 2**32:
                hexadecimal = self._source.is_hexadecimal(argument)
                return Value(f"0x{number:X}u" if hexadecimal else f"{number}u", U32)
        value = self.value(argument)
        if value.type == kind or (value.type, kind) == (WIDE, U32):
            return Value(value.text, kind, value.binding)
        if value.type not in (F32, INT, U32, BOOL):
            raise self._source.error(
                argument, f"{value.type.name} cannot become {kind.name}; {BY_ELEMENT}"
            )
        return Value(f"({kind.c}){value.within(Binding.ATOM)}", kind, Binding.UNARY)

    def _call(self, node: ast.Call, name: str) -> Value:
        if name in ("print", "breakpoint"):
            raise self._source.error(node, f"compiled code has no {name}; {UNCOMPILED}")
        if signature := self._symbols.functions.get(name):
            if len(node.args) != len(signature.parameters):
                wanted = (
                    f"{len(signature.parameters)} arguments; pass {', '.join(signature.parameters)}"
                )
                raise self._source.error(node, f"{name} takes {wanted}")
            pairs = zip(node.args, signature.parameters.values(), strict=True)
            arguments = ", ".join(self.expect(*pair).reference for pair in pairs)
            return Value(f"{signature.c}({arguments})", signature.result)
        values = [self.value(argument) for argument in node.args]
        kinds = tuple(value.type for value in values)
        if (name, kinds) not in _BUILTINS:
            call = f"{name}({', '.join(kind.name for kind in kinds)})"
            fix = "put @kernel above your own function. Built in are sqrt, abs, min and max"
            raise self._source.error(
                node, f"{call} is neither built in nor a kernel defined above; {fix}"
            )
        return Value(f"{_BUILTINS[name, kinds]}({', '.join(v.text for v in values)})", kinds[0])


def _conversion(given: Type, wanted: Type) -> str:
    if wanted == NONE:
        return "return nothing, and write the result into the state"
    if wanted == BOOL:
        return "compare it with something"
    if wanted in _CASTS.values() and isinstance(given, Scalar):
        return f"convert it with {wanted.name}()"
    return BY_ELEMENT if isinstance(given, Array) else f"give it a {wanted.name}"
