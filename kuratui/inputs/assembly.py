"""From listed links to a sparse matrix: units, signs, self-loops, repeats and direction."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np

from kuratui import limits
from kuratui.arrays import Floats, Ints, Sparse
from kuratui.inputs.conversion import Values, converted, has_wrong_sign
from kuratui.inputs.graph import Graph, LinkList
from kuratui.inputs.options import is_none
from kuratui.inputs.source import Source, counted

# Computed matrices often miss symmetry in the last digits.
_ROUNDING = 1e-12


def matrix_graph(links: LinkList, source: Source) -> Graph:
    """From the entries of a matrix."""
    options = source.options
    if is_none(options.weight_column) and links.weights:
        links = replace(links, weights=Values(1.0 * (links.weights.numbers != 0)))
    elif options.weight_column is not None and not is_none(options.weight_column):
        problem = "a matrix has no column of weights."
        raise source.error(problem, "Remove `weight_column`, or set `layout: edges`.")
    graph = assemble(links, True, source, is_matrix=True)
    rows, columns = graph.matrix.nonzero()
    is_triangle = len(rows) and ((rows < columns).all() or (rows > columns).all())
    if is_triangle and options.directed is None:
        source.warn(
            "only one triangle of the matrix is filled, so every link acts one way.",
            "If it stands for a symmetric matrix, set `directed: false`.",
        )
    return replace(graph, labels=None) if is_none(options.label_column) else graph


def assemble(
    links: LinkList, directed: bool | None, source: Source, *, is_matrix: bool = False
) -> Graph:
    """`directed` is what the file itself says, if anything. The option overrides it."""
    source.require(len(links.sources), limits.LINKS, "links", "Use fewer.")
    values, loops = _checked(links, source), links.sources == links.targets
    weights, is_network = values.numbers, source.data.makes_links
    if is_network and (dropped := len(np.unique(links.sources[loops & (weights != 0)]))):
        source.decisions.append(f"{counted(dropped, 'self-loop')} dropped")
    gaps = ~loops & np.isnan(weights)
    kept = ~loops & ~gaps & ((weights != 0) | (not is_network and not is_matrix))
    matrix = _merged(links, weights, np.flatnonzero(kept), directed, source)
    if np.isinf(matrix.data).any():
        raise source.error("its weights are too large to add up. Scale them down.")
    if is_network:
        matrix.eliminate_zeros()
    elif is_matrix and gaps.any():
        matrix = _with_gaps(matrix, links.targets[gaps], links.sources[gaps], source)
    return Graph(matrix, links.labels, unit=values.unit, is_matrix=is_matrix)


def _checked(links: LinkList, source: Source) -> Values:
    """In the model's unit, with NaN for a gap."""
    data, options, written = source.data, source.options, links.weights
    if options.signed is not None and not data.makes_links:
        raise source.error(f"the sign of {data.plural} is no choice.", "Remove `signed`.")
    if written is None and not data.makes_links:
        problem = f"it gives no {data.plural}."
        raise source.error(problem, "Choose their column with `weight_column`.")
    written = written or Values(np.ones(len(links.sources)))
    weights, loops = written.numbers, links.sources == links.targets
    if not data.makes_links:
        weights = np.where(loops, 0, np.where(data.gaps & np.isinf(weights), np.nan, weights))
    for k in np.flatnonzero(~np.isfinite(weights) & (not data.gaps))[:1]:
        problem = f"the {data.noun} {links.describe(k)} is {weights[k]:g}."
        raise source.error(problem, "Give a finite number.", line=links.line(k))
    is_laplacian = np.count_nonzero(weights[loops] > 0) > 1 and not ((weights > 0) & ~loops).any()
    laplacian = "If this is a Laplacian, give the adjacency matrix instead."
    for k in np.flatnonzero(has_wrong_sign(weights, data) & (not options.signed))[:1]:
        problem = f"the {data.noun} {links.describe(k)} is {weights[k]:g}."
        fix = "If links that repel are meant, set `signed: true`." * data.makes_links
        fix = laplacian if is_laplacian else fix or f"Give {data.plural} that are {data.sign}."
        raise source.error(problem, fix, line=links.line(k))
    if is_laplacian and weights[~loops].any():
        source.warn("its diagonal is positive and all its links repel.", laplacian)
    remarks = f"{written.remarks} {PurePath(options.file).name}"
    return converted(replace(written, numbers=weights, remarks=remarks), source)


