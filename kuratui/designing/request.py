"""The settings of a design, checked before any work."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from kuratui import limits
from kuratui.arrays import Sparse
from kuratui.designing.problem import POSITIVE, Problem
from kuratui.designing.quantities import in_unit
from kuratui.errors import Message, Option
from kuratui.inputs.options import DataFile
from kuratui.inputs.oscillators import weightless_link_warning
from kuratui.model.checks import Number, checked
from kuratui.model.parameters import DATA
from kuratui.studies.dynamics import DYNAMICS_AXES, dynamics_of
from kuratui.studies.dynamics_checks import dynamics_warnings
from kuratui.studies.settings import Settings
from kuratui.studies.study import Study
from kuratui.studies.validation import BadKey
from kuratui.theory.validity import locked_state_obstacle

_DEFAULT_ERROR_IN_SIGMAS = 0.05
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
    """`dynamics_keys` has those of the keys of the dynamics that are off their default."""

    def __init__(
        self,
        problem: Problem,
        budget: float | str,
        method: str = "power",
        error: float | str | None = None,
        realizations: int | None = None,
        seed: int = 0,
        t_end: float | str | None = None,
        dynamics: Mapping[str, float | str | None] | None = None,
        *,
        starts_locked: bool = False,
    ) -> None:
        self.problem, self.method = problem, method
        self.starts_locked = starts_locked
        self.budget = problem.rate("budget", budget)
        self.error = _DEFAULT_ERROR_IN_SIGMAS * problem.sigma
        if error is not None:
            self.error = problem.rate("error", error, Number(0))
        self.seed = int(checked("seed", Number(0, 2**64 - 1, whole=True), seed))
        self.realizations = realizations
        if realizations is not None:
            counts = Number(1, limits.AXIS_VALUES, whole=True)
            self.realizations = int(checked("realizations", counts, realizations))
        self.dynamics_keys = problem.dynamics_keys(dynamics or {})
        self.dynamics = dynamics_of(self.dynamics_keys, problem.oscillators)
        self.effects = self.dynamics.effects
        self.theory_obstacle = locked_state_obstacle(
            self.dynamics, directed=problem.oscillators.directed
        )
        # For the theory. A delay shifts the common frequency, and with it the lag that links feel.
        self.lag = 0.0 if self.dynamics.longest_delay else self.dynamics.phase_lag
        self.t_end = None if t_end is None else in_unit("s", "t_end", POSITIVE, t_end)
        limits.require(
            (self.t_end or 0) * self.pace,
            limits.STEPS_PER_RUN,
            "steps in one run",
            "Lower ",
            Option("t_end"),
            ": it is in seconds, the inverse of the frequencies' unit.",
        )
        self.study(0.0, self.run_time())

    @property
    def pace(self) -> float:
        """The rate that sets the unit of time: σ, unless another rate dwarfs it."""
        return max(self.problem.sigma, self.error, self.budget / 100, self.dynamics.noise)

    def run_time(self, rate: float = 0.0) -> float:
        """Long enough for the effects, and for a locked state that relaxes at `rate`."""
        delay, pace = self.dynamics.longest_delay, self.pace
        # A delay τ slows the slow modes by about 1 + Kτ.
        settling = rate and RELAXATION_TIMES * (1 + self.budget * delay) / rate
        if self.effects:
            settling = min(settling, _LONGEST_SETTLING / pace)
        response = _RESPONSE_TIMES * (self.dynamics.largest_inertia + delay)
        wanted = max(settling, response, _SHORTEST_RUN / pace)
        return self.t_end or float(f"{min(wanted, _LONGEST_RUN / pace):.3g}")

    def keys(self, t_end: float) -> dict[str, float]:
        """The preset keys that all the runs share."""
        keys = {"k": self.budget, **self.dynamics_keys, "t_end": t_end}
        return keys | {"dt": _interval(t_end), "tolerance": TOLERANCE} if self.effects else keys

    def study(self, p: float, t_end: float, network: "Sparse | None" = None) -> Study:
        """The study that runs the power `p`, on the user's network unless another is given."""
        data = self.problem.oscillators
        try:
            keys = self.keys(t_end) | {"dt": _interval(t_end)}
            settings = Settings(p=p, seed=self.seed, realizations=1, **keys)
            return Study(settings, data if network is None else replace(data, network=network))
        except BadKey as error:
            raise BadKey(("budget",), error.problem) if error.path == ("k",) else error from None

    def warnings(self) -> Iterator[str]:
        """What is doubtful about the inputs."""
        data, t_end, inertia = (
            self.problem.oscillators,
            self.run_time(),
            self.dynamics.largest_inertia,
        )
        yield from data.warnings
        yield from filter(None, [weightless_link_warning(data)])
        yield from dynamics_warnings(Settings(**self.dynamics_keys), data, t_end)
        # A swing dies out as exp(−t/2m).
        if t_end < (settling := RELAXATION_TIMES * inertia):
            yield Message(
                f"The runs last {t_end:g} s, too short for an inertia of {inertia:g} s to "
                "settle. Try ",
                Option("t_end", f"{settling:g}"),
                ".",
            )


def _interval(t_end: float) -> float:
    return float(f"{t_end / _SAMPLES:.6g}")


def request_of(study: Study, index: int = 0, method: str = "power") -> Request:
    """For the data, budget and dynamics of a study's first case, in realization `index`."""
    case = study.cases[0]
    data = study.oscillators.with_data(
        frequencies=study.user_frequencies(case, index),
        network=study.scheme(case, index).network,
        initial_phases=None,
    )
    sources = (getattr(study.settings, key) for key in DATA)
    return Request(
        Problem(data, tuple(Path(one.file) for one in sources if isinstance(one, DataFile))),
        case.k_over_kc * study.k_c(case, index) if case.k is None else case.k,
        method,
        seed=study.settings.seed,
        dynamics={key: getattr(case, key) for key in DYNAMICS_AXES},
        starts_locked=case.start == "aligned",
    )
