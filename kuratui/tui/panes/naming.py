"""How panes tell their data apart: by colour, by label, and by columns in a table."""

import numpy as np

from kuratui.model.parameters import BUDGETS
from kuratui.results.tables import Table, row_count
from kuratui.studies.study import Study
from kuratui.tui.explored import budget
from kuratui.tui.knobs import number

# The same thing has the same colour and glyph in every pane.
SCHEME, UNIFORM, SECOND, PINNED, NOW = 0, 1, 2, 3, 4


def scheme_label(study: Study) -> str:
    return f"p = {number(study.cases[0].p)}"


def budget_label(study: Study) -> str:
    return f"{'K' if study.settings.k else 'K/K_c'} = {number(study.steps[0])}"


def with_settings(study: Study, index: int | None, columns: Table) -> Table:
    """The case in front of each row, as in a run's tables, and with an `index` the budget too."""
    keys = {key: getattr(study.cases[0], key) for key in study.axis_columns if key not in BUDGETS}
    if index is not None:
        k, k_over_kc, _ = budget(study, index)
        keys |= {"k_over_kc": k_over_kc, "k": k, "realization": index}
    return {key: np.full(row_count(columns), value) for key, value in keys.items()} | columns
