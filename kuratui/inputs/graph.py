"""From listed links or a matrix to a sparse network: direction, repeats and self-loops."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kuratui import limits
from kuratui.arrays import Floats, Ints, Matrix, Sparse
from kuratui.inputs.arrays import real_array
from kuratui.inputs.conversion import has_wrong_sign
from kuratui.inputs.options import is_none
from kuratui.inputs.source import Source, counted, quoted

# Computed matrices often miss symmetry in the last digits.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Graph:
    matrix: Sparse
    labels: list[str] | None = None
    lists_every_node: bool = True
    """False for an edge list, which cannot name a node without links."""
    numbered_from_one: bool = False
    """The format itself gives the nodes the ids 1 to n."""
    unit: str = ""


@dataclass(frozen=True, eq=False)
class LinkList:
    """Link k lets node `sources[k]` pull node `targets[k]`."""

    n: int
    sources: Ints
    targets: Ints
    weights: Floats | None
    lines: Sequence[int] | Ints | None
    labels: list[str] | None = None
    are_parallel: bool = False
    """Each is an edge of its own, as in a graph file, even if another joins the same nodes."""
    unit: str = ""

    def describe(self, k: int) -> str:
        ends = int(self.sources[k]), int(self.targets[k])
        names = [quoted(self.labels[end]) if self.labels else str(end + 1) for end in ends]
        return f"from node {names[0]} to node {names[1]}"

    def line(self, k: int) -> int | None:
        return None if self.lines is None else int(self.lines[k])


def require_nodes(n: int, source: Source) -> None:
    source.require(n, limits.OSCILLATORS, "nodes", "Check its size and ids.")


def matrix_links(
    given: Any, source: Source, lines: Sequence[int] | None = None, labels: list[str] | None = None
) -> LinkList:
    """The entries of a dense or sparse matrix whose rows are on `lines` of a file."""
    matrix: Any = given if hasattr(given, "tocoo") else real_array(given, source)
    shape = matrix.shape
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise source.error(f"its shape is {shape}. Give a square matrix.")
    require_nodes(shape[0], source)
    if hasattr(given, "tocoo"):
        rows, columns, weights = _sparse_entries(given, source)
    else:
        rows, columns = np.nonzero(matrix)
        weights = matrix[rows, columns]
    rows, columns = rows.astype(np.int64), columns.astype(np.int64)
    entry_lines = rows + 1 if lines is None else np.asarray(lines, dtype=np.int64)[rows]
    return LinkList(shape[0], columns, rows, weights.astype(np.float64), entry_lines, labels)


def _sparse_entries(matrix: Any, source: Source) -> tuple[Any, Any, Any]:
    from scipy import sparse

    if matrix.dtype.kind not in "biuf":
        raise source.error("it holds complex numbers. Give real numbers.")
    try:
        matrix = matrix.copy()
        # Compiled code trusts the indices, and a file's may be anything.
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        entries = sparse.coo_array(matrix.astype(np.float64))
    except ValueError as error:
        raise source.error(f"the sparse matrix is damaged ({error}). Save it again.") from None
    entries.sum_duplicates()
    return entries.row, entries.col, entries.data


def entries_of(matrix: Matrix) -> tuple[bool, list[tuple[int, int, float]]]:
    """Whether a matrix is symmetric, and its entries: if so, those of the lower triangle."""
    from scipy import sparse

    links = sparse.csr_array(matrix, copy=True).astype(np.float64)
    links.sum_duplicates()
    links.eliminate_zeros()
    kept = sparse.coo_array(links if (directed := is_directed(links)) else sparse.tril(links))
    rows = zip(kept.row.tolist(), kept.col.tolist(), kept.data.tolist(), strict=True)
    return not directed, list(rows)


def is_directed(matrix: Sparse) -> bool:
    return bool((matrix - matrix.T).count_nonzero())


def matrix_graph(links: LinkList, source: Source) -> Graph:
    """From the entries of a matrix."""
    options = source.options
    if is_none(options.weight_column):
        links = (
            links if links.weights is None else replace(links, weights=1.0 * (links.weights != 0))
        )
    elif options.weight_column is not None:
        problem = "a matrix has no column of weights."
        raise source.error(problem, "Remove `weight_column`, or set `layout: edges`.")
    graph = assemble(links, True, source)
    rows, columns = graph.matrix.nonzero()
    is_triangle = len(rows) and ((rows < columns).all() or (rows > columns).all())
    if is_triangle and options.directed is None:
        source.warn(
            "only one triangle of the matrix is filled, so every link acts one way.",
            "If it stands for a symmetric matrix, set `directed: false`.",
        )
    return replace(graph, labels=None) if is_none(options.label_column) else graph


def assemble(links: LinkList, directed: bool | None, source: Source) -> Graph:
    """`directed` is what the file itself says, if anything. The option overrides it."""
    return Graph(_matrix(links, directed, source), links.labels, unit=links.unit)


def _matrix(links: LinkList, directed: bool | None, source: Source) -> Sparse:
    from scipy import sparse

    source.require(len(links.sources), limits.LINKS, "links", "Use fewer.")
    data, options = source.data, source.options
    if links.weights is None and not data.makes_links:
        raise source.error(
            f"it gives no {data.plural}.", "Choose their column with `weight_column`."
        )
    weights = np.ones(len(links.sources)) if links.weights is None else links.weights
    loops = links.sources == links.targets
    _require_valid_weights(links, weights, loops, source)
    if dropped := len(np.unique(links.sources[loops & (weights != 0)])):
        source.decisions.append(f"{counted(dropped, 'self-loop')} dropped")
    kept = np.flatnonzero(~loops & (weights != 0))
    sources, targets, weights = links.sources[kept], links.targets[kept], weights[kept]
    if links.are_parallel and directed is False and not options.directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)

    # Without weights a plain list only says which links exist.
    counts_once = links.weights is None and not (links.are_parallel and directed is not None)
    rule = options.repeated or ("sum" if data.makes_links and not counts_once else "max")
    matrix = _combined(links.n, targets, sources, weights, rule)
    if repeats := len(kept) - matrix.nnz:
        if not (data.makes_links or options.repeated):
            _require_one_number(links, kept, targets * links.n + sources, source)
        _explain_repeats(repeats, rule, links, source)
    if not np.isfinite(matrix.data).all():
        raise source.error("its weights are too large to add up. Scale them down.")

    mirror = sparse.csr_array(matrix.T)
    larger = sparse.csr_array(matrix.maximum(mirror))
    unequal = sparse.csr_array(abs(matrix - mirror) > _ROUNDING * larger)
    if not unequal.nnz:
        return larger
    both_ways = 2 * matrix.nnz - larger.nnz
    if options.directed is not None:
        directed = options.directed
    elif directed is None:
        directed = both_ways > 0
        _explain_direction(both_ways // 2, matrix.nnz - both_ways, source)
    if directed:
        return matrix
    if options.repeated:
        rows, columns = np.concatenate([targets, sources]), np.concatenate([sources, targets])
        merged = _combined(links.n, rows, columns, np.tile(weights, 2), rule)
        return sparse.csr_array(merged.maximum(merged.T))
    conflicts = sparse.coo_array(unequal.multiply(matrix > 0).multiply(mirror > 0))
    if conflicts.nnz:
        at = (links.targets == conflicts.row[0]) & (links.sources == conflicts.col[0])
        k = int(np.argmax(at))
        raise source.error(
            f"the link {links.describe(k)} has another weight in the other direction.",
            "Set `directed: true`, or `repeated` to merge them.",
            line=links.line(k),
        )
    if both_ways:
        source.decisions.append(f"{counted(both_ways // 2, 'link')} listed both ways counted once")
    return larger


def _require_one_number(links: LinkList, kept: Ints, pairs: Ints, source: Source) -> None:
    assert links.weights is not None
    _, first, pair_of = np.unique(pairs, return_index=True, return_inverse=True)
    differing = kept[links.weights[kept] != links.weights[kept[first[pair_of]]]]
    if len(differing):
        k = int(differing[0])
        raise source.error(
            f"the link {links.describe(k)} is listed before with another {source.data.noun}.",
            "Set `repeated` to say how they combine.",
            line=links.line(k),
        )


def _explain_repeats(repeats: int, rule: str, links: LinkList, source: Source) -> None:
    options = source.options
    is_once = rule == "max" and not options.repeated
    how = "counted once" if is_once else f"merged ({rule} of weights)"
    source.decisions.append(f"{counted(repeats, 'repeated link')} {how}")
    if links.weights is None and not options.repeated:
        source.warn(
            f"it has {counted(repeats, 'repeated link')} and no weights, and repeats were "
            f"{'counted once' if is_once else 'added up'}.",
            "Set `repeated` to sum to add them up, or to max to count them once.",
        )


def _explain_direction(both_ways: int, one_way: int, source: Source) -> None:
    if not both_ways:
        source.decisions.append(
            source.say("links listed once act both ways, unless `directed: true`")
        )
        return
    evidence = (
        f"it lists {counted(both_ways, 'pair')} both ways and {one_way:,} one way only"
        if one_way
        else "the two directions of a link differ in weight"
    )
    source.warn(
        f"read as directed, because {evidence}.",
        "Set `directed` to true to confirm, or false if links act both ways.",
    )


def _require_valid_weights(links: LinkList, weights: Floats, loops: Any, source: Source) -> None:
    bad = np.flatnonzero(~np.isfinite(weights) | has_wrong_sign(weights, source.data))
    if not len(bad):
        return
    k, data = int(bad[0]), source.data
    fix = f"{data.plural.capitalize()} must be finite{f' and {data.sign}' * (data.sign != 'any')}."
    on_diagonal = weights[loops]
    if len(on_diagonal) > 1 and on_diagonal.any() and (weights[~loops] <= 0).all():
        fix += " If this is a Laplacian, give the adjacency matrix instead."
    raise source.error(
        f"the {data.noun} {links.describe(k)} is {weights[k]:g}. {fix}", line=links.line(k)
    )


def _combined(n: int, rows: Ints, columns: Ints, weights: Floats, rule: str) -> Sparse:
    from scipy import sparse

    pairs, pair_of, counts = np.unique(rows * n + columns, return_inverse=True, return_counts=True)
    merged = np.zeros(len(pairs))
    with np.errstate(over="ignore"):
        (np.maximum if rule == "max" else np.add).at(merged, pair_of, weights)
    if rule == "mean":
        merged /= counts
    return sparse.csr_array((merged, (pairs // n, pairs % n)), shape=(n, n))
