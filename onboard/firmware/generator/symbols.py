"""The subset's types, and the names that one translation has declared so far."""

import ast
from dataclasses import dataclass, field

from onboard.firmware.generator.source import Source
from onboard.subset import MAX_DIM


@dataclass(frozen=True)
class Scalar:
    name: str
    c: str


@dataclass(frozen=True)
class Struct:
    name: str
    fields: dict[str, "Type"] = field(compare=False)

    @property
    def c(self) -> str:
        return f"Garkf{self.name}"


@dataclass(frozen=True)
class Array:
    name: str = field(compare=False)
    element: "Type"
    length: int | None
    c: str = field(default="", compare=False)  # its typedef, if it has one


Type = Scalar | Struct | Array

F32 = Scalar("f32", "float")
INT = Scalar("int", "int32_t")
U32 = Scalar("u32", "uint32_t")
BOOL = Scalar("bool", "bool")
NONE = Scalar("None", "void")
# Numba widens a sum, product or shift of u32 to 64 bits, and C does not.
WIDE = Scalar("u32 arithmetic outside u32(...)", "uint32_t")
VECTOR = Array("Vector", F32, MAX_DIM, "GarkfVector")
MATRIX = Array("Matrix", VECTOR, MAX_DIM, "GarkfMatrix")
WORDS = Array("Words", INT, None, "GarkfWords")


@dataclass(frozen=True)
class Signature:
    parameters: dict[str, Type]
    written: frozenset[str]  # the parameters through which it writes
    result: Type


@dataclass
class Symbols:
    """C has one namespace, so a name means the same in every module."""

    types: dict[str, Type] = field(
        default_factory=lambda: {
            kind.name: kind for kind in (F32, INT, U32, BOOL, NONE, VECTOR, MATRIX, WORDS)
        }
    )
    constants: dict[str, Scalar] = field(default_factory=dict)  # an enum's as `Law.STATIC`
    functions: dict[str, Signature] = field(default_factory=dict)
    layouts: dict[str, list[str]] = field(default_factory=dict)  # what must hold of each struct

    def annotated(self, source: Source, annotation: ast.expr) -> Type:
        if (name := ast.unparse(annotation)) not in self.types:
            raise source.error(annotation, f"{name} is not a type of the subset")
        return self.types[name]
