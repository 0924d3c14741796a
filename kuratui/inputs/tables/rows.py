"""Split text into rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kuratui import limits
from kuratui.inputs import cells
from kuratui.inputs.cells import typical
from kuratui.inputs.source import Source
from kuratui.inputs.tables.comments import NUMBERED, marked_lines, rows_among
from kuratui.inputs.tables.delimiters import detect_delimiter

Row = tuple[str, ...]

# Source, target, weight and time: a wider table of bare numbers is meant as a matrix.
WIDEST_LINK = 4
_SEPARATOR_HINT = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_TRAILING_COMMENT = re.compile(r'(?<=\d)[ \t]+[#%][ \t][^"\n,;\t]*$', re.MULTILINE)
_ASCII_BLANKS = [letter for letter in map(chr, range(128)) if letter.isspace()]
_SPACED_CELL = re.compile(r'"((?:[^"]|"")*)"|([^ \t]+(?: [(\[][^ \t]*[)\]])?)')


@dataclass(frozen=True)
class Rows:
    cells: list[Row]
    lines: Sequence[int]
    """Where each row is in the file, from 1."""
    delimiter: str | None = None
    comments: tuple[str, ...] = ()
    """Those above the first row."""
    first_column: int = 1
    """The number that the file's first column with anything in it has in a spreadsheet."""
    name: str = ""
    """Of the variable or sheet, which may state a unit."""
    has_no_header: bool = False
    """A first row of numbers is data for certain."""
    has_header: bool = False
    is_matrix: bool = False
    are_attributes: bool = False
    """The columns after a link's ends were the keys of dictionaries."""


def usual_width(rows: Sequence[Row]) -> int:
    return Counter(map(len, typical(rows))).most_common(1)[0][0]


def split_rows(text: str, source: Source) -> Rows:
    # Looking for one character is many times faster than any pattern.
    has_marks = "#" in text or "%" in text
    if has_marks and re.search(r"[#%](?<=[ \t].)", text):
        text = _TRAILING_COMMENT.sub("", text)
    everything = text.split("\n")
    starts = enumerate(map(str.lstrip, everything), 1)
    lines = [line for line, bare in starts if bare[:1] not in "#%,;" or _holds_cells(bare.rstrip())]
    delimiter = source.options.delimiter
    while lines and (hint := _SEPARATOR_HINT.fullmatch(everything[lines[0] - 1])):
        delimiter = delimiter or hint[1]
        del lines[0]
    marked = marked_lines(everything, source) if has_marks and re.search(r"[#%]\S", text) else []
    # Where every label is like #1, only those rows show how the cells are separated.
    numbered = [line for line in marked if NUMBERED.match(everything[line - 1])]
    shown = (
        sorted({*lines, *numbered}) if len(lines) < 2 or source.options.comments is False else lines
    )
    texts = [everything[line - 1] for line in shown]
    if shown and not delimiter:
        delimiter = detect_delimiter(texts, shown, _comments(everything, lines), source)
    if marked and shown:
        usual = _split_safely(everything[typical(shown)[0] - 1], delimiter)
        candidates = {line: _split_safely(everything[line - 1], delimiter) for line in marked}
        lines = sorted({*lines, *rows_among(candidates, usual, source, is_spaced=delimiter == " ")})
        texts = [everything[line - 1] for line in lines]
    comments = _comments(everything, lines)
    if '"' in text and delimiter not in (None, " "):
        texts, lines = _join_quoted_lines(texts, lines, delimiter or "", source)
    try:
        # Blanks and brackets in a header must not slow the rows below it.
        rows = _split_lines(texts[5:], delimiter)
        rows[:0] = _split_lines(texts[:5], delimiter)
    except csv.Error as error:
        raise source.error(f"it is not a table ({error}). Check its quotes.") from None
    if delimiter is None and ("",) in rows:
        # This is how pandas writes NaN in a lone column.
        raise source.error(
            "a value is missing. Fill it in or remove the row.", line=lines[rows.index(("",))]
        )
    rows, lines = _with_row_names_headed(texts, rows, lines, delimiter)
    return _trimmed(Rows(rows, lines, delimiter, tuple(comments)), source)


def _comments(everything: list[str], lines: list[int]) -> list[str]:
    above = map(str.strip, everything[: lines[0] - 1] if lines else ())
    return [bare.lstrip("#%").strip(" ") for bare in above if bare.startswith(("#", "%"))]


def _split_safely(line: str, delimiter: str | None) -> Row:
    try:
        return split_line(line, delimiter)
    except csv.Error:
        return (line,)


def _holds_cells(bare: str) -> bool:
    """Of a line that starts like a comment or an empty row."""
    if bare.startswith(("#", "%")):
        return bool(cells.SPREADSHEET_ERROR.match(bare))
    return bool(bare.strip(",; \t"))


