"""The settings that the curve, the loop and the map follow, and over what ranges."""

import contextlib
import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from kuratui.charts.description import Axis
from kuratui.errors import InputError
from kuratui.inputs.units.symbols import Unit
from kuratui.inputs.units.written import parse_quantity
from kuratui.model.checks import Number
from kuratui.model.parameters import BUDGETS, PARAMETERS, RAMPED_AXES, STEPPED_AXES
from kuratui.studies.study import Study
from kuratui.tui import explored
from kuratui.tui.knobs import KNOBS, Knob, number, parsed, quantity, rounded

X_STEPS, Y_STEPS = 40, 32
# A seed or a count of runs changes no expected value.
_NOT_FOLLOWED = ("seed", "realizations", "average_last")
# These cannot be 0, and are suggested in ratios around their present value.
_RATIOS = ("n", "sigma", "t_end", "speed")
# For σ = 1. Any other range ends where its row's gauge is full, or at 2.
_SUGGESTED_ENDS = {"phase_lag": 1.6, "degree": 40, "center": 10, "inertia": 4}
_LOG_FROM_RATIO = 20


@dataclass(frozen=True)
class Span:
    """A range of one setting. Unless somebody chose it, it `grows` to hold the present value."""

    knob: Knob
    low: float
    high: float
    grows: bool = False
    # The one that it is shown in, and that its values are round in.
    unit: Unit | None = None

    @classmethod
    def suggested(cls, knob: Knob, study: Study) -> "Span":
        if knob.key in _RATIOS:
            value = knob.value(study)
            return cls(knob, max(value // 16, 2) if knob.key == "n" else value / 16, value * 4)
        if knob.key == "gain" and not 0.3 < (critical := _critical_gain(study)) < 1.5:
            # The network as it stands is far from the transition, and the range shows both.
            low, high = min(critical / 5, 0.1), max(critical * 4, 2)
            return cls(knob, rounded(low, 1, 1), rounded(high, 1, 1), grows=True)
        if knob.key == "k" and study.sigma:
            size = study.units.size("rad/s")
            return cls(knob, 0, rounded(2 * explored.budget(study, 0).k_c, size, 1), grows=True)
        end = _SUGGESTED_ENDS.get(knob.key) or knob.parameter.gauge or 2
        return cls(knob, 0, end * knob.scale(study), grows=True)

    @classmethod
    def typed(cls, knob: Knob, text: str, unit: Unit | None = None) -> "Span":
        """From "0 to 2" in that unit, or from "1 to 5 ns". Raises InputError."""
        words = text.split(" to ") if " to " in text else text.replace("to", " ").split()
        ends: list[Any] = [parsed(word.strip()) for word in words]
        if knob.parameter.unit and len(words) == 2:
            ends = _quantities(words, knob, unit)
        if len(ends) != 2 or any(isinstance(end, str) or not math.isfinite(end) for end in ends):
            raise InputError("Give the range as two numbers, such as 0 to 2.")
        if ends[0] >= ends[1]:
            raise InputError("The range is empty. Put the smaller end first.")
        span = cls(knob, ends[0], ends[1], unit=unit)
        if len(span.values(Y_STEPS)) < 2:
            raise InputError(f"{knob.label} cannot take the values from {span}. Move the range.")
        return span

    def __str__(self) -> str:
        return f"{number(self.low / self._size)} to {self.text(self.high)}"

    def text(self, value: float) -> str:
        return quantity(value, self.unit)

    @property
    def _size(self) -> float:
        return self.unit.size if self.unit else 1.0

    @property
    def key(self) -> str:
        return self.knob.key

    @property
    def log(self) -> bool:
        return self.low > 0 and self.high >= _LOG_FROM_RATIO * self.low

    @property
    def axis(self) -> Axis:
        """With free ends."""
        return Axis(self.knob.parameter.axis_label or self.knob.label, log=self.log)

    def holding(self, study: Study) -> "Span":
        """It doubles, so that it stays the same while the value moves a little."""
        value, span = self.knob.value(study), replace(self, unit=self.knob.unit(study))
        if not self.grows or self.low <= value <= self.high or math.isnan(value):
            return span
        end = self.high * 2.0 ** math.ceil(math.log2(max(abs(value) / self.high, 1)))
        return replace(span, low=-end if value < 0 else self.low, high=end)

    def values(self, steps: int) -> tuple[float, ...]:
        """Round ones, without those that the setting cannot take."""
        check, spread = self.knob.parameter.check, np.geomspace if self.log else np.linspace
        assert check is not None
        spaced = spread(float(self.low), float(self.high), steps + 1)
        found = [rounded(value, self._size, 3 if self.log else 12) for value in spaced]
        if isinstance(check, Number) and check.whole:
            found = [round(value) for value in found]
        elif self.key == "degree" and self.high - self.low >= 4:
            # Most graphs need an even degree.
            found = [2 * round(value / 2) for value in found]
        allowed = []
        for value in dict.fromkeys(found):
            with contextlib.suppress(ValueError):
                allowed.append(check(value))
        return tuple(allowed)

    def as_axis(self, steps: int) -> tuple[float, ...]:
        """The values, for a preset. Raises InputError if it cannot list them."""
        if self.key not in STEPPED_AXES:
            raise InputError(f"kuratui run takes one {self.knob.label} at a time.")
        return self.values(steps)


class Spans(NamedTuple):
    """All three charts follow `x`, and the map follows `y` too."""

    x: Span
    y: Span

    @classmethod
    def usual(cls, study: Study) -> "Spans":
        """In K_c, unless the budget has a unit of the user's, or there is no K_c."""
        in_own_unit = study.settings.gain or study.units.symbol("rad/s") or not study.sigma
        keys = (study.budget_key if in_own_unit else "k_over_kc", "p")
        if study.settings.lengths is not None and study.settings.gain:
            keys = ("gain", "speed")
        return cls(*(Span.suggested(knob_of(key), study) for key in keys))

    def holding(self, study: Study) -> "Spans":
        return Spans(self.x.holding(study), self.y.holding(study))

    def with_axis(self, name: str, span: Span) -> "Spans":
        """If the other axis has that setting, it takes over what this one had."""
        old, other = self if name == "x" else self[::-1]
        if span.key == other.key or {span.key, other.key} <= {*BUDGETS}:
            other = old
        return Spans(span, other) if name == "x" else Spans(other, span)


def _critical_gain(study: Study) -> float:
    """About where order sets in. Equal frequencies have no such place."""
    return explored.budget(study, 0).k_c / study.own_budget(study.cases[0], 0) or 1.0


def _quantities(words: list[str], knob: Knob, shown: Unit | None) -> list[float]:
    """A unit at the second end goes for both."""
    try:
        (low, first), (high, second) = (parse_quantity(word, knob.parameter.unit) for word in words)
    except ValueError as error:
        raise InputError(str(error)) from None
    if knob.key == "speed" and (first or second) and not shown:
        raise InputError("The speed has no unit yet. Type one in its row first, such as 5 m/s.")
    size = unit.size if (unit := second or shown) else 1.0
    return [low if first else low * size, high if second else high * size]


def knob_of(key: str) -> Knob:
    return Knob(PARAMETERS[key])


def followable(study: Study) -> list[Knob]:
    """The numeric settings that the user's files leave free."""
    return [
        knob
        for knob in KNOBS
        if knob.parameter.nudge and knob.key not in _NOT_FOLLOWED and not knob.fixed_by(study)
        if not isinstance(value := knob.value(study), str) and not math.isnan(value)
    ]


def stepped(study: Study, span: Span, kind: str, **keys: Any) -> Study:
    """The study that `kuratui run` would make along a span. Raises InputError."""
    if kind == "hysteresis" and span.key not in RAMPED_AXES:
        raise InputError(f"A ramp cannot follow {span.knob.label}. Press x for another setting.")
    keys = {"p": study.settings.p} | keys
    keys |= {"study": kind, "along": None if span.key in BUDGETS else span.key}
    keys[span.key] = span.as_axis(X_STEPS)
    return Study(study.settings.changed(**keys), study.oscillators)
