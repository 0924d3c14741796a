"""The user's own oscillators and their links, as the rest of kuratui gets them."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kuratui.arrays import Floats, Ints, Matrix, Sparse
from kuratui.errors import InputError, Option
from kuratui.inputs.connectivity import is_directed
from kuratui.inputs.gaps import Gaps
from kuratui.inputs.units.symbols import NO_UNIT, Unit
from kuratui.model.parameters import DATA


@dataclass(frozen=True, eq=False)
class Oscillators:
    """Each key of the parameter table that has `data` is an attribute, None unless it was given.

    All are in the table's units and in one order. Data for nodes are vectors, and data for links
    are sparse matrices laid out like `network`. Only `lengths` may be in a unit of their own.
    """

    frequencies: Floats | None = None
    """With their offset."""
    network: "Sparse | None" = None
    """Entry [i, j] is the pull of j on i. It has no diagonal and no stored zeros."""
    others: Mapping[str, Matrix] = field(default_factory=dict)
    labels: tuple[str, ...] | None = None
    notes: tuple[str, ...] = ()
    """One line for each input, saying what was read."""
    warnings: tuple[str, ...] = ()
    units: Mapping[str, Unit] = field(default_factory=dict)
    """What each input was written in, or else the table's unit, which may have no symbol."""
    known_gaps: Mapping[str, Gaps] = field(default_factory=dict)

    def __getattr__(self, key: str) -> Any:
        if key not in DATA:
            raise AttributeError(key)
        return self.others.get(key)

    def with_data(self, **data: Any) -> "Oscillators":
        """A copy with these inputs replaced, or dropped where they are None."""
        own = {key: data.pop(key, getattr(self, key)) for key in ("frequencies", "network")}
        others = {key: one for key, one in {**self.others, **data}.items() if one is not None}
        gaps = {key: one for key, one in self.known_gaps.items() if key not in data}
        return replace(self, **own, others=others, known_gaps=gaps)

    def lacks(self, key: str, pulled: Ints, pulling: Ints) -> NDArray[np.bool_]:
        """For each of these pairs, whether the input `key` gave it no number, not even 0."""
        gaps = self.known_gaps.get(key)
        return gaps.at(pulled, pulling) if gaps else np.zeros(len(pulled), dtype=bool)

    def gaps(self, key: str) -> int:
        """How many ordered pairs the input `key` gave no number."""
        return self.known_gaps[key].count if key in self.known_gaps else 0

    @functools.cached_property
    def own_budget(self) -> float | None:
        """The budget at which the network's weights are the couplings: (1/N) Σ|W_ij|."""
        return None if self.network is None else budget_of(self.network)

    @property
    def lengths_are_delays(self) -> bool:
        """They were given as times, and are in s."""
        return self.lengths is not None and self.units.get("lengths", NO_UNIT).dimension == "time"

    def bare_speed(self, metres_per_second: float) -> float:
        """The same speed in the unit of the lengths per second. Raises InputError."""
        unit = self.units.get("lengths", NO_UNIT)
        if self.lengths is None or self.lengths_are_delays:
            return metres_per_second
        if unit.dimension != "length":
            problem = " has a unit, but the lengths have none. Give them one, such as "
            raise InputError(Option("speed"), problem, Option("unit", "mm", of="lengths"), ".")
        return metres_per_second / unit.size

    @property
    def n(self) -> int | None:
        given = (self.frequencies, self.network, *self.others.values())
        return next((int(part.shape[0]) for part in given if part is not None), None)

    @functools.cached_property
    def directed(self) -> bool:
        return self.network is not None and is_directed(self.network)

    @property
    def frequency_written_as(self) -> str | None:
        """The unit of any periods or wavelengths given as frequencies, such as h or nm."""
        unit = self.units.get("frequencies")
        return unit.symbol if unit and unit.dimension in ("time", "length") else None


def budget_of(network: Sparse) -> float:
    return float((abs(network.data) / network.shape[0]).sum())
