"""Which column of a table holds the values, and which their labels."""

from collections.abc import Collection

from kuratui.inputs import cells
from kuratui.inputs.source import Source
from kuratui.inputs.tables.rows import Row
from kuratui.inputs.tables.sheet import Sheet
from kuratui.inputs.units.headings import INVERSE_WORDS, is_about_values, read_heading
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
    """Errors, spreads and sampling rates are passed over, unless the table has nothing else."""
    others = [column for column in range(sheet.width) if column != labels]
    aside = [c for c in others if c in sheet.numeric and is_about_values(sheet.name(c))]
    rest = [column for column in others if column not in aside]
    if not aside:
        return _likeliest(sheet, others)
    column = _likeliest(sheet, rest if _quantities(sheet, rest) else others)
    is_named = column in named_columns(sheet, exactly=False) + named_columns(sheet, exactly=True)
    if column in aside or not (is_named or _is_measured_as(sheet.heading(column), sheet.source)):
        sheet.source.warn(
            f"column {sheet.title(column)} was taken for the {sheet.source.data.plural}. "
            f"{sheet.title(column if column in aside else aside[0])} seems to hold errors, spreads "
            "or sampling rates.",
            "Set `column` to confirm it or to choose another.",
        )
    return column


def _quantities(sheet: Sheet, columns: list[int]) -> list[int]:
    """Those of numbers that neither label nor count the rows."""
    numeric = (column for column in columns if column in sheet.numeric)
    return [c for c in numeric if not _has_label_name(sheet, c) and not _is_index(sheet, c)]


def _likeliest(sheet: Sheet, others: list[int]) -> int:
    numeric = [column for column in others if column in sheet.numeric]
    unlabelling = _quantities(sheet, others)
    named = [c for c in named_columns(sheet, exactly=False) if c in numeric]
    measured = [c for c in unlabelling if _is_measured_as(sheet.heading(c), sheet.source)]
    if sheet.is_nameless and len(others) == sheet.width and numeric == [0, 1] and _holds_ids(sheet):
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
    if ids is None or cells.counts_from(ids) is not None:
        return ids is not None
    ascending = ids[0] >= 0 and ids == sorted(set(ids))
    return ascending and all(row[0].isdigit() for row in sheet.rows)


def _has_label_name(sheet: Sheet, column: int) -> bool:
    words = cells.words(sheet.name(column))
    if words[-1:] in (["number"], ["no"], ["nr"], ["index"], ["i"]):
        words = words[:-1]
    return bool(words) and words[-1] in _LABEL_WORDS


def _is_index(sheet: Sheet, column: int) -> bool:
    """A first column, or one called index, that only counts the rows."""
    may_count = column == 0 or sheet.name(column) == "index"
    if sheet.width == 1 or column not in sheet.numeric or not may_count:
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
        if all(sheet.texts(column)) and sheet.is_distinct(column):
            return column
    # A name that is repeated or missing is an error, not a reason to go by order.
    if named:
        return named[0]
    if 0 in textual and 2 * len(set(sheet.texts(0))) > len(sheet.rows):
        return 0
    if counting := [
        column for column in others if _is_index(sheet, column) and sheet.is_distinct(column)
    ]:
        return counting[0]
    has_ids = 0 in others and all(row[0].isdigit() for row in sheet.rows) and sheet.is_distinct(0)
    return 0 if has_ids or (0 in others and _is_index(sheet, 0)) else None
