"""The LLVM code behind the instructions of `native/pairs.py`."""

from typing import Any

from llvmlite import ir
from numba import types

from kuratui.engine.native import pairs as instructions
from kuratui.engine.native.compiler.contexts import defines
from kuratui.engine.native.compiler.lanes import INTS, LANES, lanes_of, shuffled
from kuratui.engine.native.lanes import WIDTH


def _halves(lanes: Any) -> tuple[tuple[int, ...], ...]:
    """The lanes whose pairs each of the two values holds."""
    return ((0, 2, 4, 6), (1, 3, 5, 7)) if lanes == LANES else ((0, 1, 4, 5), (2, 3, 6, 7))


def _zipped(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    return shuffled(builder, first, second, [lane + side for lane in lanes for side in (0, WIDTH)])


def _two(kind: Any, arguments: Any, make: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_tuple(builder, signature.return_type, make(builder, *values))

    return types.UniTuple(kind, 2)(*arguments), emit


@defines(instructions.paired)
def _paired(sines: Any, cosines: Any) -> Any:
    halves = (range(WIDTH // 2), range(WIDTH // 2, WIDTH))
    return _two(sines, (sines, cosines), lambda b, s, c: [_zipped(b, s, c, h) for h in halves])


@defines(instructions.doubled)
def _doubled(lanes: Any) -> Any:
    return _two(lanes, (lanes,), lambda b, w: [_zipped(b, w, w, half) for half in _halves(lanes)])


@defines(instructions.gather_pairs)
def _gather_pairs(pairs: Any, packed: Any, i: Any) -> Any:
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


@defines(instructions.unpaired)
def _unpaired(first: Any, second: Any) -> Any:
    order = [lane for half in _halves(first) for lane in half]
    sines = [2 * order.index(lane) for lane in range(WIDTH)]
    sides = sines, [place + 1 for place in sines]
    return _two(first, (first, second), lambda b, x, y: [shuffled(b, x, y, s) for s in sides])
