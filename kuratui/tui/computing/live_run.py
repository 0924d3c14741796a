"""One realization in motion, under the chosen scheme and under uniform coupling."""

import math
import threading
from collections import deque
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.engine.events import Event
from kuratui.studies.study import Study
from kuratui.tui.computing.snapshot import Change, History, Live, Track
from kuratui.tui.explored import UNIFORM_COUPLING
from kuratui.tui.knobs import differences
from kuratui.tui.wording import link_name, node_name

if TYPE_CHECKING:
    from kuratui.studies.simulation import Simulation

# Samples of r in one run length, which is what the screen shows.
SAMPLES = 600
_MOST_SHOWN, _MOST_WATCHED = 2048, 256
# These three are fractions of the run length.
_AVERAGED, _CHECKPOINT_GAP, _CHANGE_GAP = 0.25, 0.05, 0.04
HISTORY_SAMPLES = int(_AVERAGED * SAMPLES)
# The standard deviation of a kick, in rad. It takes r to 0.61 of what it was.
_KICK = 1.0
# What a kick adds to one phase, in rad, and the most that a link can be reinforced.
_NODE_KICK, _STRONGEST = 1.5, 1024.0
# Neighbours in these graphs are neighbours by number.
_RINGS = ("ring", "small_world")


def by_rank(omega: Floats, most: int) -> tuple[Ints, Ints]:
    """Evenly spaced ranks in Ω, and the oscillators that have them."""
    count = min(len(omega), most)
    ranks = ((np.arange(count) + 0.5) * len(omega) / count).astype(np.int64)
    return ranks, np.argsort(omega, kind="stable")[ranks]


