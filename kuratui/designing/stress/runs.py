"""Runs from the locked state, for dynamics under which a state that exists may not be reached."""

import math
import threading
from dataclasses import replace

import numpy as np
from scipy import sparse

from kuratui.arrays import Bools, Floats, Matrix
from kuratui.engine.events import Event
from kuratui.engine.flow import Flow
from kuratui.model.keyed import Case
from kuratui.studies.simulation import Simulation
from kuratui.studies.study import Study
from kuratui.theory.links import NetworkLinks

# In rad. A run would rest for ever on a locked state that the dynamics make unstable.
_NUDGE = 1e-3
_GROWTH = 10
# A run ends at the first of these looks that shows a slip.
_LOOKS = 20
# In rad, from one look to the next.
_SETTLED = 0.01


class LockedRuns:
    """Runs of the study that start with these phases and frequencies. Any thread may ask for one.

    A run falls apart if the angle across a link of the part in question slips by half a turn.
    """

    def __init__(
        self,
        simulation: Simulation,
        coupling: Matrix,
        links: NetworkLinks,
        phases: Floats,
        frequencies: Floats,
        stop: threading.Event | None,
    ) -> None:
        self._simulation, self._coupling, self._links = simulation, coupling, links
        self._stop = stop
        self._start = {"phases": phases, "velocities": frequencies - simulation.frame}

    def holds(self, watched: Bools) -> bool:
        """Whether a slight disturbance stays slight. With noise, whether no link slips."""
        simulation, phases = self._simulation, self._start["phases"]
        nudge = np.random.default_rng(0).uniform(-_NUDGE, _NUDGE, len(phases))
        flow = simulation.flow(self._start | {"phases": phases + nudge})
        return self._stays(flow, watched, math.pi if simulation.case.noise else _GROWTH * _NUDGE)

    def survives(self, link: int, watched: Bools, *, loses_energy: bool) -> bool:
        """A system that only `loses_energy` is safe once its swings have become slight."""
        links, watched = self._links, watched.copy()
        watched[link] = False
        source, target = int(links.source[link]), int(links.target[link])
        if links.both_ways:
            flow = self._simulation.flow(self._start)
            flow.apply(Event(link=(source, target), factor=0.0))
        else:
            flow = self._without_pull(source, target).flow(self._start)
        return self._stays(flow, watched, math.pi, _SETTLED * loses_energy)

    def _without_pull(self, source: int, target: int) -> Simulation:
        """An event would cut the link that pulls back as well."""
        study, network = self._simulation.study, sparse.csr_array(self._coupling, copy=True)
        network[target, source] = 0
        network.eliminate_zeros()
        budget = float(abs(network).sum()) / network.shape[0]
        as_it_is = {"k": budget, "k_over_kc": None, "gain": None, "p": 0, "epsilon": 1, "keep": 1}
        data = replace(study.oscillators, network=network)
        changed = Study(study.settings.changed(**as_it_is), data)
        case: Case = changed.cases[0].at(k=budget)
        return Simulation(changed, case, self._simulation.index)

    def _stays(self, flow: Flow, watched: Bools, farthest: float, settled: float = 0) -> bool:
        before = np.full(watched.sum(), np.inf)
        for _ in range(_LOOKS):
            flow.advance(self._simulation.study.t_end / _LOOKS, stop=self._stop)
            moved = self._links.angles(flow.phases - self._start["phases"])[watched]
            if not np.abs(moved).max(initial=0) < farthest:
                return False
            if np.abs(moved - before).max(initial=0) < settled:
                break
            before = moved
        return True
