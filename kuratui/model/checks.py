"""The kinds of value that a preset holds, each with a message for getting it wrong."""

import difflib
import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from kuratui import limits
from kuratui.errors import InputError, Option

# An end that the steps miss by less than this fraction of a step was meant to be reached.
_RANGE_SLACK = Decimal("1e-6")
_HUGE = 1e100


def shown(value: object) -> str:
    """A user's value as it goes into a message."""
    if value is None:
        return "an empty value"
    if isinstance(value, Mapping | list | tuple):
        return "a mapping" if isinstance(value, Mapping) else "a list"
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 40 else f"{text[:37]}..."


def suggestion(word: object, known: Iterable[str]) -> str:
    """A sentence with the closest known word, or else with all of them."""
    known = list(known)
    close = difflib.get_close_matches(str(word).lower(), known, n=1, cutoff=0.6)
    return f"Did you mean {close[0]}?" if close else f"Use one of: {', '.join(known)}."


@dataclass(frozen=True)
class Number:
    """A check that takes a finite number within bounds, and raises ValueError otherwise."""

    low: float = -_HUGE
    high: float = _HUGE
    whole: bool = False
    above_low: bool = False

    def __call__(self, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            comma = isinstance(value, str) and "," in value
            hint = " (decimals take a point, lists take [brackets])" if comma else ""
            raise ValueError(f"{shown(value)} is not a number. Give {self._wanted}{hint}.")
        number: Any = value
        if number != number or number in (math.inf, -math.inf):
            raise ValueError(f"{shown(value)} is not a finite number. Give {self._wanted}.")
        if number > self.high:
            cause = f"over the limit of {self.high:,}" if self.high > 1 else "out of range"
            raise ValueError(f"{shown(value)} is {cause}. Give {self._wanted}.")
        if number < self.low or (self.above_low and number == self.low):
            raise ValueError(f"{shown(value)} is out of range. Give {self._wanted}.")
        if self.whole and number % 1:
            raise ValueError(f"{shown(value)} has a fraction. Give {self._wanted}.")
        # Adding 0 turns −0 into 0, which would otherwise be a different setting.
        return int(number) if self.whole else float(number) + 0.0

    @property
    def _wanted(self) -> str:
        kind = "a whole number" if self.whole else "a number"
        if self.low == -_HUGE:
            return kind
        if self.high == _HUGE:
            return (
                f"{kind} above {self.low:g}" if self.above_low else f"{kind} from {self.low:g} up"
            )
        start = f"above {self.low:g} and up" if self.above_low else f"from {self.low:g}"
        return f"{kind} {start} to {self.high:,}"


def checked(name: str, check: Callable[[Any], Any], value: Any) -> Any:
    """The value as `check` returns it, or else an InputError about the option of this name."""
    try:
        return check(value)
    except ValueError as error:
        raise InputError(Option(name), f": {error}") from None


def worker_count(workers: Any) -> int | None:
    return checked("workers", optional(Number(1, limits.WORKERS, whole=True)), workers)


def angle(value: Any) -> float:
    """A check that takes radians, up to a turn either way. More is likely to be degrees."""
    if abs(radians := Number()(value)) > 6.3:
        raise ValueError(f"{shown(value)} is more than a turn. Give radians, not degrees.")
    return radians


def one_of(*choices: str) -> Callable[[Any], str]:
    """A check that takes one of these words."""

    def check(value: Any) -> str:
        if not isinstance(value, str) or value not in choices:
            raise ValueError(f"{shown(value)} is not known. {suggestion(value, choices)}")
        return value

    return check


def some_of(*choices: str) -> Callable[[Any], tuple[str, ...]]:
    """A check that takes one of these words, or a list of any, and puts them in this order."""

    def check(value: Any) -> tuple[str, ...]:
        if isinstance(value, str) and "," in value:
            raise ValueError(f"{shown(value)} is not a list. Put it in [brackets].")
        listed = value if isinstance(value, list | tuple) else [] if value is None else [value]
        chosen = set(map(one_of(*choices), listed))
        return tuple(choice for choice in choices if choice in chosen)

    return check


def text(value: Any) -> str:
    """A check that takes any single value, as text."""
    if value is None or isinstance(value, Mapping | list | tuple):
        raise ValueError(f"{shown(value)} is not text. Give one line, in quotes if need be.")
    return str(value)


def words(value: Any) -> tuple[str, ...]:
    """A check that takes one text, or a list of any."""
    return tuple(map(text, value if isinstance(value, list | tuple) else [value]))


def optional(check: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """The same check, which also lets None pass."""
    return lambda value: None if value is None else check(value)


def axis(check: Callable[[Any], Any]) -> Callable[[Any], tuple[Any, ...]]:
    """A value, a range, or a list of both. A value that comes again counts once."""

    def expand(given: Any) -> tuple[Any, ...]:
        given = given.tolist() if hasattr(given, "tolist") else given
        values: list[Any] = []
        for item in given if isinstance(given, list | tuple | range) else [given]:
            values += inclusive_range(item) if isinstance(item, Mapping) else [item]
            limits.require(len(values), limits.AXIS_VALUES, "values on an axis", "Give fewer.")
        if not values:
            raise ValueError("the list is empty. Give at least one value.")
        return tuple(dict.fromkeys(map(check, values)))

    return expand


def inclusive_range(given: Mapping[Any, Any]) -> list[float]:
    keys = ("from", "to", "step")
    for key in given:
        if key not in keys:
            raise ValueError(f"a range has no key {shown(key)}. {suggestion(key, keys)}")
    if missing := [key for key in keys if key not in given]:
        raise ValueError(f"the range lacks {missing[0]}. Write {{from: 0, to: 2, step: 0.1}}.")
    # Decimal arithmetic gives 0.15 and not 0.15000000000000002.
    start, end, step = (Decimal(repr(Number()(given[key]))) for key in keys)
    if step <= 0:
        raise ValueError(f"the range is empty with a step of {step}. Give a positive step.")
    if end < start:
        raise ValueError(f"the range from {start} to {end} is empty. Put the smaller end first.")
    steps = int((end - start) / step + _RANGE_SLACK)
    limits.require(steps + 1, limits.AXIS_VALUES, "values on an axis", "Take a larger step.")
    values = [start + index * step for index in range(steps + 1)]
    if steps and abs(values[-1] - end) <= _RANGE_SLACK * step:
        values[-1] = end
    return [float(value) for value in values]


def as_written(values: tuple[Any, ...]) -> Any:
    """The shortest way to write an axis that expands to the same values."""
    if len(values) == 1:
        return values[0]
    if len(values) > 5 and not isinstance(values[0], str) and values[1] > values[0]:
        step = Decimal(repr(values[1])) - Decimal(repr(values[0]))
        written = {"from": values[0], "to": values[-1], "step": type(values[0])(step)}
        even = abs(values[0] + float(step) * (len(values) - 1) - values[-1]) < float(step)
        if even and tuple(inclusive_range(written)) == values:
            return written
    return list(values)
