"""The numbers of a design as people write them: 2.5, or text with a unit such as "5 MHz"."""

import math
from collections.abc import Callable
from typing import Any

from kuratui.inputs.units.written import parse_quantity
from kuratui.model.checks import checked
from kuratui.model.parameters import PARAMETERS


def in_unit(unit: str, name: str, check: Callable[[Any], float], value: float | str) -> float:
    """A number is in `unit` already. Text may name another: "5 MHz" is 2π × 5e6 rad/s."""
    if isinstance(value, str):
        value = checked(name, lambda text: parse_quantity(text, unit)[0], value)
    return checked(name, check, value)


def parameter(key: str, value: float | str) -> float:
    """With the unit and the check that the key has in a preset."""
    entry = PARAMETERS[key]
    assert entry.check is not None
    return in_unit(entry.unit, key, entry.check, value)


def margin_text(margin: float) -> str:
    """With enough digits to tell it from 1."""
    if not math.isfinite(margin):
        return "any" if margin > 0 else "-"
    digits = next((count for count in range(3, 12) if float(f"{margin:.{count}g}") != 1), 3)
    return f"{margin:,.0f}" if 1e3 <= margin < 1e7 else f"{margin:.{digits}g}"
