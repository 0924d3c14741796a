"""GraphML, as NetworkX, igraph, Gephi and yEd write it."""

from dataclasses import dataclass
from xml.parsers import expat

from kuratui.inputs.formats.attributed import AttributedGraph, Edge, Node
from kuratui.inputs.formats.format import File, Format, starts
from kuratui.inputs.source import Source

_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_DRAWN_LABEL = "drawn label"


@dataclass(slots=True)
class _Element:
    tag: str
    attributes: dict[str, str]
    line: int
    first_piece: int
    data: dict[str, str]
    """The text of its <data> children by key, of its <default> child, and of yEd's label."""


def _read(file: File) -> AttributedGraph:
    source = file.source
    found = _parse(file.text, source)
    if not found["graphml"] or not found["node"]:
        raise source.error("it is XML, but not GraphML with nodes. Export it as GraphML.")
    if len(found["graph"]) != 1 or found["hyperedge"]:
        raise source.error("it has several graphs or hyperedges. Export one flat graph.")
    node_keys, edge_keys = (_Keys(found["key"], owner) for owner in ("node", "edge"))
    nodes = [Node(n.attributes.get("id", ""), node_keys.data(n), n.line) for n in found["node"]]
    default = found["graph"][0].attributes.get("edgedefault") == "directed"
    edges = [
        Edge(
            edge.attributes.get("source", ""),
            edge.attributes.get("target", ""),
            _TRUTH.get(edge.attributes.get("directed", ""), default),
            edge_keys.data(edge),
            edge.line,
        )
        for edge in found["edge"]
    ]
    heads = {head for arrows in found["Arrows"] for head in arrows.attributes.values()}
    if default and heads == {"none"} and source.options.directed is None:
        source.warn(
            "yEd marks its links as directed, though they are drawn without arrows.",
            "If they act both ways, set `directed: false`.",
        )
    ids = [node.id for node in nodes]
    is_drawn = any(_DRAWN_LABEL in node.data for node in found["node"])
    return AttributedGraph(nodes, edges, is_drawn or ids == [f"n{at}" for at in range(len(ids))])


class _Keys:
    """NetworkX declares a key for each type that an attribute has, all under one name."""

    def __init__(self, keys: list[_Element], owner: str) -> None:
        self._names = {_DRAWN_LABEL: "label"}
        self._defaults: dict[str, str] = {}
        for key in keys:
            if "id" in key.attributes and key.attributes.get("for", "all") in (owner, "all"):
                name = key.attributes.get("attr.name", key.attributes["id"])
                self._names[key.attributes["id"]] = name
                if key.data.get("default"):
                    self._defaults[name] = key.data["default"]

    def data(self, element: _Element) -> dict[str, str]:
        named = self._defaults.copy()
        for key, text in element.data.items():
            if text:
                named[self._names.get(key, key)] = text
        return named


def _parse(text: str, source: Source) -> dict[str, list[_Element]]:
    found: dict[str, list[_Element]] = {
        tag: [] for tag in ("graphml", "key", "graph", "node", "edge", "hyperedge", "Arrows")
    }
    open_elements: list[_Element] = []
    # The text of the open elements, without that of their closed children.
    pieces: list[str] = []
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True

    def start(tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2] if ":" in tag else tag
        element = _Element(tag, attributes, parser.CurrentLineNumber, len(pieces), {})
        open_elements.append(element)
        if tag in found:
            found[tag].append(element)

    def end(_: str) -> None:
        element = open_elements.pop()
        content = "".join(pieces[element.first_piece :]).strip()
        del pieces[element.first_piece :]
        if element.tag in ("data", "default") and open_elements:
            open_elements[-1].data[element.attributes.get("key", element.tag)] = content
        elif element.tag in ("NodeLabel", "EdgeLabel") and content:
            for owner in open_elements[-4:]:
                if owner.tag in ("node", "edge"):
                    owner.data.setdefault(_DRAWN_LABEL, content)

    def refuse_entity(*_: object) -> None:
        raise source.error(
            "it declares an XML entity, which can expand without bound. Remove the DOCTYPE.",
            line=parser.CurrentLineNumber,
        )

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = pieces.append
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        raise source.error(
            f"the XML is broken ({problem}). Export it again.", line=error.lineno
        ) from None
    return found


GRAPHML = Format("GraphML", starts(r"<(?:\?xml|!|graphml)"), _read, only_links=True)
