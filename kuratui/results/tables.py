"""Result tables, and their CSV form."""

import csv
import functools
import io
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from kuratui.errors import InputError
from kuratui.safe_text import csv_cell, from_csv_cell, from_format_1_cell
from kuratui.studies.columns import LABEL, TEXT_COLUMNS, WHOLE_COLUMNS

# Columns of equal length by name. NaN is a value that the data do not determine.
Table: TypeAlias = dict[str, NDArray[Any]]

_ROWS_AT_ONCE = 20_000


def row_count(table: Table) -> int:
    return len(next(iter(table.values()), ()))


def csv_chunks(table: Table) -> Iterator[bytes]:
    """UTF-8, with every number in the shortest form that reads back exactly, and NaN empty."""
    yield _csv_lines([map(csv_cell, table)])
    for start in range(0, row_count(table), _ROWS_AT_ONCE):
        columns = [_cells(column[start : start + _ROWS_AT_ONCE]) for column in table.values()]
        yield _csv_lines(zip(*columns, strict=True))


def _csv_lines(rows: Any) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def _cells(column: NDArray[Any]) -> list[str]:
    """Most columns repeat a few values, and each is formatted once."""
    if column.dtype != np.float64:
        return list(map(functools.cache(_cell), column.tolist()))
    # By their bits, which tell −0 from 0.
    distinct, places = np.unique(column.view(np.int64), return_inverse=True)
    texts = list(map(_cell, distinct.view(np.float64).tolist()))
    return [texts[place] for place in places.tolist()]


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        return csv_cell(value)
    return "" if math.isnan(value) else repr(value).removesuffix(".0")


def read_table(path: Path, columns: Sequence[str], folder_format: int = 2) -> Table:
    """Read back what `csv_chunks` wrote. Any but these `columns` is text, and a label optional."""
    as_text = from_format_1_cell if folder_format == 1 else from_csv_cell
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            header, *rows = [row for row in csv.reader(file) if row] or [[]]
        if missing := [name for name in columns if name not in (*header, LABEL)]:
            raise ValueError(f"it has no column {missing[0]}")
        if any(len(row) != len(header) for row in rows):
            raise ValueError("a row is incomplete")
        table: Table = {}
        for index, name in enumerate(header):
            cells = (row[index] for row in rows)
            if name in TEXT_COLUMNS or name not in columns:
                table[name] = np.array(list(map(as_text, cells)), dtype=object)
            elif name in WHOLE_COLUMNS:
                table[name] = np.array(list(map(int, cells)), dtype=np.int64)
            else:
                table[name] = np.array([float(cell or "nan") for cell in cells])
    except (OSError, ValueError, OverflowError, csv.Error) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(
            f"{path} cannot be read ({cause}). Run the same command again to rewrite it."
        ) from None
    return table
