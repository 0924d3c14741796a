"""Python objects as the content of a file. Neither pandas nor NetworkX is imported to tell them."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from kuratui.inputs import cells
from kuratui.inputs.arrays import NamedArray
from kuratui.inputs.formats.attributed import AttributedGraph, from_networkx
from kuratui.inputs.labels import label_key, positions
from kuratui.inputs.options import Options
from kuratui.inputs.source import Source, quoted
from kuratui.inputs.tables.notation import NUMPY_SCALAR
from kuratui.inputs.tables.rows import Rows, rows_of_cells

_OPTION_NAMES = {"data", *Options.model_fields}


def is_graph(given: object) -> bool:
    return hasattr(given, "is_multigraph") and hasattr(given, "edges")


def is_pandas(given: object) -> bool:
    return hasattr(given, "iloc")


def are_options(given: object) -> bool:
    """Not so SciPy's dictionary-of-keys matrices, nor a number for each label."""
    if not isinstance(given, Mapping) or hasattr(given, "tocoo"):
        return False
    is_numbers = all(isinstance(value, numbers.Real) for value in given.values())
    return not (is_numbers and given and _OPTION_NAMES.isdisjoint(given))


def counts_rows_shuffled(objects: Iterable[Any]) -> bool:
    """Whether an index has the numbers from 0 out of order, as after `sort_values`.

    The index 0, 1, 2, … is then a list of labels too. Otherwise it is only pandas' default.
    """
    indexes = (_labels(given.index) for given in objects if is_pandas(given) and len(given))
    return any("0" in index and cells.are_shuffled_ids(index) for index in indexes)


def body_of(
    given: Any, source: Source, *, numbers_label: bool
) -> NamedArray | Rows | AttributedGraph:
    """`numbers_label` is the answer of `counts_rows_shuffled`."""
    if is_graph(given):
        return from_networkx(given)
    if isinstance(given, Mapping) and not hasattr(given, "tocoo"):
        return NamedArray(list(given.values()), _labels(given), may_be_table=False)
    if not is_pandas(given):
        # Pint and Astropy arrays lose their unit to numpy.asarray.
        unit = getattr(given, "units", None) or getattr(given, "unit", "")
        is_table = bool(source.options.column or source.options.layout)
        return NamedArray(getattr(given, "magnitude", given), unit=str(unit), may_be_table=is_table)
    index = _labels(given.index)
    labels = None if _is_default(index) and not numbers_label else index
    if given.ndim == 1:
        if labels and len(set(map(label_key, labels))) < len(labels):
            source.warn("its index repeats labels, so it was not used and the values go by order.")
            labels = None
        name = "" if given.name is None else str(given.name)
        return NamedArray(given.to_numpy(), labels, name, may_be_table=False)
    if source.is_per_link and (matrix := _adjacency(given, labels, source)):
        return matrix
    return _table(given, None if source.is_per_link else labels, source)


def _labels(index: Iterable[Any]) -> list[str]:
    return [NUMPY_SCALAR.sub(r"\1", str(label)).strip() for label in index]


def _is_default(index: list[str]) -> bool:
    return all(label == str(at) for at, label in enumerate(index))


def _adjacency(frame: Any, labels: list[str] | None, source: Source) -> NamedArray | None:
    """None for a table of links."""
    rows, columns = _labels(frame.index), _labels(frame.columns)
    if (
        len(rows) != len(columns)
        or source.options.layout == "edges"
        or source.options.source_column
    ):
        return None
    order = positions(rows, columns)
    if None not in order:
        return NamedArray(frame.iloc[:, order].to_numpy(), labels, may_be_table=False)
    if _is_default(columns):
        return NamedArray(frame.to_numpy(), labels, may_be_table=False)
    if not _is_default(rows) and any(at is not None for at in order):
        missing = quoted(rows[order.index(None)])
        raise source.error(f"no column is called {missing}. Give rows and columns the same labels.")
    return None


def _table(frame: Any, labels: list[str] | None, source: Source) -> Rows:
    """The index comes last, so that the columns keep their numbers."""
    texts = frame.astype(object).where(frame.notna(), "").itertuples(index=False, name=None)
    rows = [tuple(_labels(frame.columns)), *(tuple(_labels(row)) for row in texts)]
    if labels:
        # Numbers that a sort or a filter left over yield to a column of names.
        name = "index" if cells.integers(labels) and not frame.index.name else "label"
        rows = [(*row, label) for row, label in zip(rows, [name, *labels], strict=True)]
    return replace(rows_of_cells(rows, range(len(rows)), "", source), has_header=True)
