"""Rows as a table: titles set aside, the header found, columns picked by name or number."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from kuratui.arrays import Floats
from kuratui.inputs import cells
from kuratui.inputs.source import Source, counted, quoted
from kuratui.inputs.tables.margins import is_numeric_header, with_row_names
from kuratui.inputs.tables.numbers import to_numbers
from kuratui.inputs.tables.rows import Row, Rows, split_line, usual_width
from kuratui.inputs.units.symbols import parse_unit
from kuratui.safe_text import from_csv_cell

_TITLE_ROWS = 50
_MADE_UP_NAME = re.compile(r"(?i:V|X|Var|Column ?)?\d+|")
_MISTYPED_NUMBER = re.compile(r"[+\-−]?[.,]?\d\S*(?: \S{1,5})?")
_WORD_AND_DECIMAL = re.compile(r"[^\d\s]+ ?[+-]?\d+[.,]\d+")


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]
    lines: Sequence[int]
    header: Row | None
    preamble: tuple[str, ...]
    """Titles and comments above the table."""
    numeric: tuple[int, ...]
    """The columns that mostly hold numbers."""
    split: Rows
    source: Source
    units: Row = ()
    """The row of units below the header."""

    @property
    def width(self) -> int:
        return len(self.rows[0])

    @property
    def is_nameless(self) -> bool:
        """It has no header, or one that only numbers the columns."""
        return not self.header or are_made_up(self.header)

    def heading(self, column: int) -> str:
        """The column's name with its unit."""
        unit = self.units[column].strip("()[]") if self.units else ""
        return f"{self.name(column)} ({unit})" if unit else self.name(column)

    def name(self, column: int) -> str:
        return self.header[column] if self.header else ""

    def title(self, column: int) -> str:
        """The column as messages call it."""
        name = self.name(column)
        return quoted(name) if name else str(column + self.split.first_column)

    def titles(self) -> list[str]:
        return list(map(self.title, range(self.width)))

    def find(self, wanted: int | str, option: str) -> int:
        """The column that an option asks for."""
        if isinstance(wanted, str):
            found = called(wanted, list(enumerate(self.header or ())))
            if len(found) == 1:
                return found[0]
            if found:
                problem = f"{len(found)} columns are called {quoted(wanted)}."
                raise self.source.error(problem, f"Give `{option}` as a number.")
        number = cells.integers([str(wanted)])
        if number and 0 <= number[0] - self.split.first_column < self.width:
            return number[0] - self.split.first_column
        raise self.source.choice(f"there is no column {wanted!r}.", option, self.titles())

    def texts(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def is_distinct(self, column: int) -> bool:
        return len(set(self.texts(column))) == len(self.rows)

    def labels(self, column: int) -> list[str]:
        texts = self.texts(column)
        if not all(texts):
            raise self.source.error(
                f"the name in column {self.title(column)} is missing. Fill it in.",
                line=self.lines[texts.index("")],
            )
        return list(map(from_csv_cell, texts)) if "'" in "".join(texts) else texts

    def numbers(self, column: int) -> Floats:
        return numbers_in(self.texts(column), self.lines, self.split, self.source)


def called(wanted: int | str, names: Collection[tuple[int, str]]) -> list[int]:
    """The columns with that very name, or else with its words."""
    words = cells.words(str(wanted))
    exact = [at for at, name in names if name == wanted]
    return exact or [at for at, name in names if cells.words(name) == words]


def numbers_in(texts: Sequence[str], lines: Sequence[int], split: Rows, source: Source) -> Floats:
    comma_is_usual = split.delimiter == ";" and any(
        cells.has_decimal_comma(cell) for row in cells.typical(split.cells) for cell in row[:100]
    )
    return to_numbers(texts, lines, source, comma_is_usual=comma_is_usual)


def are_made_up(names: Sequence[str]) -> bool:
    """As pandas, R and MATLAB number columns: 0, 1, 2 or V1, V2, V3 or Var1, Var2, Var3."""
    return all(_MADE_UP_NAME.fullmatch(name) for name in names)


def as_sheet(split: Rows, source: Source, is_known_header: Callable[[Row], bool]) -> Sheet:
    """`is_known_header` recognises the usual column names for this kind of file."""
    split = with_row_names(split, source, is_known_header)
    rows = split.cells
    width = usual_width(rows)
    sample = [row for row in cells.typical(rows) if len(row) == width]
    numeric = tuple(column for column in range(width) if _is_numeric(sample, column))
    header_at, start = _find_start(split, width, numeric, source.options.header, is_known_header)
    is_open = start == 0 and source.options.header is None and not split.has_no_header
    if is_open and len(rows[0]) == width and is_numeric_header(split, source):
        header_at, start = 0, 1
    header = None if header_at is None else rows[header_at]
    if header is None and source.options.header is None and split.comments:
        # numpy.savetxt writes its header as a comment.
        names = split_line(split.comments[-1], split.delimiter)
        if len(names) == width and is_known_header(names):
            header = names
    units = _units_row(rows[start], width, numeric) if header and start + 1 < len(rows) else ()
    start += bool(units)
    body, lines = rows[start:], split.lines[start:]
    if not body:
        raise source.error("there is a header but no data below it.")
    if header and len(header) < width:
        raise _ragged(source, body[0], len(header), lines[0])
    # Unquoted decimal commas make every row wider than its header.
    above = header or (rows[start - 1] if start and is_known_header(rows[start - 1]) else ())
    is_plain_row = len(above) > 1 and not any(not name or " " in name for name in above)
    if (header or is_plain_row) and len(above) != width and split.delimiter not in (" ", None):
        raise _ragged(source, body[0], len(above), lines[0])
    require_width(body, lines, width, source)
    top = start - bool(units) if header_at is None else header_at
    titles = [" ".join(row).strip() for row in rows[:top]]
    if titles:
        source.decisions.append(f"{counted(len(titles), 'title row')} skipped")
    preamble = (*split.comments, *titles)
    return Sheet(body, lines, header, preamble, numeric, split, source, units)


def _units_row(row: Row, width: int, numeric: tuple[int, ...]) -> Row:
    """The row at full width if it gives units, as Origin and data loggers put under the names."""
    if len(row) == len(numeric) < width:
        row = tuple(row[numeric.index(at)] if at in numeric else "" for at in range(width))
    if len(row) != width or any(cells.stands_for_number(row[at].strip("-")) for at in numeric):
        return ()
    is_marked = width > 1 and row[0].lower().strip("-–[]()") in ("", "unit", "units")
    # An accountant's (1.5) is a negative number.
    stated = [row[at] for at in numeric if re.search(r"[^\W\d]|°", row[at])]
    is_unit = [
        is_marked or re.match(r"[(\[](?!\d[\d.,eE+-]*\))", cell) or parse_unit(cell)
        for cell in stated
    ]
    is_dashes = is_marked and not row[0] and {row[at] for at in numeric} - {""} == {"-"}
    return row if any(is_unit) or is_dashes else ()


def require_width(rows: list[Row], lines: Sequence[int], width: int, source: Source) -> None:
    """Also cuts empty cells off the end of rows that are too long."""
    if set(map(len, rows)) == {width}:
        return
    for index, row in enumerate(rows):
        if len(row) < width or any(row[width:]):
            raise _ragged(source, row, width, lines[index])
        rows[index] = row[:width]


def _ragged(source: Source, row: Row, width: int, line: int) -> Exception:
    fix = "Fill in what is missing" if len(row) < width else "Remove or quote what is extra"
    problem = f"it has {counted(len(row), 'cell')} where other rows have {width}."
    return source.error(problem, f"{fix}, or set `delimiter`.", line=line)


def _is_numeric(sample: list[Row], column: int) -> bool:
    filled = [row[column] for row in sample if row[column]]
    return bool(filled) and 2 * sum(map(cells.stands_for_number, filled)) >= len(filled)


def _find_start(
    split: Rows,
    width: int,
    numeric: tuple[int, ...],
    has_header: bool | None,
    is_known_header: Callable[[Row], bool],
) -> tuple[int | None, int]:
    """The index of the header, if there is one, and that of the first row of data.

    A doubtful row counts as data, so that it ends in an error instead of being dropped.
    """
    rows = split.cells[:_TITLE_ROWS]

    def is_set_apart(index: int) -> bool:
        return index + 1 < len(rows) and split.lines[index + 1] > split.lines[index] + 1

    def is_full(row: Row) -> bool:
        wide_enough = len(row) == width or (len(row) > width and split.delimiter != " ")
        return wide_enough and (sum(map(bool, row)) > 1 or bool(row[-1]))

    def could_be_header(index: int) -> bool:
        row = rows[index]
        return is_full(row) and all(row[column] for column in numeric[1:])

    if numeric:
        end = next((i for i, row in enumerate(rows) if _is_data(row, width, numeric)), len(rows))
    else:
        end = min(len(rows), 5)
    candidates = [index for index in range(end) if could_be_header(index)]
    known = [index for index in candidates if is_known_header(rows[index])]
    # Of "Measured frequencies" and "frequency", the later is the header.
    header = known[-1] if known else None
    if header is None and numeric:
        attached = [index for index in candidates if not is_set_apart(index)]
        header = next(iter(attached), candidates[-1] if candidates else None)
        if header is not None and _names_a_node(split.cells, header):
            header = None
    if header is not None and has_header is not False:
        return header, header + 1

    def is_title(index: int) -> bool:
        row = rows[index]
        if is_set_apart(index) and (numeric or not is_full(row)):
            return not _names_a_node(split.cells, index)
        is_phrase = len(" ".join(row).split()) > (2 if len(row) == width else 1)
        return is_phrase and not is_full(row) and not _names_a_node(split.cells, index)

    start = next((index for index in range(end) if not is_title(index)), end)
    return (start, start + 1) if has_header and start < len(rows) else (None, start)


def _is_data(row: Row, width: int, numeric: tuple[int, ...]) -> bool:
    # pandas heads unnamed columns with their numbers, after an empty cell for the index.
    if len(row) > 1 and row == ("", *map(str, range(len(row) - 1))):
        return False
    if all(cells.stands_for_number(cell) for cell in row if cell):
        return True
    if len(row) < width:
        return False
    in_place = [row[column] for column in numeric]
    if width == 1 and _WORD_AND_DECIMAL.fullmatch(row[0]):
        return True
    if all(_MISTYPED_NUMBER.fullmatch(cell) for cell in in_place):
        return True
    return len(row) == width and 2 * sum(map(cells.stands_for_number, in_place)) >= len(numeric)


def _names_a_node(rows: list[Row], index: int) -> bool:
    """Whether the row starts with names that come up again below, as in an edge list."""
    names = set(rows[index][:2]) - {""}
    if len(rows[-1]) < 2 or not rows[index][0]:
        return False
    return any(not names.isdisjoint(row[:2]) for row in rows[index + 1 :])
