"""Tell a network's format from its content and hand it to the reader for that."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy import sparse

from kuratui.inputs.formats import matpower, networkx_graphs
from kuratui.inputs.formats.archive import Stored, Wanted
from kuratui.inputs.formats.attributed import Attributed, graph_of
from kuratui.inputs.formats.binary import as_rows, real_array
from kuratui.inputs.formats.catalogue import network_format
from kuratui.inputs.formats.content import Content
from kuratui.inputs.formats.graphml import read_graphml
from kuratui.inputs.formats.matrix_market import read_matrix_market
from kuratui.inputs.formats.pajek import read_pajek
from kuratui.inputs.graph import Graph, Links, assemble, matrix_links
from kuratui.inputs.labels import label_key, require_distinct
from kuratui.inputs.options import NetworkFile
from kuratui.inputs.source import Source, quoted
from kuratui.inputs.tables import cells
from kuratui.inputs.tables.edge_list import read_edge_list
from kuratui.inputs.tables.margins import without_margins
from kuratui.inputs.tables.matrix_table import read_matrix_table
from kuratui.inputs.tables.notation import table_of
from kuratui.inputs.tables.rows import Rows
from kuratui.inputs.tables.sheet import is_none
from kuratui.inputs.tables.weights import (
    LENGTH_WORDS,
    Columns,
    choose_weights,
    inverted,
    length_unit,
)
from kuratui.inputs.tables.wrapped import unwrapped_matrix


def wanted_links(source: Source) -> Wanted:
    names = frozenset(source.data.variables.split()) or source.names
    return Wanted(True, names, hints=frozenset({"edges", "links", "lines", "branches"}))


def read_network(
    content: Content, options: NetworkFile, source: Source, n: int | None, labels: Collection[str]
) -> Graph:
    """The number of oscillators and their labels, where known, settle some ambiguities."""
    body = content.body
    if isinstance(body, str):
        kind = "adjacency list" if content.suffix == ".adjlist" else network_format(body)
        if kind == "Matrix Market":
            return read_matrix_market(body, options, source)
        if kind is not None:
            source.decisions.append(kind)
            return graph_of(_attributed(body, kind, options, source), options, source, labels)
        if content.suffix == ".mtx" and options.layout is None:
            # Its size line would pass for a link.
            raise source.error(
                "the first line should start with %%MatrixMarket.",
                "Add that line, or set `layout` to read a plain table.",
            )
    if options.label_column is not None and not is_none(options.label_column):
        raise source.error(source.say("`label_column` is for graph files. Remove it."))
    if isinstance(body, str):
        if networkx_graphs.has_dictionaries(body):
            rows = networkx_graphs.read_dictionary_rows(body, options, source)
            headed = options.model_copy(update={"header": True})
            return read_edge_list(rows, headed, source, labels, are_attributes=True)
        body = matpower.parse_case(body, source) or table_of(
            body, options, source, unwrapped_matrix
        )
    if isinstance(body, matpower.Case):
        return _from_case(body, options, source)
    if isinstance(body, Stored):
        return _from_stored(body, options, source, n)
    if content.labels is None:
        return _from_table(body, options, source, n, labels)
    graph = _from_table(replace(body, is_matrix=True), options, source, n, labels)
    return _with_region_names(graph, content.labels, options, source)


def _attributed(text: str, kind: str, options: NetworkFile, source: Source) -> Attributed:
    if kind == "GraphML":
        return read_graphml(text, options, source)
    if kind == "GML":
        return networkx_graphs.read_gml(text, source)
    if kind == "Pajek":
        return read_pajek(text, source)
    return networkx_graphs.read_adjacency_list(text, options, source)


def _with_region_names(
    graph: Graph, names: list[str], options: NetworkFile, source: Source
) -> Graph:
    are_labels = len(set(map(label_key, names))) == len(names) == graph.matrix.shape[0]
    if not are_labels or any(map(cells.is_number, names)) or is_none(options.label_column):
        source.decisions.append("names of the centres not used")
        return graph
    source.decisions.append("labels from the centres")
    return replace(graph, labels=names)


def _from_case(case: matpower.Case, options: NetworkFile, source: Source) -> Graph:
    if source.key not in matpower.GIVES:
        raise source.error(f"a MATPOWER case has no {source.data.plural}. Give a table of them.")
    source.decisions.append("MATPOWER case")
    rows, ends, labels = matpower.branches(case, source)
    names = {column: name for name, column in matpower.BRANCH_COLUMNS.items()}

    def find(wanted: int | str) -> int:
        for column, name in names.items():
            if str(wanted).lower() == name.lower():
                return column
        raise source.error(
            f"a branch has no {wanted!r}.",
            "Set `weight_column` to one of {}, to an inverse like 1/x, or to none.",
            ", ".join(names.values()),
        )

    asked = options.model_copy(update={"weight_column": options.weight_column or "1/x"})
    choice = choose_weights(Columns(names, [], lambda at: quoted(names[at]), find), asked, source)
    weights = None if choice.column is None else rows[:, choice.column]
    if weights is not None and choice.is_inverse:
        weights = inverted(weights, [0] * len(rows), source)
    links = Links(len(labels), ends[0], ends[1], weights, None, labels, are_parallel=True)
    return Graph(assemble(links, False, options, source), labels)


def _from_table(
    rows: Rows, options: NetworkFile, source: Source, n: int | None, labels: Collection[str]
) -> Graph:
    rows = without_margins(rows, options, source)
    found = read_matrix_table(rows, options, source, n)
    if found is None:
        return read_edge_list(rows, options, source, labels)
    return _from_matrix(found, options, source)


def _from_stored(stored: Stored, options: NetworkFile, source: Source, n: int | None) -> Graph:
    if not source.data.makes_links:
        source.length_unit = stored.unit or length_unit(stored.name)
    elif options.variable is None and not LENGTH_WORDS.isdisjoint(cells.words(stored.name)):
        source.warn(
            f"{quoted(stored.name)} was taken for the weights, though a longer link is seldom a "
            "stronger one.",
            "Confirm it with `variable: {}`.",
            stored.name,
        )
    array = stored.array
    if not sparse.issparse(array):
        array = real_array(array, source)
        is_narrow = stored.may_be_table and array.ndim == 2 and 2 <= array.shape[1] <= 3
        may_be_links = is_narrow and (stored.labels is None or len(array) != array.shape[1])
        if may_be_links or (options.layout == "edges" and array.ndim == 2):
            return _from_table(as_rows(array), options, source, n, ())
    if stored.labels is not None:
        if (len(stored.labels),) != array.shape[:1]:
            raise source.error(
                f"it has {len(stored.labels):,} labels for shape {array.shape}. Give one per node."
            )
        require_distinct(stored.labels, None, source)
    source.decisions.append("matrix with labels" if stored.labels else "matrix")
    if not stored.may_be_table and options.directed is None:
        options = options.model_copy(update={"directed": True})
    return _from_matrix(matrix_links(array, source, labels=stored.labels), options, source)


def _from_matrix(links: Links, options: NetworkFile, source: Source) -> Graph:
    if is_none(options.weight_column) and links.weights is not None:
        links = replace(links, weights=(links.weights != 0).astype(np.float64))
    elif options.weight_column is not None:
        raise source.error(
            "a matrix has no column of weights.", "Remove `weight_column`, or set `layout: edges`."
        )
    matrix = assemble(links, True, options, source)
    rows, columns = matrix.nonzero()
    is_triangle = len(rows) and ((rows < columns).all() or (rows > columns).all())
    if is_triangle and options.directed is None:
        source.warn(
            "only one triangle of the matrix is filled, so every link acts one way.",
            "If it stands for a symmetric matrix, set `directed: false`.",
        )
    return Graph(matrix, None if is_none(options.label_column) else links.labels)
