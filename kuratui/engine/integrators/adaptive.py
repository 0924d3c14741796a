"""The error-controlled integrator: the fast path of the first-order equation."""

import ctypes
import functools
import math
from ctypes import addressof

import numpy as np

from kuratui import limits
from kuratui.arrays import Floats
from kuratui.engine.equation import (
    PHASES,
    SLOPES,
    Equation,
    EquationRecord,
    System,
    accept_step,
    evaluate,
    row,
    system_of,
)
from kuratui.engine.events import Event
from kuratui.engine.integrators import taylor_weights
from kuratui.engine.integrators.chebyshev import chebyshev_step
from kuratui.engine.integrators.coarse_check import coarse_error
from kuratui.engine.integrators.control import (
    CHEBYSHEV,
    COARSE_CHECK,
    DORMAND_PRINCE,
    HUBS,
    KERNELS,
    TAYLOR,
    Control,
    begin_stretch,
)
from kuratui.engine.integrators.dormand_prince import (
    dormand_prince_step,
    single_dormand_prince_step,
)
from kuratui.engine.integrators.early_stop import (
    locked_for_good,
    may_be_locked,
    mean_field,
    slope_statistics,
)
from kuratui.engine.integrators.hubs import TABLES_SIZE, hub_step, single_hub_step
from kuratui.engine.integrators.integrator import (
    FAILED,
    FINISHED,
    PAUSED,
    State,
    evaluations_per_call,
)
from kuratui.engine.integrators.repeats import NO_REPEATS, Repeats, begin_next
from kuratui.engine.integrators.step_control import (
    LEAST_SINGLE_TOLERANCE,
    after_failure,
    after_success,
    plan_step,
)
from kuratui.engine.integrators.taylor import series_size, single_taylor_step, taylor_step
from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.gil_handover import leave_python, wait_for_python
from kuratui.engine.native.lanes import call_step, ints_at, reals_at
from kuratui.engine.native.language import routine
from kuratui.engine.operators.operator import Operator, address, aligned_empty
from kuratui.engine.sampling import QUARTIC, Samples, Step, is_due, sample_rotation, sample_step

_KERNELS = {
    DORMAND_PRINCE: dormand_prince_step,
    DORMAND_PRINCE + 1: single_dormand_prince_step,
    TAYLOR: taylor_step,
    TAYLOR + 1: single_taylor_step,
    HUBS: hub_step,
    HUBS + 1: single_hub_step,
    CHEBYSHEV: chebyshev_step,
    COARSE_CHECK: coarse_error,
}
_KernelAddresses = ctypes.c_int64 * KERNELS
# With fewer oscillators, a step waits on its latencies and not on its width.
_FEWEST_IN_SINGLE_PRECISION = 48
# Preparing the Taylor method takes as long as this many steps, over the operator's cost.
_TAYLOR_SET_UP = 6000
# Steps in singles before the coarse operator is first worth building, and between its checks.
_STEPS_BEFORE_COARSE, _STEPS_BETWEEN_CHECKS = 6, 30
# The kernel needs a method that is not loaded yet.
_WANTS_KERNEL = -1


