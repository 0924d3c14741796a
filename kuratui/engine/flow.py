"""One network of oscillators in motion: the engine's interface to the layers above."""

import math
import threading

import numpy as np

from kuratui.arrays import Floats
from kuratui.engine.accuracy import step_tolerance
from kuratui.engine.dynamics import PLAIN, Dynamics
from kuratui.engine.equation import Equation
from kuratui.engine.integrators.adaptive import Adaptive
from kuratui.engine.integrators.integrator import FAILED, FINISHED, Integrator, State
from kuratui.engine.operators.operator import Operator
from kuratui.engine.sampling import Sampler, Samples
from kuratui.errors import Cancelled, KuratuiError, Option

# Kernels never write to it, so threads share it.
_NO_SAMPLES = Samples()


class Flow:
    """An equation at the budget `k`, the integrator that suits it, and the state that they reached.

    One thread at a time may use a flow. All arrays are in the oscillators' own order.
    """

    def __init__(
        self,
        operator: Operator,
        omega: Floats,
        k: float,
        start: State,
        dynamics: Dynamics = PLAIN,
        *,
        tolerance: float | None = None,
        sample_time: float = 1.0,
    ) -> None:
        """Where steps are fixed, a whole number of them fills the time `sample_time`.

        With `dynamics.links`, the operator must keep the oscillators in their own order.
        """
        self._equation = Equation(operator, omega, k, start["phases"], dynamics.common_lag)
        self._start: State | None = start
        tolerance = tolerance or step_tolerance(len(omega), noisy=dynamics.noise > 0)
        self.integrator: Integrator
        if dynamics.needs_fixed_steps:
            from kuratui.engine.integrators.fixed_step import FixedStep

            self.integrator = FixedStep(
                self._equation, omega, start, dynamics, tolerance, sample_time
            )
        else:
            self.integrator = Adaptive(self._equation, tolerance)

    @property
    def phases(self) -> Floats:
        """With all their turns, so that differences over time give mean frequencies."""
        return self.integrator.phases()

    def state(self) -> State:
        """Where another flow can go on, under other settings too. The phases lose their turns."""
        if self._start:
            return dict(self._start)
        unwrapped = self.phases
        wrapped = unwrapped - math.tau * np.rint(unwrapped / math.tau)
        return {"phases": wrapped, **self.integrator.memory()}

    def advance(
        self, duration: float, *samplers: Sampler, stop: threading.Event | None = None
    ) -> None:
        """Go on for `duration`, and serve up to two samplers. One may span several calls."""
        first, second = [each.samples for each in samplers] + [_NO_SAMPLES] * (2 - len(samplers))
        for sampler in samplers:
            sampler.make_room(self._equation)
        self.integrator.begin(duration)
        status = self._start = None
        while status != FINISHED:
            if stop is not None and stop.is_set():
                raise Cancelled
            status = self.integrator.step_on(first, second)
            if status == FAILED:
                raise KuratuiError(
                    f"The integration at K = {self._equation.k:g} cannot go on: its steps are too "
                    "short for the length of the run. Lower the coupling or ",
                    Option("t_end"),
                    ".",
                )
            for sampler in samplers:
                sampler.hand_on(self._equation, self.integrator.shift)
        for sampler in samplers:
            sampler.samples.start -= duration

    def mean_r(self, duration: float, intervals: int, stop: threading.Event | None = None) -> float:
        """Advance, and return the trapezoid mean of r over that many even intervals."""
        self.advance(duration, sampler := Sampler(duration, intervals), stop=stop)
        return sampler.mean_r

    def trace_r(
        self, duration: float, intervals: int, stop: threading.Event | None = None
    ) -> Floats:
        """Advance, and return r at `intervals` + 1 even times, both ends included."""
        pieces: list[Floats] = []
        self.advance(duration, Sampler(duration, intervals, on_r=pieces.append), stop=stop)
        return np.concatenate(pieces)
