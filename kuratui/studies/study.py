"""Settings together with their data, checked as a whole."""

import functools
import operator
from dataclasses import dataclass, replace
from pathlib import Path

from kuratui.arrays import Floats
from kuratui.engine.dynamics import Dynamics
from kuratui.engine.events import Event
from kuratui.errors import Message
from kuratui.inputs.oscillators import Oscillators, load_oscillators, weightless_link_warning
from kuratui.model import frequencies
from kuratui.model.choices import ALL_PAIRS, DRAWN
from kuratui.model.frequencies import Realization
from kuratui.model.keyed import Case
from kuratui.model.parameters import BUDGETS, INPUTS
from kuratui.model.scheme import Scheme
from kuratui.model.topologies import expected_links
from kuratui.studies.consistency_checks import check_consistency
from kuratui.studies.dynamics import DYNAMICS_AXES, dynamics_of, extreme_dynamics
from kuratui.studies.dynamics_checks import dynamics_warnings
from kuratui.studies.event_checks import event_warnings, matched_events
from kuratui.studies.grid import Grid
from kuratui.studies.idle_keys import idle_key_warnings
from kuratui.studies.records import Shapes, array_shapes
from kuratui.studies.run_length import Lengths, TimeScales
from kuratui.studies.settings import Settings
from kuratui.studies.size_checks import check_records, check_size
from kuratui.studies.units import DisplayUnits

_dynamics_values = operator.attrgetter(*DYNAMICS_AXES)


