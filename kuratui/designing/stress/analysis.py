"""The stress on one case of a study: first the intact system, then the loss of each link."""

import math
import threading
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from kuratui import limits
from kuratui.arrays import Bools, Floats, Ints, Matrix
from kuratui.designing.stress.answer import Node, Part, Stress
from kuratui.designing.stress.part import LockedPart
from kuratui.errors import Option
from kuratui.model.keyed import Case
from kuratui.model.scheme import weight_matrix
from kuratui.results.tables import Table
from kuratui.studies.study import Study
from kuratui.theory.continuation import Options
from kuratui.theory.delays import Delays
from kuratui.theory.links import NetworkLinks
from kuratui.theory.losses import work_per_loss

if TYPE_CHECKING:
    from kuratui.designing.stress.runs import LockedRuns

_DENSE_LINKS_PER_NODE, _DENSE_LINKS = 10, 1000
_MOST_LOADED, _FEWEST_LOADED = 100, 4
# In the units of `work_per_loss`: about a minute for all losses, and a quarter of it for a choice.
_WORK_FOR_ALL, _WORK_FOR_SOME = 6e7, 1.5e7


class Loss(NamedTuple):
    """What is left without one link. `survives_run` is None unless the dynamics call for a run."""

    margin: float
    stable: bool
    survives_run: bool | None = None


