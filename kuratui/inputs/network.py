"""A number for each link, from whatever the reader of a format has found."""

from collections.abc import Collection
from dataclasses import replace

from kuratui.inputs import cells
from kuratui.inputs.arrays import NamedArray, real_array
from kuratui.inputs.assembly import assemble, matrix_graph
from kuratui.inputs.formats.attributed import AttributedGraph, graph_of
from kuratui.inputs.formats.catalogue import Content
from kuratui.inputs.graph import Graph, matrix_links
from kuratui.inputs.grid import Case, branches
from kuratui.inputs.labels import label_key, require_labels
from kuratui.inputs.options import is_none
from kuratui.inputs.source import Source, quoted
from kuratui.inputs.tables.edge_list import read_edge_list
from kuratui.inputs.tables.margins import without_margins
from kuratui.inputs.tables.matrix_table import read_matrix_table
from kuratui.inputs.tables.rows import Rows, rows_of_array
from kuratui.inputs.tables.weights import LENGTH_WORDS


def read_network(content: Content, source: Source, labels: Collection[str]) -> Graph:
    """The oscillators' labels, where known, settle some ambiguities."""
    body, label_column = content.body, source.options.label_column
    if isinstance(body, Graph):
        return body
    if isinstance(body, AttributedGraph):
        return graph_of(body, source, labels)
    if label_column is not None and not is_none(label_column):
        raise source.error("it is no graph file.", "Remove `label_column`.")
    if isinstance(body, Case):
        return branches(body, source)
    if isinstance(body, NamedArray):
        return _from_array(body, source)
    if (names := content.labels) is None:
        return _from_table(body, source, labels)
    graph = _from_table(replace(body, is_matrix=True), source, labels)
    are_labels = len(set(map(label_key, names))) == len(names) == graph.matrix.shape[0]
    if not are_labels or any(map(cells.is_number, names)) or label_column:
        source.decisions.append("names of the centres not used")
        return graph
    source.decisions.append("labels from the centres")
    return replace(graph, labels=names)


def _from_table(rows: Rows, source: Source, labels: Collection[str]) -> Graph:
    source = source.assuming(header=True) if rows.has_header else source
    if not rows.are_attributes:
        rows = without_margins(rows, source)
        if entries := read_matrix_table(rows, source):
            return matrix_graph(entries, source)
    return read_edge_list(rows, source, labels)


def _from_array(stored: NamedArray, source: Source) -> Graph:
    array, options = stored.array, source.options
    is_length = not LENGTH_WORDS.isdisjoint(cells.words(stored.name))
    if is_length and source.data.makes_links and options.variable is None:
        source.warn(
            f"{quoted(stored.name)} was taken for the weights, though a longer link is seldom a "
            "stronger one.",
            "Confirm it with `variable: {}`.",
            stored.name,
        )
    if not hasattr(array, "tocoo"):
        array = real_array(array, source)
        is_narrow = stored.may_be_table and array.ndim == 2 and 2 <= array.shape[1] <= 3
        may_be_links = is_narrow and (stored.labels is None or len(array) != array.shape[1])
        if may_be_links or (options.layout == "edges" and array.ndim == 2):
            return _from_table(rows_of_array(array, source), source, ())
    heading = f"({stored.unit})" if stored.unit else stored.name
    entries = matrix_links(array, source, labels=stored.labels, heading=heading)
    if stored.labels is not None:
        require_labels(stored.labels, entries.n, source)
    source.decisions.append("matrix with labels" if stored.labels else "matrix")
    if not stored.may_be_table and options.directed is None:
        source = source.assuming(directed=True)
    return assemble(entries, True, source) if stored.lists_links else matrix_graph(entries, source)
