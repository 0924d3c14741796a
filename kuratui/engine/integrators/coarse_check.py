"""Measuring what an operator's coarse version adds to θ̇.

A bound for any phases would be a hundred times too high, as the errors of a row mostly cancel. How
well they do depends on how ordered the phases are, which changes slowly. So it is measured now and
then at the present phases.
"""

import math

from kuratui.engine.equation import (
    PHASES,
    TRIAL,
    EquationRecord,
    couple,
    evaluate,
    narrow_start,
    row,
    single_system_of,
    slope_at,
    system_of,
)
from kuratui.engine.integrators.control import Control
from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import WIDTH, load, splat, total, widen


@kernel
def coarse_error(equation: EquationRecord, _: Control) -> float:
    """The RMS over the oscillators. It changes only the rows in single precision."""
    equation.is_coarse = False
    fine = single_system_of(equation)
    narrow_start(system_of(equation), fine)
    evaluate(fine, row(fine, PHASES), row(fine, TRIAL))
    equation.is_coarse = True
    coarse = single_system_of(equation)
    couple(coarse)
    squares = splat(0.0)
    for i in range(0, coarse.size, WIDTH):
        error = widen(slope_at(coarse, i) - load(row(coarse, TRIAL), i))
        squares += error * error
    return math.sqrt(total(squares) / coarse.n)
