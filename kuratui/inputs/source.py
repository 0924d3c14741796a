"""One input on its way in: how to read it, what to call it, and what was decided about it."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from kuratui import limits
from kuratui.errors import InputError, Message, Option, Part, Place, joined
from kuratui.inputs.options import Options
from kuratui.inputs.units.symbols import NO_UNIT, Unit, parse_unit
from kuratui.model.parameter import Data
from kuratui.model.parameters import DATA, PARAMETERS

_SLOT = re.compile(r"\{\}|`(\w+)(?:: ([^`]+))?`")


@dataclass(frozen=True)
class Source:
    key: str
    """Of its entry in the table of parameters."""
    options: Options
    expected: int | None = None
    """The number of oscillators, if other inputs have told it."""
    decisions: list[Part] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """Whether its first row is data: a warning, unless another input confirms the count."""

    @property
    def data(self) -> Data:
        return DATA[self.key]

    @property
    def is_per_link(self) -> bool:
        return self.data.per == "link"

    @property
    def names(self) -> frozenset[str]:
        """The words that mark its column."""
        return frozenset(self.data.names.split())

    @functools.cached_property
    def unit(self) -> Unit:
        """The one that the model uses."""
        entry = PARAMETERS.get(self.key)
        return (parse_unit(entry.unit) if entry else None) or NO_UNIT

    @property
    def place(self) -> Place:
        return Place(self.options.file)

    def is_inverse(self, unit: Unit) -> bool:
        """As a period or a wavelength is of a frequency."""
        return self.data.inverses and unit.dimension in ("time", "length")

    def takes(self, unit: Unit | None) -> bool:
        dimensions = self.data.dimensions or (self.unit.dimension,)
        return unit is not None and (unit.dimension in dimensions or self.is_inverse(unit))

    def assuming(self, **options: Any) -> "Source":
        """The same input under other options. What is said of either is said of both."""
        return replace(self, options=self.options.model_copy(update=options))

    def say(self, template: str, *values: Part | int) -> Message:
        """In "Set `layout: edges`", backticks mark a reading option. Each {} takes the next value.

        Users' text goes among the values, never into the template.
        """
        remaining = (f"{value:,}" if isinstance(value, int) else value for value in values)
        parts: list[Part] = []
        end = 0
        for slot in _SLOT.finditer(template):
            value = next(remaining) if "{}" in slot[0] else slot[2] or ""
            parts.append(template[end : slot.start()])
            parts.append(Option(slot[1], str(value), self.key) if slot[1] else value)
            end = slot.end()
        return Message(*parts, template[end:])

    def error(
        self, problem: str, fix: str = "", *values: Part | int, line: int | None = None
    ) -> InputError:
        """`fix` is a template for `say`."""
        place = replace(self.place, row=line)
        return InputError(place, ": ", problem, self.say(fix and f" {fix}", *values))

    def choice(self, problem: str, option: str, choices: Sequence[str]) -> InputError:
        """An error that `option` mends."""
        return self.error(problem, f"Set `{option}` to one of {{}}.", some(choices, shown=16))

    def warn(self, problem: str, fix: str = "", *values: Part | int) -> None:
        if (warning := self.error(problem, fix, *values).message) not in self.warnings:
            self.warnings.append(warning)

    def require(self, amount: int, limit: int, what: str, fix: str) -> None:
        limits.require(amount, limit, Message(f"{what} in ", self.place), fix)

    def note(self, summary: str) -> str:
        return Message(self.place, ": ", joined("; ", [summary, *self.decisions]))


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else f"{text[:39]}…")


def some(items: Sequence[str], total: int | None = None, shown: int = 6) -> str:
    """The first few of `total` items."""
    left_out = (len(items) if total is None else total) - min(shown, len(items))
    return ", ".join(items[:shown]) + (f" and {left_out:,} more" if left_out else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
