"""The settings that the curve, the loop and the map follow, and over what ranges."""

import contextlib
import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from kuratui.charts.description import Axis
from kuratui.errors import InputError
from kuratui.model.checks import Number
from kuratui.model.parameters import BUDGETS, PARAMETERS, RAMPED_AXES, STEPPED_AXES
from kuratui.studies.preset import Preset
from kuratui.studies.study import Study
from kuratui.tui import explored
from kuratui.tui.knobs import KNOBS, Knob, number, parsed

X_STEPS, Y_STEPS = 40, 32
# A seed or a count of runs changes no expected value.
_NOT_FOLLOWED = ("seed", "realizations")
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

    @classmethod
    def suggested(cls, knob: Knob, study: Study) -> "Span":
        if knob.key in _RATIOS:
            value = knob.value(study)
            return cls(knob, max(value // 16, 2) if knob.key == "n" else value / 16, value * 4)
        end = _SUGGESTED_ENDS.get(knob.key) or knob.parameter.gauge or 2
        return cls(knob, 0, end * knob.scale(study), grows=True)

    @classmethod
    def typed(cls, knob: Knob, text: str) -> "Span":
        """From "0 to 2". Raises InputError."""
        ends: list[Any] = [parsed(word) for word in text.replace("to", " ").split()]
        if len(ends) != 2 or any(isinstance(end, str) or not math.isfinite(end) for end in ends):
            raise InputError("Give the range as two numbers, such as 0 to 2.")
        if ends[0] >= ends[1]:
            raise InputError("The range is empty. Put the smaller end first.")
        span = cls(knob, *ends)
        if len(span.values(Y_STEPS)) < 2:
            raise InputError(f"{knob.label} cannot take the values from {span}. Move the range.")
        return span

    def __str__(self) -> str:
        return f"{number(self.low)} to {number(self.high)}"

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
        value = self.knob.value(study)
        if not self.grows or self.low <= value <= self.high or math.isnan(value):
            return self
        end = self.high * 2.0 ** math.ceil(math.log2(max(abs(value) / self.high, 1)))
        return replace(self, low=-end if value < 0 else self.low, high=end)

    def values(self, steps: int) -> tuple[float, ...]:
        """Round ones, without those that the setting cannot take."""
        check, spread = self.knob.parameter.check, np.geomspace if self.log else np.linspace
        assert check is not None
        spaced = spread(float(self.low), float(self.high), steps + 1)
        found = [float(f"{value:.{3 if self.log else 12}g}") for value in spaced]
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
        """Equal frequencies have no K_c."""
        keys = ("gain" if study.settings.gain else "k_over_kc" if study.sigma else "k", "p")
        return cls(*(Span.suggested(knob_of(key), study) for key in keys))

    def holding(self, study: Study) -> "Spans":
        return Spans(self.x.holding(study), self.y.holding(study))

    def with_axis(self, name: str, span: Span) -> "Spans":
        """If the other axis has that setting, it takes over what this one had."""
        old, other = self if name == "x" else self[::-1]
        if span.key == other.key or {span.key, other.key} <= {*BUDGETS}:
            other = old
        return Spans(span, other) if name == "x" else Spans(other, span)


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


def map_of(preset: Preset, point: Study) -> Spans | None:
    """The axes of a preset's first panel, if that is a map that the explorer can draw."""
    if not preset.panels or preset.panels[0].kind != "heatmap":
        return None
    panel, axes = preset.panels[0], explored.main_study(preset).axes
    knobs = {knob.key: knob for knob in followable(point) if len(axes.get(knob.key, ())) > 1}
    keys = (panel.x, panel.y[0])
    if panel.color != "r_mean" or not knobs.keys() >= {*keys}:
        return None
    return Spans(*(Span(knobs[key], min(axes[key]), max(axes[key])) for key in keys))


def stepped(study: Study, span: Span, kind: str, **keys: Any) -> Study:
    """The study that `kuratui run` would make along a span. Raises InputError."""
    if kind == "hysteresis" and span.key not in RAMPED_AXES:
        raise InputError(f"A ramp cannot follow {span.knob.label}. Press x for another setting.")
    keys = {"p": study.settings.p} | keys
    keys |= {"study": kind, "along": None if span.key in BUDGETS else span.key}
    keys[span.key] = span.as_axis(X_STEPS)
    return Study(study.settings.changed(**keys), study.oscillators)
