"""What is saved of a motion: r and the phases at even times, whatever steps the method takes.

An integrator describes each step as a polynomial, and samples are read off that. So sampling never
changes the steps, nor the result.
"""

import ctypes
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kuratui.arrays import Floats
from kuratui.engine.equation import END_SLOPE, PHASES, SLOPES, TRIAL, TURNS, Equation, System, row
from kuratui.engine.native.lanes import (
    WIDTH,
    Lanes,
    load,
    offset,
    reals_at,
    splat,
    store,
    total,
    unseen,
)
from kuratui.engine.native.language import Pointer, routine
from kuratui.engine.native.records import Address, record
from kuratui.engine.native.sincos import TURN, sincos
from kuratui.engine.operators.operator import address

# Once a step is taken, its inner stages are free to hold a polynomial's four coefficients, and
# the phases of one sample.
QUARTIC, ANGLES = SLOPES + 1, SLOPES + 5
# Samples are handed on in pieces of about this many numbers, so memory does not grow with time.
_BUFFERED = 1 << 17
# A sample time that misses the end of a stretch by this fraction of it does so by rounding.
_ROUNDING = 1e-12


class Step(NamedTuple):
    """A step from PHASES, as a polynomial in its fraction: a row of `coefficients` to a power."""

    start: float
    h: float
    coefficients: Pointer
    degree: int


@record
class Samples(ctypes.Structure):
    """`intervals` + 1 even times from `start` to `start` + `span`; none if `intervals` is 0."""

    # Counted from the start of the current stretch, so negative once that is a later one.
    start: float
    span: float
    intervals: int
    taken: int
    # By the trapezoid rule.
    r_sum: float
    # Buffers with a row for each sample, each 0 unless it is wanted.
    r: Address
    phases: Address
    # Their rows, which are none if neither is wanted, and those that are full.
    rows: int
    filled_rows: int


# Kernels never write to it, so threads share it.
NO_SAMPLES = Samples()


