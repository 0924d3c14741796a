"""The settings of a design, checked before any work."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, get_args

from kuratui import limits
from kuratui.arrays import Sparse
from kuratui.designing.problem import Problem
from kuratui.designing.quantities import checked, in_unit, parameter
from kuratui.errors import InputError
from kuratui.model.checks import Number, shown, suggestion
from kuratui.model.parameters import PARAMETERS
from kuratui.studies.dynamics import dynamics_of
from kuratui.studies.settings import Settings
from kuratui.studies.study import Study
from kuratui.studies.validation import BadKey
from kuratui.theory.validity import locked_state_obstacle

Method = Literal["power", "optimize"]
DYNAMICS = ("noise", "phase_lag", "inertia", "delay", "speed")

_DEFAULT_ERROR_IN_SIGMAS = 0.05
_POSITIVE = Number(1e-100)
# In units of 1/pace. The shortest run is the paper's.
SHORTEST_RUN, LONGEST_RUN = 100, 10_000
# The inertia is the time in which a frequency responds, and a pull takes a delay to arrive.
_RESPONSE_TIMES = 50
_SAMPLES = 2000
# Only means over runs count, so a small network does not need its usual, tighter tolerance.
TOLERANCE = 1e-5


class Request:
    """`dynamics` has those of the keys `DYNAMICS` that are off their default."""

    def __init__(
        self,
        problem: Problem,
        budget: float | str,
        method: Method = "power",
        error: float | str | None = None,
        realizations: int | None = None,
        seed: int = 0,
        t_end: float | str | None = None,
        dynamics: Mapping[str, float | str | None] | None = None,
        *,
        starts_locked: bool = False,
    ) -> None:
        if method not in (methods := get_args(Method)):
            raise InputError(f"method: {shown(method)} is unknown. {suggestion(method, methods)}")
        self.problem, self.optimise = problem, method == "optimize"
        self.starts_locked = starts_locked
        self.budget = in_unit("rad/s", "budget", _POSITIVE, budget)
        self.error = _DEFAULT_ERROR_IN_SIGMAS * problem.sigma
        if error is not None:
            self.error = in_unit("rad/s", "error", Number(0), error)
        self.seed = int(checked("seed", Number(0, 2**64 - 1, whole=True), seed))
        self.realizations = realizations
        if realizations is not None:
            counts = Number(1, limits.AXIS_VALUES, whole=True)
            self.realizations = int(checked("realizations", counts, realizations))
        self.dynamics = {
            key: number
            for key, value in (dynamics or {}).items()
            if value is not None and (number := parameter(key, value)) != PARAMETERS[key].default
        }
        self.t_end = None if t_end is None else in_unit("s", "t_end", _POSITIVE, t_end)
        limits.require(
            (self.t_end or 0) * self.pace,
            limits.STEPS_PER_RUN,
            "steps in one run",
            "Lower t_end: it is in seconds, the inverse of the frequencies' unit.",
        )
        if self.optimise and problem.network is not None and not self.two_way_links:
            raise InputError(
                "network: no link goes both ways, and optimised weights are symmetric. Use the "
                "method power, or set `directed: false` (--network-directed false)."
            )
        if self.has_dynamics:
            self.study(0.0, self.run_time())

    @property
    def has_dynamics(self) -> bool:
        """Whether the equation is more than the plain one."""
        return bool(dynamics_of(self.dynamics, self.problem.oscillators).effects)

    @property
    def longest_inertia(self) -> float:
        return dynamics_of(self.dynamics, self.problem.oscillators).largest_inertia

    @property
    def longest_delay(self) -> float:
        return dynamics_of(self.dynamics, self.problem.oscillators).longest_delay

    @property
    def pace(self) -> float:
        """The rate that sets the unit of time: σ, unless another rate dwarfs it."""
        return max(self.problem.sigma, self.error, self.budget / 100, self.dynamics.get("noise", 0))

    @property
    def two_way_links(self) -> int:
        assert self.problem.network is not None
        present = self.problem.network.astype(bool)
        return int(present.multiply(present.T).sum())

    @property
    def theory_obstacle(self) -> str:
        """Why the theory of the locked state does not hold under these dynamics, or ""."""
        data = self.problem.oscillators
        return locked_state_obstacle(dynamics_of(self.dynamics, data), directed=data.directed)

    def run_time(self, settling: float = 0.0) -> float:
        """Long enough for the dynamics, and for the `settling` of the network, within bounds."""
        response = _RESPONSE_TIMES * (self.longest_inertia + self.longest_delay)
        wanted = max(settling, response, SHORTEST_RUN / self.pace)
        return self.t_end or float(f"{min(wanted, LONGEST_RUN / self.pace):.3g}")

    def keys(self, t_end: float) -> dict[str, float]:
        """The preset keys that all runs under these dynamics share."""
        dt = float(f"{t_end / _SAMPLES:.6g}")
        return {"k": self.budget, **self.dynamics, "t_end": t_end, "dt": dt, "tolerance": TOLERANCE}

    def study(self, p: float, t_end: float, network: "Sparse | None" = None) -> Study:
        """The study that runs the power `p`, on the user's network unless another is given."""
        data = self.problem.oscillators
        try:
            settings = Settings(p=p, seed=self.seed, realizations=1, **self.keys(t_end))
            return Study(settings, data if network is None else replace(data, network=network))
        except BadKey as error:
            raise BadKey(("budget",), error.problem) if error.path == ("k",) else error from None


def request_of(study: Study, index: int = 0, method: Method = "power") -> Request:
    """For the data, budget and dynamics of a study's first case, in realization `index`."""
    case = study.cases[0]
    data = study.oscillators.with_data(
        frequencies=study.user_frequencies(case, index),
        network=study.scheme(case, index).network,
        initial_phases=None,
    )
    return Request(
        Problem(data),
        case.k_over_kc * study.k_c(case, index) if case.k is None else case.k,
        method,
        seed=study.settings.seed,
        dynamics={key: getattr(case, key) for key in DYNAMICS},
        starts_locked=case.start == "aligned",
    )
