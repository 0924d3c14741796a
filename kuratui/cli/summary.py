"""The numbers that `run` and `show` print."""

import math
from collections.abc import Iterator

from kuratui.cli.output import table_lines
from kuratui.model.parameters import AXES, BUDGETS, MEASURES
from kuratui.results.reductions import OK
from kuratui.results.saved import Saved
from kuratui.results.tables import Table, row_count
from kuratui.studies.grid import Grid
from kuratui.studies.records import kept_arrays
from kuratui.studies.units import column_unit

_MOST_ROWS = 12
_PRINTED = ("summary", "transition", "loop_area", "peaks")


def summary_lines(saved: Saved) -> Iterator[str]:
    """Each study's files, with those of its tables that are short enough to read."""
    for name, tables in saved.tables.items():
        arrays = saved.preset.studies[name].arrays
        files = [f"{table}.csv" for table in (*tables, *{"trace"} & {*arrays})]
        files += [f"{array}/" for array in kept_arrays(arrays)]
        yield f"{saved.folder / name}: {', '.join(files) if saved.complete else 'partial'}"
        for table in _PRINTED:
            if 0 < row_count(tables.get(table, {})) <= _MOST_ROWS:
                yield from (
                    f"  {line}" for line in _lines(tables[table], saved.preset.studies[name])
                )
                yield ""


def _lines(table: Table, study: Grid) -> list[str]:
    """Axes that do not vary are left out and a status is a footnote, to fit 80 columns."""
    constant = {name for name, values in table.items() if len(set(values.tolist())) == 1}
    hidden = {"status", *(constant & {*AXES} - {"p", *(BUDGETS if "r_mean" in table else ())})}
    # The means of recorded numbers take the room of r_std, under their short names.
    if means := {f"{name}_mean": name for name in MEASURES if f"{name}_mean" in table}:
        table = {means.get(name, name): values for name, values in table.items()}
        hidden |= {"r_std", *(f"{name}_sem" for name in MEASURES)}
    names = sorted((name for name in table if name not in hidden), key=lambda n: n not in AXES)
    shown = {}
    for name in names:
        unit = study.units.chosen.get(column_unit(name, study.along))
        # Without a space, so that awk still finds a word for each column.
        heading = (
            f"{name}({unit.symbol})" if unit and not name.endswith(("_error", "_sem")) else name
        )
        shown[heading] = list(
            map(_cell, (table[name] / unit.size if unit else table[name]).tolist())
        )
    statuses = dict.fromkeys(status for status in table.get("status", ()) if status != OK)
    signs = {status: "*" * count for count, status in enumerate(statuses, 1)}
    if signs:
        shown[""] = [signs.get(status, "") for status in table["status"]]
    lines = table_lines(list(shown), zip(*shown.values(), strict=True))
    return lines + [f"{sign} {status}" for status, sign in signs.items()]


def _cell(value: float | str) -> str:
    if not isinstance(value, float):
        return str(value)
    return "-" if math.isnan(value) else f"{value:.4g}"
