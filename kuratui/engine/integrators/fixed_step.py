"""The integrator for noise, inertia and delay, which takes steps of one length.

Noise and a history both need such a grid. It starts when the flow does and never moves: a stretch
that ends within a step leaves the step pending, so cutting a run into stretches changes nothing.
An event within a step splits it in two, so the grid and the history stay as they are.
"""

import ctypes
import functools
import math
from ctypes import addressof

import numpy as np

from kuratui import limits
from kuratui.arrays import Floats
from kuratui.engine.dynamics import Dynamics
from kuratui.engine.equation import (
    SLOPES,
    TURNS,
    Equation,
    EquationRecord,
    System,
    accept_step,
    row,
    system_of,
)
from kuratui.engine.events import Event
from kuratui.engine.integrators import exponential_weights
from kuratui.engine.integrators.delays import Delays, Past
from kuratui.engine.integrators.exponential_steps import (
    NOISE_BLOCK,
    StepRecord,
    heun_step,
    runge_kutta_step,
    start_force,
)
from kuratui.engine.integrators.integrator import (
    FAILED,
    FINISHED,
    PAUSED,
    State,
    evaluations_per_call,
)
from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.gil_handover import leave_python, wait_for_python
from kuratui.engine.native.lanes import WIDTH, ints_at, splat
from kuratui.engine.native.language import routine
from kuratui.engine.native.records import record
from kuratui.engine.native.sincos import TURN
from kuratui.engine.operators.operator import address, aligned_zeros, in_slots
from kuratui.engine.operators.widened import widened_operator
from kuratui.engine.sampling import (
    ANGLES,
    NO_SAMPLES,
    QUARTIC,
    Samples,
    Step,
    fit_line,
    fit_step,
    interpolate,
    is_due,
    sample_step,
)

# Times that differ by this fraction of a step differ by rounding.
_SLACK = 1e-6
_WHOLE = (0.0, 1.0)


@record
class Clock(ctypes.Structure):
    """Where the grid of steps stands. `origin` is the time at which the current stretch began."""

    h: float
    origin: float
    duration: float
    steps: int
    # The fractions of that step at which the part under way begins and ends.
    begun: float
    until: float
    # Whether the force is known.
    started: bool
    # Whether a step is taken but not yet accepted, and whether its polynomial has been fitted.
    pending: bool
    fitted: bool


class FixedStep:
    """Exponential Runge-Kutta steps: of order 4, or Heun's if there is noise.

    A whole number of them fills `sample_time`.
    """

    shift = 0.0

    def __init__(
        self,
        equation: Equation,
        free: Floats,
        start: State,
        dynamics: Dynamics,
        tolerance: float,
        sample_time: float,
    ) -> None:
        self._equation, self._cost = equation, equation.operator.cost
        bounds = (equation.k, equation.undamped_stiffness, tolerance, equation.stiffness)
        longest = dynamics.longest_step(free, *bounds)
        h = sample_time / max(1, math.ceil(sample_time / longest - _SLACK))
        self.clock = Clock(h=h, until=1.0)
        # In steps, from the start. `_part` is what the table and the stencils are made for.
        self._event_at, self._part = math.inf, _WHOLE
        velocities = start.get("velocities", dynamics.initial_velocities)
        velocities = free if velocities is None else velocities
        equation.rows[SLOPES, equation.slots] = velocities

        self._force = aligned_zeros(equation.operator.size)
        self._method = StepRecord(force=address(self._force))
        self._inertia, self._noise = dynamics.per_damping()
        self._set_table(h)
        if dynamics.noise:
            self._set_noise(dynamics, int(start.get("noise_steps", [0])[0]))
        operator = equation.operator
        if operator.is_costly and not dynamics.links and h * equation.single_rounding < tolerance:
            equation.replace_operator(widened_operator(operator))

        self._delays, self._past = None, Past()
        if dynamics.longest_delay or dynamics.later_delay:
            self._delays = Delays(equation, dynamics, h, self._stages(*_WHOLE))
            self._delays.fill(start, velocities)
            self._past = self._delays.past
            self._cost += self._past.links

    def begin(self, duration: float) -> None:
        self.clock.origin += self.clock.duration
        self.clock.duration = duration

    def step_on(self, first: Samples, second: Samples) -> int:
        if self.clock.duration > limits.STEPS_PER_RUN * self.clock.h:
            return FAILED
        # A step takes up to four evaluations.
        steps, clock = 1 + evaluations_per_call(self._cost) // 4, self.clock
        ahead = self._event_at - clock.steps
        if ahead <= clock.begun + _SLACK:
            return FINISHED
        part = (clock.begun, ahead if ahead < 1 - _SLACK else 1.0)
        if part != self._part:
            self._prepare(*part)
        return self._run(first, second, int(min(steps, ahead + _SLACK)) if part == _WHOLE else 1)

    def expect(self, time: float) -> None:
        self._event_at = float(time) / self.clock.h

    def apply(self, event: Event) -> None:
        """The past up to here, and the force, are first completed under the old equation."""
        equation, begun = self._equation, self.clock.begun
        self._run(NO_SAMPLES, NO_SAMPLES, 0)
        if self._delays and event.kicks:
            self._delays.note_kicks(event.kicks, begun)
        equation.apply(event)
        if self._delays:
            # Just after the grid's node, so that a link without delay sees the kick.
            self._delays.prepare((max(begun, _SLACK),), ends_step=False)
            self._part = (begun, begun)
        self.clock.started = False
        self._run(NO_SAMPLES, NO_SAMPLES, 0)

    def phases(self) -> Floats:
        equation = self._equation
        if not self.clock.pending:
            return equation.unwrapped_phases()
        return (equation.rows[ANGLES] + TURN * equation.rows[TURNS])[equation.slots]

    def memory(self) -> State:
        return {
            "velocities": self._equation.rows[SLOPES, self._equation.slots],
            "noise_steps": np.array([float(self._method.noise_steps)]),
            **(self._delays.memory() if self._delays else {}),
        }

    def _run(self, first: Samples, second: Samples, steps: int) -> int:
        records = (self._equation.record, self.clock, self._method, self._past, first, second)
        status: int = _advance(*map(addressof, records), steps)
        return status

    def _prepare(self, begun: float, until: float) -> None:
        """For the part of a step between these fractions."""
        # The first evaluation fills the history's newest row, which takes a whole step's stencils.
        self._run(NO_SAMPLES, NO_SAMPLES, 0)
        self._part, self.clock.until = (begun, until), until
        self._set_table((until - begun) * self.clock.h)
        if self._delays:
            self._delays.prepare(self._stages(begun, until), ends_step=until == 1)

    def _stages(self, begun: float, until: float) -> tuple[float, ...]:
        return (until,) if self._method.streams else (until, (begun + until) / 2)

    def _set_table(self, h: float) -> None:
        if shared := len(self._inertia) == 1:
            table = _shared_table(float(self._inertia[0]), h, float(self._noise))
        else:
            table = exponential_weights.coefficients(self._inertia, h, self._noise)
        # An odd number of cache lines, as in the equation's memory.
        stride = WIDTH if shared else self._equation.operator.size | WIDTH
        self._table = aligned_zeros(len(table) * stride).reshape(len(table), stride)
        self._table[:, slice(None) if shared else self._equation.slots] = table
        method = self._method
        method.table, method.table_stride = address(self._table), stride
        method.table_mask = 0 if shared else -1

    def _set_noise(self, dynamics: Dynamics, steps_so_far: int) -> None:
        method, slots = self._method, self._equation.slots
        method.seed, method.realization = dynamics.noise_key
        method.streams, method.noise_steps = 1 + bool(np.any(dynamics.inertia)), steps_so_far
        self._present = in_slots(np.ones(len(slots)), slots)
        self._names = in_slots(np.arange(len(slots), dtype=float), slots).astype(np.int64)
        self._normals = aligned_zeros(method.streams * NOISE_BLOCK * len(self._present))
        method.present, method.names = address(self._present), address(self._names)
        method.normals = address(self._normals)