class LiveRun:
    """Lists and arrays have a row for the scheme and a row for uniform coupling."""

    def __init__(
        self, study: Study, index: int, aligned: bool = False, stop: threading.Event | None = None
    ) -> None:
        self.study, self._index, self._aligned = study, index, aligned
        self._omega = study.user_frequencies(study.cases[0], index)
        self._shown = by_rank(self._omega, _MOST_SHOWN)[1]
        self._simulations = _simulations(study, index)
        self._states = [
            {"phases": np.zeros(len(self._omega))} if aligned else simulation.start_state(stop)
            for simulation in self._simulations
        ]
        self._time = np.zeros(1)
        self._r = np.abs(self._orders)[:, None]
        self._checkpoints = deque([(0.0, self._phases)])
        self._changes: list[Change] = []
        self._done_by_user: list[Change] = []
        self._before_change = study
        self._chance = np.random.default_rng([study.settings.seed, index])
        self._history = self._new_history(study)
        self._start_flows()

    def retune(self, study: Study) -> None:
        """Carry the state on under new settings. Changes in quick succession get one mark."""
        before, now = self.study, float(self._time[-1])
        if _graph_of(study) != _graph_of(before):
            # Its cuts were of links that the new graph may not have.
            self._states = [
                state | {"links": np.empty(0)} if "links" in state else state
                for state in self._states
            ]
        self._simulations = _simulations(study, self._index)
        self._start_flows()
        self.study = study
        if _order_in(study) != self._history.by:
            self._history = self._new_history(study)
        ignored = ("realizations", "t_end")
        if not differences(study, before, without=ignored):
            return
        last = self._changes[-1] if self._changes else None
        if last and last.event is None and now - last.time < _CHANGE_GAP * study.t_end:
            self._changes.pop()
        else:
            self._before_change = before
        label = ", ".join(differences(study, self._before_change, without=ignored))
        self._mark(Change(now, label))
        if now:
            self._done_by_user.append(Change(now, label))

    def kick(self) -> None:
        """Velocities, and what delayed links remember, are left alone."""
        push = self._chance.normal(0, _KICK, len(self._omega))
        self._states = [state | {"phases": state["phases"] + push} for state in self._states]
        self._start_flows()
        self._note_jump("kick", Event())

    def kick_node(self, node: int) -> None:
        self._apply(Event(kicks={node: _NODE_KICK}))

    def scale_link(self, ends: tuple[int, int], factor: float) -> None:
        """0 cuts the link and 1 restores it. More multiplies the weight that it has by now."""
        link = min(ends), max(ends)
        present = self._flows[0].link_factors.get(link, 1.0)
        factor = min(factor * (present or 1), _STRONGEST) if factor > 1 else factor
        if factor != present:
            self._apply(Event(link=link, factor=factor))

    def advance(self, samples: int, stop: threading.Event) -> None:
        """After Cancelled, `retune` picks up where the last whole step ended."""
        from kuratui.engine.sampling import Sampler

        length, watched = self.study.t_end, self._history.oscillators
        duration = samples * length / SAMPLES
        traces: tuple[list[Floats], ...] = ([], [])
        rows: list[Floats] = []
        watchers = (lambda phases: rows.append(phases[:, watched]), None)
        for flow, trace, watcher in zip(self._flows, traces, watchers, strict=True):
            sampler = Sampler(duration, samples, on_r=trace.append, on_phases=watcher)
            flow.advance(duration, sampler, stop=stop)
        # With their turns, which mean frequencies count.
        self._states = [flow.state() | {"phases": flow.phases} for flow in self._flows]

        time = np.append(self._time, self._time[-1] + np.linspace(0, duration, samples + 1)[1:])
        now, r = float(time[-1]), [np.concatenate(trace)[1:] for trace in traces]
        recent = time >= now - length * (1 + 0.5 / SAMPLES)
        self._time, self._r = time[recent], np.hstack([self._r, r])[:, recent]
        self._remember(np.concatenate(rows))
        for event in self.study.events:
            if now - duration <= event.time < now:
                self._changes.append(Change(event.time, self._label(event), event))
                self._checkpoints = deque([(now, self._phases)])
        self._changes = [change for change in self._changes if change.time >= now - length]
        if now - self._checkpoints[-1][0] >= _CHECKPOINT_GAP * length:
            self._checkpoints.append((now, self._phases))
        while len(self._checkpoints) > 1 and now - self._checkpoints[1][0] >= _AVERAGED * length:
            self._checkpoints.popleft()

    def view(self) -> Live:
        (then, earlier), phases = self._checkpoints[0], self._phases
        averaged = float(self._time[-1]) - then
        rates = (phases - earlier) / (averaged or math.nan) + self._simulations[0].frame
        scheme, uniform = map(Track, self._r, self._orders, phases, rates, [averaged] * 2)
        moving = (self._time, self._omega, self._shown, scheme, uniform, self._history)
        factors, done = self._flows[0].link_factors, tuple(self._done_by_user)
        changes = tuple(self._changes)
        return Live(self.study, self._index, *moving, changes, self._aligned, factors, done)

    @property
    def _phases(self) -> Floats:
        return np.array([state["phases"] for state in self._states])

    @property
    def _orders(self) -> list[complex]:
        return [complex(np.exp(1j * state["phases"]).mean()) for state in self._states]

    def _start_flows(self) -> None:
        pairs = zip(self._simulations, self._states, strict=True)
        self._flows = [simulation.flow(state) for simulation, state in pairs]

    def _apply(self, event: Event) -> None:
        """Both tracks get the same."""
        for flow in self._flows:
            flow.apply(event)
        self._states = [flow.state() | {"phases": flow.phases} for flow in self._flows]
        self._note_jump(self._label(event), event)

    def _note_jump(self, label: str, event: Event) -> None:
        self._r = np.column_stack([self._r[:, :-1], np.abs(self._orders)])
        self._mark(change := Change(float(self._time[-1]), label, event))
        self._done_by_user.append(change)

    def _label(self, event: Event) -> str:
        labels = self.study.oscillators.labels
        if event.link:
            name = link_name(labels, event.link)
            return {0.0: f"cut {name}", 1.0: f"restore {name}"}.get(
                event.factor, f"{name} ×{event.factor:g}"
            )
        nodes = ", ".join(node_name(labels, node) for node in event.kicks or event.shifts)
        return f"{'kick' if event.kicks else 'shift'} {nodes}"

    def _mark(self, change: Change) -> None:
        """Mean frequencies start anew from here."""
        known = [(each.time, each.label) for each in self._changes]
        if (
            change.label
            and (change.time or change.event)
            and (change.time, change.label) not in known
        ):
            self._changes.append(change)
        self._checkpoints = deque([(change.time, self._phases)])

    def _new_history(self, study: Study) -> History:
        by = _order_in(study)
        keys = np.arange(len(self._omega), dtype=float) if by == "place" else self._omega
        ranks, watched = by_rank(keys, _MOST_WATCHED)
        return History(watched, ranks + 1, by, self._phases[:1, watched], 0.0)

    def _remember(self, phases: Floats) -> None:
        """The first row repeats the last time that is known."""
        old = self._history
        turned = old.turned + np.cumsum(np.median(np.diff(phases, axis=0), axis=1))
        kept = np.vstack([old.phases, phases[1:] - turned[:, None]])
        rows = min(HISTORY_SAMPLES + 1, len(self._time))
        self._history = replace(old, phases=kept[-rows:], turned=float(turned[-1]))


def _simulations(study: Study, index: int) -> list["Simulation"]:
    from kuratui.studies.simulation import Simulation

    own = Simulation(study, study.cases[0], index)
    return [own, own.at(own.case.at(**UNIFORM_COUPLING), index)]


def _graph_of(study: Study) -> tuple[str, float, float]:
    case = study.cases[0]
    return case.topology, case.degree, case.rewire


def _order_in(study: Study) -> str:
    return "place" if study.cases[0].topology in _RINGS else "rank in Ω"
