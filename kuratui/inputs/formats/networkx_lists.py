"""NetworkX's own edge and adjacency lists, whose lines may end in a dictionary."""

import re
from collections.abc import Iterator

from kuratui.inputs.formats.attributed import AttributedGraph, Edge, Node, with_default_weight
from kuratui.inputs.formats.format import File, Format, starts
from kuratui.inputs.source import counted
from kuratui.inputs.tables.comments import MARKED, are_rows
from kuratui.inputs.tables.notation import NUMPY_SCALAR, with_tuples_quoted
from kuratui.inputs.tables.rows import Row, Rows, split_line

_DICTIONARY = re.compile(r"""(?<=[^\w"])("?)(\{(?:['"].*)?\})\1[ \t,;]*$""", re.MULTILINE)
_ENTRY = re.compile(r"""['"]+([^'"]*)['"]+: ?('[^']*'|"+[^"]*"+|[^,]*)""")
_OPENING = re.compile(r"[\[({]")
# A key such as 'length (km)' keeps its brackets.
_NESTED_VALUE = re.compile(r"(?:(?<=[:,] )|(?<=[\[({]))[\[({][^\[\](){}]*[\])}]")


def _has_dictionaries(text: str) -> bool:
    return "{" in text and any(
        _DICTIONARY.search(line) and not line.lstrip().startswith(("#", "%", "{"))
        for line in text[:8192].split("\n")[:50]
    )


def _read_edge_list(file: File) -> Rows:
    """An edge list whose rows end in a dictionary, as a table with a column for each key."""
    source = file.source
    ends: list[Row] = []
    lines: list[int] = []
    attributes: list[dict[str, str]] = []
    for line, row, data in _rows(file):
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
    comments = tuple(re.findall(r"(?m)^[#%]+ *(.*)", file.text[:8192]))
    table, lines = [("source", "target", *names), *rows], [lines[0] - 1, *lines]
    return Rows(table, lines, "\t", comments, has_header=True, are_attributes=True)


def _read_adjacency_list(file: File) -> AttributedGraph:
    """A line for each node and its neighbours or, in the long form, one for each neighbour too."""
    found, source, is_long = AttributedGraph(), file.source, _has_dictionaries(file.text)
    for line, row, data in _rows(file):
        is_again = bool(found.nodes) and row[:1] == (found.nodes[-1].id,)
        if data is not None and found.nodes and len(row) == 1:
            found.edges.append(Edge(found.nodes[-1].id, row[0], None, data, line))
        elif is_again or (is_long and (data is not None or len(row) != 2)):
            raise source.error("it is not clear where a name ends. Save it as GraphML.", line=line)
        else:
            found.nodes.append(Node(row[0], {}, line))
            found.edges += (Edge(row[0], end, None, {}, line) for end in row[1:] if not is_long)
    return found


def _rows(file: File) -> Iterator[tuple[int, Row, dict[str, str] | None]]:
    """Each line's number, its cells, and the dictionary that ends it."""
    delimiter = file.source.options.delimiter
    for line, content in enumerate(file.text.split("\n"), 1):
        content = content.strip()
        is_comment = content[:1] in "#%"
        if MARKED.match(content) and _DICTIONARY.search(content):
            is_comment = not are_rows(re.split(r"[\s,;|]", content)[:1], file.source)
        if is_comment or not content.strip(",;"):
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


ADJACENCY_LIST = Format(
    "NetworkX adjacency list",
    starts(r"#.*\n# GMT .*\n#", ".adjlist"),
    _read_adjacency_list,
    only_links=True,
)
EDGE_LIST = Format(
    "NetworkX edge list",
    lambda file: file.source.is_per_link and _has_dictionaries(file.text),
    _read_edge_list,
)
