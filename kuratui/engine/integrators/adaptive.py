"""The error-controlled integrator: the fast path of the first-order equation."""

import math
from ctypes import addressof

from numba import types

from kuratui import limits
from kuratui.arrays import Floats
from kuratui.engine.accuracy import SINGLE_PRECISION_ERROR
from kuratui.engine.equation import (
    PHASES,
    SLOPES,
    Equation,
    Layout,
    System,
    accept_step,
    evaluate,
    row,
    system_of,
)
from kuratui.engine.integrators import dormand_prince
from kuratui.engine.integrators.chebyshev import chebyshev_step, stage_count
from kuratui.engine.integrators.dormand_prince import dormand_prince_step, quartic_term
from kuratui.engine.integrators.early_stop import locked_for_good, mean_field, slope_statistics
from kuratui.engine.integrators.integrator import (
    FAILED,
    FINISHED,
    PAUSED,
    State,
    evaluations_per_call,
)
from kuratui.engine.integrators.step_control import (
    Control,
    after_failure,
    after_success,
    allowed_error,
    choose_method,
    is_stabilised,
    next_step,
)
from kuratui.engine.native.compilation import kernel, routine
from kuratui.engine.native.gil_handover import leave_python, wait_for_python
from kuratui.engine.native.lanes import WIDTH, ints_at, splat
from kuratui.engine.native.records import by_reference
from kuratui.engine.sampling import (
    Samples,
    fit_step,
    is_due,
    sample_rotation,
    sample_step,
)

_MOST_GROWTH = 5.0


class Adaptive:
    """Dormand-Prince steps, Chebyshev steps where those are cheaper, and none once it is locked."""

    def __init__(self, equation: Equation, tolerance: float) -> None:
        self._equation, self.shift = equation, 0.0
        # The RMS of the row sums is at most the geometric mean of their mean and their largest.
        noise = SINGLE_PRECISION_ERROR * (equation.k * equation.stiffness) ** 0.5
        self.control = Control(
            tolerance=tolerance, stiffness=equation.stiffness, single_precision_noise=noise
        )

    def begin(self, duration: float) -> None:
        control = self.control
        self.shift += control.coasted
        control.duration, control.has_slope = duration, False
        control.time = control.coasted = control.steps = 0

    def step_on(self, first: Samples, second: Samples) -> int:
        equation = self._equation
        records = map(addressof, (equation.layout, self.control, first, second))
        status: int = _advance(*records, evaluations_per_call(equation.operator.cost))
        return FAILED if status == PAUSED and self.control.steps > limits.STEPS_PER_RUN else status

    def phases(self) -> Floats:
        return self._equation.unwrapped_phases() + (self.shift + self.control.coasted)

    def memory(self) -> State:
        """θ̇, for a flow with inertia or delay that goes on from here."""
        return {"velocities": self._equation.rows[SLOPES, self._equation.slots]}


@kernel(types.int64(*map(by_reference, (Layout, Control, Samples, Samples)), types.int64))
def _advance(layout: Layout, control: Control, first: Samples, second: Samples, work: int) -> int:
    leave_python(ints_at(layout.gil_flag))
    system = system_of(layout, layout.operator)
    twin = system_of(layout, layout.single_precision_operator)
    status = _step_on(system, twin, control, first, second, work)
    wait_for_python(ints_at(layout.gil_flag))
    return status


@routine
def _step_on(
    system: System, twin: System, control: Control, first: Samples, second: Samples, work: int
) -> int:
    """Take a step, sample it and accept it, again and again, for about `work` evaluations."""
    pause_at = work + _work_done(control, first, second)
    if not control.has_slope:
        evaluate(system, row(system, PHASES), row(system, SLOPES))
        control.evaluations, control.has_slope = control.evaluations + 1, True

    while control.time < control.duration:
        if control.pending_step == 0:
            common, spread = slope_statistics(system)
            if locked_for_good(system, spread, control.duration - control.time):
                return _coast(system, control, first, second, common)
            if _work_done(control, first, second) >= pause_at:
                return PAUSED
            if not _take_step(system, twin, control, common, spread):
                return FAILED
            if is_due(first, second, _end_of_step(control), control.duration):
                _fit_step(system, control)
        if not (_sample(system, first, control) and _sample(system, second, control)):
            return PAUSED
        accept_step(system)
        control.time, control.pending_step = _end_of_step(control), 0.0
        control.steps += 1
        choose_method(control)
    return FINISHED


@routine
def _take_step(
    system: System, twin: System, control: Control, common: float, spread: float
) -> bool:
    """Try ever shorter steps until one is exact enough. `twin` couples in single precision."""
    most_growth = _MOST_GROWTH
    while True:
        h = next_step(control, spread)
        allowed = allowed_error(control, h, common, spread)
        if is_stabilised(control):
            stages = stage_count(h * control.stiffness)
            error = chebyshev_step(system, h, stages)
        else:
            stages = dormand_prince.EVALUATIONS
            has_room = h * control.single_precision_noise < allowed
            error = dormand_prince_step(twin if has_room else system, h)
        control.evaluations += stages
        if error <= allowed:
            after_success(control, h, error / allowed, most_growth)
            control.pending_step = h
            return True
        if not after_failure(control, h, error, allowed):
            return False
        most_growth = 1.0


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
    h = control.pending_step
    return control.time + h if h < control.duration - control.time else control.duration


@routine
def _fit_step(system: System, control: Control) -> None:
    h, cubic = control.pending_step, is_stabilised(control)
    for i in range(0, system.size, WIDTH):
        quartic = splat(0.0) if cubic else quartic_term(system, h, i)
        fit_step(system, i, h, quartic)


@routine
def _sample(system: System, samples: Samples, control: Control) -> bool:
    h, end = control.pending_step, _end_of_step(control)
    return sample_step(system, samples, control.time, h, end, control.duration)