@functools.lru_cache(maxsize=256)
def _shared_table(inertia: float, h: float, noise: float) -> Floats:
    """It takes longer than a short run does, and the runs of an ensemble share a few steps."""
    return exponential_weights.coefficients(np.array([inertia]), h, noise)


@kernel
def _advance(
    equation: EquationRecord,
    clock: Clock,
    method: StepRecord,
    past: Past,
    first: Samples,
    second: Samples,
    steps: int,
) -> int:
    leave_python(ints_at(equation.gil_flag))
    system = system_of(equation)
    if not clock.started:
        start_force(system, method, past)
        clock.started = True
    status = PAUSED
    while status == PAUSED and steps > 0:
        if not clock.pending:
            if method.streams:
                heun_step(system, method, past)
            else:
                runge_kutta_step(system, method, past)
            clock.pending, clock.fitted = True, False
        last = _end_of_step(clock) >= clock.duration - _SLACK * clock.h
        if not _sample(system, clock, method.streams > 0, first, second, last):
            break
        if _overshoots(clock):
            interpolate(system, _step(system, clock), clock.duration)
        else:
            accept_step(system)
            clock.steps += clock.until == 1
            clock.begun, clock.pending, steps = clock.until % 1, False, steps - 1
        status = FINISHED if last else PAUSED
    wait_for_python(ints_at(equation.gil_flag))
    return status


@routine
def _end_of_step(clock: Clock) -> float:
    """Counted from the start of the stretch."""
    return (clock.steps + clock.until) * clock.h - clock.origin


@routine
def _step(system: System, clock: Clock) -> Step:
    h = (clock.until - clock.begun) * clock.h
    return Step(_end_of_step(clock) - h, h, row(system, QUARTIC), 4)


@routine
def _overshoots(clock: Clock) -> bool:
    return _end_of_step(clock) > clock.duration + _SLACK * clock.h


@routine
def _sample(
    system: System, clock: Clock, noisy: bool, first: Samples, second: Samples, last: bool
) -> bool:
    """Returns False if a buffer is full."""
    duration, step = clock.duration, _step(system, clock)
    end = duration if last else _end_of_step(clock)
    if not (last or is_due(first, second, end, duration)):
        return True
    if not clock.fitted:
        for i in range(0, system.size, WIDTH):
            if noisy:
                fit_line(system, i)
            else:
                fit_step(system, i, step.h, splat(0.0))
        clock.fitted = True
    if not sample_step(system, first, step, end, duration):
        return False
    return sample_step(system, second, step, end, duration)