class Sampler:
    """Asks a flow for r at `intervals` + 1 even times over the next `span`, both ends included.

    `on_r` is handed them some at a time. So is `on_phases` the unwrapped phases at those times, as
    rows of (time, oscillator).
    """

    def __init__(
        self,
        span: float,
        intervals: int,
        *,
        on_r: Callable[[Floats], None] | None = None,
        on_phases: Callable[[Floats], None] | None = None,
    ) -> None:
        self.samples = Samples(span=span, intervals=intervals)
        self._on_r, self._on_phases = on_r, on_phases

    @property
    def mean_r(self) -> float:
        return self.samples.r_sum / self.samples.intervals

    def make_room(self, equation: Equation) -> None:
        """Call before the kernel samples this equation."""
        samples, size = self.samples, equation.operator.size
        if samples.rows or not (self._on_r or self._on_phases):
            return
        samples.rows = max(1, min(samples.intervals + 1, _BUFFERED // size))
        if self._on_r:
            self._r = np.empty(samples.rows)
            samples.r = address(self._r)
        if self._on_phases:
            self._phases = np.empty((samples.rows, size))
            samples.phases = address(self._phases)

    def hand_on(self, equation: Equation, shift: float) -> None:
        """Empty the buffers. `shift` is a turn of all phases that the kernel left out."""
        filled, self.samples.filled_rows = self.samples.filled_rows, 0
        if filled and self._on_r:
            self._on_r(self._r[:filled].copy())
        if filled and self._on_phases:
            self._on_phases(self._phases[:filled, equation.slots] + shift)


@routine
def _next_time(samples: Samples, duration: float) -> float:
    """Within a stretch of this duration. Infinite once all are taken."""
    if samples.intervals == 0 or samples.taken > samples.intervals:
        return math.inf
    time = samples.start + samples.span * (samples.taken / samples.intervals)
    return duration if duration < time <= duration + _ROUNDING * samples.span else time


@routine
def is_due(first: Samples, second: Samples, end: float, duration: float) -> bool:
    """Whether either has a sample to take up to `end`."""
    return min(_next_time(first, duration), _next_time(second, duration)) <= end


@routine
def fit_line(system: System, i: int) -> None:
    """`fit_step` for a path that has no slope, as with noise."""
    coefficients = row(system, QUARTIC)
    store(coefficients, i, load(row(system, TRIAL), i) - load(row(system, PHASES), i))
    for power in range(1, 4):
        store(coefficients, power * system.stride + i, splat(0.0))


@routine
def fit_step(system: System, i: int, h: float, quartic: Lanes) -> None:
    """The polynomial from PHASES to TRIAL in the fraction of the step, for the slots from i on.

    It is Hermite's cubic through both ends and their slopes. A method may add a `quartic` term.
    """
    coefficients, stride = row(system, QUARTIC), system.stride
    move = load(row(system, TRIAL), i) - load(row(system, PHASES), i)
    start, end = h * load(row(system, SLOPES), i), h * load(row(system, END_SLOPE), i)
    store(coefficients, i, start)
    store(coefficients, stride + i, 3.0 * move - 2.0 * start - end + quartic)
    store(coefficients, 2 * stride + i, start + end - 2.0 * (move + quartic))
    store(coefficients, 3 * stride + i, quartic)


@routine
def sample_step(system: System, samples: Samples, step: Step, end: float, duration: float) -> bool:
    """Take the samples up to `end` from this step.

    Returns False if the buffers must be emptied first.
    """
    while _next_time(samples, duration) <= end:
        if _is_full(samples):
            return False
        interpolate(system, step, _next_time(samples, duration))
        _keep(system, samples, _order_parameter(system))
    return True


@routine
def sample_rotation(
    system: System, samples: Samples, start: float, duration: float, rate: float, r: float
) -> bool:
    """Like `sample_step`, to the end of the stretch, for phases that all turn at one `rate`."""
    phases, angles = row(system, PHASES), row(system, ANGLES)
    while _next_time(samples, duration) <= duration:
        if _is_full(samples):
            return False
        if samples.phases:
            turn = rate * (_next_time(samples, duration) - start)
            for i in range(0, system.size, WIDTH):
                store(angles, i, load(phases, i) + turn)
        _keep(system, samples, r)
    return True


@routine
def interpolate(system: System, step: Step, time: float) -> None:
    """Put the phases at a time within the step into the row ANGLES."""
    phases, angles, stride = row(system, PHASES), row(system, ANGLES), system.stride
    fraction, highest = (time - step.start) / step.h, step.degree - 1
    for i in range(0, system.size, WIDTH):
        move, power = load(step.coefficients, highest * stride + i), highest - 1
        while power > 2:
            move = move * fraction + load(step.coefficients, power * stride + i)
            power = unseen(power - 1)
        # Every step has these, and for them the loop is unrolled.
        for low in range(3):
            move = move * fraction + load(step.coefficients, (2 - low) * stride + i)
        store(angles, i, load(phases, i) + move * fraction)


@routine
def _order_parameter(system: System) -> float:
    """Apart from `interpolate`: two short loops overlap their multiply-adds better than one."""
    angles = row(system, ANGLES)
    sines = cosines = splat(0.0)
    for i in range(0, system.size, WIDTH):
        sine, cosine = sincos(load(angles, i))
        sines, cosines = sines + sine, cosines + cosine
    # Spare slots rest at phase 0.
    x, y = total(cosines) - (system.size - system.n), total(sines)
    return min(1.0, math.sqrt(x * x + y * y) / system.n)


@routine
def _is_full(samples: Samples) -> bool:
    return 0 < samples.rows == samples.filled_rows


@routine
def _keep(system: System, samples: Samples, r: float) -> None:
    if samples.r:
        reals_at(samples.r)[samples.filled_rows] = r
    if samples.phases:
        out = offset(reals_at(samples.phases), samples.filled_rows * system.size)
        for i in range(0, system.size, WIDTH):
            store(out, i, load(row(system, ANGLES), i) + TURN * load(row(system, TURNS), i))
    if samples.rows:
        samples.filled_rows += 1
    is_end = samples.taken == 0 or samples.taken == samples.intervals
    samples.r_sum += r / 2 if is_end else r
    samples.taken += 1
