"""Give each node of a network its oscillator."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from kuratui.arrays import Sparse
from kuratui.inputs.graph import Graph, require_nodes
from kuratui.inputs.labels import Roster, positions
from kuratui.inputs.source import Source, counted, quoted, some
from kuratui.inputs.tables import cells


def numbered_like(network: Graph, other: Graph, roster: Roster | None, source: Source) -> Graph:
    """A bare matrix of link data has the rows of the network's matrix, wherever those go."""
    if not network.lists_every_node or other.matrix.shape != network.matrix.shape:
        return other
    if other.labels and not network.labels and roster and roster.labels:
        if other.lists_every_node and positions(other.labels, roster.labels) != [*range(roster.n)]:
            source.warn(
                f"its labels are in another order than those of {roster.source.name}, which the "
                "rows of the network were taken to follow. To be sure, label the network."
            )
    elif not other.labels and not (
        other.numbered_from_one and cells.are_shuffled_ids(network.labels)
    ):
        source.decisions.append("rows in the order of the network's")
        return replace(network, matrix=other.matrix)
    return other


def match_nodes(
    graph: Graph, roster: Roster | None, source: Source
) -> tuple[Sparse, list[str] | None]:
    """The matrix in the roster's order, and the labels for that order."""
    first_id = graph.first_id
    if graph.labels is None:
        return _match_unlabelled(graph, roster, first_id, source)
    ids = cells.integers(graph.labels)
    if first_id is not None:
        if ids is None:
            raise source.error(f"its nodes have names. Remove {source.option('first_id')}.")
        return _match_positions(graph, ids, first_id, roster, source)
    if roster is None:
        return graph.matrix, graph.labels
    if graph.lists_every_node and roster.labels is None:
        _require_same_count(graph, roster, source)
    if roster.labels is not None:
        return _match_labels(graph, graph.labels, roster, roster.labels, source), roster.labels
    if ids is not None:
        return _match_ids(graph, graph.labels, ids, roster, source)
    _require_same_count(graph, roster, source)
    source.decisions.append("nodes matched by order")
    if not graph.lists_every_node:
        order = (
            "of their coordinates" if graph.labels[0][0] == "(" else "in which they first appear"
        )
        source.warn(
            f"its nodes have names but {roster.source.name} has none, so they were matched in the "
            f"order {order} ({some(graph.labels)}). Label the values."
        )
    return graph.matrix, graph.labels


def _require_same_count(graph: Graph, roster: Roster, source: Source) -> None:
    nodes = graph.matrix.shape[0]
    if nodes != roster.n:
        raise source.error(
            f"it has {counted(nodes, 'node')}, but {roster.source.name} has "
            f"{counted(roster.n, 'value')}, so number {min(nodes, roster.n) + 1:,} has no partner. "
            "Give one value per node."
        )


def _match_unlabelled(
    graph: Graph, roster: Roster | None, first_id: int | None, source: Source
) -> tuple[Sparse, list[str] | None]:
    if roster is None:
        return graph.matrix, None
    _require_same_count(graph, roster, source)
    if roster.labels and first_id is None and cells.are_shuffled_ids(roster.labels):
        if graph.numbered_from_one and (ids := cells.integers(roster.labels)):
            source.decisions.append("nodes matched by id")
            return _placed(graph.matrix, np.argsort(ids).tolist(), roster.n), roster.labels
        source.warn(
            f"its rows have no labels and were matched to the rows of {roster.source.name}, whose "
            "ids are out of order. If the matrix goes by id, sort that file."
        )
    source.decisions.append("nodes matched by order")
    return graph.matrix, roster.labels


def _match_labels(
    graph: Graph, nodes: list[str], roster: Roster, labels: list[str], source: Source
) -> Sparse:
    places = positions(nodes, labels)
    unknown = [quoted(node) for node, place in zip(nodes, places, strict=True) if place is None]
    if unknown:
        fix = f"pick other labels with {roster.source.option('label_column')}"
        if cells.integers(nodes) is not None:
            fix += f", or set {source.option('first_id')} if the ids count its rows"
        raise source.error(
            f"{roster.source.name} has no value for {counted(len(unknown), 'node')}: "
            f"{some(unknown)}. Its labels are {some([quoted(x) for x in labels[:3]], roster.n)}. "
            f"Add what is missing, or {fix}."
        )
    if graph.lists_every_node and len(nodes) < roster.n:
        absent = [quoted(labels[at]) for at in sorted(set(range(roster.n)) - set(places))]
        raise source.error(
            f"it has {counted(len(nodes), 'node')}, but {roster.source.name} has "
            f"{counted(roster.n, 'value')}. Add or remove {some(absent)}."
        )
    source.decisions.append("nodes matched by label")
    return _placed(graph.matrix, [place for place in places if place is not None], roster.n)


def _match_ids(
    graph: Graph, nodes: list[str], ids: list[int], roster: Roster, source: Source
) -> tuple[Sparse, list[str] | None]:
    """The values have no labels, so the ids must stand for their places."""
    low, high = min(ids), max(ids)
    fitting = [first for first in (0, 1) if first <= low and high < first + roster.n]
    if len(fitting) == 2:
        raise source.error(
            f"its ids run from {low} to {high} and there are {roster.n:,} oscillators, so they may "
            f"count from 0 or from 1. Set {source.option('first_id')}, or check the counts."
        )
    if fitting and graph.lists_every_node and ids != sorted(ids):
        source.warn(
            f"its nodes are not in the order of their ids, and the values of {roster.source.name} "
            f"went to them by id. Confirm it with {source.option('first_id', str(fitting[0]))}, "
            "or label the values."
        )
    if fitting:
        return _match_positions(graph, ids, fitting[0], roster, source)
    _require_same_count(graph, roster, source)
    source.decisions.append("nodes matched by order of ascending id")
    source.warn(
        f"its ids do not count from 0 or 1 and {roster.source.name} has no labels, so the values "
        "went to the nodes in order of ascending id. To be sure, label the values."
    )
    order = np.argsort(ids)
    return _placed(graph.matrix, np.argsort(order).tolist(), roster.n), [nodes[at] for at in order]


def _match_positions(
    graph: Graph, ids: list[int], first: int, roster: Roster | None, source: Source
) -> tuple[Sparse, list[str] | None]:
    n = max(max(ids) - first + 1, 1) if roster is None else roster.n
    require_nodes(n, source)
    outside = [str(node) for node in ids if not first <= node < first + n]
    if outside:
        raise source.error(
            f"{counted(n, 'oscillator')} counted from {first} leave no place for id "
            f"{some(outside)}. Check {source.option('first_id')} and the counts."
        )
    source.decisions.append(f"ids count from {first}")
    labels = (roster and roster.labels) or [str(first + at) for at in range(n)]
    return _placed(graph.matrix, [node - first for node in ids], n), labels


def _placed(matrix: Sparse, places: Sequence[int], n: int) -> Sparse:
    entries, place = matrix.tocoo(), np.array(places)
    return sparse.csr_array((entries.data, (place[entries.row], place[entries.col])), shape=(n, n))
