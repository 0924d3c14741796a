"""Sines and cosines side by side in memory, so that one load fetches both of a neighbour.

Eight pairs fill two values of lanes. Which pair goes where is left to suit the processor's cheapest
shuffles, so only the functions here may take such values apart.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from kuratui.engine.native.compilation import INTS, routine
from kuratui.engine.native.lanes import LANES, WIDTH, Lanes, Pointer, lanes_of, shuffled, store

_intrinsic: Any = intrinsic


def _halves(lanes: Any) -> tuple[tuple[int, ...], ...]:
    """The lanes whose pairs each of the two values holds."""
    return ((0, 2, 4, 6), (1, 3, 5, 7)) if lanes == LANES else ((0, 1, 4, 5), (2, 3, 6, 7))


def _zipped(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    return shuffled(builder, first, second, [lane + side for lane in lanes for side in (0, WIDTH)])


def _two(kind: Any, arguments: Any, make: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_tuple(builder, signature.return_type, make(builder, *values))

    return types.UniTuple(kind, 2)(*arguments), emit


def _in_order(_: Any, sines: Any, cosines: Any) -> Any:
    halves = (range(WIDTH // 2), range(WIDTH // 2, WIDTH))
    return _two(sines, (sines, cosines), lambda b, s, c: [_zipped(b, s, c, h) for h in halves])


def _doubled(_: Any, lanes: Any) -> Any:
    return _two(lanes, (lanes,), lambda b, w: [_zipped(b, w, w, half) for half in _halves(lanes)])


def _gathered(_: Any, pairs: Any, packed: Any, i: Any) -> Any:
    kind = lanes_of(pairs)

    def make(b: Any, pairs: Any, packed: Any, i: Any) -> Any:
        # Two indices to a load, as the loads are what bounds the speed.
        words = [b.load(b.gep(packed, [b.add(i, i.type(k))])) for k in range(WIDTH // 2)]
        low, shift = i.type(2**32 - 1), i.type(32)
        places = [place for word in words for place in (b.and_(word, low), b.lshr(word, shift))]
        # A pair of singles is fetched as one double, which has an instruction of its own.
        unit = ir.VectorType(ir.DoubleType(), 2 if kind == LANES else 1)
        start = b.bitcast(pairs, unit.as_pointer())
        found = [b.load(b.gep(start, [place]), align=4) for place in places]

        def joined(first: Any, second: Any) -> Any:
            return shuffled(b, first, second, range(2 * first.type.count))

        vector = ir.VectorType(pairs.type.pointee, WIDTH)
        return [
            b.bitcast(joined(joined(found[p], found[q]), joined(found[r], found[s])), vector)
            for p, q, r, s in _halves(kind)
        ]

    return _two(kind, (pairs, INTS, types.int64), make)


def _apart(_: Any, first: Any, second: Any) -> Any:
    order = [lane for half in _halves(first) for lane in half]
    sines = [2 * order.index(lane) for lane in range(WIDTH)]
    sides = sines, [place + 1 for place in sines]
    return _two(first, (first, second), lambda b, x, y: [shuffled(b, x, y, s) for s in sides])


_paired = _intrinsic(_in_order)
doubled = _intrinsic(_doubled)  # (lanes) -> each number twice, to multiply gathered pairs by
gather_pairs = _intrinsic(_gathered)  # (pairs, 32-bit indices, i) -> the eight from word i on
unpaired = _intrinsic(_apart)  # (first, second) of gathered pairs -> (sines, cosines)


@routine
def store_pairs(pairs: Pointer, i: int, sines: Lanes, cosines: Lanes) -> None:
    """Those of the eight slots from i on."""
    first, second = _paired(sines, cosines)
    store(pairs, 2 * i, first)
    store(pairs, 2 * i + WIDTH, second)
