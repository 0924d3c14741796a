"""The user's oscillators and links, checked for every question about their locking."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from kuratui import limits
from kuratui.arrays import Floats, Matrix
from kuratui.errors import InputError
from kuratui.inputs.oscillators import Oscillators, file_of, load_oscillators
from kuratui.model.checks import Number, checked
from kuratui.model.frequencies import centred, critical_coupling, spread
from kuratui.model.scheme import Scheme, weight_matrix
from kuratui.theory.locking import lower_bound

_SPREAD = Number(1e-50, 1e50)


class Problem:
    """`omega` is in the frame of the mean, and `frequencies` in the user's."""

    def __init__(self, oscillators: Oscillators, files: tuple[Path, ...] = ()) -> None:
        """`files` are those that the oscillators came from, which no output may replace."""
        self.oscillators, self.files = oscillators, files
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

    @classmethod
    def read(cls, frequencies: Any, **others: Any) -> "Problem":
        """From inputs by their preset keys."""
        files = map(file_of, (frequencies, *others.values()))
        oscillators = load_oscillators(frequencies, **others)
        return cls(oscillators, tuple(path.absolute() for path in files if path))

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
        return self.oscillators.units["frequencies"].size if self.oscillators.frequency_unit else 1

    def as_rate(self, value: float, digits: int = 6) -> str:
        """In rad/s, and also in the unit of the frequencies' file if that is another."""
        text, unit = f"{value:.{digits}g} rad/s", self.oscillators.frequency_unit
        if unit is None:
            return text
        factor = "2π × " if unit.endswith("Hz") else ""
        return f"{text} ({factor}{value / self.unit_size:.{digits}g} {unit})"

    def weights(self, p: float) -> Matrix:
        return weight_matrix(Scheme(p, network=self.network), self.omega)


def as_angle(radians: float) -> str:
    return f"{radians:.4g} rad ({math.degrees(radians):.3g}°)"