def _split_lines(texts: list[str], delimiter: str | None) -> list[Row]:
    """As `split_line` does each. Large files are mostly plain, and then need no call for a line."""
    joined = "".join(texts)
    if joined.isascii() and not any(mark in joined for mark in '"(['):
        if delimiter is None:
            return list(zip(map(str.strip, texts)))
        if delimiter == " ":
            return list(map(tuple, map(str.split, texts)))
        if not any(blank in joined for blank in _ASCII_BLANKS if blank != delimiter):
            return [tuple(content.split(delimiter)) for content in texts]
    return [split_line(content, delimiter) for content in texts]


def rows_of_cells(rows: list[Row], lines: Sequence[int], name: str, source: Source) -> Rows:
    """A table that came in cells, from a workbook or from pandas."""
    width = max(map(len, rows))
    rows = [row + ("",) * (width - len(row)) for row in rows]
    return _trimmed(Rows(rows, lines, ",", name=name), source)


def _trimmed(split: Rows, source: Source) -> Rows:
    rows, lines = split.cells, split.lines
    if not all(map(any, rows)):
        lines = [line for line, row in zip(lines, rows, strict=True) if any(row)]
        rows = [row for row in rows if any(row)]
    if not rows:
        raise source.error("there is no data in it.")
    rows, first_column = _without_empty_margins(rows)
    return replace(split, cells=rows, lines=lines, first_column=first_column)


def _with_row_names_headed(
    texts: list[str], rows: list[Row], lines: list[int], delimiter: str | None
) -> tuple[list[Row], list[int]]:
    """R and pandas' to_string give row names no heading. Quotes or alignment give that away."""
    if len(rows) < 2 or delimiter is None:
        return rows, lines
    if len(rows[0]) + 1 == len(rows[1]) == len(rows[-1]):
        is_quoted = texts[0].count('"') >= 2 * len(rows[0]) and texts[1][0] == texts[-1][0] == '"'
        is_aligned = texts[0][0] == " " and len(texts[0]) == len(texts[1]) == len(texts[-1])
        if is_quoted or (is_aligned and delimiter == " ") or rows[0] == _r_names(len(rows[0])):
            return [("", *rows[0]), *rows[1:]], lines
    is_numbered = all(
        text.startswith(f'"{at}"') and text.count('"') == 2 for at, text in enumerate(texts, 1)
    )
    if is_numbered and len(rows[0]) > 2:
        return [("", *_r_names(len(rows[0]) - 1)), *rows], [lines[0] - 1, *lines]
    return rows, lines


def _r_names(count: int) -> Row:
    return tuple(f"V{at + 1}" for at in range(count))


def split_line(line: str, delimiter: str | None) -> Row:
    if delimiter is None:
        cell = line.strip()
        return (cell[1:-1].strip() if cell[:1] == cell[-1:] == '"' else cell,)
    if delimiter == " ":
        if line.isascii() and '"' not in line and "(" not in line and "[" not in line:
            return tuple(line.split())
        found = _SPACED_CELL.findall(line)
        return tuple((inner.replace('""', '"') or bare).strip() for inner, bare in found)
    if '"' in line:
        parts = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        return tuple(map(str.strip, parts))
    return tuple(map(str.strip, line.split(delimiter)))


def _join_quoted_lines(
    texts: list[str], lines: list[int], delimiter: str, source: Source
) -> tuple[list[str], list[int]]:
    """A line break inside a quoted cell, as in a wrapped header, becomes a space."""
    opens_cell = re.compile(rf'(?:^|{re.escape(delimiter)}) *"(?:[^"]|"")*$')
    joined, starts = [], []
    remaining = zip(texts, lines, strict=True)
    for content, line in remaining:
        pieces = [content]
        if content.count('"') % 2 and opens_cell.search(content):
            for more, _ in remaining:
                pieces.append(more)
                if more.count('"') % 2:
                    break
            else:
                raise source.error("a quote is opened and never closed. Close it.", line=line)
        joined.append(" ".join(pieces))
        starts.append(line)
    return joined, starts


def _without_empty_margins(rows: list[Row]) -> tuple[list[Row], int]:
    def is_used(column: int) -> bool:
        return any(len(row) > column and row[column] for row in rows)

    first = min(next(i for i, cell in enumerate(row) if cell) for row in rows[:100])
    first = first if not any(map(is_used, range(first))) else 0
    if first == 0 and all(row[-1] for row in typical(rows)):
        return rows, 1
    end = max(next(i for i in range(len(row), 0, -1) if row[i - 1]) for row in rows)
    return [row[first:end] for row in rows], first + 1


def rows_of_array(table: np.ndarray[Any, Any], source: Source) -> Rows:
    """A numeric table, ready for the rules that choose the columns of a text file."""
    source.require(table.size, limits.LINKS, "cells", "Save a sparse matrix.")
    rows = [tuple(repr(x).removesuffix(".0") for x in row) for row in (table + 0).tolist()]
    return Rows(rows, range(1, len(rows) + 1), has_no_header=True)
