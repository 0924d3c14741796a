"""Which column of a table holds the values, and which their labels."""

from collections.abc import Collection

from kuratui.inputs import cells
from kuratui.inputs.source import Source
from kuratui.inputs.tables.rows import Row
from kuratui.inputs.tables.sheet import Sheet
from kuratui.inputs.units.headings import INVERSE_WORDS, read_heading
from kuratui.inputs.units.symbols import unit_of
from kuratui.model.parameters import DATA

_LABEL_WORDS = {"id", "name", "label", "node", "bus", "oscillator", "laser"}
_INDEX_NAMES = {"", "index", "idx", "i", "n", "no", "nr", "number", "row", "unnamed 0"}
_VALUE_WORDS = {word for data in DATA.values() if data.per == "node" for word in data.names.split()}
# An m is more often metres than a mass.
_KNOWN_WORDS = _VALUE_WORDS - {"m"} | INVERSE_WORDS


def is_known_header(row: Row) -> bool:
    def is_known(name: str) -> bool:
        # "Bus 1" is a label, but "omega (rad s-1)" is not.
        if name[-1:].isdigit() and not name.endswith("-1"):
            return False
        words = read_heading(name).words.union(cells.words(name))
        return not words.isdisjoint(_KNOWN_WORDS | _LABEL_WORDS)

    return any(map(is_known, row))


def named_columns(sheet: Sheet, *, exactly: bool) -> list[int]:
    """Columns called "frequency (Hz)" or, less exactly, "measured frequency"."""
    names = sheet.source.names

    def is_of_unit(word: str) -> bool:
        return word not in names and (word in ("in", "per") or bool(unit_of([word])))

    found = []
    for column in range(sheet.width if sheet.header else 0):
        words = [word for word in cells.words(sheet.name(column)) if not is_of_unit(word)]
        # The W of "power (W)" and the m of "height (m)" are no names.
        marks = [
            word for at, word in enumerate(words) if word in names and not (at and word in "wm")
        ]
        if marks and (len(words) == 1 if exactly else len(marks[0]) > 1):
            found.append(column)
    return found


def value_column(sheet: Sheet, labels: int | None) -> int:
    others = [column for column in range(sheet.width) if column != labels]
    numeric = [column for column in others if column in sheet.numeric]
    unlabelling = [c for c in numeric if not _has_label_name(sheet, c) and not _is_index(sheet, c)]
    named = [c for c in named_columns(sheet, exactly=False) if c in numeric]
    measured = [c for c in unlabelling if _is_measured_as(sheet.heading(c), sheet.source)]
    if sheet.is_nameless and labels is None and numeric == [0, 1] and _holds_ids(sheet):
        return 1
    for found in (named_columns(sheet, exactly=True), named, unlabelling, measured, others):
        if len(found) == 1:
            return found[0]
    if not numeric:
        raise sheet.source.error(
            "no column holds numbers.", "Check the file, or set `delimiter`.", line=sheet.lines[0]
        )
    problem = f"it is not clear which column holds the {sheet.source.data.plural}."
    is_bare = not sheet.header and len(numeric) == sheet.width
    choices = [*map(sheet.title, numeric), *["or to all to read them row by row"] * is_bare]
    raise sheet.source.choice(problem, "column", choices)


def _is_measured_as(name: str, source: Source) -> bool:
    heading = read_heading(name, expects=source.unit.dimension)
    if source.data.inverses and not heading.words.isdisjoint(INVERSE_WORDS):
        return True
    return heading.unit is not None and heading.unit.dimension == source.unit.dimension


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
    """A first column, or one called index, that only counts the rows."""
    if (
        sheet.width == 1
        or column not in sheet.numeric
        or (column and sheet.name(column) != "index")
    ):
        return False
    ids = cells.integers(sheet.texts(column))
    if sheet.header and " ".join(cells.words(sheet.name(column))) in _INDEX_NAMES:
        return ids is not None
    return ids is not None and cells.counts_from(ids) is not None


def label_column(sheet: Sheet, taken: Collection[int | None]) -> int | None:
    others = [column for column in range(sheet.width) if column not in taken]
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
    for column in others:
        if _is_index(sheet, column) and len(set(sheet.texts(column))) == len(sheet.rows):
            return column
    if 0 in others and _is_index(sheet, 0):
        return 0
    if 0 in others and all(row[0].isdigit() for row in sheet.rows):
        return 0 if len(set(sheet.texts(0))) == len(sheet.rows) else None
    return None
