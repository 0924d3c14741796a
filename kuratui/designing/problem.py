"""The user's oscillators, checked for questions about locking, and the first such question."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from kuratui import limits
from kuratui.arrays import Floats, Matrix
from kuratui.designing.quantities import checked, parameter
from kuratui.designing.workers import Workers
from kuratui.errors import InputError
from kuratui.inputs.oscillators import (
    NetworkInput,
    Oscillators,
    ValuesInput,
    file_of,
    load_oscillators,
)
from kuratui.inputs.units.symbols import parse_unit
from kuratui.model.checks import Number
from kuratui.model.frequencies import centred, critical_coupling, spread
from kuratui.model.scheme import Scheme, weight_matrix
from kuratui.theory.locking import lock_threshold, lower_bound

_SPREAD = Number(1e-50, 1e50)


class Problem:
    """`omega` is in the frame of the mean, and `frequencies` in the user's."""

    def __init__(
        self,
        frequencies: ValuesInput | Oscillators,
        network: "NetworkInput | None" = None,
        *,
        inertias: ValuesInput | None = None,
        lengths: "NetworkInput | None" = None,
    ) -> None:
        """From the inputs, or from `Oscillators` that are loaded already."""
        self.files: tuple[Path, ...] = ()
        if isinstance(frequencies, Oscillators):
            self.oscillators = frequencies
        else:
            self.oscillators = load_oscillators(
                frequencies, network=network, inertias=inertias, lengths=lengths
            )
            files = map(file_of, (frequencies, network, inertias, lengths))
            self.files = tuple(path.absolute() for path in files if path)
        given = self.oscillators.frequencies
        if given is None or len(given) < 2:
            raise InputError("frequencies: there is nothing to couple. Give at least two.")
        self.frequencies: Floats = given
        self.network = self.oscillators.network
        self.n = len(given)
        with np.errstate(over="ignore", invalid="ignore"):
            self.omega, self.sigma = centred(given), spread(given)
        if self.sigma:
            checked("The spread of the frequencies", _SPREAD, self.sigma)
        self.k_c = critical_coupling("normal", self.sigma)
        self.k_lower_bound = lower_bound(given)
        if self.network is None:
            limits.require(
                self.n,
                limits.DENSE_LOCKING,
                "oscillators with every pair linked, a dense matrix,",
                "Give a sparse network, or sweep k with `kuratui run`, which needs no matrix.",
            )
        elif not self.network.nnz:
            raise InputError("network: it has no links to spend a budget on. Check the file.")

    @property
    def has_detuned_link(self) -> bool:
        """Without one, p > 0 gives no link any weight."""
        if self.network is None:
            return self.sigma > 0
        pulled, pulling = self.network.nonzero()
        return not np.array_equal(self.omega[pulled], self.omega[pulling])

    @property
    def unit_size(self) -> float:
        """The unit of the frequencies' file, in rad/s."""
        unit = parse_unit(self.oscillators.frequency_unit or "rad/s")
        assert unit is not None
        return unit.size

    def as_rate(self, value: float, digits: int = 6) -> str:
        """In rad/s, and also in the unit of the frequencies' file if that is another."""
        text, unit = f"{value:.{digits}g} rad/s", self.oscillators.frequency_unit
        if unit is None:
            return text
        factor = "2π × " if unit.endswith("Hz") else ""
        return f"{text} ({factor}{value / self.unit_size:.{digits}g} {unit})"

    def scheme(self, p: float) -> Scheme:
        return Scheme(p, network=self.network)

    def weights(self, p: float) -> Matrix:
        return weight_matrix(self.scheme(p), self.omega)


@dataclass(frozen=True)
class Thresholds:
    """Budgets are in rad/s. `k_lock` and `r_at_lock` are None if strong coupling does not lock.

    `k_lock` ends the branch that continues from strong coupling; another may lock below it.
    `k_lower_bound` holds for symmetric coupling only, so not with a lag or a `directed` network.
    """

    k_lock: float | None
    r_at_lock: float | None
    k_lower_bound: float
    k_c: float
    p: float
    n: int
    sigma: float
    directed: bool
    phase_lag: float = 0.0


def find_thresholds(
    problem: Problem, p: float, workers: Workers, phase_lag: float | str = 0.0
) -> Thresholds:
    p = checked("p", Number(0, limits.POWER), p)
    lag = parameter("phase_lag", phase_lag)
    if p > 0 and not problem.has_detuned_link:
        raise InputError(
            f"p: at {p:g} no link gets any weight, because each joins two equal frequencies. "
            "Set p to 0 (--p 0)."
        )
    workers.begin("following the locked state", 1)
    end = workers.call(
        lambda: lock_threshold(problem.frequencies, problem.weights(p), lag=lag, stop=workers.stop)
    )
    return Thresholds(
        end.k if end else None,
        end.r if end else None,
        problem.k_lower_bound,
        problem.k_c,
        p,
        problem.n,
        problem.sigma,
        problem.oscillators.directed,
        lag,
    )
