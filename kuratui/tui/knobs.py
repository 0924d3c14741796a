"""The rows of the settings pane: what each shows, and what a nudge or a typed value does."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kuratui.errors import InputError
from kuratui.inputs.options import DataFile
from kuratui.inputs.units.symbols import Unit
from kuratui.model.parameter import Parameter
from kuratui.model.parameters import BUDGETS, INPUTS, PARAMETERS
from kuratui.studies.study import Study
from kuratui.tui import explored

_ALWAYS_OPEN = ("coupling", "oscillators", "ensemble", "your data", "result")
_FOLDED = ("network", "dynamics", "measures")
# Without a file for the first, the second decides.
_STAND_INS = {"network": "topology", "initial_phases": "start"}
_POWER_OF_RATE = {"rad/s": 1, "rad²/s": 1, "length/s": 1, "s": -1}


@dataclass(frozen=True)
class Knob:
    """A parameter as a row of the settings pane."""

    parameter: Parameter

    @property
    def key(self) -> str:
        return self.parameter.key

    @property
    def label(self) -> str:
        return self.parameter.label

    def value(self, study: Study, index: int = 0) -> Any:
        if self.key in BUDGETS:
            return getattr(explored.budget(study, index), self.key)
        if self.key == "average_last":
            return study.lengths.average_last
        if self.key in ("sigma", "t_end"):
            return getattr(study, self.key)
        holder = study.cases[0] if self.parameter.axis else study.settings
        return getattr(holder, self.key)

    def unit(self, study: Study) -> Unit | None:
        """The one that it is shown, typed and nudged in, if that is not the model's own."""
        return study.units.chosen.get(self.parameter.unit)

    def text(self, study: Study, index: int = 0) -> str:
        value = self.value(study, index)
        if isinstance(value, float):
            return quantity(value, self.unit(study))
        if self.key not in INPUTS:
            return str(value)
        if isinstance(value, DataFile):
            return Path(value.file).name
        if value is not None:
            return f"{len(value)} values"
        if self.key in _STAND_INS and (other := Knob(PARAMETERS[_STAND_INS[self.key]])).is_set(
            study
        ):
            return other.text(study)
        return self.parameter.absent

    def scale(self, study: Study) -> float:
        """The table's steps and gauges are for σ = 1. Whole decades keep the shown values round."""
        size = study.units.size(self.parameter.unit)
        rate = study.sigma or explored.budget(study, 0).k or 1
        natural = rate ** _POWER_OF_RATE.get(self.parameter.unit, 0)
        return size * 10.0 ** round(math.log10(natural / size))

    def is_set(self, study: Study) -> bool:
        return not self.follows(study) and self.value(study) != self.parameter.default

    def fixed_by(self, study: Study) -> str | None:
        """The input that determines this setting, if one does."""
        given = (key for key in INPUTS if getattr(study.settings, key) is not None)
        return next((key for key in given if self.key in PARAMETERS[key].displaces), None)

    def follows(self, study: Study) -> bool:
        """Of the budgets, the one set last is held and the others follow."""
        return self.key in BUDGETS and getattr(study.settings, self.key) is None

    def nudged(self, study: Study, index: int, direction: int, coarse: bool) -> Study:
        """Raises InputError."""
        self.require_free(study)
        if self.parameter.nudge is None:
            raise InputError("Enter chooses a file.")
        value = self.value(study, index)
        if value != value:
            raise InputError("K_c is 0 for equal frequencies. Set K instead.")
        scale, size = self.scale(study), study.units.size(self.parameter.unit)
        if self.key == "gain" and value and not 0.1 <= value <= 10:
            # Weights may be counts of fibres, or shares of 1, and far from the scale of σ.
            scale = 10.0 ** round(math.log10(value))
        if scale == 1:
            value = self.parameter.nudge(value, direction, coarse)
        else:
            moved = self.parameter.nudge(float(f"{value / scale:.12g}"), direction, coarse)
            value = rounded(moved * scale, size)
        return explored.adjusted(study, **{self.key: value})

    def typed(self, study: Study, text: str) -> Study:
        """A number is in the unit that is shown, unless it names another. Raises InputError."""
        if "," in text:
            raise InputError("Give one value. Decimals take a point.")
        value = parsed(text.strip())
        if isinstance(value, str) and self.parameter.unit:
            # The settings read it, and show its unit from then on.
            value = text
        elif not isinstance(value, str) and (unit := self.unit(study)):
            value *= unit.size
        return explored.adjusted(study, **{self.key: value})

    def require_free(self, study: Study) -> None:
        if key := self.fixed_by(study):
            raise InputError(f"{self.label} is fixed by your {PARAMETERS[key].label}.")


@dataclass(frozen=True)
class Fold:
    """The heading of a group that opens and closes."""

    group: str


Row = Knob | Fold


def rows_of(study: Study, opened: Collection[str], selected: Row) -> list[Row]:
    """A closed group still shows what is off its default, so that no setting acts unseen."""
    first = [GAIN] * leads_with_gain(study)
    rows: list[Row] = [*first, *(knob for name in _ALWAYS_OPEN for knob in GROUPS[name])]
    for name in _FOLDED:
        shown = (k for k in GROUPS[name] if name in opened or k == selected or k.is_set(study))
        rows += (Fold(name), *(knob for knob in shown if knob not in first))
    return rows


def leads_with_gain(study: Study) -> bool:
    """A network with weights of its own has the gain for its first knob."""
    return explored.has_weights(study.oscillators)


def quantity(value: float, unit: Unit | None) -> str:
    """Such as 150 MHz, for a value in the model's unit."""
    return f"{number(value / unit.size)} {unit.symbol}" if unit else number(value)


def rounded(value: float, size: float, digits: int = 12) -> float:
    """In a unit of this size, so that it is to the bit what typing it would give."""
    return float(f"{value / size:.{digits}g}") * size


def number(value: float) -> str:
    """As the explorer writes one."""
    return "–" if math.isnan(value) else f"{value:.5g}"


def differences(study: Study, other: Study, *, without: tuple[str, ...] = ()) -> list[str]:
    """`label = value` for each setting in which `study` differs from `other`."""
    return [
        f"{knob.label} = {knob.text(study)}"
        for knob in KNOBS
        if knob.key not in without
        and not (knob.follows(study) or knob.fixed_by(study))
        and knob.value(study) != knob.value(other)
    ]


def parsed(text: str) -> int | float | str:
    """A number if the text is one."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text.lower()


KNOBS = tuple(Knob(parameter) for parameter in PARAMETERS.values() if parameter.group)
GAIN = Knob(PARAMETERS["gain"])
GROUPS = {
    name: tuple(knob for knob in KNOBS if knob.parameter.group == name)
    for name in dict.fromkeys(knob.parameter.group for knob in KNOBS)
}
