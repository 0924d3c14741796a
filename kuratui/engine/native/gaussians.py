"""Normal random numbers that depend on a counter alone, for eight oscillators at once.

The bits are from Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011), which has no state. So the
noise of an oscillator at a time step is the same wherever and whenever it is computed. Box and
Muller's transform (1958) makes them normal, without a branch.
"""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

from kuratui.engine.native.compilation import INTS, inlined
from kuratui.engine.native.lanes import LANES, WIDTH, Lanes, Pointer
from kuratui.engine.native.sincos import TURN, sincos

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
# Each 32-bit word sits in 64 bits, where one instruction gives both halves of a product.
_WORDS = ir.VectorType(ir.IntType(64), WIDTH)
_LOW_HALF = 0xFFFFFFFF
_MULTIPLIERS, _KEY_STEPS, _ROUNDS = (0xD2511F53, 0xCD9E8D57), (0x9E3779B9, 0xBB67AE85), 10
_BITS_OF_ONE, _BITS_OF_ROOT_HALF, _BITS_OF_2_TO_52 = 0x3FF << 52, 0x3FE6A09E667F3BCD, 0x433 << 52

_intrinsic: Any = intrinsic


def _words(value: int) -> Any:
    return _WORDS([value] * WIDTH)


def _spread(builder: Any, word: Any) -> Any:
    first = builder.insert_element(_WORDS(ir.Undefined), word, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _philox(_: Any, names: Any, i: Any, first: Any, third: Any, fourth: Any, key: Any) -> Any:
    """Four uniform numbers in (0, 1) for each of the counters (first, names[i:], third, fourth)."""

    def emit(context: Any, b: Any, signature: Any, arguments: Any) -> Any:
        names, i, first, third, fourth, key = arguments
        second = b.load(b.bitcast(b.gep(names, [i]), _WORDS.as_pointer()), align=8)
        words = [_spread(b, first), second, _spread(b, third), _spread(b, fourth)]
        keys = [key, b.lshr(key, key.type(32))]
        for _ in range(_ROUNDS):
            left, right = (
                b.mul(b.and_(word, _words(_LOW_HALF)), _words(multiplier))
                for word, multiplier in zip(words[::2], _MULTIPLIERS, strict=True)
            )
            new_first, new_third = (
                b.xor(b.lshr(product, _words(32)), b.xor(word, _spread(b, half)))
                for product, word, half in zip((right, left), words[1::2], keys, strict=True)
            )
            words = [new_first, right, new_third, left]
            keys = [b.add(k, k.type(step)) for k, step in zip(keys, _KEY_STEPS, strict=True)]
        # As the top of a mantissa, followed by a 1, the word gives 1 + (word + ½)/2³².
        mantissas = (b.shl(b.and_(word, _words(_LOW_HALF)), _words(20)) for word in words)
        above_one = (b.or_(bits, _words(_BITS_OF_ONE | 1 << 19)) for bits in mantissas)
        uniform = [b.fsub(b.bitcast(x, _DOUBLES), _DOUBLES([1.0] * WIDTH)) for x in above_one]
        return context.make_tuple(b, signature.return_type, uniform)

    return types.UniTuple(LANES, 4)(INTS, *[types.int64] * 5), emit


def _split(_: Any, lanes: Any) -> Any:
    """(m, e) with lanes = m·2^e and m between √½ and √2."""

    def emit(context: Any, b: Any, signature: Any, arguments: Any) -> Any:
        bits = b.add(b.bitcast(arguments[0], _WORDS), _words(_BITS_OF_ONE - _BITS_OF_ROOT_HALF))
        mantissa = b.add(b.and_(bits, _words((1 << 52) - 1)), _words(_BITS_OF_ROOT_HALF))
        biased = b.bitcast(b.or_(b.lshr(bits, _words(52)), _words(_BITS_OF_2_TO_52)), _DOUBLES)
        parts = b.bitcast(mantissa, _DOUBLES), b.fsub(biased, _DOUBLES([2.0**52 + 1023] * WIDTH))
        return context.make_tuple(b, signature.return_type, parts)

    return types.UniTuple(LANES, 2)(LANES), emit


def _root(_: Any, lanes: Any) -> Any:
    def emit(context: Any, b: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
        return b.call(get_or_insert_function(b.module, kind, f"llvm.sqrt.v{WIDTH}f64"), arguments)

    return LANES(LANES), emit


_uniforms, _mantissa_and_exponent, _sqrt = map(_intrinsic, (_philox, _split, _root))


@inlined
def _normal_pair(radial: Lanes, angular: Lanes) -> tuple[Lanes, Lanes]:
    mantissa, exponent = _mantissa_and_exponent(radial)
    # ln m = 2 artanh x, whose series is good to 1e-9 here.
    x = (mantissa - 1.0) / (mantissa + 1.0)
    y = x * x
    logarithm = exponent * math.log(2) + x * (
        2.0 + y * (2 / 3 + y * (2 / 5 + y * (2 / 7 + y * (2 / 9))))
    )
    radius = _sqrt(-2.0 * logarithm)
    sine, cosine = sincos(angular * TURN)
    return radius * cosine, radius * sine


@inlined
def four_normals(
    names: Pointer, i: int, block: int, realization: int, stream: int, seed: int
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """For each of the oscillators `names[i:]`. `block` counts the calls, and `stream` is 0 or 1."""
    a, b, c, d = _uniforms(names, i, block, realization, 2 * (block >> 32) + stream, seed)
    first, second = _normal_pair(a, b)
    third, fourth = _normal_pair(c, d)
    return first, second, third, fourth