class Adaptive:
    """Each step by the cheapest method that holds the tolerance, and none once the run is locked.

    A method is compiled, and its memory taken, only when a run first needs it.
    """

    def __init__(self, equation: Equation, tolerance: float) -> None:
        self._equation, self.shift = equation, 0.0
        record, operator = equation.record, equation.operator
        widest_lag = abs(math.atan2(record.lag_sine, record.lag_cosine)) + operator.widest_lag
        self._lag_tangent = math.tan(widest_lag) if widest_lag < math.pi / 2 else math.inf
        self._start(tolerance, _pays_high_order(operator, tolerance))

    def _start(self, tolerance: float, is_tight: bool) -> None:
        equation, self._is_tight = self._equation, is_tight
        n = len(equation.slots)
        order = taylor_weights.HIGH_ORDER if is_tight else taylor_weights.LOW_ORDER
        self._polynomials, polynomials, most_terms = _taylor_table(order)
        self._kernels = _KernelAddresses()
        self._untaught = Control(
            tolerance=tolerance,
            lag_tangent=self._lag_tangent,
            kernels=addressof(self._kernels),
            method=TAYLOR if is_tight else DORMAND_PRINCE,
            steps_before_taylor=_TAYLOR_SET_UP // equation.operator.cost,
            coarse_error=math.inf,
            steps_before_check=_STEPS_BEFORE_COARSE if equation.operator.has_coarse else -1,
            order=order,
            terms=order + taylor_weights.FEWEST_EXTRA_TERMS,
            most_terms=most_terms,
            polynomials=polynomials,
        )
        self._work = evaluations_per_call(equation.operator.cost)
        self._forget()
        # Runs of few oscillators start in double precision, and are so short that a pause shows.
        if n < _FEWEST_IN_SINGLE_PRECISION or (tolerance < LEAST_SINGLE_TOLERANCE and not is_tight):
            self._load(self.control.method)

    def restart(self) -> None:
        """After the equation has started again. The methods that are loaded stay so."""
        self.shift = 0.0
        self._forget()

    def _forget(self) -> None:
        equation, untaught = self._equation, self._untaught
        takes_singles = len(equation.slots) >= _FEWEST_IN_SINGLE_PRECISION
        untaught.stiffness = equation.stiffness
        untaught.single_rounding = equation.single_rounding if takes_singles else math.inf
        self.control, self._repeats = Control.from_buffer_copy(untaught), NO_REPEATS

    def repeat_from(self, starts: Floats, lead_in: float, intervals: int) -> Floats:
        """Make the next stretch the first lead-in of some `Repeats`, which fill the result."""
        self._starts = np.zeros((len(starts), self._equation.operator.size))
        self._starts[:, self._equation.slots], self._r = starts, np.empty(len(starts))
        self._repeats = Repeats(
            count=len(starts),
            lead_in=lead_in,
            intervals=intervals,
            starts=address(self._starts),
            r=address(self._r),
            control=addressof(self.control),
            untaught=addressof(self._untaught),
        )
        return self._r

    def begin(self, duration: float) -> None:
        self.shift += self.control.coasted
        begin_stretch(self.control, duration)

    def step_on(self, first: Samples, second: Samples) -> int:
        records = self._equation.record, self.control, first, second, self._repeats
        status: int = _advance(*map(addressof, records), self._work)
        if status == _WANTS_KERNEL:
            self._load(self.control.wanted)
            return PAUSED
        return FAILED if status == PAUSED and self.control.steps > limits.STEPS_PER_RUN else status

    def expect(self, time: float) -> None:
        """The flow ends a stretch there, and the steps land on the end of any stretch."""
        self.control.lag_tangent = math.inf if time < math.inf else self._lag_tangent

    def apply(self, event: Event) -> None:
        """What was learnt about steps and methods does not hold for the changed motion."""
        before = self.control
        self._equation.apply(event)
        self._start(before.tolerance, self._is_tight)
        self.control.coasted, self.control.evaluations = before.coasted, before.evaluations

    def phases(self) -> Floats:
        return self._equation.unwrapped_phases() + (self.shift + self.control.coasted)

    def memory(self) -> State:
        """θ̇, for a flow with inertia or delay that goes on from here."""
        return {"velocities": self._equation.rows[SLOPES, self._equation.slots]}

    def _load(self, number: int) -> None:
        control = self.control
        if number == COARSE_CHECK:
            self._equation.add_coarse_operator()
        elif number != control.method:
            self._equation.add_single_precision()
        if control.method == TAYLOR and not control.series:
            self._series = aligned_empty(series_size(control, self._equation.record.stride))
            control.series = self._untaught.series = address(self._series)
        if control.method == HUBS and not control.hub_tables:
            self._hub_tables = aligned_empty(TABLES_SIZE)
            control.hub_tables = self._untaught.hub_tables = address(self._hub_tables)
        self._kernels[number] = _KERNELS[number].address


@functools.cache
def _taylor_table(order: int) -> tuple[Floats, int, int]:
    """With its address and its most terms. Hold on to it: a cache keeps only one thread's table."""
    table = taylor_weights.weight_table(order)
    return table, address(table), len(table) - 1


def _pays_high_order(operator: Operator, tolerance: float) -> bool:
    """It does at tight tolerances, as long as the terms stay in the cache.

    It pays the sooner, the more of the work is the product with the weights, as that can then be
    in single precision. The bounds are where both methods were measured to take the same time.
    """
    if operator.is_costly:
        return tolerance < 1e-6 and operator.size <= 256
    return tolerance < (1e-9 if operator.uniform else 5e-9) and operator.size <= 96