@dataclass(frozen=True, eq=False)
class Study(Grid):
    """Raises BadKey for settings that contradict each other or their data."""

    oscillators: Oscillators

    @classmethod
    def load(cls, settings: Settings, base: Path = Path()) -> "Study":
        inputs = {key: getattr(settings, key) for key in INPUTS}
        return cls(settings, load_oscillators(**inputs, base=base))

    def __post_init__(self) -> None:
        check_consistency(self, self.oscillators, self.sigma)
        if self.kind.integrates:
            check_size(self, self.oscillators, self.sigma, self.window, self.events)
        check_records(self)

    @functools.cached_property
    def sigma(self) -> float:
        given = self.oscillators.frequencies
        return self.settings.sigma if given is None else frequencies.spread(given)

    @functools.cached_property
    def units(self) -> DisplayUnits:
        return DisplayUnits.of(self.oscillators, self.sigma, self.settings.units)

    @functools.cached_property
    def mean_damping(self) -> float:
        return dynamics_of({}, self.oscillators).mean_damping

    @functools.cached_property
    def time_scales(self) -> TimeScales:
        usual = 100 * self.mean_damping / (self.sigma or 1)
        return TimeScales(self.settings, self.oscillators, self.pace, max(self.sizes), usual)

    @functools.cached_property
    def lengths(self) -> Lengths:
        """The data choose them only for a fit, as results without one must stay as they are."""
        settings, scales = self.settings, self.time_scales
        if settings.target is None:
            return Lengths(settings.t_end or scales.usual_length, settings.average_last)
        t_end, share = scales.ample(settings.t_end)
        return Lengths(t_end, settings.given.get("average_last", share))

    @property
    def pace(self) -> float:
        """The spread of the free velocities if the dampings are equal. Without any, it is σ."""
        return self.sigma / self.mean_damping

    @functools.cached_property
    def t_end(self) -> float:
        return self.lengths.t_end

    @functools.cached_property
    def dt(self) -> float:
        return self.settings.dt or min(self.t_end, 0.05 * self.mean_damping / (self.sigma or 1))

    @functools.cached_property
    def window(self) -> float:
        """The last part of a run, over which r is averaged."""
        return self.t_end * self.lengths.average_last

    @property
    def sizes(self) -> tuple[int, ...]:
        return super().sizes if self.oscillators.n is None else (self.oscillators.n,)

    @functools.cached_property
    def events(self) -> tuple[Event, ...]:
        return matched_events(self.settings, self.oscillators, self.sizes, self.t_end, self.units)

    def realization(self, case: Case, index: int) -> Realization:
        seed, given = self.settings.seed, self.oscillators.frequencies
        if given is None:
            drawn = frequencies.drawn(seed, index, case.n, case.distribution, self.sigma)
            return replace(drawn, offset=case.center) if case.center else drawn
        return frequencies.given(seed, index, given)

    def user_frequencies(self, case: Case, index: int) -> Floats:
        """Ω in the user's frame."""
        given = self.oscillators.frequencies
        return self.realization(case, index).omega + case.center if given is None else given

    def k_c(self, case: Case, index: int) -> float:
        if case.distribution == "cauchy":
            return self.realization(case, index).k_c
        return frequencies.critical_coupling(case.distribution, self.sigma)

    def own_budget(self, case: Case, index: int) -> float:
        given = self.oscillators.own_budget
        return super().own_budget(case, index) if given is None else given

    def has_fixed_weights(self, case: Case) -> bool:
        """Whether every realization has the same, so that only the initial phases differ."""
        is_given = self.oscillators.frequencies is not None
        return is_given and case.epsilon == 1 and case.topology not in DRAWN

    @functools.cached_property
    def has_one_set_up(self) -> bool:
        """Whether all realizations and cases share their frequencies and weights."""
        return len(self.cases) == 1 and self.has_fixed_weights(self.cases[0])

    def scheme(self, case: Case, index: int = 0) -> Scheme:
        """With the network of realization number `index`, which this builds if it is generated."""
        generated = self.graph(case, index)
        network = self.oscillators.network if generated is None else generated
        # At p = 0, ε changes no weight, and `keep` still has the detunings to rank the pairs by.
        epsilon = 1.0 if case.p == 0 and case.keep < 1 else case.epsilon
        return Scheme(case.p, epsilon, case.keep, network)

    def dynamics(self, case: Case) -> Dynamics:
        """Which effects act in this case, and how strongly."""
        values = _dynamics_values(case)
        if values not in self._dynamics:
            dynamics = dynamics_of(vars(case), self.oscillators, self.settings.speed_unit)
            dynamics = replace(dynamics, events=self.events)
            if self.kind.carries_state and self.along in ("delay", "speed"):
                longest = extreme_dynamics(self.settings, self.oscillators).longest_delay
                dynamics = replace(dynamics, later_delay=longest)
            self._dynamics[values] = dynamics
        return self._dynamics[values]

    @functools.cached_property
    def _dynamics(self) -> dict[tuple[float, ...], Dynamics]:
        """Each run asks, and building one would show in the time of a small run."""
        return {}

    def links(self, case: Case) -> int | None:
        """About how many entries the network has, without building it. None for all pairs."""
        if case.topology != ALL_PAIRS:
            return expected_links(case.topology, case.n, case.degree)
        return None if self.oscillators.network is None else self.oscillators.network.nnz

    def needs_dense_matrix(self, case: Case) -> bool:
        if self.links(case) is not None:
            return False
        return self.oscillators.lags is not None or self.scheme(case).needs_dense_matrix

    def array_shapes(self, case: Case) -> Shapes:
        """Of what one run records."""
        return array_shapes(self.arrays, case.n, self.intervals) if self.arrays else {}

    def resolved(self) -> Settings:
        """The settings with every default written out."""
        defaults = self.lengths._asdict() | {"dt": self.dt}
        defaults[self.budget_key] = self.axes[self.budget_key]
        if self.oscillators.n is None:
            defaults["n"] = self.sizes
        if symbols := self.units.symbols:
            defaults["units"] = symbols
        if self.settings.along in BUDGETS:
            defaults["along"] = None
        return self.settings.changed(**defaults)

    def warnings(self) -> list[str]:
        settings, found = self.settings, list(self.oscillators.warnings)
        if self.oscillators.frequencies is not None:
            weighted = max(settings.p) > 0 and ALL_PAIRS in settings.topology
            if weighted and (warning := weightless_link_warning(self.oscillators)):
                found.append(warning)
        if self.along not in BUDGETS and len(self.axes[self.along]) == 1:
            found.append(f"along: {self.along} has one value, so nothing changes. Give it several.")
        found += self.length_warnings()
        found += idle_key_warnings(settings, self.oscillators)
        found += event_warnings(settings, self.events, self.oscillators)
        return [*found, *dynamics_warnings(settings, self.oscillators, self.t_end)]

    def length_warnings(self) -> list[Message]:
        """Of runs, or their windows, that are too short for what is measured in them."""
        if not self.kind.integrates:
            return []
        measures = {*self.settings.record, *["phase_locking"] * ("fit" in self.measures)}
        weakest = self.cases[0].at(**{self.budget_key: min(self.axes[self.budget_key])})
        k = self.budget(weakest, 0)
        return list(self.time_scales.warnings(self.lengths, k, measures, self.units))
