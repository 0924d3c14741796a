"""Frequencies and initial phases: one column, one row, or a column of a table."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from kuratui import limits
from kuratui.arrays import Floats
from kuratui.inputs.options import ValuesFile
from kuratui.inputs.readers import cells
from kuratui.inputs.readers.binary import Stored, Wanted, as_rows, real_array
from kuratui.inputs.readers.content import read_content
from kuratui.inputs.readers.labels import require_distinct
from kuratui.inputs.readers.rows import Row, split_rows
from kuratui.inputs.readers.sheet import Sheet, as_sheet, is_none, numbers_in
from kuratui.inputs.readers.source import Source, counted
from kuratui.safe_text import from_csv_cell


@dataclass(frozen=True)
class Quantity:
    plural: str
    names: frozenset[str]
    """Words that mark its column or variable."""
    units: dict[str, float]
    """Each unit's size in the first one, which the model uses."""


_HERTZ = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "THz": 1e12}
FREQUENCIES = Quantity(
    "frequencies",
    frozenset({"frequency", "frequencies", "freq", "freqs", "omega", "ω", "detuning", "f", "w"}),
    {"rad/s": 1.0} | {unit: math.tau * size for unit, size in _HERTZ.items()},
)
PHASES = Quantity(
    "phases",
    frozenset({"phase", "phases", "theta", "θ", "phi", "φ", "angle", "initial_phases", "theta0"}),
    {"rad": 1.0, "deg": math.pi / 180},
)
INERTIAS = Quantity(
    "inertias", frozenset({"inertia", "inertias", "m", "mass"}), {"s": 1.0, "ms": 1e-3}
)
_UNIT_SPELLINGS = {
    "s": "s",
    "ms": "ms",
    "rad/s": r"rad(?:/|_per_|_| per )s(?:ec)?",
    "Hz": "hz|hertz",
    # Lower case aside, mHz is not MHz.
    "MHz": "(?-i:MHz|MHZ|mhz)",
    "kHz": "khz",
    "GHz": "ghz",
    "THz": "thz",
    "rad": "rad|radians?",
    "deg": "deg|degrees?|°",
}
_OTHER_UNITS = re.compile(r"(?<![a-zA-Z])(?:[mµμ]Hz|(?i:rpm))(?![a-zA-Z])")
_LABEL_WORDS = {"id", "name", "label", "node", "bus", "oscillator", "laser"}
_INDEX_NAMES = {"", "index", "idx", "i", "n", "no", "nr", "number", "row", "unnamed 0"}


@dataclass(frozen=True, eq=False)
class Values:
    numbers: Floats
    labels: list[str] | None = None
    written_in: str | None = None
    """The unit that the numbers were converted from, if they were."""


def values_from_array(given: Any, source: Source) -> Values:
    array = real_array(given, source)
    if not _is_vector(array.shape) and array.shape != (1,):
        raise source.error(f"give one number per oscillator, not an array of shape {array.shape}.")
    _require_count(array.size, source)
    numbers = array.astype(np.float64).ravel()
    if not np.isfinite(numbers).all():
        bad = int(np.argmin(np.isfinite(numbers)))
        raise source.error(f"{numbers[bad]} is not a finite number. Correct it.", bad + 1)
    return Values(numbers)


def read_values(path: Path, options: ValuesFile, quantity: Quantity, source: Source) -> Values:
    if options.unit and options.unit not in quantity.units:
        raise source.error(
            f"{options.unit} is not a unit of {quantity.plural}. "
            f"Set {source.option('unit')} to one of {', '.join(quantity.units)}."
        )
    content = read_content(path, options, Wanted(_is_vector, quantity.names), source)
    if isinstance(content, Stored):
        values, heading, preamble = _from_stored(content, options, quantity, source), "", ""
    else:
        sheet = as_sheet(split_rows(content, options, source), options, source, _is_known_header)
        values, heading = _from_sheet(sheet, options, quantity)
        preamble = " ".join(sheet.preamble)
    _require_count(len(values.numbers), source)
    unit = _unit(heading, preamble, options, quantity, source)
    size = quantity.units[unit]
    if np.abs(values.numbers).max() > np.finfo(np.float64).max / max(size, 1):
        raise source.error("its values are too large to convert. Check the unit.")
    return Values(values.numbers * size, values.labels, None if size == 1 else unit)


