"""An operator's product, which the engine itself takes only inside its kernels."""

import numpy as np

from kuratui.engine.operators.operator import address, aligned_zeros, in_slots


def apply(operator, s, c, dtype=np.float64):
    """W·s and W·c with a zero diagonal, in the oscillators' own order."""
    slots, scratch = operator.slots, aligned_zeros(operator.scratch)
    vectors = [in_slots(s, slots), in_slots(c, slots), *np.zeros((2, operator.size))]
    vectors = [vector.astype(dtype) for vector in vectors]
    operator.kernel(address(operator.table), *map(address, vectors), address(scratch))
    return vectors[2][slots] - operator.uniform * s, vectors[3][slots] - operator.uniform * c
