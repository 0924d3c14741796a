"""What a column's or variable's name says about its unit: "f (kHz)", "omega_rad_s", "freqHz"."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from kuratui.inputs import cells
from kuratui.inputs.units.symbols import Unit, parse_unit, reciprocal, tokens, unit_of
from kuratui.model.parameters import DATA

FREQUENCY_WORDS = frozenset(DATA["frequencies"].names.split())
PERIOD_WORDS = frozenset({"period", "periods", "periode", "interval", "intervals"})
WAVELENGTH_WORDS = frozenset({"wavelength", "wavelengths"})
WAVENUMBER_WORDS = frozenset({"wavenumber", "wavenumbers"})
INVERSE_WORDS = PERIOD_WORDS | WAVELENGTH_WORDS | WAVENUMBER_WORDS
# These mean a time or a wavelength only beside such a unit.
TIME_HINTS = PERIOD_WORDS | {"t", "tau", "τ", "cycle", "time", "duration", "rr", "isi", "ibi"}
WAVELENGTH_HINTS = WAVELENGTH_WORDS | {"lambda", "λ", "wl", "lam", "wave"}

# A column with one of these says how well the values are known, or how they were taken.
_ABOUT_THE_VALUES = re.compile(
    r"(?!kerr)\w*(?:err|error|std|stdev|stddev|width|fehler)s?|sd|sem|sigma|σ|var|variance|unc"
    r"|uncertaint(?:y|ies)|spread|fwhm|hwhm|iqr|cv|mad|rmse?|pval|pvalue|residuals?"
    r"|sampling|samplerate|nyquist|cutoff|fs|sfreq|srate|fps"
)
_ABOUT_IN_A_PHRASE = re.compile(r"standard dev|(?:sample|frame|acquisition) (?:rate|freq)|p value")
# Before the name, these only describe the values, as in "noise-free frequency".
_ABOUT_UNLESS_FIRST = frozenset(
    {"se", "ci", "tolerance", "tol", "noise", "jitter", "resolution", "precision", "accuracy"}
)
_PI = r"(?:\\|np\.|math\.)?(?:π|pi|Pi|PI)(?![^\W\d_])"
_TWO_PI = rf"2[ _]?(?:[*×·]|\\times)? ?{_PI}"
_OVER_PI = re.compile(
    rf"(?:/|[ _](?:over|div|by)[ _]) ?(?P<open>\()?"
    rf"(?:(?P<two>{_TWO_PI}|2 ?/ ?{_PI})|{_PI})(?(open)\))"
    r"|_(?P<glued>2_?pi)(?![^\W_])"
)
# As in "mod 2π" and "0 to 2π", which say where phases lie and nothing of their unit.
_RANGE = re.compile(
    rf"(?:\bmod(?:ulo)?[ _]?|(?:(?<![\w.])0|[-−±]{_PI}) ?(?:to|[-–,…]|\.+) ?\+?)"
    rf"(?:{_TWO_PI}|{_PI})|±{_PI}"
)
# "(2π)", "(2π rad)", "2π/ns" and "units of 2π" count turns.
_TURNS = re.compile(
    rf"(?:(?<=[(\[])[×x*]? ?|(?<=of )|(?<=in )){_TWO_PI}(?: ?rad\b)?(?= ?(?:[/)\]]|$))"
)
_HALF_TURNS = re.compile(rf"(?<=[(\[])[×x*]? ?{_PI}(?:[ *×·]*rad\b)?")
_TIMES_TWO_PI = re.compile(r"2[ _]?[*×·]? ?\\?(?:π|pi)(?![ *×·x]*\w?Hz)[ *×·_]*")
_WIDE_BRACKETS = str.maketrans("（）［］【】", "()[][]")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_REMARK = re.compile(
    r"(?i:\w{2,}ed|fit|raw|mean|avg|average|median|true|natural|intrinsic|initial|nominal|final"
    r"|angular|new|old|exp|sim|calc|est|obs|model|theory|none|norm|rel|relative|omega|theta)"
    r"|[ijknx01tωΩθ]|\d+|[-–—]?|t ?= ?0"
)
_FACTOR = re.compile(
    r"10 ?(?:\^|\*\*|[⁻¹²³⁴-⁹])|(?<![^\W_])(?:1[eE][+-]?\d|[x×*] ?10+(?!\d))"
    r"|(?<=[^\W\d_]) ?/ ?(?:10+|60|180|360)(?![\d.])"
)
_STEMS = "|".join(sorted(FREQUENCY_WORDS | PERIOD_WORDS | WAVELENGTH_WORDS, key=len, reverse=True))
_GLUED = re.compile(rf"((?i:{_STEMS}))(.{{2,}})")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_CIRCUMSTANCE = re.compile(r"(?:\b(?:at|over|for|every|an?|of) |@ ?)[\d.]+ ?[^\W\d_]+")
_LONGEST_UNIT = 3
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Heading:
    words: frozenset[str]
    """Those of the name, in lower case."""
    unit: Unit | None = None
    unknown: str | None = None
    """What stands in the place of a unit, but is none that is known."""
    hint: str | None = None
    """A word that may be meant as a unit, as in freq_ms or "rate in furlongs"."""


def read_heading(text: str, *, expects: str = "rate") -> Heading:
    """`expects` is the dimension that such a column has, unless its name says otherwise."""
    text = text.translate(_WIDE_BRACKETS)
    if len(text) > _LONGEST_NAME or not re.search(r"(?i)π|pi", text):
        return _read(text, expects)
    bare = _RANGE.sub(" ", text)
    if over := _OVER_PI.search(bare):
        heading = _read(f"{bare[: over.start()]} {bare[over.end() :]}", expects)
        unit = _times(heading.unit, expects, is_turn=bool(over["two"] or over["glued"]))
        return (
            Heading(heading.words, unit)
            if unit and not heading.unknown
            else Heading(heading.words, unknown=text)
        )
    bare = _HALF_TURNS.sub("π", _TURNS.sub("cycles", bare))
    if not _TIMES_TWO_PI.search(bare):
        return _read(bare, expects)
    # 2πf is an angular frequency, so beside a unit of cycles it can mean two things.
    heading = _read(_TIMES_TWO_PI.sub(" angular ", bare), expects)
    is_clear = expects == "rate" and (heading.unit is None or _counts_radians(heading.unit))
    return heading if is_clear else Heading(heading.words, unknown=text)


def _counts_radians(unit: Unit) -> bool:
    return bool(re.match(r"rad$|(?:1|rad)/(?!.*m$)", unit.symbol))


def _times(unit: Unit | None, expects: str, *, is_turn: bool) -> Unit | None:
    """The unit of ω/2π or θ/π, from the one that stands beside it. In Hz, ω/2π is just Hz."""
    if unit is None and expects in ("rate", "angle"):
        unit = parse_unit("rad/s" if expects == "rate" else "rad")
    if unit and _counts_radians(unit):
        return parse_unit(re.sub(r"^(?:1|rad)", "cycles" if is_turn else "π", unit.symbol))
    counts_turns = (
        unit
        and unit.dimension in ("rate", "angle")
        and not re.search(r"rad|deg|°|π|pi|eV", unit.symbol)
    )
    return unit if counts_turns and is_turn else None


def _read(text: str, expects: str) -> Heading:
    # "Sampled at 100 Hz" says nothing of the values.
    circumstance = _CIRCUMSTANCE.search(text)
    text = _CIRCUMSTANCE.sub("", text).replace("(-1)", "-1")
    parts = [piece for token in tokens(_BRACKETED.sub(" ", text)) for piece in _unglued(token)]
    spelled = " ".join(parts).casefold().replace("wave number", "wavenumber")
    words = frozenset(cells.words(spelled))
    if _FACTOR.search(text):
        return Heading(words, unknown=text)
    unknown = None
    for inside in map(str.strip, _BRACKETED.findall(text)):
        if _REMARK.fullmatch(inside):
            continue
        if unit := _bracketed_unit(inside):
            return Heading(words, _as_named(unit, words))
        # Several plain words are a remark too, as in "frequency (second run)".
        if len(inside.split()) == 1 or re.search(r"[/^]|\bper\b|-1|Hz", inside):
            unknown = inside

    def is_meant(unit: Unit) -> bool:
        """Outside brackets, min and m and s are seldom units."""
        match unit.dimension:
            case "time":
                is_alone = len(parts) == 1 and len(parts[0]) > 3
                return expects == "time" or is_alone or not words.isdisjoint(TIME_HINTS)
            case "length":
                is_of_light = not words.isdisjoint(WAVELENGTH_HINTS | WAVENUMBER_WORDS)
                return is_of_light or unit.symbol in ("nm", "μm")
            case "angle":
                return expects == "angle"
        return unit.dimension == "rate" and expects == "rate"

    # In "period/h" the stroke only sets the unit off.
    if parts[-2:-1] == ["/"] and not words.isdisjoint(TIME_HINTS | WAVELENGTH_HINTS):
        parts = parts if unit_of(parts[-3:]) else [*parts[:-2], parts[-1]]
    for start, end, unit in _units_among(parts, is_meant):
        if parts[end : end + 1] in (["/"], ["per"], ["^"], ["-1"]):
            return Heading(words, unknown=" ".join(parts[start:]))
        return Heading(words, _as_named(unit, words))
    unknown = unknown or next(filter(_ends_in_hertz, parts), None)
    return Heading(words, None, unknown, circumstance[0] if circumstance else _hint(parts))


def is_about_values(name: str) -> bool:
    """As freq_std, "frequency error (Hz)" and "sampling rate" are, which hold no values."""
    # In "delay (fs)" the word is a unit, and "f ± 0.1" gives the error of all the values.
    words = cells.words(re.sub(r"(?<=[^(\[])[(\[_ ]fs\b", "", name))
    if _ABOUT_IN_A_PHRASE.search(" ".join(words)) or re.search(r"±(?! ?[\d.π])", name):
        return True
    last_name = max((at for at, word in enumerate(words) if word in FREQUENCY_WORDS), default=-1)
    is_after_name = not _ABOUT_UNLESS_FIRST.isdisjoint(words[last_name + 1 :])
    return is_after_name or any(map(_ABOUT_THE_VALUES.fullmatch, words))


def last_unit(name: str) -> Unit | None:
    """The length or time that ends a name like "length (km)" or delay_ms, if one does."""
    parts = tokens(name)
    unit = (
        unit_of(parts[-1:])
        if len(name) > 1 and not unit_of(parts[-3:] if parts[2:] else ())
        else None
    )
    return unit if unit and unit.dimension in ("length", "time") else None


def _hint(parts: list[str]) -> str | None:
    if len(parts) < 2:
        return parts[0] if parts and parts[0].casefold() in ("λ", "lambda", "wl") else None
    last = parts[-1]
    unit = unit_of([last]) if len(last) > 1 and last.lower() not in ("min", "degree") else None
    is_other = unit is not None and unit.dimension != "plain" and unit.symbol != "rad"
    return last if is_other or last.lower() in ("ev", "mev") or parts[-2] in ("in", "per") else None


def mentioned_unit(text: str, expects: str) -> str | None:
    """A word in a title, a comment or a file's name that points to another unit."""
    parts = [piece for token in tokens(text) for piece in _unglued(token)]

    def is_other(unit: Unit) -> bool:
        return unit.dimension == expects and unit.size != 1 and unit.symbol not in ("d", "h", "pi")

    for _, _, unit in _units_among(parts, is_other):
        return unit.symbol
    inverse = INVERSE_WORDS if expects == "rate" else ()
    return next((part for part in parts if part.casefold() in inverse), None)


