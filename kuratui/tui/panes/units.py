"""Frequencies in the unit of the user's own file."""

import math
from typing import NamedTuple

import numpy as np

from kuratui.arrays import Floats
from kuratui.inputs.units.symbols import SPEED_OF_LIGHT, parse_unit
from kuratui.results.tables import Table
from kuratui.studies.study import Study


class Unit(NamedTuple):
    """`symbol` is "" for rad/s. A file may give the `inverse_of` a frequency, such as a period."""

    symbol: str = ""
    # The rate in rad/s that a value of 1 stands for.
    rate: float = 1.0
    inverse_of: str = ""

    @classmethod
    def of(cls, study: Study) -> "Unit":
        data = study.oscillators
        symbol = data.frequency_unit or data.frequency_written_as or ""
        if (unit := parse_unit(symbol) if symbol else None) is None:
            return cls()
        if unit.dimension == "length":
            return cls(symbol, math.tau * SPEED_OF_LIGHT / unit.size, "wavelength")
        if unit.dimension == "time":
            return cls(symbol, math.tau / unit.size, "period")
        return cls(symbol, unit.size)

    @property
    def for_rates(self) -> "Unit":
        """A coupling has no wavelength."""
        return Unit() if self.inverse_of else self

    def frequencies(self, omega: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self.rate / omega if self.inverse_of else omega / self.rate

    def label(self, name: str) -> str:
        turns = "/2π" * self.symbol.endswith("Hz")
        return f"{name}{turns} ({self.symbol})" if self.symbol else name

    def columns(self, **rates: Floats) -> Table:
        """In rad/s, and once more in this unit."""
        ending = self.symbol.replace("/", "_per_")
        own = {f"{name}_{ending}": self.frequencies(values) for name, values in rates.items()}
        return rates | (own if self.symbol else {})
