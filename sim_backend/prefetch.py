"""Asks the processor to fetch a record ahead of its use, from compiled code."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

CACHE_LINE = 64  # bytes
_READ, _KEEP_IN_SECOND_LEVEL, _DATA = 0, 2, 1


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(_typing_context: Any, record: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        start, word = builder.bitcast(arguments[0], cgutils.voidptr_t), cgutils.int32_t
        kind = ir.FunctionType(ir.VoidType(), [start.type, word, word, word])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for offset in range(0, record.size, CACHE_LINE):
            line = builder.gep(start, [word(offset)])
            builder.call(hint, [line, word(_READ), word(_KEEP_IN_SECOND_LEVEL), word(_DATA)])

    return types.void(record), emit
