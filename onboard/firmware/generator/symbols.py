"""The subset's types, and the names that one translation has declared so far."""

import ast
from dataclasses import dataclass, field

from onboard.firmware.generator.source import Source, snake_case
from onboard.subset import MAX_DIM


@dataclass(frozen=True)
class Scalar:
    name: str
    c: str


@dataclass(frozen=True)
class Struct:
    name: str
    c: str
    fields: dict[str, "Type"] = field(compare=False)
    paths: dict[str, str] = field(default_factory=dict, compare=False)  # where C's differs
    base: "Struct | None" = None  # in C, a method's subclass is the shared struct itself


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
HOOKS = Scalar("Hooks", "GarkfHooks")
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
    c: str


@dataclass(frozen=True)
class Constant:
    type: Scalar
    c: str


@dataclass
class Structs:
    """The text of every struct. Those that methods extend come last, since each holds a union of
    what the image's methods add to it."""

    plain: list[str] = field(default_factory=list)
    extended: dict[str, list[str]] = field(default_factory=dict)  # with ROOM for the members
    rooms: dict[str, list[str]] = field(default_factory=dict)  # those members
    layouts: dict[str, list[str]] = field(default_factory=dict)  # what must hold of each struct
    capacities: set[str] = field(default_factory=set)  # macros that are defined before them all


ROOM = "<room>"
TYPES_HINT = "use f32, int, u32, bool, Vector, Matrix or a Record defined above"


@dataclass
class Symbols:
    """The shared modules have one namespace, as C has. Each module of a method sees that one and
    what it imports, and its own names take the method's prefix in C."""

    prefix: str = ""
    types: dict[str, Type] = field(
        default_factory=lambda: {
            kind.name: kind for kind in (F32, INT, U32, BOOL, NONE, HOOKS, VECTOR, MATRIX, WORDS)
        }
    )
    constants: dict[str, Constant] = field(default_factory=dict)  # an enum's as `Law.STATIC`
    functions: dict[str, Signature] = field(default_factory=dict)
    structs: Structs = field(default_factory=Structs)
    _taken: set[str] = field(default_factory=set)  # in C

    def within(self, prefix: str) -> "Symbols":
        """For one module of a method."""
        copies = dict(self.types), dict(self.constants), dict(self.functions)
        return Symbols(prefix, *copies, self.structs, self._taken)

    def borrow(self, other: "Symbols", name: str) -> None:
        if name in other.types:
            self.types[name] = other.types[name]
        if name in other.functions:
            self.functions[name] = other.functions[name]
        self.constants |= {k: v for k, v in other.constants.items() if k.split(".")[0] == name}

    def claim(self, source: Source, node: ast.stmt, name: str, spelling: str) -> str:
        """Its name in C, as a `function`, `macro` or `type`."""
        words = f"garkf_{self.prefix}{snake_case(name).replace('.', '_')}"
        spelt = {"function": words, "macro": words.upper(), "type": words.title().replace("_", "")}
        if not name.isascii():
            raise source.error(node, f"{name} cannot be a name in C; spell it in ASCII")
        if spelt[spelling] in self._taken:
            raise source.error(node, f"{name} is defined twice; rename one")
        self._taken.add(spelt[spelling])
        return spelt[spelling]

    def annotated(self, source: Source, annotation: ast.expr) -> Type:
        if (name := ast.unparse(annotation)) not in self.types:
            raise source.error(annotation, f"{name} is not a type of the subset; {TYPES_HINT}")
        return self.types[name]
