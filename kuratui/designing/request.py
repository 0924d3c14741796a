"""The settings of a design, checked before any work."""

import copy
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from kuratui import limits
from kuratui.arrays import Matrix, Sparse
from kuratui.designing.allowed import constraints_of, most_budget, on_topology
from kuratui.designing.problem import POSITIVE, Problem
from kuratui.designing.quantities import in_unit
from kuratui.errors import InputError, Message, Option, joined
from kuratui.inputs.options import DataFile
from kuratui.inputs.oscillators import weightless_link_warning
from kuratui.inputs.units.written import is_one_number
from kuratui.model.checks import Number, checked
from kuratui.model.parameters import INPUTS
from kuratui.studies.dynamics import DYNAMICS_AXES, dynamics_of
from kuratui.studies.dynamics_checks import dynamics_warnings
from kuratui.studies.idle_keys import idle_key_warnings
from kuratui.studies.settings import Settings
from kuratui.studies.study import Study
from kuratui.studies.validation import BadKey
from kuratui.theory.feasible_weights import UNCONSTRAINED, Constraints
from kuratui.theory.validity import locked_state_obstacle

_DEFAULT_ERROR_IN_SIGMAS = 0.05
_TARGET = Number(0.01, 1 - 1e-9)
# In units of 1/pace. The shortest run is the paper's.
_SHORTEST_RUN, _LONGEST_RUN = 100, 10_000
# Under an effect, waiting for the slowest mode of a large lattice would make a search take hours.
_LONGEST_SETTLING = 1000
RELAXATION_TIMES = 20
# The inertia is the time in which a frequency responds, and a pull takes a delay to arrive.
_RESPONSE_TIMES = 50
_SAMPLES = 2000
# Only means over runs count, so a small network does not need its usual, tighter tolerance.
TOLERANCE = 1e-5


