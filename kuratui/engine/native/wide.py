"""Sixteen singles as one value, which is what fills a register of AVX-512.

A processor with narrower registers takes the two halves in turn, and loses little. The functions
of `lanes` that treat each lane alike, and the swaps, work on these values too.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from kuratui.engine.native.lanes import SINGLES, WIDE_SINGLES, WIDTH, emitting, lanes_of, shuffled

_intrinsic: Any = intrinsic


class _WidePointer(types.CPointer):  # type: ignore[misc]
    lanes = WIDE_SINGLES

    def __init__(self) -> None:
        super().__init__(types.float32)
        self.name = "wide float32*"


register_model(_WidePointer)(models.PointerModel)


def _wide(_: Any, pointer: Any) -> Any:
    kind = _WidePointer() if pointer.dtype == types.float32 else pointer
    return emitting(kind(pointer), lambda _, same: same)


def _width_of(_: Any, pointer: Any) -> Any:
    return emitting(types.int64(pointer), lambda *_: ir.IntType(64)(lanes_of(pointer).count))


def _joined(_: Any, low: Any, high: Any) -> Any:
    signature = WIDE_SINGLES(SINGLES, SINGLES)
    return emitting(signature, lambda b, low, high: shuffled(b, low, high, range(2 * WIDTH)))


wide = _intrinsic(_wide)  # (pointer) -> one that loads and stores sixteen, if they are singles
width_of = _intrinsic(_width_of)  # (pointer) -> how many lanes it loads, as a constant
joined = _intrinsic(_joined)  # (eight singles, eight more) -> one value
