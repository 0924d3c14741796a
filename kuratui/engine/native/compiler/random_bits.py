"""The LLVM code behind the instructions of `native/gaussians.py`."""

from typing import Any

from llvmlite import ir
from numba import types

from kuratui.engine.native import gaussians as instructions
from kuratui.engine.native.compiler.contexts import defines
from kuratui.engine.native.compiler.lanes import INTS, LANES
from kuratui.engine.native.lanes import WIDTH

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
# Each 32-bit word sits in 64 bits, where one instruction gives both halves of a product.
_WORDS = ir.VectorType(ir.IntType(64), WIDTH)
_LOW_HALF = 0xFFFFFFFF
_MULTIPLIERS, _KEY_STEPS, _ROUNDS = (0xD2511F53, 0xCD9E8D57), (0x9E3779B9, 0xBB67AE85), 10
_BITS_OF_ONE, _BITS_OF_ROOT_HALF, _BITS_OF_2_TO_52 = 0x3FF << 52, 0x3FE6A09E667F3BCD, 0x433 << 52


def _words(value: int) -> Any:
    return _WORDS([value] * WIDTH)


def _spread(builder: Any, word: Any) -> Any:
    first = builder.insert_element(_WORDS(ir.Undefined), word, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


@defines(instructions.philox)
def _philox(names: Any, i: Any, first: Any, third: Any, fourth: Any, key: Any) -> Any:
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


@defines(instructions.mantissa_and_exponent)
def _mantissa_and_exponent(lanes: Any) -> Any:
    def emit(context: Any, b: Any, signature: Any, arguments: Any) -> Any:
        bits = b.add(b.bitcast(arguments[0], _WORDS), _words(_BITS_OF_ONE - _BITS_OF_ROOT_HALF))
        mantissa = b.add(b.and_(bits, _words((1 << 52) - 1)), _words(_BITS_OF_ROOT_HALF))
        biased = b.bitcast(b.or_(b.lshr(bits, _words(52)), _words(_BITS_OF_2_TO_52)), _DOUBLES)
        parts = b.bitcast(mantissa, _DOUBLES), b.fsub(biased, _DOUBLES([2.0**52 + 1023] * WIDTH))
        return context.make_tuple(b, signature.return_type, parts)

    return types.UniTuple(LANES, 2)(LANES), emit
