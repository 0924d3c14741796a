"""GraphML, as NetworkX, igraph, Gephi and yEd write it."""

from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np

from kuratui.arrays import Floats
from kuratui.inputs.options import NetworkFile
from kuratui.inputs.readers import cells
from kuratui.inputs.readers.edge_list import WEIGHT_NAMES
from kuratui.inputs.readers.graph import Graph, Links, assemble
from kuratui.inputs.readers.labels import require_distinct
from kuratui.inputs.readers.sheet import is_none
from kuratui.inputs.readers.source import Source, quoted, some


@dataclass
class _Element:
    attributes: dict[str, str]
    line: int
    data: dict[str, str] = field(default_factory=dict)
    """The text of its <data> children by key, and of its <default> child."""


def read_graphml(text: str, options: NetworkFile, source: Source) -> Graph:
    found = _parse(text, source)
    nodes, edges = found["node"], found["edge"]
    if not found["graphml"] or not nodes:
        raise source.error("it is XML, but not GraphML with nodes. Export it as GraphML.")
    if len(found["graph"]) != 1 or found["hyperedge"]:
        raise source.error("it has several graphs or hyperedges. Export one flat graph.")
    ids = [node.attributes.get("id", "") for node in nodes]
    require_distinct(ids, [node.line for node in nodes], source)
    index = {node: at for at, node in enumerate(ids)}
    ends = np.empty((2, len(edges)), dtype=np.int64)
    for k, edge in enumerate(edges):
        for side, attribute in enumerate(("source", "target")):
            node = edge.attributes.get(attribute, "")
            if node not in index:
                raise source.error(f"the {attribute} {quoted(node)} is no node. Add it.", edge.line)
            ends[side, k] = index[node]
    source.decisions.append("GraphML")
    labels = _labels(ids, nodes, found["key"], source)
    weights = _weights(edges, found["key"], options, source)
    lines = np.array([edge.line for edge in edges], dtype=np.int64)

    default = found["graph"][0].attributes.get("edgedefault") == "directed"
    marks = {"true": True, "1": True, "false": False, "0": False}
    one_way = np.array([marks.get(e.attributes.get("directed", ""), default) for e in edges], bool)
    if one_way.any() and not one_way.all():
        ends = np.hstack([ends, ends[::-1, ~one_way]])
        lines = np.concatenate([lines, lines[~one_way]])
        weights = None if weights is None else np.concatenate([weights, weights[~one_way]])
    links = Links(len(ids), ends[0], ends[1], weights, lines, labels)
    return Graph(assemble(links, bool(one_way.any()), options, source), labels)


def _parse(text: str, source: Source) -> dict[str, list[_Element]]:
    found: dict[str, list[_Element]] = {
        tag: [] for tag in ("graphml", "key", "graph", "node", "edge", "hyperedge")
    }
    open_elements: list[_Element] = []
    pieces: list[str] = []
    parser = expat.ParserCreate("utf-8")

    def start(tag: str, attributes: dict[str, str]) -> None:
        open_elements.append(_Element(attributes, parser.CurrentLineNumber))
        found.get(tag.rpartition(":")[2], []).append(open_elements[-1])
        pieces.clear()

    def end(tag: str) -> None:
        element, tag = open_elements.pop(), tag.rpartition(":")[2]
        if tag in ("data", "default") and open_elements:
            open_elements[-1].data[element.attributes.get("key", tag)] = "".join(pieces).strip()

    def refuse_entity(*_: object) -> None:
        raise source.error(
            "it declares an XML entity, which can expand without bound. Remove the DOCTYPE.",
            parser.CurrentLineNumber,
        )

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = pieces.append
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        raise source.error(
            f"the XML is broken ({problem}). Export it again.", error.lineno
        ) from None
    return found


def _keys(keys: list[_Element], owner: str) -> dict[str, _Element]:
    return {
        key.attributes.get("attr.name", key.attributes["id"]): key
        for key in keys
        if "id" in key.attributes and key.attributes.get("for", "all") in (owner, "all")
    }


def _labels(
    ids: list[str], nodes: list[_Element], keys: list[_Element], source: Source
) -> list[str]:
    """The ids, unless the exporter made them up and kept the names in an attribute."""
    made_up = ids == [f"n{at}" for at in range(len(ids))]
    for name, key in _keys(keys, "node").items():
        names = [node.data.get(key.attributes["id"], "") for node in nodes]
        if made_up and name.lower() in ("name", "label") and len(set(names) - {""}) == len(ids):
            source.decisions.append(f"labels from {quoted(name)}")
            return names
    return ids


def _weights(
    edges: list[_Element], keys: list[_Element], options: NetworkFile, source: Source
) -> Floats | None:
    by_name = _keys(keys, "edge")
    name = options.weight_column
    if name is None:
        name = next((n for usual in WEIGHT_NAMES for n in by_name if n.lower() == usual), "none")
    if is_none(name):
        source.decisions.append("no weights")
        return None
    if name not in by_name:
        raise source.error(
            f"its edges have no attribute {name!r}. Set {source.option('weight_column')} to "
            f"one of {some([*map(quoted, by_name), 'none'], shown=16)}."
        )
    key = by_name[str(name)]
    source.decisions.append(f"weights from {quoted(str(name))}")
    texts = [edge.data.get(key.attributes["id"], key.data.get("default", "")) for edge in edges]
    return cells.to_numbers(texts, [edge.line for edge in edges], source, decimal=options.decimal)
