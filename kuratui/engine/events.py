"""Sudden changes in the course of a run, as data. Nothing here loads the kernels."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

# The factor on the weights between two oscillators, of which the lower number comes first.
LinkFactors: TypeAlias = dict[tuple[int, int], float]


@dataclass(frozen=True, eq=False)
class Event:
    """Oscillators go by their numbers. `shifts` add to their Ω, and `kicks` to their θ.

    Both directions of `link` get `factor` times the weight that they began with, so 0 cuts it and
    1 restores it. No other weight changes.
    """

    time: float = 0.0
    link: tuple[int, int] | None = None
    factor: float = 0.0
    shifts: Mapping[int, float] = field(default_factory=dict)
    kicks: Mapping[int, float] = field(default_factory=dict)
