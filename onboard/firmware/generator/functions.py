"""Kernels and their statements. A kernel may call only those above it, so none can recurse."""

import ast
import builtins
import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from onboard.firmware.generator.advice import BY_ELEMENT, advice
from onboard.firmware.generator.declarations import check_name
from onboard.firmware.generator.expressions import OPERATORS, Binding, Expressions
from onboard.firmware.generator.source import Source, comment, indented
from onboard.firmware.generator.symbols import (
    BOOL,
    INT,
    MATRIX,
    NONE,
    U32,
    WIDE,
    WORDS,
    Array,
    Scalar,
    Signature,
    Struct,
    Symbols,
    Type,
)


class Effort(NamedTuple):
    """A compiler seldom inlines or unrolls, and a loop of two or three passes costs more than its
    body. So both are asked for, up to these sizes in `_weight`."""

    inlined: int
    over_axes: int
    over_slots: int


SMALL = Effort(2, 12, -1)  # unrolls only a copy, which as a loop would become a call to memmove
HOT = Effort(40, 200, 12)
FAST = Effort(60, 200, 40)

AXIS_COUNTS = ("dim", "dimension(config)", "MAX_DIM")  # always 2 or 3
UNCHANGING = "GarkfConfig"  # no kernel writes one, so its fields may stay in registers
CAPACITIES = ("MAX_NEIGHBOURS", "MAX_TRACKS")


