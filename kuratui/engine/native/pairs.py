"""Sines and cosines side by side in memory, so that one load fetches both of a neighbour.

Eight pairs fill two values of lanes. Which pair goes where is left to suit the processor's cheapest
shuffles, so only the functions here may take such values apart.
"""

from kuratui.engine.native.lanes import WIDTH, Lanes, store
from kuratui.engine.native.language import Instruction, Pointer, routine

paired = Instruction()  # (sines, cosines) -> two values with their pairs, in order
doubled = Instruction()  # (lanes) -> each number twice, to multiply gathered pairs by
gather_pairs = Instruction()  # (pairs, 32-bit indices, i) -> the eight from word i on
unpaired = Instruction()  # (first, second) of gathered pairs -> (sines, cosines)


@routine
def store_pairs(pairs: Pointer, i: int, sines: Lanes, cosines: Lanes) -> None:
    """Those of the eight slots from i on."""
    first, second = paired(sines, cosines)
    store(pairs, 2 * i, first)
    store(pairs, 2 * i + WIDTH, second)
