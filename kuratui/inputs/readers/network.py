"""Tell a network's format from its content and hand it to the reader for that."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from kuratui.inputs.options import NetworkFile
from kuratui.inputs.readers.binary import Stored, Wanted, as_rows, real_array
from kuratui.inputs.readers.content import read_content
from kuratui.inputs.readers.edge_list import read_edge_list, without_networkx_data
from kuratui.inputs.readers.graph import Graph, Links, assemble, matrix_links
from kuratui.inputs.readers.graphml import read_graphml
from kuratui.inputs.readers.labels import require_distinct
from kuratui.inputs.readers.matrix_market import BANNER, read_matrix_market
from kuratui.inputs.readers.matrix_table import read_matrix_table
from kuratui.inputs.readers.rows import Rows, split_rows
from kuratui.inputs.readers.sheet import is_none
from kuratui.inputs.readers.source import Source

_WANTED = Wanted(
    lambda shape: len(shape) == 2 and shape[0] == shape[1] > 1,
    frozenset({"a", "adjacency", "adj", "network", "coupling", "k", "w", "weights"}),
)


def network_from_array(given: Any, source: Source) -> Graph:
    as_given = NetworkFile(file=source.name, directed=True)
    return _from_matrix(matrix_links(given, source), as_given, source)


def read_network(
    path: Path, options: NetworkFile, source: Source, n: int | None, labels: Collection[str]
) -> Graph:
    """The number of oscillators and their labels, where known, settle some ambiguities."""
    content = read_content(path, options, _WANTED, source)
    if isinstance(content, Stored):
        return _from_stored(content, options, source, n)
    if banner := BANNER.match(content):
        return read_matrix_market(content, banner[1], options, source)
    start = content[:4096].lstrip()
    if start.startswith(("<?xml", "<!", "<graphml")):
        return read_graphml(content, options, source)
    if path.suffix.lower() == ".mtx" and options.layout is None:
        # Its size line would pass for a link.
        raise source.error(
            "the first line should start with %%MatrixMarket. Add that line, or set "
            f"{source.option('layout')} to read a plain table."
        )
    plain = without_networkx_data(content)
    rows = split_rows(plain, options, source)
    if plain != content:
        return read_edge_list(rows, options, source, labels)
    return _from_table(rows, options, source, n, labels)


def _from_table(
    rows: Rows, options: NetworkFile, source: Source, n: int | None, labels: Collection[str]
) -> Graph:
    links = read_matrix_table(rows, options, source, n)
    if links is None:
        return read_edge_list(rows, options, source, labels)
    return _from_matrix(links, options, source)


def _from_stored(stored: Stored, options: NetworkFile, source: Source, n: int | None) -> Graph:
    array = stored.array
    if not sparse.issparse(array):
        array = real_array(array, source)
        is_narrow = array.ndim == 2 and 2 <= array.shape[1] <= 3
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
    return _from_matrix(matrix_links(array, source, labels=stored.labels), options, source)


def _from_matrix(links: Links, options: NetworkFile, source: Source) -> Graph:
    if is_none(options.weight_column) and links.weights is not None:
        links = replace(links, weights=(links.weights != 0).astype(np.float64))
    elif options.weight_column is not None:
        raise source.error(
            f"a matrix has no column of weights. Remove {source.option('weight_column')}, "
            f"or set {source.option('layout', 'edges')}."
        )
    matrix = assemble(links, True, options, source)
    rows, columns = matrix.nonzero()
    is_triangle = len(rows) and ((rows < columns).all() or (rows > columns).all())
    if is_triangle and options.directed is None:
        source.warn(
            "only one triangle of the matrix is filled, so every link acts one way. "
            f"If it stands for a symmetric matrix, set {source.option('directed', 'false')}."
        )
    return Graph(matrix, links.labels)
