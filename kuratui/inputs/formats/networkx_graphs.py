"""Graphs of NetworkX: in memory, as GML, and in its own edge and adjacency lists."""

import numbers
import re
from collections.abc import Iterator, Mapping
from typing import Any

from kuratui.inputs.formats.attributed import Attributed, Edge, Node, with_default_weight
from kuratui.inputs.formats.libraries import damage_reported, optional_library
from kuratui.inputs.options import NetworkFile
from kuratui.inputs.source import Source, counted
from kuratui.inputs.tables.notation import NUMPY_SCALAR, with_tuples_quoted
from kuratui.inputs.tables.rows import Row, Rows, split_line

_DICTIONARY = re.compile(r"""(?<=[^\w"])("?)(\{(?:['"].*)?\})\1[ \t,;]*$""", re.MULTILINE)
_ENTRY = re.compile(r"""['"]+([^'"]*)['"]+: ?('[^']*'|"+[^"]*"+|[^,]*)""")
_OPENING = re.compile(r"[\[({]")
# A key such as 'length (km)' keeps its brackets.
_NESTED_VALUE = re.compile(r"(?:(?<=[:,] )|(?<=[\[({]))[\[({][^\[\](){}]*[\])}]")
_GML_STRING_OR_EXPONENT = re.compile(r'"[^"]*"|(?<=\s)([+-]?\d+)(?=[eE][+-]?\d)')


def from_networkx(graph: Any, *, has_made_up_ids: bool = False) -> Attributed:
    nodes = [Node(_text(node), _texts(data)) for node, data in graph.nodes(data=True)]
    name = {node: found.id for node, found in zip(graph, nodes, strict=True)}
    directed = graph.is_directed()
    edges = [
        Edge(name[a], name[b], directed, _texts(data)) for a, b, data in graph.edges(data=True)
    ]
    return Attributed(nodes, edges, has_made_up_ids)


def _texts(data: Mapping[Any, Any]) -> dict[str, str]:
    return {str(name): _text(value) for name, value in data.items() if value is not None}


def _text(value: Any) -> str:
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return repr(float(value))
    return NUMPY_SCALAR.sub(r"\1", str(value))


def read_gml(text: str, source: Source) -> Attributed:
    networkx = optional_library("networkx", "GML", source)
    # NetworkX would take 1e-05 for a 1 and an attribute e, and refuse parallel edges.
    text = _GML_STRING_OR_EXPONENT.sub(lambda found: found[0] + (".0" if found[1] else ""), text)
    if not re.search(r"\bmultigraph\s+1\b", text):
        text = re.sub(r"(?m)^\s*graph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    with damage_reported(source):
        return from_networkx(networkx.parse_gml(text, label=None), has_made_up_ids=True)


def has_dictionaries(text: str) -> bool:
    return "{" in text and any(
        _DICTIONARY.search(line) and not line.lstrip().startswith(("#", "%", "{"))
        for line in text[:8192].split("\n")[:50]
    )


def read_dictionary_rows(text: str, options: NetworkFile, source: Source) -> Rows:
    """An edge list whose rows end in a dictionary, as a table with a column for each key."""
    ends: list[Row] = []
    lines: list[int] = []
    attributes: list[dict[str, str]] = []
    for line, row, data in _rows(text, options):
        if data is None and not ends:
            continue
        if len(row) != 2:
            raise source.error(
                f"it has {counted(len(row), 'cell')} where a link has two nodes. If names hold "
                "blanks, write the file with delimiter=',' or as GraphML.",
                line=line,
            )
        ends.append(row)
        lines.append(line)
        attributes.append(data or {})
    names = sorted(dict.fromkeys(n for data in attributes for n in data), key="weight".__ne__)
    columns = [
        with_default_weight([a.get(name) for a in attributes], name, source) for name in names
    ]
    rows = [(*link, *rest) for link, *rest in zip(ends, *columns, strict=True)]
    comments = tuple(re.findall(r"(?m)^[#%]+ *(.*)", text[:8192]))
    return Rows([("source", "target", *names), *rows], [lines[0] - 1, *lines], "\t", comments)


def read_adjacency_list(text: str, options: NetworkFile, source: Source) -> Attributed:
    """A line for each node and its neighbours or, in the long form, one for each neighbour too."""
    found = Attributed()
    is_long = has_dictionaries(text)
    for line, row, data in _rows(text, options):
        if data is not None and found.nodes and len(row) == 1:
            found.edges.append(Edge(found.nodes[-1].id, row[0], None, data, line))
        elif is_long and (data is not None or len(row) != 2):
            raise source.error("it is not clear where a name ends. Save it as GraphML.", line=line)
        else:
            found.nodes.append(Node(row[0], {}, line))
            found.edges += (Edge(row[0], end, None, {}, line) for end in row[1:] if not is_long)
    return found


def _rows(text: str, options: NetworkFile) -> Iterator[tuple[int, Row, dict[str, str] | None]]:
    """Each line's number, its cells, and the dictionary that ends it."""
    delimiter = options.delimiter
    for line, content in enumerate(text.split("\n"), 1):
        content = content.strip()
        if not content.strip(",;") or content[0] in "#%":
            continue
        data = None
        if dictionary := _DICTIONARY.search(content):
            gap = content[dictionary.start() - 1]
            content, data = content[: dictionary.start()].rstrip(" "), _entries(dictionary[2])
            delimiter = delimiter or (content[-1] if content[-1] in "\t,;|" else gap)
            content = content.removesuffix(delimiter)
        if "(" in content:
            content = with_tuples_quoted(NUMPY_SCALAR.sub(r"\1", content))
        yield line, split_line(content, delimiter or " "), data


def _entries(dictionary: str) -> dict[str, str]:
    inside, nested = dictionary[1:-1], 1
    if "np." in inside:
        inside = NUMPY_SCALAR.sub(r"\1", inside)
    while nested and _OPENING.search(inside):
        inside, nested = _NESTED_VALUE.subn("…", inside)
    return {name: value.strip("'\" ") for name, value in _ENTRY.findall(inside)}