def _is_vector(shape: tuple[int, ...]) -> bool:
    return sum(length > 1 for length in shape) == 1


def _require_count(count: int, source: Source) -> None:
    limits.require(count, limits.OSCILLATORS, f"values in {source.name}", "Use fewer.")


def _is_known_header(row: Row) -> bool:
    known = FREQUENCIES.names | PHASES.names | _LABEL_WORDS
    return any(not known.isdisjoint(cells.words(name)) and not name[-1].isdigit() for name in row)


def _from_stored(stored: Stored, options: ValuesFile, quantity: Quantity, source: Source) -> Values:
    if hasattr(stored.array, "tocoo"):
        raise source.error(f"it holds a sparse matrix, not {quantity.plural}. Is it the network?")
    array = real_array(stored.array, source)
    if array.ndim == 2 and not _is_vector(array.shape):
        sheet = as_sheet(as_rows(array), options, source, _is_known_header)
        values = _from_sheet(sheet, options, quantity)[0]
    else:
        if options.column not in (None, 1, "1"):
            raise source.error(f"it has one column. Remove {source.option('column')}.")
        values = values_from_array(array, source)
    if stored.labels is None or options.label_column is not None:
        return values
    if len(stored.labels) != len(values.numbers):
        raise source.error(
            f"it has {len(stored.labels):,} labels for {len(values.numbers):,} values. "
            f"Correct them, or set {source.option('label_column', 'none')}."
        )
    require_distinct(stored.labels, range(1, len(stored.labels) + 1), source)
    return Values(values.numbers, stored.labels)


def _from_sheet(sheet: Sheet, options: ValuesFile, quantity: Quantity) -> tuple[Values, str]:
    """The values, and the heading that may give their unit."""
    source = sheet.source
    is_one_row = len(sheet.rows) == 1 and len(sheet.numeric) > 1 and options.column is None
    if is_one_row and not _named(sheet, quantity, exactly=True):
        return _from_one_row(sheet, options)
    column = None if options.column is None else sheet.find(options.column, "column")
    label_column = None
    if options.label_column is not None and not is_none(options.label_column):
        label_column = sheet.find(options.label_column, "label_column")
    if column is None:
        column = _value_column(sheet, label_column, quantity)
    if options.label_column is None:
        label_column = _label_column(sheet, column)
    if sheet.header or sheet.width > 1:
        source.decisions.append(f"column {sheet.title(column)}")
    # In a lone column an empty row may be a lost value, so the reader should hear of it.
    if sheet.width == 1 and (gaps := sheet.lines[-1] - sheet.lines[0] + 1 - len(sheet.rows)):
        source.decisions.append(f"{counted(gaps, 'empty or comment row')} skipped")
    numbers = sheet.numbers(column)
    if label_column is None:
        return Values(numbers), sheet.name(column)
    labels = sheet.labels(label_column)
    if labels[-1].casefold().rstrip(":") in ("total", "sum", "mean", "average"):
        raise source.error(
            f"{labels[-1]!r} looks like a summary of the rows above. Remove or rename it.",
            sheet.lines[-1],
        )
    require_distinct(labels, sheet.lines, source, f", or set {source.option('label_column')}")
    source.decisions.append(f"labels from column {sheet.title(label_column)}")
    return Values(numbers, labels), sheet.name(column)


def _from_one_row(sheet: Sheet, options: ValuesFile) -> tuple[Values, str]:
    row = sheet.rows[0]
    # The row may start with its own name: "frequency (Hz), 50.1, 49.9".
    start = 1 if row[0][:1].isalpha() and 0 not in sheet.numeric else 0
    lines = [sheet.lines[0]] * (len(row) - start)
    numbers = numbers_in(row[start:], lines, sheet.split, options, sheet.source)
    labels = None
    if sheet.header and not is_none(options.label_column):
        labels = list(map(from_csv_cell, sheet.header[start:]))
        require_distinct(labels, [sheet.lines[0] - 1] * len(labels), sheet.source)
    sheet.source.decisions.append("one row, labelled by the header" if labels else "one row")
    return Values(numbers, labels), row[0] if start else ""