class Function:
    def __init__(
        self, source: Source, symbols: Symbols, node: ast.FunctionDef, effort: Effort
    ) -> None:
        self._effort = effort
        self._source, self._symbols, self._node = source, symbols, node
        self._expressions = Expressions(source, symbols)
        self._written = _written_through(node, symbols)
        if node.returns is None:
            raise source.error(
                node, f"{node.name} does not say what it returns; add -> f32 or -> None"
            )
        self._result = symbols.annotated(source, node.returns)

    def translate(self) -> list[str]:
        """Also declares it in the symbols."""
        node, parameters = self._node, self._parameters()
        name = self._symbols.claim(self._source, node, node.name, "function")
        if not isinstance(self._result, Scalar):
            raise self._source.error(
                node, "a kernel returns a scalar or None; write into a parameter"
            )
        self._check_names_exist(parameters)
        if self._result != NONE and not _always_returns(node.body):
            raise self._source.error(node, f"{node.name} may end without a value; add a `return`")
        self._expressions.scope.update(parameters)
        docstring = ast.get_docstring(node)
        body = self._block(node.body[1:] if docstring else node.body)
        names = {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}
        body[:0] = indented([f"(void){unused};" for unused in parameters if unused not in names])
        written = frozenset(self._written & parameters.keys())
        self._symbols.functions[node.name] = Signature(parameters, written, self._result, name)

        listed = ", ".join(self._parameter(*item) for item in parameters.items()) or "void"
        inlined = _weight(node) <= self._effort.inlined
        storage = "GARKF_INLINE" if inlined else "static inline"
        opening = f"{storage} {self._result.c} {name}({listed}) {{"
        return ["", *comment(docstring), opening, *body, "}", ""]

    def _check_names_exist(self, parameters: Collection[str]) -> None:
        """C would find a shared name that the module has not imported, and Python would not."""
        names = [each for each in ast.walk(self._node) if isinstance(each, ast.Name)]
        known = {*parameters, *vars(self._source.module), *vars(builtins)}
        known |= {name.id for name in names if isinstance(name.ctx, ast.Store)}
        for name in (name for name in names if name.id not in known):
            fix = "import it from onboard.kit, or check its spelling"
            raise self._source.error(name, f"{name.id} is not defined; {fix}")

    def _parameters(self) -> dict[str, Type]:
        given, parameters = self._node.args, {}
        if given.defaults or given.vararg or given.kwarg or given.kwonlyargs or given.posonlyargs:
            raise self._source.error(
                self._node, "a kernel has plain parameters only; drop defaults and *"
            )
        for parameter in given.args:
            if parameter.annotation is None:
                raise self._source.error(
                    parameter, f"{parameter.arg} has no type; add one, such as f32"
                )
            check_name(self._source, parameter, parameter.arg)
            parameters[parameter.arg] = self._symbols.annotated(self._source, parameter.annotation)
        return parameters

    def _parameter(self, name: str, kind: Type) -> str:
        if isinstance(kind, Array) and kind != WORDS:
            return f"{'' if name in self._written else 'const '}{kind.c} {name}"
        if kind.c == UNCHANGING and name not in self._written:
            return f"const {kind.c} *restrict {name}"
        return self._variable(name, kind)

    def _variable(self, name: str, kind: Type) -> str:
        """As in Python, a name for a record or an array refers to it."""
        if isinstance(kind, Scalar):
            return f"{kind.c} {name}"
        const = "" if name in self._written else "const "
        if kind == MATRIX:
            return f"{const}float (*{name})[GARKF_MAX_DIM]"
        pointee = kind if isinstance(kind, Struct) or kind == WORDS else kind.element
        return f"{const}{pointee.c} *{name}"

    def _block(self, statements: list[ast.stmt], **declared: Type) -> list[str]:
        outer = self._expressions.scope
        self._expressions.scope = outer.new_child(declared)
        lines = []
        for statement in statements:
            lines += self._source.above(statement) + self._statement(statement)
        self._expressions.scope = outer
        return indented(lines)

    def _statement(self, node: ast.stmt) -> list[str]:
        expressions = self._expressions
        match node:
            case ast.If():
                return self._branch(node)
            case ast.For(ast.Name(name), ast.Call(ast.Name("range"), [_] | [_, _] as span), _, []):
                return self._loop(node, name, span)
            case ast.Assign([ast.Name(name)], value) if name not in expressions.scope:
                text = self._declare(node, name, value, expressions.value(value).type)
            case ast.AnnAssign(ast.Name(name), annotation, ast.expr() as value) if (
                name not in expressions.scope
            ):
                kind = self._symbols.annotated(self._source, annotation)
                text = self._declare(node, name, value, kind)
            case ast.Assign([target], value):
                text = self._assign(target, value)
            case ast.AugAssign(target, operator, value):
                left, right = expressions.value(target), expressions.value(value)
                kind = expressions.binary(node, left, operator, right).type
                # Storing to a u32 field narrows the result; a local would stay wide.
                if kind != left.type and (left.type != U32 or isinstance(target, ast.Name)):
                    raise self._source.error(
                        node, f"{left.type.name} would become {kind.name}; write x = u32(x + y)"
                    )
                text = f"{left.text} {OPERATORS[type(operator)][0]}= {right.text}"
            case ast.Expr(ast.Call() as call):
                text = expressions.value(call).text
            case ast.Return(None) if self._result == NONE:
                text = "return"
            case ast.Return(ast.expr() as value):
                text = f"return {expressions.expect(value, self._result).text}"
            case ast.Pass():
                return []
            case ast.Break() | ast.Continue():
                text = ast.unparse(node)
            case _:
                first_line = ast.unparse(node).splitlines()[0]
                raise self._source.error(
                    node, f"`{first_line}` is outside the subset; {advice(node)}"
                )
        return [f"{text};{self._source.beside(node)}"]

    def _declare(self, node: ast.stmt, name: str, value: ast.expr, kind: Type) -> str:
        check_name(self._source, node, name)
        if kind in (WIDE, NONE):
            raise self._source.error(
                node, f"{name} cannot hold {kind.name}; give it a value of the subset"
            )
        initial = self._expressions.expect(value, kind).reference
        self._expressions.scope[name] = kind
        return f"{self._variable(name, kind)} = {initial}"

    def _assign(self, target: ast.expr, value: ast.expr) -> str:
        place = self._expressions.value(target)
        kind = place.type
        if isinstance(target, ast.Name):
            return f"{place.text} = {self._expressions.expect(value, kind).reference}"
        if not isinstance(kind, Scalar):
            raise self._source.error(target, f"a whole {kind.name} is assigned; {BY_ELEMENT}")
        if kind == U32 and self._expressions.value(value).type == INT:
            kind = INT  # both languages keep its low 32 bits
        return f"{place.text} = {self._expressions.expect(value, kind).text}"

    def _branch(self, node: ast.If) -> list[str]:
        test = self._expressions.expect(node.test, BOOL).text
        lines = [f"if ({test}) {{{self._source.beside(node.test)}", *self._block(node.body)]
        match node.orelse:
            case []:
                return [*lines, "}"]
            case [ast.If() as other] if other.col_offset == node.col_offset:
                first, *rest = self._branch(other)
                return [*lines, *indented(self._source.above(other)), f"}} else {first}", *rest]
        return [*lines, "} else {", *self._block(node.orelse), "}"]

    def _loop(self, node: ast.For, name: str, span: list[ast.expr]) -> list[str]:
        check_name(self._source, node, name)
        if name in self._expressions.scope:
            raise self._source.error(node, f"{name} is already in use; rename the counter")
        # Python reads the bound once and resets the counter; C would see a change to either.
        read = {name} | {ast.unparse(part) for part in ast.walk(span[-1])}
        for target in (target for statement in node.body for target, _ in _stores(statement)):
            if ast.unparse(target) in read:
                raise self._source.error(
                    target, "a loop may not change its counter or bound; use another name"
                )
        *start, stop = (self._expressions.expect(bound, INT) for bound in span)
        if (
            _is_over_axes(node)
            and not _misuses_dim(self._node)
            and _weight(node) <= self._effort.over_axes
        ):
            opening = f"GARKF_EACH_AXIS({name}, {stop.text})"
        elif _is_over_capacity(node) and _weight(node) <= self._effort.over_slots:
            opening = f"GARKF_EACH_SLOT({name}, {stop.text})"
        else:
            first = start[0].text if start else "0"
            opening = (
                f"for (int32_t {name} = {first}; {name} < {stop.within(Binding.SUM)}; {name}++)"
            )
        body = self._block(node.body, **{name: INT})
        return [f"{opening} {{{self._source.beside(node.iter)}", *body, "}"]


