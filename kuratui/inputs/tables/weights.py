"""Which column or attribute of the links is their weight, or the other number that is wanted."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from kuratui.arrays import Floats
from kuratui.inputs.options import NetworkFile
from kuratui.inputs.source import Source, quoted, some
from kuratui.inputs.tables import cells
from kuratui.inputs.tables.sheet import is_none
from kuratui.inputs.units.symbols import tokens, unit_of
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
    *(
        "type",
        "status",
        "voltage",
        "kv",
        "vbase",
        "vnom",
        "volt",
        "volts",
        "angle",
        "phase",
        "temperature",
    ),
    *("lat", "lon", "latitude", "longitude", "color", "colour", "layer", "group", "class"),
    *("circuit", "ckt", "zone", "area", "sign", "pvalue", "pval", "label", "service", "active"),
}


@dataclass(frozen=True)
class Choice:
    column: int | None
    is_inverse: bool = False


@dataclass(frozen=True)
class Columns:
    """What links have besides their ends, in a table or as attributes in a graph file."""

    names: dict[int, str]
    numeric: Sequence[int]
    title: Callable[[int], str]
    find: Callable[[int | str], int]
    """The column that the option asks for, or an error."""
    are_attributes: bool = False
    """Graph files carry all sorts of attributes, so an unknown one is less likely the weight."""


def choose_weights(columns: Columns, options: NetworkFile, source: Source) -> Choice:
    asked = options.weight_column
    if is_none(asked):
        choice = Choice(None)
    elif asked is None:
        choice = Choice((_weight if source.data.makes_links else _named)(columns, source))
    elif isinstance(asked, str) and asked.startswith("1/") and asked not in columns.names.values():
        choice = Choice(columns.find(asked[2:].strip()), is_inverse=True)
    else:
        choice = Choice(columns.find(asked))
    if choice.column is None:
        source.decisions.append("no weights")
        return choice
    noun = source.data.plural
    origin = f"{'' if columns.are_attributes else 'column '}{columns.title(choice.column)}"
    source.decisions.append(f"{noun} from {'the inverse of ' if choice.is_inverse else ''}{origin}")
    if not source.data.makes_links:
        source.length_unit = length_unit(columns.names.get(choice.column, ""))
    return choice


def length_unit(name: str) -> str:
    """The unit that ends a name like "length (km)" or delay_ms, if one does."""
    unit = unit_of(tokens(name)[-1:]) if len(name) > 1 else None
    return unit.symbol if unit and unit.dimension in ("length", "time") else ""


def inverted(numbers: Floats, lines: Sequence[int], source: Source) -> Floats:
    if not numbers.all():
        raise source.error(
            "0 has no inverse. Give the link a small positive value, or join its two nodes.",
            line=lines[int(np.argmax(numbers == 0))],
        )
    with np.errstate(over="ignore"):
        return 1 / numbers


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
    if len(named) == 1 or len(words) == 1:
        column = (named or list(words))[0]
        if not named and not length_unit(columns.names[column]):
            source.warn(
                f"{columns.title(column)} was taken for the {plural}.",
                "Confirm it with `weight_column`.",
            )
        return column
    if not words:
        # Its cells that are no numbers will be named.
        return next((c for c, name in columns.names.items() if usual & {*cells.words(name)}), None)
    raise source.error(
        f"it is not clear which are the {plural}.",
        "Set `weight_column` to one of {}.",
        some([columns.title(column) for column in words], shown=16),
    )


def _weight(columns: Columns, source: Source) -> int | None:
    names = source.data.names.split()
    for usual in names:
        for column, name in columns.names.items():
            if cells.words(re.sub(r"[(\[].*", "", name)) == [usual] and not _has_other_unit(name):
                return column
    words = _measured(columns)
    possible = [column for column in words if words[column].isdisjoint(_NOT_WEIGHTS)]
    # Among other words, these say little.
    clear = set(names) - {"w", "k", "value"}
    marked = [column for column in possible if not words[column].isdisjoint(clear)]
    if len(marked) == 1:
        return marked[0]
    possible = [c for c in possible if not _has_other_unit(columns.names[c])]
    possible = [c for c in possible if words[c] & _AMOUNTS or not words[c] & ROW_ID_WORDS]
    if len(possible) == 1:
        column = possible[0]
        is_amount = not words[column].isdisjoint(_AMOUNTS)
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
    return bool(length_unit(name)) and not re.search(r"S\W*$", name)