def _merged(
    links: LinkList, weights: Floats, kept: Ints, directed: bool | None, source: Source
) -> Sparse:
    """One entry for each ordered pair."""
    options, is_network = source.options, source.data.makes_links
    sources, targets, weights = links.sources[kept], links.targets[kept], weights[kept]
    declared, directed = directed, directed if options.directed is None else options.directed
    # Here the two directions of a pair are repeats of one link, whatever their weights.
    is_folded = directed is False and (
        options.repeated or (links.are_parallel and declared is False)
    )
    if is_folded:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    # Without weights a plain list only says which links exist.
    counts_once = links.weights is None and not (links.are_parallel and declared is not None)
    rule = options.repeated or ("sum" if is_network and not counts_once else "max")
    pairs = targets * links.n + sources
    matrix = _combined(links.n, pairs, weights, rule)
    if repeats := len(kept) - matrix.nnz:
        if not (is_network or options.repeated):
            _require_one_number(links, kept, weights, pairs, source)
        _explain_repeats(repeats, rule, links, source)

    back = _opposites(matrix)
    has_back, ours, theirs = back >= 0, matrix.data, matrix.data[back]
    differs = has_back & (ours != theirs)
    with np.errstate(over="ignore", invalid="ignore"):
        a, b = ours[differs], theirs[differs]
        differs[differs] = abs(a - b) > _ROUNDING * np.maximum(abs(a), abs(b))
    both_ways, one_way = int(has_back.sum()) // 2, int((~has_back).sum())
    if one_way or differs.any():
        if directed is None:
            directed = both_ways > 0
            _explain_direction(both_ways, one_way, source)
        if directed:
            return matrix
        for at in np.flatnonzero(differs)[:1]:
            k = int(kept[np.argmax(pairs == np.unique(pairs)[at])])
            raise source.error(
                f"the link {links.describe(k)} has another {source.data.noun} the other way.",
                "Set `directed: true`, or `repeated` to merge them.",
                line=links.line(k),
            )
        if both_ways:
            source.decisions.append(f"{counted(both_ways, 'link')} listed both ways counted once")
    matrix.data = np.where(has_back, np.maximum(ours, theirs), ours)
    if not one_way:
        return matrix
    rows, columns = (ends[~has_back].astype(np.int64) for ends in matrix.tocoo().coords)
    return _with_entries(matrix, columns, rows, ours[~has_back])


def _combined(n: int, pairs: Ints, weights: Floats, rule: str) -> Sparse:
    from scipy.sparse import csr_array

    if (pairs[1:] > pairs[:-1]).all():
        # So it is with any matrix, and sorting it would take most of its time.
        return csr_array((weights, np.divmod(pairs, n)), shape=(n, n))
    distinct, pair_of, counts = np.unique(pairs, return_inverse=True, return_counts=True)
    merged = np.full(len(distinct), -np.inf if rule == "max" else 0.0)
    with np.errstate(over="ignore"):
        (np.maximum if rule == "max" else np.add).at(merged, pair_of, weights)
    if rule == "mean":
        merged /= counts
    return csr_array((merged, np.divmod(distinct, n)), shape=(n, n))


def _opposites(matrix: Sparse) -> Ints:
    """For each stored entry [i, j], where [j, i] is stored, or −1."""
    from scipy.sparse import csr_array

    layout = matrix.indices, matrix.indptr
    places = csr_array((np.arange(1.0, matrix.nnz + 1), *layout), shape=matrix.shape).T.tocsr()
    if all(map(np.array_equal, layout, (places.indices, places.indptr))):
        return places.data.astype(np.int64) - 1
    pattern = csr_array((np.ones(matrix.nnz), *layout), shape=matrix.shape)
    found = pattern + pattern.multiply(places).tocsr()
    return found.sorted_indices().data.astype(np.int64) - 2


def _with_entries(matrix: Sparse, rows: Ints, columns: Ints, numbers: Floats) -> Sparse:
    """At places that it does not store. A sum of matrices would drop the stored zeros."""
    from scipy.sparse import csr_array

    old = matrix.tocoo()
    places: tuple[Ints, Ints] = np.append(rows, old.row), np.append(columns, old.col)
    return csr_array((np.append(numbers, old.data), places), shape=matrix.shape)


def _with_gaps(matrix: Sparse, rows: Ints, columns: Ints, source: Source) -> Sparse:
    if source.options.directed is False:
        # A triangle of NaN, beside one of numbers, leaves no gap.
        n = matrix.shape[0]
        is_gap = np.isin(rows * n + columns, columns * n + rows)
        rows, columns = rows[is_gap], columns[is_gap]
    return _with_entries(matrix, rows, columns, np.full(len(rows), np.nan))


def _require_one_number(
    links: LinkList, kept: Ints, weights: Floats, pairs: Ints, source: Source
) -> None:
    _, first, pair_of = np.unique(pairs, return_index=True, return_inverse=True)
    for k in kept[weights != weights[first[pair_of]]][:1]:
        problem = f"the link {links.describe(k)} is listed before with another {source.data.noun}."
        raise source.error(problem, "Set `repeated` to say how they combine.", line=links.line(k))


def _explain_repeats(repeats: int, rule: str, links: LinkList, source: Source) -> None:
    is_asked, how_many = source.options.repeated, counted(repeats, "repeated link")
    is_once = rule == "max" and not is_asked
    how = "counted once" if is_once else f"merged ({rule} of {source.data.plural})"
    source.decisions.append(f"{how_many} {how}")
    if links.weights is None and not is_asked:
        source.warn(
            f"it has {how_many} and no weights, and repeats were {how if is_once else 'added up'}.",
            "Set `repeated` to sum to add them up, or to max to count them once.",
        )


def _explain_direction(both_ways: int, one_way: int, source: Source) -> None:
    if not both_ways:
        said = source.say("links listed once act both ways, unless `directed: true`")
        source.decisions.append(said)
        return
    evidence = (
        f"it lists {counted(both_ways, 'pair')} both ways and {one_way:,} one way only"
        if one_way
        else f"the two directions of a link differ in {source.data.noun}"
    )
    source.warn(
        f"read as directed, because {evidence}.",
        "Set `directed` to true to confirm, or false if links act both ways.",
    )
