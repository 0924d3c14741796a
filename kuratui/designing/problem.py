"""The user's oscillators and links, checked for every question about their locking."""

import math
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from kuratui import limits
from kuratui.arrays import Floats, Matrix
from kuratui.designing.quantities import parameter
from kuratui.errors import InputError, Message, Option
from kuratui.inputs.oscillators import Oscillators, file_of, load_oscillators, own_network
from kuratui.inputs.units.symbols import Unit
from kuratui.inputs.units.written import as_text, parse_quantity
from kuratui.model.checks import Number, checked
from kuratui.model.frequencies import centred, critical_coupling, spread
from kuratui.model.parameters import PARAMETERS
from kuratui.model.scheme import Scheme, weight_matrix
from kuratui.studies.units import DisplayUnits
from kuratui.theory.continuation import Options
from kuratui.theory.locking import lower_bound

_SPREAD = Number(1e-50, 1e50)
POSITIVE = Number(1e-100)
SI_RATE = Unit("rad/s", "rate", 1.0)
_SECOND = Unit("s", "time", 1.0)


class Problem:
    """`omega` is in the frame of the mean, and `frequencies` in the user's.

    `k_given` is the network's own budget, and None on all pairs.
    """

    def __init__(self, oscillators: Oscillators, files: tuple[Path, ...] = ()) -> None:
        """`files` are those that the oscillators came from, which no output may replace."""
        self.oscillators, self.files = oscillators, files
        given = oscillators.frequencies
        if given is None or len(given) < 2:
            raise InputError("frequencies: there is nothing to couple. Give at least two.")
        self.frequencies: Floats = given
        self.network, self.n = oscillators.network, len(given)
        if self.network is not None and not self.network.nnz:
            raise InputError("network: it has no links to spend a budget on. Check the file.")
        with np.errstate(over="ignore", invalid="ignore"):
            self.omega, self.sigma = centred(given), spread(given)
        if self.sigma:
            checked("The spread of the frequencies", _SPREAD, self.sigma)
        self.k_c = critical_coupling("normal", self.sigma)
        self.k_lower_bound = lower_bound(given, oscillators.dampings)
        self.k_given = oscillators.own_budget

    @classmethod
    def read(cls, frequencies: Any, **others: Any) -> "Problem":
        """From inputs by their preset keys. A lone grid case brings its own network."""
        if others.get("network") is None:
            others["network"] = own_network(frequencies)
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

    def weights(self, p: float) -> Matrix:
        """At unit budget."""
        if self.network is None:
            what = "oscillators with every pair linked, a dense matrix,"
            fix = "Give a sparse network, or sweep k with `kuratui run`, which needs no matrix."
            limits.require(self.n, limits.DENSE_LOCKING, what, fix)
        return weight_matrix(Scheme(p, network=self.network), self.omega)

    def link_name(self, first: int, second: int) -> str:
        """By the labels of its ends, or by their places from 0."""
        labels = self.oscillators.labels
        return "–".join(labels[end] if labels else str(end) for end in (first, second))

    def options(self, lag: float = 0.0) -> Options:
        """What the theory of the locked state needs besides frequencies and weights."""
        return {"lag": lag, "lags": self.oscillators.lags, "dampings": self.oscillators.dampings}

    @property
    def unit(self) -> Unit:
        """That in which the user wrote the frequencies or the weights: MHz, say, or a grid's MW."""
        for key in ("frequencies", "network"):
            unit = self.oscillators.units.get(key)
            if unit and unit.symbol and (unit.dimension == "plain" or _is_scaled_rate(unit)):
                return unit
        return SI_RATE

    @property
    def base_unit(self) -> str:
        """That of the numbers in files and JSON: rad/s, or a grid's MW."""
        return self.unit.symbol if self.unit.dimension == "plain" else "rad/s"

    def as_rate(self, value: float, digits: int = 6) -> str:
        return as_text(value, self.unit, digits)

    def as_time(self, value: float, digits: int = 4) -> str:
        """In a unit that suits the user's rates."""
        unit = DisplayUnits.of(self.oscillators, self.sigma).chosen.get("s", _SECOND)
        return as_text(value, unit, digits)

    def rate(
        self, name: str, value: float | str, check: Callable[[Any], float] = POSITIVE
    ) -> float:
        """From a number in rad/s, or text such as "5 MHz", or "300 MW" for a grid."""
        if isinstance(value, str):
            value = checked(name, lambda text: parse_quantity(text, "rad/s", self.unit)[0], value)
        return checked(name, check, value)

    def dynamics_keys(self, values: Mapping[str, float | str | None]) -> dict[str, float]:
        """Those of noise, phase_lag, inertia, delay and speed that are off their default."""
        keys = {key: parameter(key, value) for key, value in values.items() if value is not None}
        if isinstance(speed := values.get("speed"), str) and parse_quantity(speed, "length/s")[1]:
            keys["speed"] = self.oscillators.bare_speed(keys["speed"])
        return {key: number for key, number in keys.items() if number != PARAMETERS[key].default}

    def bare_rate_warnings(self, **texts: str | None) -> Iterator[str]:
        """For rates that were typed without the unit that the files have. 0 needs none."""
        symbol = self.unit.symbol
        for name, text in texts.items():
            if not (text and _is_scaled_rate(self.unit)):
                continue
            own = "rad²/s" if name == "noise" else "rad/s"
            number, unit = parse_quantity(text, own)
            if number and not unit:
                yield Message(
                    Option(name, text),
                    f" is taken as {own}, although your file is in {symbol}. For "
                    f"{'2π × ' * symbol.endswith('Hz')}{text} {symbol}, write ",
                    Option(name, text + symbol),
                    ".",
                )


def as_angle(radians: float) -> str:
    return f"{radians:.4g} rad ({math.degrees(radians):.3g}°)"


def _is_scaled_rate(unit: Unit) -> bool:
    return unit.dimension == "rate" and unit.size != 1
