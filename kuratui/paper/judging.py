"""When a measurement agrees with a claim. The same few rules judge every claim."""

import math
from dataclasses import dataclass
from typing import NamedTuple

CRITERIA = (
    "≈ x: within 10% of x plus two errors",
    "= x: within 1% of x plus two errors",
    "> x, < x: on that side by more than two errors; undetermined within them",
    "≥ x, ≤ x, x to y: not outside by more than two errors",
)


class Measured(NamedTuple):
    """A value with one standard error."""

    value: float
    error: float

    def __str__(self) -> str:
        if math.isnan(self.value):
            return "not determined"
        if not self.error > 0:
            return f"{self.value:.4g}"
        decimals = min(5, max(0, -math.floor(math.log10(self.error / 2))))
        return f"{self.value:.{decimals}f} ± {max(self.error, 1e-5):.{decimals}f}"


@dataclass(frozen=True)
class Expected:
    """A `strict` bound needs evidence for it, and not merely none against it."""

    text: str
    low: float = -math.inf
    high: float = math.inf
    strict: bool = False

    def verdict(self, ours: Measured) -> str:
        inside = min(ours.value - self.low, self.high - ours.value)
        if inside < -2 * ours.error:
            return "differs"
        undecided = math.isnan(inside + ours.error) or (self.strict and inside <= 2 * ours.error)
        return "undetermined" if undecided else "agrees"


def about(value: float) -> Expected:
    """Within 10%."""
    return Expected(f"≈ {value:g}", 0.9 * value, 1.1 * value)


def equal_to(value: float) -> Expected:
    """Within 1%."""
    return Expected(f"= {value:.4g}", 0.99 * value, 1.01 * value)


def above(value: float) -> Expected:
    return Expected(f"> {value:g}", low=value, strict=True)


def below(value: float) -> Expected:
    return Expected(f"< {value:g}", high=value, strict=True)


def at_least(value: float) -> Expected:
    return Expected(f"≥ {value:g}", low=value)


def at_most(value: float) -> Expected:
    return Expected(f"≤ {value:g}", high=value)


def between(low: float, high: float) -> Expected:
    return Expected(f"{low:g} to {high:g}", low, high)


@dataclass(frozen=True)
class Claim:
    """`statement` gives the paper's claim and, after a colon, the number that stands for it."""

    statement: str
    paper: Expected
    ours: Measured

    @property
    def verdict(self) -> str:
        return self.paper.verdict(self.ours)
