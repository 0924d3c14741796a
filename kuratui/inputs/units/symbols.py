"""Units as people write them: "kHz", "rad s^-1", "beats per minute", "cm⁻¹".

A general library such as Pint will not do, because it takes Hz, 1/s and rad/s for the same unit,
and the 2π between them is what matters here.
"""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Dimension = Literal["rate", "time", "length", "angle", "speed", "plain"]

SPEED_OF_LIGHT = 299_792_458.0
# The electronvolt over ħ, in rad/s. Both are exact in the SI.
_ELECTRONVOLT = math.tau * 1.602176634e-19 / 6.62607015e-34


@dataclass(frozen=True)
class Unit:
    symbol: str
    dimension: Dimension
    size: float
    """In rad/s, s, m, rad or m/s. It is 1 for a plain unit, whose numbers are taken as they are."""
    lacks_angle: bool = False
    """As in 1/s, which may count radians or cycles."""


NO_UNIT = Unit("", "plain", 1.0)
_PREFIXES = (
    *(("P", "peta", 1e15), ("T", "tera", 1e12), ("G", "giga", 1e9), ("M", "mega", 1e6)),
    *(("k", "kilo", 1e3), ("", "", 1.0), ("c", "centi", 1e-2), ("m", "milli", 1e-3)),
    *(("μ", "micro", 1e-6), ("u", "micro", 1e-6), ("n", "nano", 1e-9), ("p", "pico", 1e-12)),
    ("f", "femto", 1e-15),
)
# Each has its symbol, the prefixes that it takes, and its names.
_METRIC: tuple[tuple[str, str, str, Dimension, float], ...] = (
    ("Hz", "PTGMkcmμunp", "hertz", "rate", math.tau),
    ("eV", "kmμun", "electronvolt", "rate", _ELECTRONVOLT),
    ("s", "kmμunpf", "second sec", "time", 1.0),
    ("m", "kcmμunp", "metre meter", "length", 1.0),
    ("rad", "PTGMkmμun", "radian rad", "angle", 1.0),
    # In a model of a grid, powers stand for frequencies as they are.
    ("W", "GMk", "watt", "plain", 1.0),
)
_OTHERS: tuple[tuple[str, Dimension, float], ...] = (
    ("rpm bpm cpm", "rate", math.tau / 60),
    ("krpm", "rate", 1e3 * math.tau / 60),
    ("cps rps", "rate", math.tau),
    ("cph", "rate", math.tau / 3600),
    ("cpd", "rate", math.tau / 86400),
    ("radps", "rate", 1.0),
    ("min minute", "time", 60.0),
    ("h hr hour", "time", 3600.0),
    ("d day", "time", 86400.0),
    ("wk week", "time", 7 * 86400.0),
    ("yr year", "time", 365.25 * 86400),
    ("angstrom ångström å", "length", 1e-10),
    ("mile", "length", 1609.344),
    ("micron", "length", 1e-6),
    ("deg degree °", "angle", math.pi / 180),
    ("cyc cycle rev revolution rotation turn beat breath flash flashes spike", "angle", math.tau),
    ("π pi", "angle", math.pi),
    ("pu au dimensionless unitless mva mvar", "plain", 1.0),
)


def _spellings() -> tuple[dict[str, Unit], dict[str, Unit]]:
    """By exact symbol, and by anything in lower case. There the larger prefix wins: mhz is MHz."""
    exact: dict[str, Unit] = {}
    loose: dict[str, Unit] = {}
    for symbol, taken, names, dimension, size in _METRIC:
        for letter, prefix, factor in _PREFIXES:
            if letter in taken:
                scaled = size if dimension == "plain" else size * factor
                unit = exact[letter + symbol] = Unit(letter + symbol, dimension, scaled)
                loose.setdefault(unit.symbol.lower(), unit)
                for name in names.split():
                    for start in (prefix, letter) if name == "sec" else (prefix,):
                        loose[start + name] = loose[f"{start}{name}s"] = unit
    for names, dimension, size in _OTHERS:
        for name in names.split():
            loose[name] = Unit(name.replace("å", "Å"), dimension, size)
            if len(name) > 1:
                loose[f"{name}s"] = loose[name]
    # These may mean milli or mega, a gradian, and an electric vehicle.
    del loose["mrad"], loose["mev"], loose["grad"], loose["ev"]
    return exact, loose


