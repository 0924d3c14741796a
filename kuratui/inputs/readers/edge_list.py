"""Tables with one row per link."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from kuratui.inputs.options import NetworkFile
from kuratui.inputs.readers import cells
from kuratui.inputs.readers.graph import Graph, Links, assemble
from kuratui.inputs.readers.labels import label_key
from kuratui.inputs.readers.rows import Row, Rows
from kuratui.inputs.readers.sheet import Sheet, as_sheet, is_none
from kuratui.inputs.readers.source import Source, quoted

_END_WORDS = (
    ("source", "target"),
    ("from", "to"),
    ("pre", "post"),
    ("presynaptic", "postsynaptic"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("source", "destination"),
    ("origin", "destination"),
    ("fbus", "tbus"),
    ("start", "end"),
    ("tail", "head"),
)
_END_NAMES = (
    ("u", "v"),
    ("i", "j"),
    ("f bus", "t bus"),
    ("bus 0", "bus 1"),
    *(
        (f"{noun} {first}", f"{noun} {second}")
        for noun in ("node", "bus", "id", "vertex", "name", "laser")
        for first, second in ("12", "ab", "ij")
    ),
)
WEIGHT_NAMES = ("weight", "weights", "coupling", "strength", "w", "k", "value")
LENGTH_NAMES = ("length", "lengths", "distance", "km", "delay")
_ROW_ID_WORDS = {"id", "uid", "index", "idx", "no", "nr", "edge", "link", "line", "key", "unnamed"}
# A link that is longer or has more impedance is weaker, not stronger.
_NOT_WEIGHTS = {
    *_ROW_ID_WORDS,
    *("length", "distance", "km", "delay", "cost", "r", "x", "resistance", "reactance"),
    *("impedance", "time", "timestamp", "year", "date", "type", "status"),
}
_NETWORKX_DATA = re.compile(r"[ \t]\{(?:'[^\n]*)?\}[ \t]*$", re.MULTILINE)
_NETWORKX_WEIGHT = re.compile(r"'weight': (?:np\.\w+\()?([^,})]+)")
_DECLARED_DIRECTION = re.compile(
    r"\s*(?:(un)?directed(?: graph\b| network\b|$)|(a)?sym \w+$)", re.I
)


def without_networkx_data(text: str) -> str:
    """NetworkX ends each row with a dictionary, in which a missing weight means 1."""
    if "{" not in text:
        return text
    weighted = "'weight'" in text

    def weight(data: re.Match[str]) -> str:
        found = _NETWORKX_WEIGHT.search(data[0])
        return f"{data[0][0]}{found[1] if found else 1}" if weighted else ""

    return _NETWORKX_DATA.sub(weight, text)


def named_ends(header: Row) -> tuple[int, int] | None:
    """The source and target columns, if their names are usual ones."""
    words = [cells.words(name) for name in header]
    names = [" ".join(parts) for parts in words]
    for first, second in (*_END_WORDS, *_END_NAMES):
        if first in names and second in names:
            return names.index(first), names.index(second)
    for first, second in _END_WORDS:
        for column, parts in enumerate(words):
            partner = [second if word == first else word for word in parts]
            if first in parts and partner in words:
                return column, words.index(partner)
    return None


def read_edge_list(
    split: Rows, options: NetworkFile, source: Source, known_labels: Collection[str]
) -> Graph:
    asked = {options.source_column, options.target_column, options.weight_column}

    def is_known_header(row: Row) -> bool:
        if not asked.isdisjoint(row) and not any(map(cells.is_number, row)):
            return True
        ends = named_ends(row)
        if (
            ends
            and all(row)
            and sum(map(cells.is_number, split.cells[-1])) > sum(map(cells.is_number, row))
        ):
            return True
        # Nodes may be called u and v, or "node 1" and "node 2", too.
        return ends is not None and not _are_nodes([row[end] for end in ends], split, known_labels)

    sheet = as_sheet(split, options, source, is_known_header)
    ends = _end_columns(sheet, options)
    names = sheet.labels(ends[0]), sheet.labels(ends[1])
    first_link = [names[0][0], names[1][0]]
    header_is_open = not sheet.header and not sheet.numeric and options.header is None
    is_lone_link = len(sheet.rows) == 1 and sheet.width == 2
    if header_is_open and not is_lone_link and not _are_nodes(first_link, split, known_labels):
        raise source.error(
            f"{quoted(first_link[0])} and {quoted(first_link[1])} may be a header or a link. "
            f"Set {source.option('header')} to true or false.",
            sheet.lines[0],
        )
    weight_column = _weight_column(sheet, ends, options)
    described = "edge list"
    if sheet.header or ends != (0, 1):
        described += f" from {sheet.title(ends[0])} to {sheet.title(ends[1])}"
    if weight_column is not None:
        described += f", weights from column {sheet.title(weight_column)}"
    elif set(sheet.numeric) - set(ends) and options.weight_column is None:
        described += f", no weights (choose a column with {source.option('weight_column')})"
    else:
        described += ", no weights"
    source.decisions.append(described)

    labels, index = _number_nodes(sheet, *names)
    sources, targets = (np.array([index[name] for name in end], dtype=np.int64) for end in names)
    weights = None if weight_column is None else sheet.numbers(weight_column)
    links = Links(len(labels), sources, targets, weights, sheet.lines, labels)
    matrix = assemble(links, _declared_direction(sheet, ends), options, source)
    return Graph(matrix, labels, lists_every_node=False)


def _are_nodes(names: Sequence[str], split: Rows, known_labels: Collection[str]) -> bool:
    return any(
        name in known_labels or sum(name in row for row in split.cells) > 1 for name in names
    )


def _end_columns(sheet: Sheet, options: NetworkFile) -> tuple[int, int]:
    source = sheet.source
    if sheet.width < 2:
        raise source.error(
            f"a link needs two nodes, but there is one column. Set {source.option('delimiter')} "
            "if its cells are separated in another way.",
            sheet.lines[0],
        )
    first, second = named_ends(sheet.header or ()) or ((1, 2) if _has_row_ids(sheet) else (0, 1))
    if options.source_column is not None:
        first = sheet.find(options.source_column, "source_column")
    if options.target_column is not None:
        second = sheet.find(options.target_column, "target_column")
    unchosen = options.source_column is None or options.target_column is None
    unlike = (first in sheet.numeric) != (second in sheet.numeric)
    if unchosen and unlike and not named_ends(sheet.header or ()):
        unlike = set(sheet.texts(first)).isdisjoint(sheet.texts(second))
    else:
        unlike = False
    if first == second or unlike:
        raise source.error(
            "it is not clear which columns hold the two ends of a link. Set "
            f"{source.option('source_column')} and {source.option('target_column')} "
            f"to two of {sheet.titles(range(sheet.width))}."
        )
    return first, second


def _has_row_ids(sheet: Sheet) -> bool:
    if sheet.width < 3 or len(set(sheet.texts(0))) < len(sheet.rows):
        return False
    if sheet.header:
        words = cells.words(sheet.name(0))
        is_paired = words[:1] == cells.words(sheet.name(1))[:1]
        return not words or (words[0] in _ROW_ID_WORDS and not is_paired)
    return 0 in sheet.numeric and 1 not in sheet.numeric and 2 not in sheet.numeric


def _weight_column(sheet: Sheet, ends: tuple[int, int], options: NetworkFile) -> int | None:
    if options.weight_column is not None:
        if is_none(options.weight_column):
            return None
        return sheet.find(options.weight_column, "weight_column")
    others = [column for column in range(sheet.width) if column not in ends]
    numeric = [column for column in others if column in sheet.numeric]
    if not sheet.header:
        # A column with gaps or slips is still the weights, and its bad cells are errors.
        after = [column for column in others if column > max(ends)]
        return next((c for c in after if any(map(cells.is_number, sheet.texts(c)[:200]))), None)
    words = {column: cells.words(sheet.name(column)) for column in others}
    if sheet.source.holds_lengths:
        named = [c for c in numeric if not set(words[c]).isdisjoint(LENGTH_NAMES)]
        return next((found[0] for found in (named, numeric) if len(found) == 1), None)
    for name in WEIGHT_NAMES:
        if found := [column for column in others if words[column] == [name]]:
            return found[0]
    marked = [column for column in numeric if not set(words[column]).isdisjoint(WEIGHT_NAMES[:4])]
    measured = [c for c in numeric if words[c] and _NOT_WEIGHTS.isdisjoint(words[c])]
    return next((found[0] for found in (marked, measured) if len(found) == 1), None)


def _number_nodes(
    sheet: Sheet, sources: list[str], targets: list[str]
) -> tuple[list[str], dict[str, int]]:
    """The nodes, and each spelling's place among them: ids ascending, names as they come."""
    spellings = list(dict.fromkeys(n for link in zip(sources, targets, strict=True) for n in link))
    ids = cells.integers(spellings)
    if ids is not None:
        place = {node: index for index, node in enumerate(sorted(set(ids)))}
        index = {spelling: place[node] for spelling, node in zip(spellings, ids, strict=True)}
        written = {place[node]: s for s, node in zip(spellings, ids, strict=True) if s.isdigit()}
        return [written.get(at, str(node)) for node, at in place.items()], index
    numbers = [name for name in spellings if cells.is_number(name)]
    fractions = [name for name in numbers if cells.integers([name]) is None]
    missing = [name for name in spellings if name.lower() in ("nan", "#n/a")]
    if len(numbers) + 1 >= len(spellings) > 2:
        missing += [n for n in spellings if cells.stands_for_number(n) and not cells.is_number(n)]
    if missing or (len(numbers) == len(spellings) and not sheet.header):
        odd = (missing or fractions)[0]
        row = next(i for i, link in enumerate(zip(sources, targets, strict=True)) if odd in link)
        raise sheet.source.error(
            f"{quoted(odd)} is not a node id. Correct it; if this is a matrix, make it square.",
            sheet.lines[row],
        )
    first_spelling: dict[str, str] = {}
    for spelling in spellings:
        first_spelling.setdefault(label_key(spelling), spelling)
    at_key = {key: index for index, key in enumerate(first_spelling)}
    return list(first_spelling.values()), {name: at_key[label_key(name)] for name in spellings}


def _declared_direction(sheet: Sheet, ends: tuple[int, int]) -> bool | None:
    """Gephi says it in a column, SNAP and KONECT in a comment, connectomes by pre and post."""
    for column in set(range(sheet.width)) - {*ends, *sheet.numeric}:
        if sheet.rows[0][column].lower() in ("directed", "undirected"):
            kinds = {text.lower() for text in sheet.texts(column)}
            if len(kinds) > 1:
                raise sheet.source.error(
                    "it mixes directed and undirected links. List the undirected ones both ways, "
                    "and mark all as directed."
                )
            return kinds == {"directed"}
    for comment in sheet.preamble:
        if declared := _DECLARED_DIRECTION.match(comment):
            return bool(declared[2]) if "sym " in declared[0].lower() else not declared[1]
    return True if {"pre", "presynaptic"} & set(cells.words(sheet.name(ends[0]))) else None