class Request:
    """The keywords are those of `kuratui.design`. With `target_r`, the budget is a first guess.

    `dynamics_keys` has those of the keys of the dynamics that are off their default, and `demands`
    those of "lock", "error", "loss" and "target_r" that the chosen row must meet.
    """

    def __init__(
        self,
        problem: Problem,
        budget: float | str | None = None,
        method: str = "power",
        *,
        error: float | str | None = None,
        realizations: int | None = None,
        seed: int = 0,
        t_end: float | str | None = None,
        dynamics: Mapping[str, float | str | None] | None = None,
        initial_velocities: Any = None,
        starts_locked: bool = False,
        topology: Mapping[str, Any] | None = None,
        gain: float | None = None,
        target_r: float | None = None,
        survive_loss: bool = False,
        max_weight: float | str | None = None,
        reinforce: bool = False,
    ) -> None:
        self.method, self.starts_locked, self.survive_loss = method, starts_locked, survive_loss
        self.seed = int(checked("seed", Number(0, 2**64 - 1, whole=True), seed))
        self._topology = {key: one for key, one in (topology or {}).items() if one is not None}
        if self._topology:
            problem = on_topology(problem, self._topology | {"seed": self.seed})
        self.problem = problem
        self.constraints = constraints_of(problem, max_weight, reinforce)
        costs = problem.oscillators.costs
        self._price = 1.0 if costs is None else float(costs.data.mean())
        self.most_budget = most_budget(problem, self.constraints)
        self.error = _DEFAULT_ERROR_IN_SIGMAS * problem.sigma
        if error is not None:
            self.error = problem.rate("error", error, Number(0))
        self.target_r = None if target_r is None else checked("target_r", _TARGET, target_r)
        self.demands = tuple(self._demands())
        self.realizations = realizations
        if realizations is not None:
            counts = Number(1, limits.AXIS_VALUES, whole=True)
            self.realizations = int(checked("realizations", counts, realizations))
        self.dynamics_keys = problem.dynamics_keys(dynamics or {})
        # A list or a file of them has been read with the oscillators.
        self._velocity = {}
        if is_one_number(initial_velocities):
            key = "initial_velocities"
            self._velocity[key] = problem.rate(key, initial_velocities, Number())
        self.dynamics = dynamics_of(self.dynamics_keys, problem.oscillators)
        frame = float(problem.frequencies.mean()) / self.dynamics.mean_damping
        self.free_velocities = replace(self.dynamics, frame=frame).free_velocities(problem.omega)
        self.effects = self.dynamics.effects
        self.theory_obstacle = locked_state_obstacle(
            self.dynamics, directed=problem.oscillators.directed
        )
        # For the theory. A delay shifts the common frequency, and with it the lag that links feel.
        self.lag = 0.0 if self.dynamics.longest_delay else self.dynamics.phase_lag
        self.t_end = None if t_end is None else in_unit("s", "t_end", POSITIVE, t_end)
        self._has_own_budget = budget is gain is target_r is None
        self.budget = self._budget(budget, gain)
        self._check_runs()

    def at(self, budget: float) -> "Request":
        other = copy.copy(self)
        other.budget = budget
        other._check_runs()
        return other

    def demanding(self, *demands: str) -> "Request":
        other = copy.copy(self)
        other.demands = demands
        return other

    @property
    def follows_its_files(self) -> bool:
        """Whether a preset gives a power law of this design by the inputs and its p alone."""
        return self.constraints.is_plain and not self._topology

    @property
    def pace(self) -> float:
        """The rate that sets the unit of time: σ, unless another rate dwarfs it."""
        damping = self.dynamics.mean_damping
        rates = (self.error, self.budget / self._price / 100, self.dynamics.noise / damping)
        # Unequal dampings detune even equal frequencies.
        detuning = 0 if self.dynamics.dampings is None else float(self.free_velocities.std())
        return max(detuning, max(self.problem.sigma, *rates) / damping)

    def run_time(self, rate: float = 0.0) -> float:
        """Long enough for the effects, and for a locked state that relaxes at `rate`."""
        delay, pace = self.dynamics.longest_delay, self.pace
        # A delay τ slows the slow modes by about 1 + Kτ.
        settling = rate and RELAXATION_TIMES * (1 + self.budget / self._price * delay) / rate
        if self.effects:
            settling = min(settling, _LONGEST_SETTLING / pace)
        response = _RESPONSE_TIMES * (self.response_time + delay)
        wanted = max(settling, response, _SHORTEST_RUN / pace)
        return self.t_end or float(f"{min(wanted, _LONGEST_RUN / pace):.3g}")

    def keys(self, t_end: float, network: "Matrix | None" = None) -> dict[str, float]:
        """The preset keys of the runs, at p = 0 on a `network` of couplings if one is given."""
        k = (
            self.budget
            if network is None or self.constraints.is_plain
            else UNCONSTRAINED.cost(network)
        )
        keys = {"k": _tidied(k), **self.dynamics_keys, **self._velocity, "t_end": t_end}
        return keys | {"dt": _interval(t_end), "tolerance": TOLERANCE} if self.effects else keys

    def study(self, t_end: float, *, p: float = 0.0, network: "Sparse | None" = None) -> Study:
        """That which runs the power `p` on the user's network, or else these couplings."""
        data = self.problem.oscillators
        try:
            keys = self.keys(t_end, network) | {"dt": _interval(t_end)}
            settings = Settings(p=p, seed=self.seed, realizations=1, **keys)
            return Study(settings, data if network is None else replace(data, network=network))
        except BadKey as error:
            raise BadKey(("budget",), error.problem) if error.path == ("k",) else error from None

    def warnings(self) -> Iterator[str]:
        """What is doubtful about the inputs."""
        data, t_end = self.problem.oscillators, self.run_time()
        yield from data.warnings
        yield from filter(None, [weightless_link_warning(data)])
        settings = Settings(**self._topology, **self.dynamics_keys, **self._velocity)
        yield from idle_key_warnings(settings, data)
        yield from dynamics_warnings(settings, data, t_end)
        if self._has_own_budget and data.network is not None and (data.network.data == 1).all():
            yield Message(
                f"The links have no weights, so the budget is that of {self.problem.as_rate(1, 3)} "
                "on each. Give another with ",
                Option("budget"),
                ".",
            )
        if self.target_r is None and self.budget > self.most_budget:
            yield Message(
                f"With every link at the cap, only {self.problem.as_rate(self.most_budget, 4)} of "
                "the budget is spent. Raise ",
                Option("max_weight"),
                " to spend more.",
            )
        # A swing dies out as exp(−t/2m).
        if t_end < (settling := RELAXATION_TIMES * self.response_time):
            yield Message(
                f"The runs last {t_end:g} s, too short for an inertia of "
                f"{self.dynamics.largest_inertia:g} s to settle. Try ",
                Option("t_end", f"{settling:g}"),
                ".",
            )

    @property
    def response_time(self) -> float:
        return float(self.dynamics.per_damping()[0].max())

    def _demands(self) -> Iterator[str]:
        if self.survive_loss and self.method not in ("robust", "all"):
            fix = " is a demand on robust weights. Add "
            raise InputError(Option("survive_loss"), fix, Option("method", "robust"), ".")
        if self.method == "robust" or self.survive_loss:
            yield from ["lock", *["error"] * (self.error > 0), *["loss"] * self.survive_loss]
        yield from ["target_r"] * (self.target_r is not None)

    def _budget(self, budget: float | str | None, gain: float | None) -> float:
        problem, constraints = self.problem, self.constraints
        setters = {"budget": budget, "gain": gain, "target_r": self.target_r}
        if len(given := [Option(key) for key, one in setters.items() if one is not None]) > 1:
            raise InputError(joined(" and ", given), " each set the budget. Keep one of them.")
        if budget is not None:
            return problem.rate("budget", budget)
        if self.target_r is not None:
            # What uniform coupling of all pairs needs, where it is strong.
            deficit = 2 * (1 - self.target_r)
            return self._price * (
                max(problem.sigma / deficit**0.5, self.dynamics.noise / deficit) or 1
            )
        if problem.network is None or (constraints.base is not None and gain is None):
            why = "all pairs have no budget of their own"
            raise InputError(
                f"budget: {why if problem.network is None else 'say what may be added'}. Give ",
                Option("budget"),
                ", or ",
                Option("target_r"),
                " to find the least one.",
            )
        own = problem.k_given or 0.0
        if constraints.costs is not None:
            own = Constraints(costs=constraints.costs).cost(problem.network)
        return own * (1 if gain is None else checked("gain", POSITIVE, gain))

    def _check_runs(self) -> None:
        limits.require(
            (self.t_end or 0) * self.pace,
            limits.STEPS_PER_RUN,
            "steps in one run",
            "Lower ",
            Option("t_end"),
            ": it is in seconds, the inverse of the frequencies' unit.",
        )
        self.problem.weights(0)
        self.study(self.run_time())


def _tidied(k: float) -> float:
    """A budget that is a sum over links misses its round value, as 224.99999999999997 does."""
    short = float(f"{k:.10g}")
    return short if math.isclose(short, k, rel_tol=1e-12) else k


def _interval(t_end: float) -> float:
    return float(f"{t_end / _SAMPLES:.6g}")


def request_of(study: Study, index: int = 0, method: str = "power", **keys: Any) -> Request:
    """For the data, budget and dynamics of a study's first case, in realization `index`."""
    case = study.cases[0]
    data = study.oscillators.with_data(
        frequencies=study.user_frequencies(case, index),
        network=study.scheme(case, index).network,
        initial_phases=None,
        target=None,
    )
    # In the unit of the lengths, whatever it was given in.
    speed = {"speed": study.dynamics(case).speed}
    sources = (getattr(study.settings, key) for key in INPUTS)
    return Request(
        Problem(data, tuple(Path(one.file) for one in sources if isinstance(one, DataFile))),
        study.budget(case, index),
        method,
        seed=study.settings.seed,
        dynamics={key: getattr(case, key) for key in DYNAMICS_AXES} | speed,
        starts_locked=case.start != "random",
        initial_velocities=study.settings.initial_velocities,
        **keys,
    )
