"""Pajek's .net files.

NetworkX's reader is not used: it needs a line for every vertex, takes the line `*Edges` after
`*Arcs` for nothing and so makes those links one-way, and drops a weight that it cannot read.
"""

import re

from kuratui.inputs import cells
from kuratui.inputs.formats.archive import choose
from kuratui.inputs.formats.attributed import AttributedGraph, Edge, Node
from kuratui.inputs.formats.format import File, Format, starts
from kuratui.inputs.graph import require_nodes
from kuratui.inputs.source import Source, quoted

_CELL = re.compile(r'"([^"]*)"|(\S+)')
_START = r"(?i)(?:\s*(?:%|\*network).*\n)*\s*\*vertices\s+\d"
_RELATION = re.compile(r':\s*(\d+)(?:\s+"([^"]*)")?')
_LINK_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


def _read(file: File) -> AttributedGraph:
    source = file.source
    nodes: dict[str, Node] = {}
    relations: dict[str, list[Edge]] = {}
    names: dict[str, str] = {}
    section, relation, matrix_row = "", "1", 0
    for line, content in enumerate(file.text.split("\n"), 1):
        row = ["".join(cell) for cell in _CELL.findall(content)]
        if not row or row[0].startswith("%"):
            continue
        if row[0].startswith("*"):
            section, matrix_row = row[0].lower().partition(":")[0], 0
            named = _RELATION.search(content)
            relation = named[1] if named else "1"
            names |= {relation: named[2]} if named and named[2] else {}
            if section == "*vertices" and not nodes and (size := cells.integers(row[1:2])):
                require_nodes(size[0], len(file.text) // 4, source)
                nodes = {str(at): Node(str(at), {}) for at in range(1, size[0] + 1)}
            elif section not in _LINK_SECTIONS and (nodes or section != "*network"):
                problem = f"the section {quoted(row[0])} is not read."
                raise source.error(problem, "Save one network alone.", line=line)
        elif section == "*vertices":
            if row[0] not in nodes:
                raise source.error(f"{quoted(row[0])} is no vertex. Correct the count.", line=line)
            nodes[row[0]] = Node(row[0], {"label": row[1]} if row[1:] else {}, line)
        elif section == "*matrix":
            matrix_row += 1
            if len(row) != len(nodes):
                raise source.error(f"a row of the matrix needs {len(nodes):,} numbers.", line=line)
            relations.setdefault(relation, []).extend(
                Edge(str(matrix_row), str(column), True, {"weight": weight}, line)
                for column, weight in enumerate(row, 1)
                if weight != "0"
            )
        else:
            # A line may name its own relation, as in "2: 1 4".
            edges = relations.setdefault(row.pop(0)[:-1] if row[0].endswith(":") else relation, [])
            if section.endswith("list"):
                edges += (Edge(row[0], end, section == "*arcslist", {}, line) for end in row[1:])
            elif len(row) < 2:
                raise source.error("a link needs two vertices. Add the other.", line=line)
            else:
                edges.append(Edge(row[0], row[1], section == "*arcs", _attributes(row[2:]), line))
    chosen = _chosen(list(relations), names, source)
    edges = [edge for relation in chosen for edge in relations[relation]]
    return AttributedGraph(list(nodes.values()), edges, has_made_up_ids=True)


def _chosen(numbers: list[str], names: dict[str, str], source: Source) -> list[str]:
    """Relations are different kinds of link, so they are merged only on request."""
    asked = source.options.variable
    if asked is None and (len(numbers) < 2 or source.options.repeated):
        source.decisions.extend([f"{len(numbers)} relations merged"] * (len(numbers) > 1))
        return numbers
    titles = [names.get(number, number) for number in numbers]
    asked = names.get(asked, asked) if asked in numbers and asked not in titles else asked
    title = choose(titles, (), "relation", source.assuming(variable=asked))
    return [number for number in numbers if names.get(number, number) == title]


def _attributes(rest: list[str]) -> dict[str, str]:
    """A weight, then pairs of a name and a value. Those of one or two letters are for drawing."""
    has_weight = len(rest) % 2 == 1 or (bool(rest) and cells.is_number(rest[0]))
    pairs = zip(rest[has_weight::2], rest[has_weight + 1 :: 2], strict=False)
    named = {name: value for name, value in pairs if len(name) > 2}
    return ({"weight": rest[0]} if has_weight else {}) | named


PAJEK = Format("Pajek", starts(_START), _read, only_links=True, has_parts=True)
