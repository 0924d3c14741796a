"""One network of oscillators in motion: the engine's interface to the layers above."""

import threading

import numpy as np

from kuratui import limits
from kuratui.arrays import Floats
from kuratui.engine import equation
from kuratui.engine.accuracy import SINGLE_PRECISION_ERROR, step_tolerance
from kuratui.engine.integrators import adaptive
from kuratui.engine.native.gil_handover import FLAG
from kuratui.engine.native.lanes import WIDTH
from kuratui.engine.native.sincos import TURN
from kuratui.engine.operators.operator import Operator, address, aligned_zeros
from kuratui.errors import Cancelled, KuratuiError

# Entries of vectors and weights touched between two looks at the stop signal: some milliseconds.
_WORK_PER_CALL = 4_000_000


class Flow:
    """θ̇_i = Ω_i + K Σ_j W_ij sin(θ_j − θ_i), with W scaled so that Σ W_ij = N.

    One thread at a time may use a flow. All arrays are in the oscillators' own order.
    """

    def __init__(
        self, operator: Operator, omega: Floats, phases: Floats, *, tolerance: float | None = None
    ) -> None:
        n = len(operator.slots)
        self._operator = operator
        self._slots = operator.slots
        weight, self._stiffness = operator.sum_and_stiffness
        self._budget_scale = n / weight
        # An odd number of cache lines, so that the rows do not compete for the same cache sets.
        stride = operator.size | WIDTH
        self._memory = aligned_zeros(equation.ROWS * stride + operator.scratch)
        self._rows = self._memory[: equation.ROWS * stride].reshape(equation.ROWS, stride)
        self._rows[equation.OMEGA, self._slots] = omega
        self._rows[equation.PHASES, self._slots] = phases
        self._shift = 0.0
        rough = operator.single_precision or operator
        pointers = map(address, (self._memory, operator.table, rough.table, operator.spare_slots))
        pull_mask = 0 if operator.uniform else -1
        self._layout = np.array([n, operator.size, stride, *pointers, pull_mask, address(FLAG)])
        self._control = np.zeros(adaptive.CONTROLS)
        self._control[adaptive.TOLERANCE] = tolerance or step_tolerance(n)

    @property
    def phases(self) -> Floats:
        """With all their turns, so that differences over time give mean frequencies."""
        unwrapped = self._rows[equation.PHASES] + TURN * self._rows[equation.TURNS] + self._shift
        return unwrapped[self._slots]

    @property
    def evaluations(self) -> int:
        return int(self._control[adaptive.EVALUATIONS])

    def advance(self, k: float, duration: float, stop: threading.Event | None = None) -> None:
        self._integrate(k, duration, 0, 0, stop)

    def mean_r(
        self, k: float, duration: float, intervals: int, stop: threading.Event | None = None
    ) -> float:
        """Advance, and return the trapezoid mean of r over that many even intervals."""
        self._integrate(k, duration, intervals, 0, stop)
        return float(self._control[adaptive.R_SUM]) / intervals

    def trace_r(
        self, k: float, duration: float, intervals: int, stop: threading.Event | None = None
    ) -> Floats:
        """Advance, and return r at `intervals` + 1 even times, both ends included."""
        trace = np.empty(intervals + 1)
        self._integrate(k, duration, intervals, address(trace), stop)
        return trace

    def _integrate(
        self, k: float, duration: float, intervals: int, trace: int, stop: threading.Event | None
    ) -> None:
        control = self._control
        strength = k * self._budget_scale
        if strength != control[adaptive.STRENGTH]:
            # What the stepper has learnt about step and method held for the old coupling.
            control[adaptive.STEP] = 0
            control[adaptive.EXPLICIT_COST :] = 0
        control[adaptive.STRENGTH] = strength
        control[adaptive.STIFFNESS] = strength * self._stiffness
        # The RMS of the row sums is at most the geometric mean of their mean and their largest.
        control[adaptive.ROUGH_NOISE] = (
            SINGLE_PRECISION_ERROR * (k * strength * self._stiffness) ** 0.5
        )
        control[adaptive.DURATION], control[adaptive.INTERVALS] = duration, intervals
        control[adaptive.TIME : adaptive.STEP] = control[adaptive.STEPS] = 0
        allowance = 2 + _WORK_PER_CALL // self._operator.cost
        while True:
            if stop is not None and stop.is_set():
                raise Cancelled
            status = adaptive.advance(address(self._layout), address(control), trace, allowance)
            if status == adaptive.FINISHED:
                self._shift += float(control[adaptive.COMMON_SHIFT])
                return
            if status == adaptive.FAILED or control[adaptive.STEPS] > limits.STEPS_PER_RUN:
                raise KuratuiError(
                    f"The integration at K = {k:g} cannot go on: its steps are too short for the "
                    "length of the run. Lower the coupling or t_end."
                )
