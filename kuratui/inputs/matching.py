"""Give each value, and each node of a network, its oscillator."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from kuratui.arrays import Sparse
from kuratui.inputs import cells
from kuratui.inputs.conversion import Values
from kuratui.inputs.graph import Graph, require_nodes
from kuratui.inputs.labels import NodeList, positions
from kuratui.inputs.source import Source, counted, quoted, some

Matched: TypeAlias = "tuple[Sparse, list[str] | None]"


def match_values(values: Values, roster: NodeList, source: Source) -> Values:
    if roster.labels and values.labels:
        places = positions(roster.labels, values.labels)
        if missing := _unplaced(roster.labels, places):
            problem = source.say(
                "it has no value for {} of {}.", some(missing), roster.source.place
            )
            raise source.error(problem, "Add them, or set `label_column`.")
        if len(places) == len(values.labels):
            source.decisions.append("matched by label")
            return replace(values, numbers=values.numbers[np.array(places)], labels=roster.labels)
    _require_same_count(len(values.numbers), roster, source)
    if cells.are_shuffled_ids(roster.labels or values.labels):
        source.warn(
            f"it was matched to {roster.name} by order, because only one of the two has ids, "
            "which are out of order. If the values go by id, sort them or label both."
        )
    return values


def numbered_like(network: Graph, other: Graph, roster: NodeList, source: Source) -> Graph:
    """A bare matrix of link data has the rows of the network's matrix, wherever those go."""
    if not network.lists_every_node or other.matrix.shape != network.matrix.shape:
        return other
    if other.labels and not network.labels and roster.labels:
        if other.lists_every_node and positions(other.labels, roster.labels) != [*range(roster.n)]:
            source.warn(
                f"its labels are in another order than those of {roster.name}, which the "
                "rows of the network were taken to follow. To be sure, label the network."
            )
    elif not other.labels and not (
        other.numbered_from_one and cells.are_shuffled_ids(network.labels)
    ):
        source.decisions.append("rows in the order of the network's")
        return replace(network, matrix=other.matrix, unit=other.unit, is_matrix=other.is_matrix)
    return other


def match_nodes(graph: Graph, roster: NodeList | None, source: Source) -> Matched:
    """The matrix in the roster's order, and the labels for that order."""
    ids = cells.integers(graph.labels) if graph.labels else None
    first_id = source.options.first_id
    if graph.labels and first_id is not None:
        if ids is None:
            raise source.error("its nodes have names.", "Remove `first_id`.")
        return _match_positions(graph, ids, first_id, roster, source)
    if roster is None:
        return graph.matrix, graph.labels
    if graph.labels and roster.labels:
        return _match_labels(graph, roster, source)
    if graph.lists_every_node or ids is None:
        _require_same_count(graph.matrix.shape[0], roster, source)
    if ids is not None:
        return _match_ids(graph, ids, roster, source)
    if first_id is None and cells.are_shuffled_ids(roster.labels):
        if graph.numbered_from_one and (ids := cells.integers(roster.labels or ())):
            source.decisions.append("nodes matched by id")
            return _placed(graph.matrix, np.argsort(ids).tolist(), roster.n), roster.labels
        source.warn(
            f"its rows have no labels and were matched to the rows of {roster.name}, whose "
            "ids are out of order. If the matrix goes by id, sort that file."
        )
    source.decisions.append("nodes matched by order")
    if graph.labels and not graph.lists_every_node:
        is_lattice = graph.labels[0][0] == "("
        order = "of their coordinates" if is_lattice else "in which they first appear"
        source.warn(
            f"its nodes have names but {roster.name} have none, so they were matched in the "
            f"order {order} ({some(graph.labels)}). Label the values."
        )
    return graph.matrix, graph.labels or roster.labels


def _unplaced(labels: Sequence[str], places: Sequence[int | None]) -> list[str]:
    return [quoted(label) for label, place in zip(labels, places, strict=True) if place is None]