class Analysis:
    """Making one finds the intact state. `answer` then tells all that is known so far.

    `report` is told the share of that first work which is done, and `stop` cancels any work.
    Several threads may call `examine` at once.
    """

    def __init__(
        self,
        study: Study,
        case: Case,
        index: int = 0,
        stop: threading.Event | None = None,
        report: Callable[[float], None] | None = None,
    ) -> None:
        self._study, self._case, self._index, self._stop = study, case, index, stop
        self._dynamics = study.dynamics(case)
        self.k_given = study.budget(case, index)
        self._coupling = self._absolute_coupling()
        self.links = links = NetworkLinks.of(self._coupling)
        self._part_of = connected_components(sparse.csr_array(self._coupling), directed=False)[1]
        # For each link: its part, and its place among the links of that part.
        self._link_part = self._part_of[links.source]
        self._by_part = np.argsort(self._link_part, kind="stable")
        firsts = np.searchsorted(self._link_part[self._by_part], self._link_part)
        self._place = np.argsort(self._by_part) - firsts
        self._parts = dict(self._locked_parts(report))

        self._splits = self._of_links(lambda part: part.links.splits)
        self._strains = self._of_links(lambda part: part.strains)
        self._margins = np.full(len(links), np.nan)
        self._stable_without, self._survives_run = np.full((2, len(links)), None, dtype=object)
        self._held: dict[int, bool] = {}

    @property
    def system(self) -> tuple[Study, Case, int]:
        """The arguments that make this analysis again."""
        return self._study, self._case, self._index

    @property
    def work_per_loss(self) -> float:
        """Roughly in microseconds, without any run."""
        return max(work_per_loss(part.branch.network) for part in self._parts.values())

    @property
    def needs_runs(self) -> bool:
        return self._dynamics.needs_fixed_steps

    def losses_to_examine(self, most: float | None = None) -> Ints:
        """Links that do not split, the most telling first. By default, what takes about a minute.

        Those are in turn the most loaded ones and those on which the margin rests most.
        """
        share = self._of_links(lambda part: part.benefits) * self.links.forward(self._coupling)
        ranks = [np.argsort(-np.nan_to_num(x), kind="stable") for x in (self._strains, share)]
        ranks = ranks if np.nan_to_num(share).any() else ranks[:1]
        order = np.argsort(np.min([np.argsort(rank) for rank in ranks], axis=0), kind="stable")
        order = order[~self._splits[order]]
        if most is None:
            work = self.work_per_loss
            is_dense = len(self.links) > max(_DENSE_LINKS, _DENSE_LINKS_PER_NODE * self.links.size)
            most = math.inf
            if is_dense or work * len(order) > _WORK_FOR_ALL:
                most = min(max(_WORK_FOR_SOME // work, _FEWEST_LOADED), _MOST_LOADED)
        return order[: int(min(most, len(order)))]

    def examine(self, link: int) -> None:
        self.note(link, self.loss(link))

    def note(self, link: int, loss: Loss) -> None:
        self._stable_without[link], self._survives_run[link] = loss.stable, loss.survives_run
        self._margins[link] = loss.margin

    def loss(self, link: int) -> Loss:
        """By theory and, where the dynamics call for it, by a run."""
        number = self._link_part[link]
        part = self._parts[number]
        margin, stable = part.without(int(self._place[link]))
        if not (self.needs_runs and part.locks):
            return Loss(margin, stable)
        # A run can linger long where a state has just vanished. Delays may shift that place.
        if margin < 1 and not self._dynamics.longest_delay:
            return Loss(margin, stable, False)
        watched, calm = self._link_part == number, self._has_potential(part) and stable
        return Loss(margin, stable, self._runs.survives(link, watched, loses_energy=calm))

    def test_stability(self) -> None:
        """By a run, where theory cannot tell."""
        for number, part in self._parts.items():
            if self.needs_runs and part.locks and not self._has_potential(part):
                self._held[number] = self._runs.holds(self._link_part == number)

    def _has_potential(self, part: LockedPart) -> bool:
        """Then the motion only loses energy, and inertia changes no state's stability."""
        is_driven = self._dynamics.noise or self._dynamics.longest_delay
        return part.branch.network.components.symmetric and not is_driven

    def answer(self) -> Stress:
        parts = sorted(self._described_parts(), key=lambda part: (part.margin, -len(part.nodes)))
        weakest, margins = parts[0], self._margins.copy()
        examined = int((~np.isnan(margins)).sum())
        return Stress(
            k_given=self.k_given,
            k_lock=self.k_given / weakest.margin if weakest.margin else None,
            margin=weakest.margin,
            locks=all(part.locks for part in self._parts.values()),
            r_locked=weakest.r_locked if len(parts) == 1 else None,
            stable=all(part.stable for part in parts),
            unstable_link=next((part.unstable_link for part in parts if part.unstable_link), None),
            breakaway=weakest.breakaway,
            losses_survived=int((margins >= 1).sum()),
            losses=examined,
            losses_left_out=int((~self._splits).sum()) - examined,
            n=self.links.size,
            p=self._case.p,
            directed=not self.links.both_ways,
            t_end=self._study.t_end if self.needs_runs else None,
            notes=tuple(self._notes()),
            parts=tuple(parts),
            links=self._intact_columns | self._loss_columns(margins),
            ends=np.column_stack([self.links.source, self.links.target]),
            labels=self._study.oscillators.labels,
            phases=self._of_nodes(lambda part: part.phases),
        )

    def _absolute_coupling(self) -> Matrix:
        study, case = self._study, self._case
        scheme, drawn = study.scheme(case, self._index), study.realization(case, self._index)
        if scheme.network is None:
            fix = "Give a sparse ", Option("network"), "."
            limits.require(case.n, limits.DENSE_LOCKING, "oscillators with every pair linked", *fix)
        elif case.gain == 1 and (scheme.p, scheme.keep) == (0, 1):
            # The user's own numbers, which a detour through the budget would round.
            return scheme.network
        return self.k_given * weight_matrix(scheme, drawn.omega, drawn.error_omega)

    def _locked_parts(
        self, report: Callable[[float], None] | None
    ) -> Iterator[tuple[int, LockedPart]]:
        """By their numbers, but for lone nodes."""
        dynamics, omega = self._dynamics, self._study.user_frequencies(self._case, self._index)
        delays = None if dynamics.lengths is None else dynamics.lengths / dynamics.speed
        sizes, done = np.bincount(self._part_of), 0
        groups = np.split(np.argsort(self._part_of, kind="stable"), np.cumsum(sizes)[:-1])

        def among(matrix: Any, nodes: Ints) -> Any:
            return matrix if matrix is None or len(sizes) == 1 else matrix[nodes][:, nodes]

        def report_part(share: float) -> None:
            if report:
                report((done + share * len(nodes)) / len(omega))

        for number, nodes in enumerate(groups):
            if len(nodes) > 1:
                options = Options(
                    lag=dynamics.phase_lag,
                    lags=among(dynamics.lags, nodes),
                    dampings=None if dynamics.dampings is None else dynamics.dampings[nodes],
                    stop=self._stop,
                    report=report_part,
                )
                system = nodes, omega[nodes], among(self._coupling, nodes)
                own = Delays(dynamics.delay, among(delays, nodes))
                yield number, LockedPart(*system, own, options, both_ways=self.links.both_ways)
            done += len(nodes)

    def _of_links(self, values: Callable[[LockedPart], Floats | Bools]) -> Any:
        by_part = np.concatenate([values(part) for part in self._parts.values()])
        gathered = np.empty_like(by_part)
        gathered[self._by_part] = by_part
        return gathered

    def _of_nodes(self, values: Callable[[LockedPart], Floats | float | None]) -> Floats:
        """0 where there is none."""
        gathered = np.zeros(self.links.size)
        for part in self._parts.values():
            gathered[part.nodes] = np.array(values(part), dtype=np.float64)
        return np.nan_to_num(gathered)

    @cached_property
    def _names(self) -> np.typing.NDArray[Any]:
        labels = self._study.oscillators.labels
        return np.array(labels, dtype=object) if labels else np.arange(self.links.size)

    @cached_property
    def _intact_columns(self) -> Table:
        return {
            "source": self._names[self.links.source],
            "target": self._names[self.links.target],
            "weight": self.links.forward(self._coupling),
            "angle": self._of_links(lambda part: part.angles),
            "flow": self._of_links(lambda part: part.flows),
            "load": self._strains / (math.pi / 2),
            "benefit": self._of_links(lambda part: part.benefits),
            "splits": self._splits,
        }

    def _loss_columns(self, margins: Floats) -> Table:
        columns: Table = {"margin_without": margins}
        if (self._intact_columns["weight"] < 0).any():
            columns["stable_without"] = self._stable_without.copy()
        if self.needs_runs:
            columns["survives_run"] = self._survives_run.copy()
        return columns

    @cached_property
    def _runs(self) -> "LockedRuns":
        from kuratui.designing.stress.runs import LockedRuns
        from kuratui.studies.simulation import Simulation

        simulation = Simulation(self._study, self._case, self._index)
        phases = self._of_nodes(lambda part: part.phases)
        frequencies = simulation.frame + self._of_nodes(
            lambda part: None if part.frequency is None else part.frequency - simulation.frame
        )
        return LockedRuns(simulation, self._coupling, self.links, phases, frequencies, self._stop)

    def _described_parts(self) -> Iterator[Part]:
        def named(nodes: Ints) -> tuple[Node, ...]:
            return tuple(self._names[nodes].tolist())

        for number, part in self._parts.items():
            blamed = None
            if part.unstable_link:
                first, second = named(part.nodes[list(part.unstable_link)])
                blamed = first, second
            stable = part.locks and not blamed and self._held.get(number, True)
            state = part.margin, part.r, part.frequency, stable
            yield Part(named(part.nodes), *state, blamed, named(part.nodes[part.breakaway]))
        dampings = self._dynamics.dampings
        own = self._study.user_frequencies(self._case, self._index)
        own = own if dampings is None else own / dampings
        for node in np.flatnonzero(np.bincount(self._part_of)[self._part_of] == 1):
            yield Part(named(np.array([node])), math.inf, 1.0, float(own[node]), True, None, ())

    def _notes(self) -> Iterator[str]:
        parts = self._parts.values()
        if not all(part.delays_agree for part in parts):
            yield (
                "No locked state was found that agrees with the delays. Any margin counts them as "
                "the lags that they make at the mean frequency."
            )
        elif self._dynamics.longest_delay:
            yield "The margins count each delay as the lag that it makes at the locked frequency."
        if any(part.only_in_a_range for part in parts):
            yield "The detunings make up for the lags, so a much stronger coupling would not lock."
        if any(0 < part.margin < math.inf and np.isnan(part.benefits).all() for part in parts):
            yield (
                "The locked state ends by turning unstable and not at a fold, so no group of "
                "nodes is named, and the benefit of a link is not computed."
            )