@kernel
def _advance(
    equation: EquationRecord,
    control: Control,
    first: Samples,
    second: Samples,
    repeats: Repeats,
    work: int,
) -> int:
    leave_python(ints_at(equation.gil_flag))
    while True:
        pause_at = work + _work_done(control, first, second)
        status = _step_on(equation, control, first, second, pause_at)
        work = pause_at - _work_done(control, first, second)
        if status != FINISHED or not begin_next(equation, control, first, repeats):
            break
    wait_for_python(ints_at(equation.gil_flag))
    return status


@routine
def _step_on(
    equation: EquationRecord, control: Control, first: Samples, second: Samples, pause_at: int
) -> int:
    """Take a step, sample it and accept it, again and again, until about that much work is done."""
    system = system_of(equation)
    if not control.has_slope:
        _evaluate(system, control)

    while control.time < control.duration:
        while not control.pending:
            common, spread = slope_statistics(system)
            left = control.duration - control.time
            control.wanted = plan_step(control, common, spread)
            # These read the sines and the pull of the present phases, in double precision.
            reads_pull = control.method == TAYLOR or control.wanted == HUBS
            if not control.is_exact and (reads_pull or may_be_locked(spread, left)):
                _evaluate(system, control)
            elif locked_for_good(system, control.lag_tangent, spread, left):
                return _coast(system, control, first, second, common)
            elif _work_done(control, first, second) >= pause_at:
                return PAUSED
            else:
                if control.steps_before_check == 0:
                    control.wanted = COARSE_CHECK
                control.wants_fit = is_due(first, second, _end_of_step(control), control.duration)
                if not ints_at(control.kernels)[control.wanted]:
                    return _WANTS_KERNEL
                if control.wanted == COARSE_CHECK:
                    _check_coarse(equation, control)
                elif not _try_step(equation, control):
                    return FAILED
        if not (_sample(system, first, control) and _sample(system, second, control)):
            return PAUSED
        accept_step(system)
        control.time, control.pending = _end_of_step(control), False
        control.steps += 1
    return FINISHED


@routine
def _evaluate(system: System, control: Control) -> None:
    """θ̇, the sines and the pull at the present phases, in double precision."""
    evaluate(system, row(system, PHASES), row(system, SLOPES))
    control.evaluations += 1
    control.has_slope = control.is_exact = True


@routine
def _check_coarse(equation: EquationRecord, control: Control) -> None:
    control.coarse_error = call_step(ints_at(control.kernels)[COARSE_CHECK], equation, control)
    control.steps_before_check = _STEPS_BETWEEN_CHECKS


@routine
def _try_step(equation: EquationRecord, control: Control) -> bool:
    """The step is pending if it is exact enough. Returns False if no shorter one could be."""
    number, by_series = control.wanted, control.method == TAYLOR
    equation.is_coarse = control.wants_coarse
    control.steps_before_check -= number != control.method
    error = call_step(ints_at(control.kernels)[number], equation, control)
    control.pending = error <= control.allowed
    control.is_exact = control.pending and (by_series or number == control.method)
    control.degree = control.terms if by_series else 0
    if not control.pending:
        return after_failure(control, error)
    after_success(control, error)
    return control.time + control.h > control.time


@routine
def _coast(system: System, control: Control, first: Samples, second: Samples, rate: float) -> int:
    """A locked state only turns, at the common `rate`, for the rest of the stretch."""
    x, y = mean_field(system)
    r = min(1.0, math.sqrt(x * x + y * y))
    for samples in (first, second):
        if not sample_rotation(system, samples, control.time, control.duration, rate, r):
            return PAUSED
    control.coasted = rate * (control.duration - control.time)
    return FINISHED


@routine
def _work_done(control: Control, first: Samples, second: Samples) -> int:
    """A sample costs about as much as an evaluation."""
    return control.evaluations + first.taken + second.taken


@routine
def _end_of_step(control: Control) -> float:
    left = control.duration - control.time
    return control.time + control.h if control.h < left else control.duration


@routine
def _sample(system: System, samples: Samples, control: Control) -> bool:
    step = Step(control.time, control.h, row(system, QUARTIC), 4)
    if control.degree:
        step = Step(control.time, control.h, reals_at(control.series), control.degree)
    return sample_step(system, samples, step, _end_of_step(control), control.duration)