_EXACT, _LOOSE = _spellings()
_TOKEN = re.compile(r"-1(?!\d)|\d+(?:\.\d+)?(?:e[+-]?\d+)?|[^\W\d_]+|[/°%^]")
_TYPESETTING = re.compile(r"\\(?:mathrm|text|rm)|[${}\\]|(?:\^|\*\*)(?=\{?\(?-1)")
_NO_UNIT = re.compile(r"\b(?:a\. ?u|arb(?:itrary|\.)? ?u(?:nits?)?)\b")
_PER_UNIT = re.compile(r"\b(?:p\. ?u|per[ -]unit)\b")
# "2π × MHz" says aloud what MHz means anyway.
_TWO_PI = re.compile(r"(?:\bx ?)?2 ?[*×·]? ?(?:π|pi)[ *×·x]*(?=\w?Hz)")


def tokens(text: str) -> list[str]:
    """Words, numbers and the signs that units are built with."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-")
    text = _TWO_PI.sub("", _TYPESETTING.sub("", text))
    return _TOKEN.findall(_PER_UNIT.sub("pu", _NO_UNIT.sub("au", text)))


def parse_unit(text: str) -> Unit | None:
    """None unless all of the text is one unit."""
    return unit_of(tokens(text))


def unit_of(parts: Sequence[str]) -> Unit | None:
    match ["/" if part.lower() in ("per", "inv") else part for part in parts]:
        case [name]:
            return _simple(name)
        case ["1", "/", below] | ["/", below] | [below, "-1"]:
            return reciprocal(_simple(below))
        case ["r" | "U" | "c", "/", below]:
            return _ratio(_simple("rev"), _simple(below))
        case [above, "/", below] | [above, below, "-1"]:
            top, bottom = _simple(above), _simple(below)
            return _ratio(top, bottom) or _speed(top, bottom)
        # Names of variables lose the stroke, as in rad_s. But cycle_h is a period.
        case [above, below] if above.lower() not in ("cycle", "beat", "rotation", "turn"):
            return _ratio(_simple(above), _simple(below))
    return None


def reciprocal(unit: Unit | None) -> Unit | None:
    """One over a time is a rate, and one over a length a wavenumber of light."""
    if unit is None or unit.dimension not in ("time", "length"):
        return None
    if unit.dimension == "time":
        return Unit(f"1/{unit.symbol}", "rate", 1 / unit.size, lacks_angle=True)
    # Spectroscopists, who count waves and not radians, are known by their centimetres.
    size = math.tau * SPEED_OF_LIGHT / unit.size
    return Unit(f"1/{unit.symbol}", "rate", size, lacks_angle=unit.symbol != "cm")


def _simple(name: str) -> Unit | None:
    return _EXACT.get(name) or _LOOSE.get(name.lower())


def _speed(length: Unit | None, time: Unit | None) -> Unit | None:
    if not (length and time and (length.dimension, time.dimension) == ("length", "time")):
        return None
    return Unit(f"{length.symbol}/{time.symbol}", "speed", length.size / time.size)


def _ratio(angle: Unit | None, per: Unit | None) -> Unit | None:
    if not (angle and per and angle.dimension == "angle" and per.dimension in ("time", "length")):
        return None
    speed = SPEED_OF_LIGHT if per.dimension == "length" else 1.0
    return Unit(f"{angle.symbol}/{per.symbol}", "rate", angle.size * speed / per.size)
