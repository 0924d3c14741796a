"""Runs that differ only in their initial phases, one after another without a return to Python.

With a few oscillators, that return would take as long as the run, and threads would queue for it.
"""

import ctypes

from kuratui.engine.equation import PHASES, TURNS, EquationRecord, row, system_of
from kuratui.engine.integrators.control import Control, begin_stretch
from kuratui.engine.native.lanes import ints_at, reals_at
from kuratui.engine.native.language import routine
from kuratui.engine.native.records import Address, record
from kuratui.engine.sampling import Samples

_CONTROL_WORDS = ctypes.sizeof(Control) // 8


@record
class Repeats(ctypes.Structure):
    """Each run has a lead-in without samples, and then a window with `intervals` + 1 of them."""

    count: int
    done: int
    lead_in: float
    intervals: int
    # For each run, a row of initial phases in their slots, and its mean r.
    starts: Address
    r: Address
    # The control of the run under way, and that of one that has not begun.
    control: Address
    untaught: Address


# Kernels never write to it, so threads share it.
NO_REPEATS = Repeats()


@routine
def begin_next(
    equation: EquationRecord, control: Control, window: Samples, repeats: Repeats
) -> bool:
    """Call at the end of a stretch. Returns whether there is another."""
    if not repeats.count:
        return False
    if not window.intervals:
        window.intervals, window.taken, window.r_sum = repeats.intervals, 0, 0.0
        begin_stretch(control, window.span)
        return True
    reals_at(repeats.r)[repeats.done] = window.r_sum / window.intervals
    repeats.done, window.intervals = repeats.done + 1, 0
    if repeats.done == repeats.count:
        return False
    system = system_of(equation)
    for i in range(system.size):
        row(system, PHASES)[i] = reals_at(repeats.starts)[repeats.done * system.size + i]
        row(system, TURNS)[i] = 0.0
    for word in range(_CONTROL_WORDS):
        ints_at(repeats.control)[word] = ints_at(repeats.untaught)[word]
    begin_stretch(control, repeats.lead_in)
    return True
