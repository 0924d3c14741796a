"""How panes tell their data apart: by colour, by label, and by columns in a table."""

from collections.abc import Callable

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.model.parameters import BUDGETS, PARAMETERS
from kuratui.results.tables import Table, row_count
from kuratui.studies.columns import LABEL
from kuratui.studies.study import Study
from kuratui.tui.explored import budget, has_weights, is_uniform
from kuratui.tui.knobs import KNOBS, Knob, number
from kuratui.tui.wording import node_name

# The same thing has the same colour and glyph in every pane.
SCHEME, UNIFORM, SECOND, PINNED, NOW, UNIFORM_SECOND = range(6)
_ALWAYS_NAMED = ("k_over_kc", "k", "p", "n", "t_end")


def scheme_label(study: Study) -> str:
    if has_weights(study.oscillators) and is_uniform(study):
        return plain_label(study)
    return f"p = {number(study.cases[0].p)}"


def plain_label(study: Study) -> str:
    """Of the coupling at p = 0, which leaves a network its own weights."""
    return "own weights" if has_weights(study.oscillators) else "uniform"


def budget_label(study: Study) -> str:
    knob = Knob(PARAMETERS[study.budget_key])
    return f"{knob.label} = {knob.text(study)}"


def start_label(study: Study) -> str:
    own = study.oscillators.initial_phases is not None
    return f"from {'your' if own else study.cases[0].start} phases"


def settings_line(study: Study, without: tuple[str, ...] = ()) -> str:
    """What a picture needs to stand alone: the main settings, and any that is off its default."""
    without += BUDGETS if {*without} & {*BUDGETS} else ()
    return ", ".join(
        f"{knob.label} = {knob.text(study)}"
        for knob in KNOBS
        if knob.key not in without
        if knob.key in _ALWAYS_NAMED or (knob.is_set(study) and not knob.fixed_by(study))
    )


def names_of(study: Study, oscillators: Ints) -> tuple[str, ...]:
    return tuple(node_name(study.oscillators.labels, node) for node in oscillators.tolist())


def row_names(study: Study, oscillators: Ints, rows: int) -> tuple[str, ...]:
    """For a y axis, if they have labels and that many rows can tell them apart."""
    fit = study.oscillators.labels and study.sizes[0] == len(oscillators) <= rows
    return names_of(study, oscillators) if fit else ()


def label_column(study: Study, oscillators: Ints | None = None, name: str = LABEL) -> Table:
    """Empty unless the user's oscillators have labels."""
    if (labels := study.oscillators.labels) is None:
        return {}
    column = np.array(labels, dtype=object)
    return {name: column if oscillators is None else column[oscillators]}


def numbered(oscillators: Ints, columns: Table) -> Table:
    """`place` counts from 0, as events and links do. The released `oscillator` counts from 1."""
    return {"oscillator": oscillators + 1} | columns | {"place": oscillators}


def with_settings(study: Study, index: int | None, columns: Table) -> Table:
    """The case in front of each row, as in a run's tables, and with an `index` the budget too."""
    keys = {key: getattr(study.cases[0], key) for key in study.axis_columns if key not in BUDGETS}
    if index is not None:
        keys |= budget_columns(study, index) | {"realization": index}
    return {key: np.full(row_count(columns), value) for key, value in keys.items()} | columns


def budget_columns(study: Study, index: int) -> dict[str, float]:
    """Those that a run's tables have."""
    found = budget(study, index)
    return {key: getattr(found, key) for key in BUDGETS if key in study.axis_columns}


def rate_label(study: Study, name: str) -> str:
    """For an axis of single oscillators' frequencies."""
    symbol = study.units.frequency_symbol
    return f"{name}{'/2π' * symbol.endswith('Hz')} ({symbol})" if symbol else name


def frequency_columns(study: Study, **rates: Floats) -> Table:
    """In rad/s, and once more in the user's unit."""
    units = study.units
    return _twice(rates, units.frequency_symbol, units.frequencies)


def coupling_columns(study: Study, **rates: Floats) -> Table:
    """Likewise, but a coupling has no wavelength."""
    size = study.units.size("rad/s")
    return _twice(rates, study.units.symbol("rad/s"), lambda values: values / size)


def _twice(rates: dict[str, Floats], symbol: str, shown: Callable[[Floats], Floats]) -> Table:
    ending = symbol.replace("/", "_per_")
    return rates | {f"{name}_{ending}": shown(values) for name, values in rates.items() if symbol}


def percent(share: float) -> str:
    """0% and 100% mean none and all."""
    if 0 < share < 0.01:
        return "<1%"
    return ">99%" if 0.99 < share < 1 else f"{share:.0%}"
