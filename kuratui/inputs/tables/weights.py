"""Which column or attribute of the links is their weight, or the other number that is wanted."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from kuratui.arrays import Floats
from kuratui.inputs import cells
from kuratui.inputs.conversion import Values
from kuratui.inputs.options import is_none
from kuratui.inputs.source import Source, quoted, some
from kuratui.inputs.tables.sheet import Sheet, called
from kuratui.inputs.tables.unit_cells import CellUnits
from kuratui.inputs.units.headings import is_about_values, last_unit
from kuratui.inputs.units.symbols import parse_unit
from kuratui.model.parameters import DATA

ROW_ID_WORDS = {"id", "uid", "index", "idx", "no", "nr", "edge", "link", "line", "key", "unnamed"}
LENGTH_WORDS = frozenset(DATA["lengths"].names.split())
# More of these is a stronger link.
_AMOUNTS = {
    *("count", "counts", "n", "number", "size", "synapses", "fibres", "fibers", "streamlines"),
    *("susceptance", "admittance", "conductance", "ij"),
}
# A link that is longer or has more impedance is weaker, and the rest says nothing of its strength.
_NOT_WEIGHTS = {
    *LENGTH_WORDS,
    *("cost", "r", "x", "z", "resistance", "reactance", "impedance", "ohm", "ohms", "ω", "miles"),
    *("time", "timestamp", "year", "date", "latency", "lag", "tau", "age", "duration"),
    *("type", "status", "voltage", "kv", "vbase", "vnom", "volt", "volts"),
    *("angle", "phase", "temperature"),
    *("lat", "lon", "latitude", "longitude", "color", "colour", "layer", "group", "class"),
    *("circuit", "ckt", "zone", "area", "sign", "pvalue", "pval", "label", "service", "active"),
}


@dataclass(frozen=True)
class Columns:
    """What links have besides their ends, in a table or as attributes in a graph file."""

    names: dict[int, str]
    numeric: Sequence[int]
    numbers: Callable[[int], Floats]
    lines: Sequence[int]
    sheet: Sheet | None = None
    """The table, if they are in one."""
    cell_units: CellUnits = field(default_factory=dict)

    def units(self, column: int) -> list[str]:
        """Those that stood in its cells, if any did."""
        units = (
            [self.cell_units.get((line, column), "") for line in self.lines]
            if self.cell_units
            else []
        )
        return units if any(units) else []

    @property
    def are_attributes(self) -> bool:
        """Graph files carry all sorts of them, so an unknown one is less likely the weight."""
        return self.sheet is None or self.sheet.split.are_attributes

    def title(self, column: int) -> str:
        return self.sheet.title(column) if self.sheet else quoted(self.names[column])

    def find(self, wanted: int | str, source: Source) -> int:
        if self.sheet:
            return self.sheet.find(wanted, "weight_column")
        if len(found := called(wanted, self.names.items())) == 1:
            return found[0]
        choices = [*map(self.title, self.names), "none"]
        raise source.choice(f"its links have no attribute {wanted!r}.", "weight_column", choices)


def read_weights(columns: Columns, source: Source) -> Values | None:
    """A number for each link, with what is said of their unit."""
    asked = source.options.weight_column
    is_inverse = str(asked).startswith("1/") and asked not in columns.names.values()
    if asked is None:
        column = (_weight if source.data.makes_links else _named)(columns, source)
    elif is_none(asked):
        column = None
    else:
        column = columns.find(str(asked)[2:].strip() if is_inverse else asked, source)
    if column is None:
        source.decisions.append("no weights")
        return None
    origin = "the inverse of " * is_inverse + "column " * (not columns.are_attributes)
    source.decisions.append(f"{source.data.plural} from {origin}{columns.title(column)}")
    numbers = columns.numbers(column)
    if (sheet := columns.sheet) and not is_inverse:
        units = columns.units(column) or _column_of_units(sheet, column)
        return Values(numbers, None, sheet.heading(column), units, " ".join(sheet.preamble))
    if not is_inverse:
        return Values(numbers, heading=columns.names[column])
    if not numbers.all():
        fix = "Give the link a small positive value, or join its two nodes."
        raise source.error("0 has no inverse.", fix, line=columns.lines[list(numbers).index(0)])
    with np.errstate(over="ignore"):
        return Values(1 / numbers)


def _column_of_units(sheet: Sheet, numbers: int) -> Sequence[str]:
    """The nearest that is named so and fits, as a table of links may have several."""
    source = sheet.source
    for column in (*range(numbers + 1, sheet.width), *range(numbers)):
        *owner, last = cells.words(sheet.name(column)) or [""]
        if last in ("unit", "units"):
            texts = set(sheet.texts(column)) - {""}
            if texts and all(source.takes(parse_unit(text)) for text in texts):
                if column == numbers + 1 or set(owner) <= {
                    *cells.words(sheet.name(numbers)),
                    *source.names,
                }:
                    return sheet.texts(column)
            elif len(texts) > 1 and not source.data.makes_links and column == numbers + 1:
                raise source.error(f"its {source.data.plural} are in several units. Convert them.")
    return ()


def _measured(columns: Columns) -> dict[int, set[str]]:
    """The words of each numeric column that does not just number the rows."""
    words = {column: set(cells.words(columns.names[column])) for column in columns.numeric}
    return {
        column: found
        for column, found in words.items()
        if not all(word in ROW_ID_WORDS or word.isdigit() for word in found)
    }


def _named(columns: Columns, source: Source) -> int | None:
    words, usual, plural = _measured(columns), source.names, source.data.plural
    named = [column for column in words if not words[column].isdisjoint(usual)]
    named = [column for column in named if not is_about_values(columns.names[column])]
    # A column of that very name is the one, and its cells that are no numbers will be named.
    for column, name in columns.names.items() if not named else ():
        if set(cells.words(re.sub(r"[(\[].*", "", name)) or [""]) <= usual:
            return column
    if len(named) == 1 or len(words) == 1:
        column = (named or list(words))[0]
        if not named and (is_about_values(name := columns.names[column]) or not last_unit(name)):
            source.warn(
                f"{columns.title(column)} was taken for the {plural}.",
                "Confirm it with `weight_column`.",
            )
        return column
    if not words:
        # Its cells that are no numbers will be named.
        return next((c for c, name in columns.names.items() if usual & {*cells.words(name)}), None)
    choices = list(map(columns.title, words))
    raise source.choice(f"it is not clear which are the {plural}.", "weight_column", choices)


def _weight(columns: Columns, source: Source) -> int | None:
    names = source.data.names.split()
    for usual in names:
        for column, name in columns.names.items():
            if cells.words(re.sub(r"[(\[].*", "", name)) == [usual] and not (
                _has_other_unit(name) or is_about_values(name)
            ):
                return column
    words = _measured(columns)
    possible = [column for column in words if words[column].isdisjoint(_NOT_WEIGHTS)]
    no_errors = [column for column in possible if not is_about_values(columns.names[column])]
    # Among other words, these say little.
    clear = set(names) - {"w", "k", "value"}
    marked = [column for column in no_errors if not words[column].isdisjoint(clear)]
    if len(marked) == 1:
        return marked[0]
    # On its own, a width or a bandwidth may well be the weight.
    possible = [c for c in no_errors or possible if not _has_other_unit(columns.names[c])]
    possible = [c for c in possible if words[c] & _AMOUNTS or not words[c] & ROW_ID_WORDS]
    if len(possible) == 1:
        column = possible[0]
        is_amount = column in no_errors and not words[column].isdisjoint(_AMOUNTS)
        if is_amount and not columns.are_attributes:
            return column
        if is_amount or not columns.are_attributes:
            source.warn(
                f"{columns.title(column)} was taken for the weights.",
                "Set `weight_column` to it to confirm, or to none to give every link the weight 1.",
            )
            return column
    if words:
        example = columns.names[next((c for c in words if "x" in words[c]), min(words))]
        source.warn(
            f"every link got the weight 1, and {some([columns.title(c) for c in words])} went "
            "unused.",
            "Set `weight_column` to a name, to an inverse like {}, or to none.",
            quoted(f"1/{example}"),
        )
    return None


def _has_other_unit(name: str) -> bool:
    """A length or a time, by its unit. The S of an admittance is not seconds."""
    return bool(last_unit(name)) and not re.search(r"S\W*$", name)
