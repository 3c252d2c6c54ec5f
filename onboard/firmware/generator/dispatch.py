"""What joins the step to an image's methods: a switch for each hook, and a table of the rest."""

import ast
from collections.abc import Mapping, Sequence

from onboard.firmware.generator.declarations import float_literal
from onboard.firmware.generator.source import Source, SubsetError, comment, header, indented
from onboard.firmware.generator.symbols import NONE, Scalar, Signature, Symbols
from onboard.linking import HOOKS
from onboard.method import STEPS, Method, MethodError

_FORGET = [
    "",
    "// Sets the method's state to zero, counters apart.",
    "static inline void garkf_forget(GarkfState *state) {",
    "    memset(&state->own, 0, sizeof state->own);",
    "}",
]
_DESCRIPTION = """
#include "../prelude.h"

// One of a beacon's numbers. Its step is `fixed_step`, or one that comes with the setup.
typedef struct {
    uint8_t place;  // in the beacon's `own`
    uint8_t step;   // 0 for the position's, 1 the velocity's, 2 that of Θ, and 3 `fixed_step`
    bool if_valid;
    float fixed_step;
} GarkfWord;

typedef struct {
    uint32_t key;
    uint8_t parameters;
    uint8_t counters;
    uint16_t whole_parameters;  // a bit for each that is an int
    // In two dimensions and in three. The count is -1 if they do not fit a frame.
    int8_t word_counts[2];
    const GarkfWord *words[2];
} GarkfMethod;
"""


def check_writes(method: Method, symbols: Symbols) -> None:
    """One beacon reaches many receivers, so a change to it would be a leak between them."""
    for name, function in method.kernels.items():
        if (signature := symbols.functions.get(name)) is None:
            raise SubsetError(method.error(function, f"define {name} here, under a plain @kernel"))
        for given, meant in zip(signature.parameters, HOOKS[name].parameters, strict=True):
            if given in signature.written and meant != HOOKS[name].writes:
                problem = f"{name} changes {given}, and may change only its {HOOKS[name].writes}"
                raise SubsetError(method.error(function, f"{problem}; do that in another kernel"))
        if signature.result != NONE:
            raise SubsetError(method.error(function, f"{name} must return None"))


def declare_dispatchers(
    source: Source, symbols: Symbols, scopes: Mapping[Method, Symbols]
) -> list[str]:
    """From the stubs of `onboard.seam`. Also declares them, and `forget`, in the symbols."""
    state = symbols.types["State"]
    symbols.functions["forget"] = Signature(
        {"state": state}, frozenset({"state"}), NONE, "garkf_forget"
    )
    lines = list(_FORGET)
    for stub in (node for node in source.tree.body if isinstance(node, ast.FunctionDef)):
        name, c_name = stub.name.removeprefix("call_"), f"garkf_{stub.name}"
        parameters = {
            a.arg: symbols.annotated(source, a.annotation) for a in stub.args.args if a.annotation
        }
        writes = HOOKS[name].writes
        symbols.functions[stub.name] = Signature(parameters, frozenset({writes}), NONE, c_name)
        listed = [
            f"{kind.c} {each}"
            if isinstance(kind, Scalar)
            else f"{'const ' * (each != writes)}{kind.c} *{each}"
            for each, kind in parameters.items()
        ]
        passed = ", ".join(list(parameters)[1:])
        calls = [
            f"{scope.functions[name].c}({passed});"
            if name in method.kernels
            else "garkf_forget(state);" * (name == "start")
            for method, scope in scopes.items()
        ]
        cases = [f"case {place}: {call} break;" for place, call in enumerate(calls) if call]
        body = (
            ["switch (method) {", *cases, "}"]
            if len(calls) > 1 and cases
            else [*filter(None, calls)]
        )
        if len(calls) == 1 or not cases:
            unused = ["method"] if cases else parameters
            body.insert(0, f"{', '.join(f'(void){each}' for each in unused)};")
        if name == "start":
            body.insert(0, "(void)config;")
        opening = f"GARKF_INLINE void {c_name}({', '.join(listed)}) {{"
        lines += ["", *comment(ast.get_docstring(stub)), opening, *indented(body), "}"]
    return lines


def describe_methods(methods: Sequence[Method]) -> list[str]:
    """`GARKF_METHODS`, by which a node knows a method's key, parameters, counters and words."""
    lines, entries = _DESCRIPTION.strip().splitlines(), []
    for place, method in enumerate(methods):
        label = "".join(c if c.isascii() and c.isalnum() else "_" for c in method.name).upper()
        label = label if method.source is None else f"USER{place}"
        lines += ["", f"#define GARKF_KEY_{label} 0x{method.key:08X}u"]
        counts, tables = [], []
        for dimension in (2, 3):
            try:
                words = method.words(dimension)
                counts.append(str(len(words)))
            except MethodError:
                words = []
                counts.append("-1")
            tables.append(f"GARKF_WORDS_{label}_{dimension}D" if words else "NULL")
            rows = []
            for word in words:
                fixed = 0.0 if isinstance(word.step, str) else word.step
                step = STEPS.index(word.step) if isinstance(word.step, str) else len(STEPS)
                row = f"{word.place}, {step}, {str(word.if_valid).lower()}, {float_literal(fixed)}"
                rows.append(f"{{{row}}},  // {word.field}")
            if rows:
                lines += [f"static const GarkfWord {tables[-1]}[] = {{", *indented(rows), "};"]
        kinds = (method.config[name].kind for name in method.parameters)
        whole = sum(1 << bit for bit, kind in enumerate(kinds) if kind == "i")
        sizes = f"{len(method.parameters)}, {len(method.counters)}, {whole:#x}"
        entries.append(
            f"{{GARKF_KEY_{label}, {sizes}, {{{', '.join(counts)}}}, {{{', '.join(tables)}}}}},"
        )
    return [*lines, "", "static const GarkfMethod GARKF_METHODS[] = {", *indented(entries), "};"]


def describe_image(names: Sequence[str], dimension: int | None, ranges: bool) -> str:
    """The header that comes before all others."""
    lines = comment(f"This image holds {', '.join(map(ascii, names))}.")
    lines.append(f"#define GARKF_RANGES {ranges:d}")
    if dimension:
        lines.append(f"#define GARKF_ONLY_DIMENSION {dimension}")
    return header("image", "the image's description", lines)
