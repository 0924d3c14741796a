"""A number as people write it, such as 2.5 or "5 MHz", and the way back to such text.

`own` is the unit of a bare number, as the table of parameters spells it.
"""

import numbers
import re

from kuratui.inputs.units.symbols import SPEED_OF_LIGHT, Unit, parse_unit
from kuratui.model.checks import shown

_WITH_UNIT = re.compile(r"([+-]?[\d._]+(?:[eE][+-]?\d+)?|[+-]?inf|nan)\s*(.*)", re.DOTALL)
_RAD_SQUARED = re.compile(r"rad(?:²|\^?2)")
# The dimension that each takes, and the end of the sentence "Write it like 2.5, which is in".
_KINDS = {
    "rad/s": ("rate", "rad/s, or like 2.5MHz, with a unit such as Hz, GHz, rad/ns or rpm"),
    "rad²/s": ("rate", "rad²/s, or like 2.5MHz, which is half the width of a spectral line"),
    "rad": ("angle", "rad, or like 30deg"),
    "s": ("time", "s, or like 2.5ns"),
    "length/s": ("speed", "the unit of the lengths per second, or like 5 m/s, 2 km/ms or 0.67 c"),
}


def parse_quantity(text: str, own: str, plain: Unit | None = None) -> tuple[float, Unit | None]:
    """The number in the `own` unit, and the unit that the text names, if any.

    A speed with a unit comes out in m/s. `plain` is the unit of the user's frequencies: if that is
    a power such as MW, a rate may have it too, and is taken as it is.

    Raises ValueError with the cause and the fix, as the checks of the table do.
    """
    dimension, advice = _KINDS[own]
    refusal = ValueError(f"{shown(text)} is not a number. Write it like 2.5, which is in {advice}.")
    parts = _WITH_UNIT.fullmatch(text.strip())
    try:
        number = float(parts[1] if parts else "")
    except ValueError:
        raise refusal from None
    if not (parts and parts[2]):
        return number, None
    is_noise = own == "rad²/s"
    unit = parse_unit(_RAD_SQUARED.sub("rad", parts[2]) if is_noise else parts[2])
    if unit and unit == plain and (dimension, unit.dimension) == ("rate", "plain"):
        return number, unit
    if dimension == "speed" and parts[2] == "c":
        unit = Unit("c", "speed", SPEED_OF_LIGHT)
    # A frequency in 1/s may count cycles, but a rate of diffusion does not.
    if not unit or unit.dimension != dimension or unit.lacks_angle > is_noise:
        raise refusal
    return number * unit.size, unit


def is_one_number(given: object) -> bool:
    """Such as 2.5 or "50 Hz", in a place where a text may also be a path."""
    if not isinstance(given, str):
        return isinstance(given, numbers.Real)
    parts = _WITH_UNIT.fullmatch(given.strip())
    # 5.h and 50Hz.csv are names of files.
    return bool(parts and not parts[1].endswith(".") and (not parts[2] or parse_unit(parts[2])))


def as_text(value: float, unit: Unit, digits: int = 6) -> str:
    """A number in the model's unit, as it is written in `unit`."""
    return f"{value / unit.size:.{digits}g} {unit.symbol}".rstrip()