def _unglued(token: str) -> list[str]:
    """The words of freqkHz, periodHours and peakMHz."""
    if len(token) > _LONGEST_NAME or unit_of([token]):
        return [token]
    glued = _GLUED.fullmatch(token)
    if glued and unit_of([glued[2]]) and (len(glued[1]) > 1 or _ends_in_hertz(token)):
        return [glued[1], glued[2]]
    pieces = _CAMEL_HUMP.split(token, maxsplit=1)
    # offsetkHz may be in kHz, but peakHz is not.
    is_unclear = pieces[1:] == ["Hz"] and pieces[0][-1] in "km" and pieces[0].lower() != "peak"
    return [token] if len(pieces) == 1 or is_unclear else [pieces[0], *_unglued(pieces[1])]


def _ends_in_hertz(token: str) -> bool:
    return token.lower().endswith("hz")


def _units_among(
    parts: list[str], is_meant: Callable[[Unit], bool]
) -> Iterator[tuple[int, int, Unit]]:
    """The longest first, and of those the last."""
    for length in range(_LONGEST_UNIT, 0, -1):
        for start in range(len(parts) - length, -1, -1):
            if (unit := unit_of(parts[start : start + length])) and is_meant(unit):
                yield start, start + length, unit


def _bracketed_unit(inside: str) -> Unit | None:
    """Words may stand beside it, as in (measured in Hz), but no factor and no other unit."""
    for remark in re.split(r"[,;]", inside):
        parts = tokens(remark)
        if unit := unit_of(parts[1:] if parts[:1] == ["in"] else parts):
            return unit
        for start, end, unit in _units_among(parts, lambda unit: unit.dimension != "plain"):
            beside = (*parts[max(start - 1, 0) : start], *parts[end : end + 1])
            is_rate = unit.dimension == "rate" and not unit.lacks_angle
            is_clear = is_rate or parts[start - 1 : start] in (["in"], ["of"])
            if is_clear and all(p.isalpha() and p != "per" and not unit_of([p]) for p in beside):
                return unit
            break
    return None


def _as_named(unit: Unit, words: frozenset[str]) -> Unit:
    """R and MATLAB turn "wavenumber (cm-1)" into wavenumber_cm_1."""
    is_inverse = unit.dimension == "length" and not words.isdisjoint(WAVENUMBER_WORDS)
    return (reciprocal(unit) if is_inverse else None) or unit
