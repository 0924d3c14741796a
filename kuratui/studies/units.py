"""The units in which screens and figures show numbers. Tables and JSON keep the model's own."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from kuratui.arrays import Floats
from kuratui.inputs.oscillators import Oscillators
from kuratui.inputs.units.symbols import SPEED_OF_LIGHT, Unit, parse_unit
from kuratui.inputs.units.written import as_text
from kuratui.model.checks import shown
from kuratui.model.parameters import AXES, FORMAT_1_BUDGETS, PARAMETERS

# The model's units that a unit of each dimension can stand for. A grid's powers act as rates.
_STANDS_FOR = {
    "rate": ("rad/s", "rad²/s"),
    "plain": ("rad/s",),
    "time": ("s",),
    "angle": ("rad",),
    "speed": ("length/s",),
}
_TIMES = ("day", "h", "s", "ms", "μs", "ns", "ps", "fs")
# In units of 1/σ. A run of the usual length then takes from 3 to 3,000 of the time's unit.
_LONGEST_TIME_UNIT = 30

COLUMN_UNITS: dict[str, str] = {
    **{f"{key}{end}": PARAMETERS[key].unit for key in AXES for end in ("", "_half", "_half_error")},
    **dict.fromkeys(("omega", "mean_frequency", "k_unstable", "k_lock"), "rad/s"),
    # Transitions along K are counted in K_c.
    "k_half_error": "",
    "t": "s",
}
_ALONG_THE_AXIS = ("inverse_slope", "inverse_slope_error", "area", "area_sem")


def column_unit(column: str, along: str) -> str:
    """The model's unit of a column, or "" for plain numbers, in a study that steps `along` a key.

    The width of a transition and the area of a loop have the unit of that axis, or are in K_c.
    """
    if column in _ALONG_THE_AXIS:
        return "" if along in FORMAT_1_BUDGETS else COLUMN_UNITS[along]
    return COLUMN_UNITS.get(column, "")


@dataclass(frozen=True)
class DisplayUnits:
    """`own` is always a unit of the model, as the table of parameters spells it."""

    chosen: Mapping[str, Unit]
    # That of the periods or wavelengths which the user gave in place of frequencies.
    inverse: Unit | None = None

    @classmethod
    def named(cls, symbols: Iterable[Any]) -> "DisplayUnits":
        """Of two for the same quantity, the first counts. Raises ValueError."""
        chosen: dict[str, Unit] = {}
        for symbol in symbols:
            unit = parse_unit(str(symbol))
            if unit is None or unit.dimension not in _STANDS_FOR:
                raise ValueError(
                    f"{shown(symbol)} is no unit to show. Give one like MHz, ns or deg."
                )
            if _STANDS_FOR[unit.dimension][0] not in chosen:
                chosen |= dict.fromkeys(_STANDS_FOR[unit.dimension], unit)
        return cls(chosen)

    @classmethod
    def of(cls, data: Oscillators, sigma: float, named: Iterable[str] = ()) -> "DisplayUnits":
        """Those `named`, or else those of the files, with a unit of time that suits the rates."""
        symbols = list(named)
        for key, unit in data.units.items():
            is_own = not unit.symbol or (unit.size == 1 and unit.dimension != "plain")
            own = PARAMETERS[key].unit if key in PARAMETERS else ""
            if own in _STANDS_FOR.get(unit.dimension, ()) and not is_own:
                symbols.append(unit.symbol)
        rate = cls.named(symbols).chosen.get("rad/s")
        has_real_time = data.frequency_written_as or (rate and rate.dimension == "rate")
        if has_real_time and sigma:
            fitting = (one for one in _TIMES if _size(one) <= _LONGEST_TIME_UNIT / sigma)
            symbols.append(next(fitting, _TIMES[-1]))
        inverse = data.units["frequencies"] if data.frequency_written_as else None
        return cls(cls.named(symbols).chosen, inverse)

    @property
    def symbols(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(unit.symbol for unit in self.chosen.values()))

    def size(self, own: str) -> float:
        """Divide a number by this to show it."""
        return self.chosen[own].size if own in self.chosen else 1.0

    def text(self, value: float, own: str, digits: int = 6) -> str:
        """Such as "150 MHz", or the bare number where the user has named no unit."""
        unit = self.chosen.get(own)
        return as_text(value, unit, digits) if unit else f"{value:.{digits}g}"

    def label(self, name: str, own: str) -> str:
        """Such as "K (MHz)", for an axis."""
        return f"{name} ({self.chosen[own].symbol})" if own in self.chosen else name

    def symbol(self, own: str) -> str:
        return self.chosen[own].symbol if own in self.chosen else ""

    @property
    def inverse_name(self) -> str:
        """What stands for an oscillator's frequency, unless it is shown as a rate."""
        return (
            {"length": "wavelength", "time": "period"}[self.inverse.dimension]
            if self.inverse
            else ""
        )

    @property
    def frequency_symbol(self) -> str:
        return self.inverse.symbol if self.inverse else self.symbol("rad/s")

    def frequencies(self, omega: Floats) -> Floats:
        """Those of single oscillators, as the user's file has them."""
        if self.inverse is None:
            return omega / self.size("rad/s")
        cycle = math.tau * (SPEED_OF_LIGHT if self.inverse.dimension == "length" else 1)
        with np.errstate(divide="ignore"):
            return cycle / self.inverse.size / omega


def _size(symbol: str) -> float:
    unit = parse_unit(symbol)
    assert unit is not None
    return unit.size