def _named(sheet: Sheet, quantity: Quantity, *, exactly: bool) -> list[int]:
    """Columns called "frequency (Hz)" or, less exactly, "measured frequency"."""
    unit_words = {word for unit in quantity.units for word in cells.words(unit)} | {"in"}
    found = []
    for column in range(sheet.width):
        words = [word for word in cells.words(sheet.name(column)) if word not in unit_words]
        marks = [word for word in words if word in quantity.names]
        if marks and (len(words) == 1 if exactly else len(marks[0]) > 1):
            found.append(column)
    return found


def _value_column(sheet: Sheet, label_column: int | None, quantity: Quantity) -> int:
    others = [column for column in range(sheet.width) if column != label_column]
    numeric = [column for column in others if column in sheet.numeric]
    unlabelling = [c for c in numeric if not _has_label_name(sheet, c) and not _is_index(sheet, c)]
    named = [c for c in _named(sheet, quantity, exactly=False) if c in numeric]
    if not sheet.header and label_column is None and numeric == [0, 1] and _holds_ids(sheet):
        return 1
    for found in (_named(sheet, quantity, exactly=True), named, unlabelling, others):
        if len(found) == 1:
            return found[0]
    if not numeric:
        raise sheet.source.error(
            f"no column holds numbers. Check the file, or set {sheet.source.option('delimiter')}.",
            sheet.lines[0],
        )
    raise sheet.source.error(
        f"it is not clear which column holds the {quantity.plural}. "
        f"Set {sheet.source.option('column')} to one of {sheet.titles(numeric)}."
    )


def _holds_ids(sheet: Sheet) -> bool:
    """Whether an unnamed first column numbers the rows, with or without gaps."""
    ids = cells.integers(sheet.texts(0))
    if ids is None:
        return False
    if cells.counts_from(ids) is not None:
        return True
    ascending = ids[0] >= 0 and ids == sorted(set(ids))
    return ascending and all(row[0].isdigit() for row in sheet.rows)


def _has_label_name(sheet: Sheet, column: int) -> bool:
    words = cells.words(sheet.name(column))
    if words[-1:] in (["number"], ["no"], ["nr"], ["index"], ["i"]):
        words = words[:-1]
    return bool(words) and words[-1] in _LABEL_WORDS


def _is_index(sheet: Sheet, column: int) -> bool:
    """A first column that only counts the rows."""
    if column != 0 or sheet.width == 1 or 0 not in sheet.numeric:
        return False
    if sheet.header and " ".join(cells.words(sheet.name(0))) in _INDEX_NAMES:
        return cells.integers(sheet.texts(0)) is not None
    ids = cells.integers(sheet.texts(0))
    return ids is not None and cells.counts_from(ids) is not None


def _label_column(sheet: Sheet, value_column: int) -> int | None:
    others = [column for column in range(sheet.width) if column != value_column]
    named = [column for column in others if _has_label_name(sheet, column)]
    textual = [column for column in others if column not in sheet.numeric]
    for column in (*named, *textual):
        texts = sheet.texts(column)
        if all(texts) and len(set(texts)) == len(texts):
            return column
    # A name that is repeated or missing is an error, not a reason to go by order.
    if named:
        return named[0]
    if 0 in textual and 2 * len(set(sheet.texts(0))) > len(sheet.rows):
        return 0
    if 0 in others and _is_index(sheet, 0):
        return 0
    if 0 in others and all(row[0].isdigit() for row in sheet.rows):
        return 0 if len(set(sheet.texts(0))) == len(sheet.rows) else None
    return None


def _unit(
    heading: str, preamble: str, options: ValuesFile, quantity: Quantity, source: Source
) -> str:
    own = next(iter(quantity.units))
    stated: Sequence[str] = [options.unit] if options.unit else _units_in(heading, quantity)
    mentioned = [unit for unit in _units_in(preamble, quantity) if unit != own]
    mentioned += _OTHER_UNITS.findall(heading)
    if mentioned and not stated:
        source.warn(
            f"it mentions {mentioned[0]}, but the values were taken as {own}. "
            f"If that is wrong, convert them or set {source.option('unit')}."
        )
    unit = stated[0] if stated else own
    source.decisions.append(f"in {own}" if unit == own else f"converted from {unit} to {own}")
    return unit


def _units_in(text: str, quantity: Quantity) -> Sequence[str]:
    return [
        unit
        for unit in quantity.units
        if re.search(rf"(?<![^\W\d_])(?:{_UNIT_SPELLINGS[unit]})(?![a-z])", text, re.IGNORECASE)
    ]
