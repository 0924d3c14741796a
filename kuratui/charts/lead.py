"""A table's values less those of uniform coupling, for a panel with `lead: true`."""

from collections.abc import Iterable

import numpy as np

from kuratui.charts.labels import ERROR_COLUMNS
from kuratui.model.parameters import AXES, BUDGETS
from kuratui.results.tables import Table


def ahead_of_uniform(table: Table, columns: Iterable[str], budget_key: str) -> Table:
    """NaN where no row has p = 0 and is otherwise equal.

    Errors add in quadrature. The two ensembles share their draws, so that errs on the safe side.
    """
    axes = (key for key in AXES if key not in ("p", *BUDGETS))
    naming = [c for c in (*axes, budget_key, "direction", "realization", "omega") if c in table]
    uniform = table["p"] == 0
    keys = list(zip(*(table[c].tolist() for c in naming), strict=True)) or [()] * len(uniform)
    row_of = {keys[row]: row for row in np.flatnonzero(uniform).tolist()}
    partners = np.array([row_of.get(key, -1) for key in keys])

    ahead = dict(table)
    for column in columns:
        ahead[column] = np.where(partners < 0, np.nan, table[column] - table[column][partners])
        if (error := ERROR_COLUMNS.get(column)) in table:
            ahead[error] = np.where(uniform, 0, np.hypot(table[error], table[error][partners]))
    return ahead
