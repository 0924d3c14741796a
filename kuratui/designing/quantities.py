"""The numbers of a design as people write them: 2.5, or text with a unit such as "5 MHz"."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from kuratui.errors import InputError
from kuratui.inputs.units.symbols import Dimension, parse_unit
from kuratui.model.checks import shown
from kuratui.model.parameters import PARAMETERS

_WITH_UNIT = re.compile(r"([+-]?[\d._]+(?:[eE][+-]?\d+)?|[+-]?inf|nan)\s*(.*)", re.DOTALL)
_RAD_SQUARED = re.compile(r"rad(?:²|\^?2)")


@dataclass(frozen=True)
class _Kind:
    dimension: Dimension | None
    # The end of the sentence "Write it like 2.5, which is in".
    advice: str


# By the unit of a bare number, as the table of parameters spells it.
_KINDS = {
    "rad/s": _Kind("rate", "rad/s, or like 2.5MHz, with a unit such as Hz, GHz, rad/ns or rpm"),
    "rad²/s": _Kind("rate", "rad²/s, or like 2.5MHz, which is half the width of a spectral line"),
    "rad": _Kind("angle", "rad, or like 30deg"),
    "s": _Kind("time", "s, or like 2.5ns"),
    "length/s": _Kind(None, "the unit of the lengths, per second"),
}


def checked(name: str, check: Callable[[Any], float], value: Any) -> float:
    try:
        return check(value)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def in_unit(unit: str, name: str, check: Callable[[Any], float], value: float | str) -> float:
    """A number is in `unit` already. Text may name another: "5 MHz" is 2π × 5e6 rad/s."""
    if isinstance(value, str):
        try:
            number, written = _split(value)
            value = number * _size(written, unit) if written else number
        except ValueError:
            raise InputError(
                f"{name}: {shown(value)} is not a number. Write it like 2.5, which is in "
                f"{_KINDS[unit].advice}."
            ) from None
    return checked(name, check, value)


def parameter(key: str, value: float | str) -> float:
    """With the unit and the check that the key has in a preset."""
    entry = PARAMETERS[key]
    assert entry.check is not None
    return in_unit(entry.unit, key, entry.check, value)


def lacks_unit(text: str) -> bool:
    """For text that `in_unit` took. 0 needs no unit."""
    number, written = _split(text)
    return bool(number) and not written


def _split(text: str) -> tuple[float, str]:
    if not (parts := _WITH_UNIT.fullmatch(text.strip())):
        raise ValueError
    return float(parts[1]), parts[2]


def _size(written: str, wanted: str) -> float:
    is_noise = wanted == "rad²/s"
    unit = parse_unit(_RAD_SQUARED.sub("rad", written) if is_noise else written)
    # A frequency in 1/s may count cycles, but a rate of diffusion does not.
    if not unit or unit.dimension != _KINDS[wanted].dimension or unit.lacks_angle > is_noise:
        raise ValueError
    return unit.size