def _is_over_axes(loop: ast.For) -> bool:
    return ast.unparse(loop.iter) in [f"range({count})" for count in AXIS_COUNTS]


def _misuses_dim(function: ast.FunctionDef) -> bool:
    """Whether it sets `dim` to something that may be neither 2 nor 3."""
    values = (ast.unparse(value) for target, value in _stores(function) if _root(target) == "dim")
    return not all(re.fullmatch(r"dimension\(\w+\)|3 if .* else 2", value) for value in values)


def _always_returns(block: list[ast.stmt]) -> bool:
    match block:
        case [*_, ast.If(_, body, orelse)]:
            return _always_returns(body) and _always_returns(orelse)
    return bool(block) and isinstance(block[-1], ast.Return)


def _is_over_capacity(loop: ast.For) -> bool:
    return ast.unparse(loop.iter) in [f"range({count})" for count in CAPACITIES]


def _weight(node: ast.AST) -> int:
    """Roughly its machine instructions, with loops over axes unrolled."""
    own = isinstance(node, ast.BinOp | ast.AugAssign | ast.Compare | ast.Subscript | ast.Attribute)
    if isinstance(node, ast.Call) and ast.unparse(node.func) not in ("f32", "u32", "int", "range"):
        return 2 * len(node.args) + sum(map(_weight, node.args))
    total = own + sum(map(_weight, ast.iter_child_nodes(node)))
    return 3 * total if isinstance(node, ast.For) and _is_over_axes(node) else total


def _stores(root: ast.AST) -> Iterator[tuple[ast.expr, ast.expr]]:
    """The target and value of each assignment."""
    for node in ast.walk(root):
        match node:
            case (
                ast.Assign([target], value)
                | ast.AugAssign(target, _, value)
                | ast.AnnAssign(target, _, ast.expr() as value)
            ):
                yield target, value


def _root(node: ast.expr) -> str:
    """`state` for `state.edges[slot].age`."""
    while isinstance(node, ast.Attribute | ast.Subscript):
        node = node.value
    return node.id if isinstance(node, ast.Name) else ""


def _written_through(function: ast.FunctionDef, symbols: Symbols) -> set[str]:
    """The names of the records and arrays that it changes. All others are const in C."""
    stores = list(_stores(function))
    written = {_root(target) for target, _ in stores if not isinstance(target, ast.Name)}
    for node in ast.walk(function):
        if isinstance(node, ast.Call) and (callee := symbols.functions.get(_root(node.func))):
            passed = zip(callee.parameters, node.args, strict=False)
            written |= {_root(argument) for name, argument in passed if name in callee.written}
    aliases = [
        (target.id, _root(value)) for target, value in stores if isinstance(target, ast.Name)
    ]
    while more := {origin for alias, origin in aliases if alias in written} - written:
        written |= more
    return written
