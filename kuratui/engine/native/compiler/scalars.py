"""A few of Python's functions as plain instructions, where numba would compile or call one."""

import math
import operator
from functools import partial
from typing import Any

from numba import types

from kuratui.engine.native.compiler.contexts import TYPING, defines, emitting


def _extreme(beats: Any, *kinds: Any) -> Any:
    """As in Python, a NaN is kept only if it comes first."""
    kind = TYPING.unify_types(*kinds)

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        compare = context.get_function(beats, types.boolean(kind, kind))
        best, *others = arguments
        for other in others:
            best = builder.select(compare(builder, (other, best)), other, best)
        return best

    return kind(*[kind] * len(kinds)), emit


defines(min)(partial(_extreme, operator.lt))
defines(max)(partial(_extreme, operator.gt))


@defines(int)
def _int(kind: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return context.cast(builder, arguments[0], kind, types.int64)

    return types.int64(kind), emit


@defines(math.sqrt)
def _sqrt(kind: Any) -> Any:
    real = kind if kind in types.real_domain else types.float64

    def emit(builder: Any, value: Any) -> Any:
        return builder.call(builder.module.declare_intrinsic("llvm.sqrt", [value.type]), [value])

    return emitting(real(real), emit)
