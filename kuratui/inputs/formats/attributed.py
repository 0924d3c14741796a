"""Graphs whose nodes and edges have attributes: GraphML, GML, Pajek and those of NetworkX."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from kuratui.arrays import Floats
from kuratui.inputs.graph import Graph, Links, assemble
from kuratui.inputs.labels import label_key, positions, require_distinct
from kuratui.inputs.options import NetworkFile
from kuratui.inputs.source import Source, counted, quoted, some
from kuratui.inputs.tables import cells
from kuratui.inputs.tables.sheet import is_none
from kuratui.inputs.tables.weights import Columns, choose_weights, inverted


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
class Attributed:
    nodes: list[Node] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    has_made_up_ids: bool = False
    """The ids only number the nodes for the file's own use."""


def graph_of(
    found: Attributed, options: NetworkFile, source: Source, known: Collection[str]
) -> Graph:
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
    labels = _labels(found, ids, options, source, known)
    weights = _weights(edges, options, source)
    lines = np.array([edge.line for edge in edges], dtype=np.int64)
    one_way = np.array([bool(edge.directed) for edge in edges], dtype=bool)
    if one_way.any() and not one_way.all():
        ends = np.hstack([ends, ends[::-1, ~one_way]])
        lines = np.concatenate([lines, lines[~one_way]])
        weights = None if weights is None else np.concatenate([weights, weights[~one_way]])
    directed = None if edges and edges[0].directed is None else bool(one_way.any())
    links = Links(len(ids), ends[0], ends[1], weights, lines, labels, are_parallel=True)
    return Graph(assemble(links, directed, options, source), labels)


def _labels(
    found: Attributed, ids: list[str], options: NetworkFile, source: Source, known: Collection[str]
) -> list[str]:
    attributes = list(dict.fromkeys(name for node in found.nodes for name in node.data))
    asked = options.label_column
    if is_none(asked):
        return ids
    if asked is not None and asked not in attributes:
        raise source.error(
            f"its nodes have no attribute {quoted(asked)}.",
            "Set `label_column` to one of {}.",
            some([*map(quoted, attributes), "none"], shown=16),
        )
    for name in [asked] if asked else [a for a in attributes if a.lower() in ("name", "label")]:
        names = [node.data.get(name, "") for node in found.nodes]
        if asked:
            require_distinct(names, [node.line for node in found.nodes], source)
        elif names == ids:
            continue
        elif len(set(map(label_key, names)) - {""}) < len(ids):
            source.decisions.append(f"{quoted(name)} not used, as it is not distinct")
            continue
        elif not _goes_by_name(found, ids, names, options, source, list(known)):
            source.decisions.append(f"labels from the ids, not {quoted(name)}")
            continue
        source.decisions.append(f"labels from {quoted(name)}")
        return names
    return ids


def _goes_by_name(
    found: Attributed,
    ids: list[str],
    names: list[str],
    options: NetworkFile,
    source: Source,
    known: list[str],
) -> bool:
    if options.first_id is not None:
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
    numbers = cells.integers(ids)
    return numbers is not None and numbers == sorted(numbers) and cells.integers(names) is None


def _weights(edges: Sequence[Edge], options: NetworkFile, source: Source) -> Floats | None:
    names = list(dict.fromkeys(name for edge in edges for name in edge.data))

    def is_numeric(name: str) -> bool:
        return cells.is_number(next(edge.data[name] for edge in edges if name in edge.data))

    def find(wanted: int | str) -> int:
        alike = [name for name in names if cells.words(name) == cells.words(str(wanted))]
        if wanted not in names and len(alike) != 1:
            raise source.error(
                f"its edges have no attribute {wanted!r}.",
                "Set `weight_column` to one of {}.",
                some([*map(quoted, names), "none"], shown=16),
            )
        return names.index(str(wanted) if wanted in names else alike[0])

    numeric = [at for at, name in enumerate(names) if is_numeric(name)]
    columns = Columns(dict(enumerate(names)), numeric, lambda at: quoted(names[at]), find, True)
    choice = choose_weights(columns, options, source)
    if choice.column is None:
        return None
    name = names[choice.column]
    texts = with_default_weight([edge.data.get(name) for edge in edges], name, source)
    lines = [edge.line for edge in edges]
    numbers = cells.to_numbers(texts, lines, source, decimal=options.decimal)
    return inverted(numbers, lines, source) if choice.is_inverse else numbers


def with_default_weight(texts: Sequence[str | None], name: str, source: Source) -> list[str]:
    """NetworkX, Gephi and Pajek leave out a weight of 1. Any other gap stays, as an error."""
    is_weight = name.lower() in ("weight", "value") and source.data.makes_links
    if is_weight and (gaps := texts.count(None)):
        source.decisions.append(f"weight 1 for {counted(gaps, 'link')} without one")
    return [("1" if is_weight else "") if text is None else text for text in texts]
