"""Normal random numbers that depend on a counter alone, for eight oscillators at once.

The bits are from Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011), which has no state. So the
noise of an oscillator at a time step is the same wherever and whenever it is computed. Box and
Muller's transform (1958) makes them normal, without a branch.
"""

import math

from kuratui.engine.native.lanes import Lanes, square_roots
from kuratui.engine.native.language import Instruction, Pointer, inlined
from kuratui.engine.native.sincos import TURN, sincos

# (names, i, first, third, fourth, key) -> four uniform numbers in (0, 1) for each of the counters
# (first, names[i:], third, fourth)
philox = Instruction()
# (lanes) -> (m, e) with lanes = m·2^e and m between √½ and √2
mantissa_and_exponent = Instruction()


@inlined
def _normal_pair(radial: Lanes, angular: Lanes) -> tuple[Lanes, Lanes]:
    mantissa, exponent = mantissa_and_exponent(radial)
    # ln m = 2 artanh x, whose series is good to 1e-9 here.
    x = (mantissa - 1.0) / (mantissa + 1.0)
    y = x * x
    logarithm = exponent * math.log(2) + x * (
        2.0 + y * (2 / 3 + y * (2 / 5 + y * (2 / 7 + y * (2 / 9))))
    )
    radius = square_roots(-2.0 * logarithm)
    sine, cosine = sincos(angular * TURN)
    return radius * cosine, radius * sine


@inlined
def four_normals(
    names: Pointer, i: int, block: int, realization: int, stream: int, seed: int
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """For each of the oscillators `names[i:]`. `block` counts the calls, and `stream` is 0 or 1."""
    a, b, c, d = philox(names, i, block, realization, 2 * (block >> 32) + stream, seed)
    first, second = _normal_pair(a, b)
    third, fourth = _normal_pair(c, d)
    return first, second, third, fourth
