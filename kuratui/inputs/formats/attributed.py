"""Graphs whose nodes and edges have attributes: GraphML, GML, Pajek and those of NetworkX."""

import numbers
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from kuratui.arrays import Floats
from kuratui.inputs import cells
from kuratui.inputs.assembly import assemble
from kuratui.inputs.conversion import Values
from kuratui.inputs.graph import Graph, LinkList
from kuratui.inputs.labels import label_key, positions, require_distinct
from kuratui.inputs.options import is_none
from kuratui.inputs.source import Source, counted, quoted
from kuratui.inputs.tables.notation import NUMPY_SCALAR
from kuratui.inputs.tables.numbers import to_numbers
from kuratui.inputs.tables.weights import Columns, read_weights


class Node(NamedTuple):
    id: str
    data: Mapping[str, str]
    line: int = 0


class Edge(NamedTuple):
    source: str
    target: str
    directed: bool | None
    """None if the format does not say."""
    data: Mapping[str, str]
    line: int = 0


@dataclass
class AttributedGraph:
    nodes: list[Node] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    has_made_up_ids: bool = False
    """The ids only number the nodes for the file's own use."""


def graph_of(found: AttributedGraph, source: Source, known: Collection[str]) -> Graph:
    """`known` are the oscillators' labels, which tell whether nodes go by id or by name."""
    nodes, edges = found.nodes, found.edges
    if not nodes:
        raise source.error("it has no nodes. Check the file.")
    ids = [node.id for node in nodes]
    require_distinct(ids, [node.line for node in nodes], source)
    index = {node: at for at, node in enumerate(ids)}
    ends = np.array(
        [[index.get(e.source, -1) for e in edges], [index.get(e.target, -1) for e in edges]],
        np.int64,
    )
    for at, side in np.argwhere(ends.T < 0)[:1]:
        end, node = ("target", edges[at].target) if side else ("source", edges[at].source)
        raise source.error(f"the {end} {quoted(node)} is no node. Add it.", line=edges[at].line)
    labels = _labels(found, ids, source, known)
    weights = _weights(edges, source)
    lines = np.array([edge.line for edge in edges], dtype=np.int64)
    one_way = np.array([bool(edge.directed) for edge in edges], dtype=bool)
    if one_way.any() and not one_way.all():
        ends = np.hstack([ends, ends[::-1, ~one_way]])
        lines = np.concatenate([lines, lines[~one_way]])
        if weights:
            weights = replace(
                weights, numbers=np.append(weights.numbers, weights.numbers[~one_way])
            )
    directed = None if edges and edges[0].directed is None else bool(one_way.any())
    links = LinkList(len(ids), ends[0], ends[1], weights, lines, labels, are_parallel=True)
    return assemble(links, directed, source)


def _labels(
    found: AttributedGraph, ids: list[str], source: Source, known: Collection[str]
) -> list[str]:
    attributes = list(dict.fromkeys(name for node in found.nodes for name in node.data))
    asked = str(source.options.label_column or "")
    if is_none(asked):
        return ids
    if asked and asked not in attributes:
        problem = f"its nodes have no attribute {quoted(asked)}."
        raise source.choice(problem, "label_column", [*map(quoted, attributes), "none"])
    for name in [asked] if asked else [a for a in attributes if a.lower() in ("name", "label")]:
        names = [node.data.get(name, "") for node in found.nodes]
        if asked:
            require_distinct(names, [node.line for node in found.nodes], source)
        elif names == ids:
            continue
        elif len(set(map(label_key, names)) - {""}) < len(ids):
            source.decisions.append(f"{quoted(name)} not used, as it is not distinct")
            continue
        elif not _goes_by_name(found, ids, names, source, list(known)):
            source.decisions.append(f"labels from the ids, not {quoted(name)}")
            continue
        source.decisions.append(f"labels from {quoted(name)}")
        return names
    return ids


def _goes_by_name(
    found: AttributedGraph, ids: list[str], names: list[str], source: Source, known: list[str]
) -> bool:
    if source.options.first_id is not None:
        return found.has_made_up_ids and cells.integers(names) is not None
    ids_fit, names_fit = (None not in positions(labels, known) for labels in (ids, names))
    if ids_fit != names_fit:
        return names_fit
    if found.has_made_up_ids:
        return True
    if ids_fit:
        source.warn(
            "both the ids and the names of its nodes are among the oscillators' labels, and the "
            "ids were used.",
            "Set `label_column` to the attribute, or to none.",
        )
        return False
    # Unlabelled values go to ids in ascending order, which the names must not change.
    places = cells.integers(ids)
    return places is not None and places == sorted(places) and cells.integers(names) is None


def _weights(edges: Sequence[Edge], source: Source) -> Values | None:
    names = dict(enumerate(dict.fromkeys(name for edge in edges for name in edge.data)))
    lines = [edge.line for edge in edges]

    def is_numeric(name: str) -> bool:
        return cells.is_number(next(edge.data[name] for edge in edges if name in edge.data))

    def column(at: int) -> Floats:
        texts = with_default_weight([edge.data.get(names[at]) for edge in edges], names[at], source)
        return to_numbers(texts, lines, source)

    numeric = [at for at, name in names.items() if is_numeric(name)]
    return read_weights(Columns(names, numeric, column, lines), source)


def with_default_weight(texts: Sequence[str | None], name: str, source: Source) -> list[str]:
    """NetworkX, Gephi and Pajek leave out a weight of 1. Any other gap stays, as an error."""
    is_weight = name.lower() in ("weight", "value") and source.data.makes_links
    if is_weight and (gaps := texts.count(None)):
        source.decisions.append(f"weight 1 for {counted(gaps, 'link')} without one")
    return [("1" if is_weight else "") if text is None else text for text in texts]


def from_networkx(graph: Any, *, has_made_up_ids: bool = False) -> AttributedGraph:
    nodes = [Node(_text(node), _texts(data)) for node, data in graph.nodes(data=True)]
    name = {node: found.id for node, found in zip(graph, nodes, strict=True)}
    directed = graph.is_directed()
    edges = [
        Edge(name[a], name[b], directed, _texts(data)) for a, b, data in graph.edges(data=True)
    ]
    return AttributedGraph(nodes, edges, has_made_up_ids)


def _texts(data: Mapping[Any, Any]) -> dict[str, str]:
    return {str(name): _text(value) for name, value in data.items() if value is not None}


def _text(value: Any) -> str:
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return repr(float(value))
    return NUMPY_SCALAR.sub(r"\1", str(value))