def _counts(count: int, roster: NodeList, source: Source) -> str:
    own, other = (
        counted(n, "node" if one.is_per_link else "value")
        for n, one in ((count, source), (roster.n, roster.source))
    )
    return source.say("it has {}, but {} has {}.", own, roster.source.place, other)


def _require_same_count(count: int, roster: NodeList, source: Source) -> None:
    if count != roster.n:
        fix = "Number {} has no partner. Give one of each per oscillator."
        raise source.error(_counts(count, roster, source), fix, min(count, roster.n) + 1)


def _match_labels(graph: Graph, roster: NodeList, source: Source) -> Matched:
    nodes, labels = graph.labels or [], roster.labels or []
    places = positions(nodes, labels)
    if unknown := _unplaced(nodes, places):
        by_row = ", or set `first_id` if the ids count its rows" if cells.integers(nodes) else ""
        raise source.error(
            source.say(
                "{} has no value for {}:", roster.source.place, counted(len(unknown), "node")
            ),
            f"{{}}. Its labels are {{}}. Add what is missing, or {{}}{by_row}.",
            some(unknown),
            some([quoted(label) for label in labels[:3]], roster.n),
            roster.source.say("pick other labels with `label_column`"),
        )
    if graph.lists_every_node and len(nodes) < roster.n:
        absent = [quoted(labels[at]) for at in sorted(set(range(roster.n)) - set(places))]
        raise source.error(_counts(len(nodes), roster, source), "Add or remove {}.", some(absent))
    source.decisions.append("nodes matched by label")
    return _placed(graph.matrix, [at for at in places if at is not None], roster.n), labels


def _match_ids(graph: Graph, ids: list[int], roster: NodeList, source: Source) -> Matched:
    """The values have no labels, so the ids must stand for their places."""
    low, high = min(ids), max(ids)
    fitting = [first for first in (0, 1) if first <= low and high < first + roster.n]
    if len(fitting) == 2:
        raise source.error(
            f"its ids run from {low} to {high} and there are {roster.n:,} oscillators, so they may "
            "count from 0 or from 1.",
            "Set `first_id`, or check the counts.",
        )
    if fitting:
        if graph.lists_every_node and ids != sorted(ids):
            problem = f"its nodes are not in the order of their ids, and got {roster.name} by id."
            source.warn(problem, "Confirm it with `first_id: {}`, or label the values.", fitting[0])
        return _match_positions(graph, ids, fitting[0], roster, source)
    _require_same_count(len(ids), roster, source)
    source.decisions.append("nodes matched by order of ascending id")
    source.warn(
        f"its ids do not count from 0 or 1 and {roster.name} have no labels, so the values "
        "went to the nodes in order of ascending id. To be sure, label the values."
    )
    order, nodes = np.argsort(ids), graph.labels or []
    return _placed(graph.matrix, np.argsort(order).tolist(), roster.n), [nodes[at] for at in order]


def _match_positions(
    graph: Graph, ids: list[int], first: int, roster: NodeList | None, source: Source
) -> Matched:
    n = max(max(ids) - first + 1, 1) if roster is None else roster.n
    require_nodes(n, len(ids), replace(source, expected=roster.n if roster else None))
    if outside := [str(node) for node in ids if not first <= node < first + n]:
        problem = f"{counted(n, 'oscillator')} counted from {first} leave no place for id"
        raise source.error(f"{problem} {some(outside)}.", "Check `first_id` and the counts.")
    source.decisions.append(f"ids count from {first}")
    labels = (roster and roster.labels) or [str(first + at) for at in range(n)]
    return _placed(graph.matrix, [node - first for node in ids], n), labels


def _placed(matrix: Sparse, places: Sequence[int], n: int) -> Sparse:
    from scipy.sparse import csr_array

    entries, place = matrix.tocoo(), np.array(places)
    return csr_array((entries.data, (place[entries.row], place[entries.col])), shape=(n, n))
