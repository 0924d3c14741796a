"""From the numbers of a file and the units that it states to rad/s, rad or s."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kuratui.arrays import Floats
from kuratui.inputs.source import Source, quoted
from kuratui.inputs.units import headings
from kuratui.inputs.units.headings import Heading, last_unit, mentioned_unit, read_heading
from kuratui.inputs.units.symbols import SPEED_OF_LIGHT, Unit, parse_unit
from kuratui.model.parameter import Data

_SECONDS = Unit("s", "time", 1.0)
_OFFSET_WORDS = {"detuning", "offset", "shift", "delta", "δ", "δλ", "dlambda", "deviation"}
_ANGULAR_WORDS = {"omega", "ω", "w", "angular"}
# Phases in radians are often rounded up, as in 6.3.
_FULL_TURN, _MOST_DEGREES = 6.5, 720


@dataclass(frozen=True, eq=False)
class Values:
    """As their file has them, until they are `converted`."""

    numbers: Floats
    labels: list[str] | None = None
    heading: str = ""
    """The name of their column or variable."""
    units: Sequence[str] = ()
    """For each value the unit in or beside its cell, which may be empty."""
    remarks: str = ""
    """Titles and comments."""
    unit: Unit | None = None
    """The one that they were converted from."""


def converted(written: Values, source: Source) -> Values:
    """The option `unit` overrides what the file says of all its values."""
    asked = source.options.unit
    if not source.data.units:
        if asked:
            raise source.error("its numbers need no unit.", "Remove `unit`.")
        return written
    heading = read_heading(written.heading, expects=source.unit.dimension)
    if source.is_per_link and source.unit.dimension != "angle":
        heading = _of_links(heading, written.heading, source)
    texts = list(dict.fromkeys(written.units)) or [""]
    if asked and len(set(map(parse_unit, texts)) - {None}) > 1:
        raise source.error("its values have their own units.", "Remove `unit`.")
    units = []
    for text in texts:
        if stated := asked or text.strip():
            units.append(_checked(parse_unit(stated), stated, source))
        elif len(texts) > 1 and heading.unit is None:
            raise source.error(
                f"value no. {written.units.index('') + 1:,} has no unit, but others have. Add it."
            )
        else:
            units.append(_unit_of_heading(heading, written, source))
    if source.data.dimensions and len({unit.dimension for unit in units}) > 1:
        raise source.error(
            f"it mixes {units[0].symbol} and {units[-1].symbol}. Give all in one unit."
        )
    numbers = np.empty_like(written.numbers)
    for text, unit in zip(texts, units, strict=True):
        at = np.array(written.units) == text if len(texts) > 1 else slice(None)
        # Lengths stay in the unit of their file, because a bare speed is in that unit too.
        is_length = unit.dimension == "length" and not source.is_inverse(unit)
        is_delay = unit.dimension == "time" and source.is_per_link
        own = units[0] if is_length else _SECONDS if is_delay else source.unit
        _explain(unit, own, heading, source)
        numbers[at] = _in_own_unit(written.numbers[at], unit, own, source)
    return Values(numbers, written.labels, unit=units[0])


def has_wrong_sign(numbers: Floats, data: Data) -> NDArray[np.bool_]:
    return numbers <= 0 if data.sign == "positive" else (numbers < 0) & (data.sign != "any")


def _checked(unit: Unit | None, text: str, source: Source) -> Unit:
    if unit is None or not (source.takes(unit) or unit.dimension == "plain"):
        raise source.error(
            f"{quoted(text)} is not a unit of {source.data.plural} that kuratui knows.",
            "Set `unit` to one that is, such as {}.",
            source.data.units,
        )
    return unit


def _of_links(heading: Heading, name: str, source: Source) -> Heading:
    """Weights and lengths may be in any unit, known or not, where only their ratios matter."""
    unit = heading.unit
    if source.data.makes_links:
        unit = unit if unit and unit.dimension in ("rate", "plain") else None
    elif unit is None:
        unit = last_unit(name)
        # Outside brackets, the min of delay_min is no minutes, nor the d of length_d a day.
        if (
            unit
            and unit.dimension == "time"
            and not (unit.symbol.endswith("s") and name[-1] == "s")
        ):
            unit = None
    is_doubtful = heading.unknown and re.search(
        r"(?i)hz|/ ?[mμun]?s\b|\b[mμun]s\b", heading.unknown
    )
    return Heading(heading.words, unit, hint=heading.unknown if is_doubtful and not unit else None)


def _unit_of_heading(heading: Heading, written: Values, source: Source) -> Unit:
    if source.unit.dimension == "rate" and heading.unit == parse_unit("rad"):
        heading = Heading(heading.words, hint="rad without a time")
    if heading.unit is None and heading.unknown is None:
        return _assumed_unit(heading, written, source)
    stated = heading.unit.symbol if heading.unit else heading.unknown
    unit = _checked(heading.unit, stated or "", source)
    if not source.is_inverse(unit):
        return unit
    name, fix = quoted(written.heading), "Convert them, or set `unit`."
    if not heading.words.isdisjoint(_OFFSET_WORDS):
        raise source.error(f"{name} holds offsets in {stated}, from an unknown centre.", fix)
    is_time = unit.dimension == "time"
    if heading.words.isdisjoint(headings.TIME_HINTS if is_time else headings.WAVELENGTH_HINTS):
        if not heading.words.isdisjoint(source.names):
            raise source.error(f"{name} names a frequency, which is not in {stated}.", fix)
        source.warn(
            f"{name} was taken for {'periods' if is_time else 'wavelengths'}.",
            "Confirm it with `unit: {}`, or set `column`.",
            unit.symbol,
        )
    return unit


def _assumed_unit(heading: Heading, written: Values, source: Source) -> Unit:
    own, name = source.unit, quoted(written.heading)
    # A longer heading is more of a title, in which a period may be any stretch of time.
    is_name = len(heading.words) <= 2 and heading.words.isdisjoint(source.names)
    if source.data.inverses and is_name:
        if not heading.words.isdisjoint(headings.WAVELENGTH_WORDS | headings.WAVENUMBER_WORDS):
            raise source.error(f"{name} has no unit.", "Set `unit` to one such as nm or 1/cm.")
        if not heading.words.isdisjoint(headings.PERIOD_WORDS):
            source.warn(f"{name} has no unit, so seconds were assumed.", "Set `unit`, such as h.")
            return _SECONDS
    largest = np.fmax.reduce(np.abs(written.numbers), initial=0)
    if own.dimension == "angle" and _FULL_TURN < largest <= _MOST_DEGREES:
        source.warn(
            f"the {source.data.plural} reach {largest:g}, as degrees do, but were taken as rad.",
            "If they are degrees, convert them or set `unit: deg`.",
        )
    elif word := heading.hint or _mentioned(f"{written.heading} {written.remarks}", source):
        source.warn(
            f"it mentions {word}, but the values were taken as {own.symbol or 'they are'}.",
            "If that is wrong, convert them or set `unit`.",
        )
    return own


def _mentioned(text: str, source: Source) -> str | None:
    """Texts about networks are full of "per day" and "years", which are not their units."""
    word = mentioned_unit(
        text, "time" if "time" in source.data.dimensions else source.unit.dimension
    )
    if word is None or source.data.inverses:
        return word
    is_plain = not source.is_per_link or re.search(r"Hz$|^[mμnp]s$|^rad/|^deg|°", word)
    return word if is_plain and parse_unit(word) else None


def _explain(unit: Unit, into: Unit, heading: Heading, source: Source) -> None:
    own = into.symbol
    if not unit.symbol or (source.data.makes_links and unit is source.unit):
        return
    if unit.dimension == "plain":
        decision = f"{unit.symbol} taken as {own}" if own else f"in {unit.symbol}"
    elif source.is_inverse(unit):
        kind = "periods" if unit.dimension == "time" else "wavelengths in vacuum"
        decision = f"{kind}, converted from {unit.symbol} to {own}"
    else:
        decision = (
            f"in {own}" if unit.size == into.size else f"converted from {unit.symbol} to {own}"
        )
    if decision in source.decisions:
        return
    source.decisions.append(decision)
    below = unit.symbol.removeprefix("1/")
    is_wavenumber = below.endswith("m")
    # A rate of coupling in 1/s counts radians.
    is_angular = source.is_per_link or not heading.words.isdisjoint(_ANGULAR_WORDS)
    if unit.lacks_angle and (is_wavenumber or not is_angular):
        taken = "cycles" if is_wavenumber else "radians"
        source.warn(
            f"{unit.symbol} may count radians or cycles, and was taken for {taken}.",
            f"Set `unit` to rad/{below} or cycles/{below}.",
        )


def _in_own_unit(numbers: Floats, unit: Unit, own: Unit, source: Source) -> Floats:
    with np.errstate(over="ignore", divide="ignore"):
        if unit.dimension == "plain":
            return numbers
        result = numbers * (unit.size / own.size)
        if source.is_inverse(unit):
            if numbers.min() <= 0:
                raise source.error(
                    f"{numbers.min():g} {unit.symbol} is no period or wavelength, which are "
                    "positive.",
                    "Correct it, or set `unit`.",
                )
            result = math.tau * (SPEED_OF_LIGHT if unit.dimension == "length" else 1) / result
    if np.isinf(result).any():
        raise source.error("its values are too large to convert. Check the unit.")
    return result
