"""One network of oscillators in motion: the engine's interface to the layers above."""

import math
import threading
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kuratui.arrays import Floats
from kuratui.engine.accuracy import step_tolerance
from kuratui.engine.dynamics import PLAIN, Dynamics
from kuratui.engine.equation import Equation
from kuratui.engine.events import Event, LinkFactors
from kuratui.engine.integrators.adaptive import Adaptive
from kuratui.engine.integrators.integrator import FAILED, FINISHED, Integrator, State
from kuratui.engine.operators.operator import Operator
from kuratui.engine.sampling import NO_SAMPLES, Sampler
from kuratui.errors import Cancelled, KuratuiError, Option

# Times that differ by this fraction differ by rounding.
_ROUNDING = 1e-13


class Flow:
    """An equation at the budget `k`, the integrator that suits it, and the state that they reached.

    One thread at a time may use a flow. All arrays are in the oscillators' own order. `omega` has
    the mean 0, and phases and velocities are in the frame that turns at `dynamics.frame`.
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
        self._operator, self._k, self._dynamics = operator, k, dynamics
        self._free = dynamics.free_velocities(omega)
        self._tolerance = tolerance or step_tolerance(len(omega), noisy=dynamics.noise > 0)
        self._sample_time = sample_time
        self._start: State | None
        self._time: float
        self._set_up(start)

    @property
    def phases(self) -> Floats:
        """With all their turns, so that differences over time give mean frequencies."""
        return self.integrator.phases()

    @property
    def link_factors(self) -> LinkFactors:
        """Of the links that events have left cut or changed."""
        return dict(self._equation.link_factors)

    def state(self) -> State:
        """Where another flow can go on, under other settings too. The phases lose their turns."""
        if self._start:
            return dict(self._start)
        unwrapped = self.phases
        wrapped = unwrapped - math.tau * np.rint(unwrapped / math.tau)
        return {"phases": wrapped, **self.integrator.memory(), **self._left_by_events()}

    def restart(self, k: float, start: State) -> None:
        """Become, to the last bit, a new flow at this budget, at less than the cost of one."""
        self._k, integrator = k, self.integrator
        if self._has_events or "links" in start or not isinstance(integrator, Adaptive):
            self._set_up(start)
        else:
            self._start, self._time = start, 0.0
            self._equation.start(k, start["phases"])
            integrator.restart()

    def mean_r_from_each(
        self,
        k: float,
        starts: Floats,
        lead_in: float,
        window: float,
        intervals: int,
        stop: threading.Event | None = None,
    ) -> Floats:
        """For each row of phases: restart, advance by `lead_in`, and take `mean_r` of the window.

        It is for flows without events or fixed steps, and leaves the flow to be restarted.
        """
        self.restart(k, {"phases": starts[0]})
        assert isinstance(self.integrator, Adaptive)
        assert not self._has_events
        r = self.integrator.repeat_from(starts, lead_in, intervals)
        self._integrate(lead_in, [Sampler(window, 0)], stop)
        return r

    def apply(self, event: Event) -> None:
        """Let it happen now, whatever its `time`. Fixed steps start anew from here."""
        state = self.state() | {"phases": self.phases}
        self._set_up(state, event)
        self._next_event()
        self._start = state | {"phases": self.phases} | self._left_by_events()

    def advance(
        self, duration: float, *samplers: Sampler, stop: threading.Event | None = None
    ) -> None:
        """Go on for `duration`, and serve up to two samplers. One may span several calls.

        An event at the very end is left for the next call.
        """
        self._start, end = None, self._time + duration
        while self._events and self._events[0].time < end * (1 - _ROUNDING):
            if (wait := self._events[0].time - self._time) > _ROUNDING * end:
                self._integrate(wait, samplers, stop)
                duration -= wait
            self._next_event()
        self._integrate(duration, samplers, stop)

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

    def _set_up(self, start: State, *at_once: Event) -> None:
        dynamics = self._dynamics
        time, past = start.get("clock", (0, 0))
        self._start = start
        self._time = self._began = float(time)
        first, events = (*_leading_to(start), *at_once), dynamics.events[int(past) :]
        if first:
            events = (*(replace(event, time=self._time) for event in first), *events)
        self._events, self._has_events = deque(events), bool(first or dynamics.events)

        equation = Equation(self._operator, self._free, self._k, start["phases"], dynamics)
        if events:
            equation.allow_for(max(event.factor for event in events))
        self._equation = equation
        self.integrator: Integrator
        if dynamics.needs_fixed_steps:
            from kuratui.engine.integrators.fixed_step import FixedStep

            planned = replace(dynamics, events=events) if first or past else dynamics
            self.integrator = FixedStep(
                equation, self._free, start, planned, self._tolerance, self._sample_time
            )
        else:
            self.integrator = Adaptive(equation, self._tolerance)
        if events:
            self._announce_event()
            for _ in range(len(first) - len(at_once)):
                self._next_event()

    def _next_event(self) -> None:
        self.integrator.apply(self._events.popleft())
        self._announce_event()

    def _announce_event(self) -> None:
        self.integrator.expect(self._events[0].time - self._began if self._events else math.inf)

    def _left_by_events(self) -> State:
        """The time with the number of planned events that are past, and what has changed."""
        equation, planned = self._equation, len(self._dynamics.events)
        state = {"clock": np.array([self._time, planned - len(self._events)])} if planned else {}
        if equation.link_factors or equation.shifts:
            state["links"] = np.ravel([(*ends, x) for ends, x in equation.link_factors.items()])
            state["shifts"] = np.ravel(list(equation.shifts.items()))
        return state

    def _integrate(
        self, duration: float, samplers: Sequence[Sampler], stop: threading.Event | None
    ) -> None:
        first = samplers[0].samples if samplers else NO_SAMPLES
        second = samplers[1].samples if len(samplers) > 1 else NO_SAMPLES
        for sampler in samplers:
            sampler.make_room(self._equation)
        self.integrator.begin(duration)
        status = None
        while status != FINISHED:
            if stop is not None and stop.is_set():
                raise Cancelled
            status = self.integrator.step_on(first, second)
            if status == FAILED:
                raise KuratuiError(
                    f"The integration at K = {self._k:g} cannot go on: its steps are too "
                    "short for the length of the run. Lower the coupling or ",
                    Option("t_end"),
                    ".",
                )
            for sampler in samplers:
                sampler.hand_on(self._equation, self.integrator.shift)
        for sampler in samplers:
            sampler.samples.start -= duration
        self._time += duration


def _leading_to(state: State) -> list[Event]:
    """Events that leave the links and the frequencies as they were in this state."""
    if "links" not in state:
        return []
    links = [Event(link=(int(i), int(j)), factor=x) for i, j, x in state["links"].reshape(-1, 3)]
    return [*links, Event(shifts={int(i): x for i, x in state["shifts"].reshape(-1, 2)})]
