"""Split text into rows of cells, whatever its extension says about the separator."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from kuratui.inputs.options import DataFile, ValuesFile
from kuratui.inputs.readers import cells
from kuratui.inputs.readers.source import Source, quoted

T = TypeVar("T")
Row = tuple[str, ...]

_QUOTED = re.compile(r'"[^"]*"')
_SEPARATOR_HINT = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_TRAILING_COMMENT = re.compile(r'(?<=\d)[ \t]+[#%][ \t][^"\n,;\t]*$', re.MULTILINE)
_SPACED_CELL = re.compile(r'"((?:[^"]|"")*)"|([^ \t]+(?: [(\[][^ \t]*[)\]])?)')
_WHOLE_OR_COMMA = re.compile(r"[+\-−]?[\d.]*\d(?:,\d+)?(?:[eE][+-]?\d+)?")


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


def typical(items: Sequence[T]) -> Sequence[T]:
    """Some items from the second half, which is clear of titles and headers."""
    return items[len(items) // 2 :][:100]


def usual_width(rows: Sequence[Row]) -> int:
    return Counter(map(len, typical(rows))).most_common(1)[0][0]


def split_rows(text: str, options: DataFile, source: Source) -> Rows:
    if "#" in text or "%" in text:
        text = _TRAILING_COMMENT.sub("", text)
    texts: list[str] = []
    lines: list[int] = []
    comments: list[str] = []
    delimiter = options.delimiter
    for line, content in enumerate(text.split("\n"), 1):
        bare = content.strip()
        if not bare or (bare[0] in ",;" and not bare.strip(",; \t")):
            continue
        if bare[0] in "#%" and not cells.SPREADSHEET_ERROR.match(bare):
            if not texts:
                comments.append(bare.lstrip("#%").strip(" "))
        elif not texts and (hint := _SEPARATOR_HINT.fullmatch(content)):
            delimiter = delimiter or hint[1]
        else:
            texts.append(content)
            lines.append(line)
    if texts:
        delimiter = delimiter or _detect_delimiter(texts, lines, comments, options, source)
    if '"' in text and delimiter not in (None, " "):
        texts, lines = _join_quoted_lines(texts, lines, delimiter or "", source)
    try:
        rows = [split_line(content, delimiter) for content in texts]
    except csv.Error as error:
        raise source.error(f"it is not a table ({error}). Check its quotes.") from None
    if delimiter is None and ("",) in rows:
        # This is how pandas writes NaN in a lone column.
        raise source.error(
            "a value is missing. Fill it in or remove the row.", lines[rows.index(("",))]
        )
    if not all(map(any, rows)):
        lines = [line for line, row in zip(lines, rows, strict=True) if any(row)]
        rows = [row for row in rows if any(row)]
    if not rows:
        raise source.error("there is no data in it.")
    rows, first_column = _without_empty_margins(rows)
    return Rows(rows, lines, delimiter, tuple(comments), first_column)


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
                raise source.error("a quote is opened and never closed. Close it.", line)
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


def _detect_delimiter(
    texts: list[str], lines: list[int], comments: list[str], options: DataFile, source: Source
) -> str | None:
    """None for a single column, and a space for any run of blanks."""
    sample = [_QUOTED.sub("q", content).strip(" ") for content in typical(texts)]

    def in_most(mark: str) -> bool:
        return 2 * sum(mark in content for content in sample) > len(sample) or (
            len(sample) == 2 and mark in sample[-1]
        )

    if in_most("\t") and not in_most(",\t") and not in_most(";\t"):
        # Tabs that only line columns up come in runs of varying length, or mixed with spaces.
        counts = {content.count("\t") for content in sample}
        aligned = len(counts) > 1 and len({len(content.split()) for content in sample}) == 1
        return " " if aligned else "\t"
    for mark in ";|":
        if in_most(mark):
            return mark
    sample = [content.strip() for content in sample]
    has_commas = any("," in content for content in sample)
    if has_commas and _commas_separate(texts, lines, comments, options, source):
        return "," if in_most(",") else None
    if all(map(cells.is_number, sample)) and any(" " in content for content in sample):
        # 1 234,5 is one number, but 1 234 is taken for two.
        return None if has_commas or not all(" " in content for content in sample) else " "
    return " " if in_most(" ") else None


def _commas_separate(
    texts: list[str], lines: list[int], comments: list[str], options: DataFile, source: Source
) -> bool:
    """Whether the comma in 1,5 is between two cells or inside a number."""
    if options.decimal:
        return options.decimal == "."
    sample = [content.split() for content in typical(texts)]
    with_comma = [token for tokens in sample for token in tokens if "," in token]
    if not all(map(_WHOLE_OR_COMMA.fullmatch, with_comma)):
        return True
    if all(len(tokens) == 1 for tokens in sample):
        if not isinstance(options, ValuesFile):
            return True
        return _commas_separate_pairs(texts, lines, comments, options, source)
    if all(cells.is_number(token) for tokens in sample for token in tokens):
        return False
    if len(with_comma) < len(sample) and len(set(map(len, sample))) == 1:
        return False
    # What is left reads "Bus 1,5": a name and a decimal, or a name with a space and a whole number.
    if len(set(map(len, sample))) > 1 or any("," in line for line in _above_data(texts)):
        return True
    if any(len(line.split()) == len(sample[0]) for line in _above_data(texts)):
        return False
    raise source.error(
        f"in {quoted(texts[-1])} the comma may separate cells or set off decimals. "
        f"Set {source.option('delimiter', 'comma')} or {source.option('delimiter', 'space')}.",
        lines[-1],
    )


def _above_data(texts: list[str]) -> list[str]:
    """The line that would be the header: the last one before a line that ends in a number."""
    for index, content in enumerate(texts):
        if cells.is_number(re.split(r"[,\s]", content.strip())[-1]):
            return texts[max(index - 1, 0) : index]
    return []


def _commas_separate_pairs(
    texts: list[str], lines: list[int], comments: list[str], options: ValuesFile, source: Source
) -> bool:
    """Each line is one decimal number, or an id and a whole number."""
    above = _above_data(texts) or comments[-1:]
    names = split_line(above[0], ",") if above else ()
    # "Frequency, Hz" is the name of one column.
    has_unit = len(names) == 2 and re.fullmatch(r"[kMGT]?Hz|rad(/s)?|deg", names[1])
    if (len(names) == 2 and not has_unit) or options.column == 2 or options.label_column == 1:
        return True
    pairs = [content.strip().partition(",") for content in texts[:1000]]
    pairs = [pair for pair in pairs if cells.is_number(pair[0])]
    ids = cells.integers([whole for whole, _, _ in pairs])
    could_be_ids = ids and len(set(ids)) == len(ids) and not any("-" in p[0] for p in pairs)
    if not could_be_ids or any(len(rest) > 1 and rest[0] == "0" for _, _, rest in pairs):
        return False
    if len(names) == 1 and len(cells.words(names[0])) == 1:
        return False
    index = next(i for i in reversed(range(len(texts))) if "," in texts[i])
    raise source.error(
        f"{quoted(texts[index])} may be one number with a decimal comma, or two cells. "
        f"Set {source.option('decimal', repr(','))} or {source.option('delimiter', 'comma')}.",
        lines[index],
    )
