"""What to write in place of Python that is outside the subset."""

import ast

UNCOMPILED = "remove it, or run garkf sim with --uncompiled"
_BY_KIND: dict[type, str] = {
    ast.While: "write a loop as `for i in range(count)`, with `break`",
    ast.For: "loop as `for slot in range(count)` or `range(first, count)`, and index with it",
    ast.Compare: "compare two numbers at a time, and join comparisons with `and`",
    ast.Assign: "assign one name at a time",
    ast.AnnAssign: "give a name its type once, with its first value",
    ast.Return: "return a value of the kernel's type",
    ast.Assert: UNCOMPILED,
    ast.Raise: UNCOMPILED,
    ast.Slice: "index one element at a time",
    ast.Constant: "use only numbers that fit 32 bits, True and False",
    ast.Call: "write it out, or call a kernel by its name alone: onboard.kit has sqrt and dot",
    ast.Pow: "multiply it out, or use sqrt",
    ast.MatMult: "use dot or row_dot, in a loop over the axes",
    ast.Div: "divide f32 values, as in f32(n) / f32(m)",
    ast.FloorDiv: "// and % take u32 values, as in u32(n) // u32(2)",
    ast.Mod: "// and % take u32 values, as in u32(n) % u32(2)",
}
_CONTAINERS = ast.List | ast.Tuple | ast.Dict | ast.Set | ast.ListComp | ast.GeneratorExp
BY_ELEMENT = "work on it element by element, in `for axis in range(dim)`"


def advice(node: ast.AST) -> str:
    if isinstance(node, _CONTAINERS):
        return "keep arrays in the state, since a kernel cannot allocate"
    if isinstance(node, ast.BinOp):
        node = node.op
    return _BY_KIND.get(type(node), "use only assignments, `if`, `for` and arithmetic on scalars")
