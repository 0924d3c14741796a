"""The numbers that `run` and `show` print."""

import math
from collections.abc import Iterator

from kuratui.cli.output import table_lines
from kuratui.files.tables import Table, row_count
from kuratui.studies.columns import CASE
from kuratui.studies.result import Saved

_MOST_ROWS = 12
_PRINTED = ("summary", "transition", "loop_area", "peaks")


def summary_lines(saved: Saved) -> Iterator[str]:
    """Each study's files, with those of its tables that are short enough to read."""
    for name, tables in saved.tables.items():
        files = ", ".join(f"{table}.csv" for table in tables) if saved.complete else "partial"
        yield f"{saved.folder / name}: {files}"
        for table in _PRINTED:
            if 0 < row_count(tables.get(table, {})) <= _MOST_ROWS:
                yield from (f"  {line}" for line in _lines(tables[table]))
                yield ""


def _lines(table: Table) -> list[str]:
    """Axes that do not vary are left out, so that the rest fits 80 columns."""
    constant = {name for name, values in table.items() if len(set(values.tolist())) == 1}
    hidden = constant & {*CASE} - {"p"}
    if "status" in constant and table["status"][0] == "ok":
        hidden.add("status")
    shown = {name: values.tolist() for name, values in table.items() if name not in hidden}
    return table_lines(list(shown), zip(*(map(_cell, c) for c in shown.values()), strict=True))


def _cell(value: float | str) -> str:
    if not isinstance(value, float):
        return str(value)
    return "-" if math.isnan(value) else f"{value:.4g}"
