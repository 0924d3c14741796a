"""Tables with one row per link."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from kuratui.inputs import cells
from kuratui.inputs.assembly import assemble
from kuratui.inputs.conversion import Values
from kuratui.inputs.graph import Graph, LinkList
from kuratui.inputs.labels import label_key
from kuratui.inputs.source import Source, counted, quoted, some
from kuratui.inputs.tables.rows import Row, Rows
from kuratui.inputs.tables.sheet import Sheet, as_sheet
from kuratui.inputs.tables.unit_cells import CellUnits, without_cell_units
from kuratui.inputs.tables.weights import ROW_ID_WORDS, Columns, read_weights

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
_IN_SERVICE_NAMES = ("status", "in service", "br status", "active", "enabled")
_OFF = ("0", "0.0", "false", "no", "off")
_TUPLE_OF_INTEGERS = re.compile(r"\(-?\d{1,18}(?:, ?-?\d{1,18})+\)")
_DECLARED_DIRECTION = re.compile(
    r"\s*(?:(un)?directed(?: graph\b| network\b|$)|(a)?sym \w+$)", re.I
)


def read_edge_list(split: Rows, source: Source, known_labels: Collection[str]) -> Graph:
    options = source.options
    split, cell_units = without_cell_units(split, source)
    asked = {options.source_column, options.target_column, options.weight_column}
    asked.add(str(options.weight_column).removeprefix("1/"))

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

    sheet = as_sheet(split, source, is_known_header)
    ends = _end_columns(sheet)
    names = sheet.labels(ends[0]), sheet.labels(ends[1])
    # A node may be called 2h.
    for column, labels in zip(ends, names, strict=True) if cell_units else ():
        labels[:] = (
            a + cell_units.get((at, column), "") for a, at in zip(labels, sheet.lines, strict=True)
        )
    first_link = [names[0][0], names[1][0]]
    header_is_open = not sheet.header and not sheet.numeric and options.header is None
    is_lone_link = len(sheet.rows) == 1 and sheet.width == 2
    if header_is_open and not is_lone_link and not _are_nodes(first_link, split, known_labels):
        raise source.error(
            f"{quoted(first_link[0])} and {quoted(first_link[1])} may be a header or a link.",
            "Set `header` to true or false.",
            line=sheet.lines[0],
        )
    if header_is_open and named_ends(sheet.rows[0]):
        source.warn(
            f"{quoted(first_link[0])} and {quoted(first_link[1])} were taken for a link, because "
            "a node has such a name.",
            "Set `header` to true or false.",
        )
    described = "edge list"
    if (sheet.header and not split.are_attributes) or ends != (0, 1):
        described += f" from {sheet.title(ends[0])} to {sheet.title(ends[1])}"
    source.decisions.append(described)
    weights = _weights(sheet, ends, cell_units)
    _warn_of_links_out_of_service(sheet, ends)
    labels, index = _number_nodes(sheet, *names)
    sources, targets = (np.fromiter(map(index.__getitem__, end), np.int64) for end in names)
    links = LinkList(len(labels), sources, targets, weights, sheet.lines, labels)
    return replace(
        assemble(links, _declared_direction(sheet, ends), source), lists_every_node=False
    )


def _are_nodes(names: Sequence[str], split: Rows, known_labels: Collection[str]) -> bool:
    return any(
        name in known_labels or sum(name in row for row in split.cells) > 1 for name in names
    )


def _weights(sheet: Sheet, ends: tuple[int, int], cell_units: CellUnits) -> Values | None:
    source, are_attributes = sheet.source, sheet.split.are_attributes
    names = {column: sheet.name(column) for column in range(sheet.width) if column not in ends}
    if sheet.is_nameless and source.options.weight_column is None:
        after = [column for column in names if column > max(ends)]
        source = source.assuming(weight_column=_first_numbers(after, sheet))
    numeric = [
        c for c in names if c in sheet.numeric or (are_attributes and _has_numbers(sheet, c))
    ]
    return read_weights(
        Columns(names, numeric, sheet.numbers, sheet.lines, sheet, cell_units), source
    )


def _has_numbers(sheet: Sheet, column: int) -> bool:
    return any(cells.is_number(row[column]) for row in sheet.rows[:200])


def _first_numbers(after: list[int], sheet: Sheet) -> int | str:
    """The weights among columns without names, as `weight_column` would give them."""
    # A column with gaps or slips is still the weights, and its bad cells are errors.
    numeric = [column for column in after if _has_numbers(sheet, column)]
    source = sheet.source
    if len(numeric) > 1:
        source.warn(
            f"its columns have no names, and column {sheet.title(numeric[0])} was taken for the "
            "weights.",
            "Set `weight_column` to confirm it or to choose another.",
        )
    elif sheet.split.delimiter == " " and any(column not in numeric for column in after):
        source.warn(
            "its first two words were taken for the ends of a link, and other words were ignored.",
            "If names hold blanks, quote them; else confirm with `weight_column`.",
        )
    return numeric[0] + sheet.split.first_column if numeric else "none"


def _warn_of_links_out_of_service(sheet: Sheet, ends: tuple[int, int]) -> None:
    for column in sorted(set(range(sheet.width)) - set(ends)):
        name = " ".join(cells.words(sheet.name(column)))
        is_truth = sheet.rows[0][column].lower() in ("true", "false") and sheet.width == 3
        if name in _IN_SERVICE_NAMES or is_truth:
            off = sum(text.lower() in _OFF for text in sheet.texts(column))
            if off:
                sheet.source.warn(
                    f"column {sheet.title(column)} may mark {counted(off, 'link')} as absent, but "
                    "all were read. Remove the rows that should not count."
                )


def _number_nodes(
    sheet: Sheet, sources: list[str], targets: list[str]
) -> tuple[list[str], dict[str, int]]:
    """The nodes, and each spelling's place: ids and tuples ascending, names as they come."""
    spellings = list(dict.fromkeys(chain.from_iterable(zip(sources, targets, strict=True))))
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
    if {name.lower() for name in spellings} == {"true", "false"}:
        missing = spellings
    if missing or (len(numbers) == len(spellings) and not sheet.header):
        odd = (missing or fractions)[0]
        row = next(i for i, link in enumerate(zip(sources, targets, strict=True)) if odd in link)
        raise sheet.source.error(
            f"{quoted(odd)} is not a node id. Correct it; if this is a matrix, make it square.",
            line=sheet.lines[row],
        )
    if all(map(_TUPLE_OF_INTEGERS.fullmatch, spellings)):
        spellings.sort(key=lambda node: [int(part) for part in node[1:-1].split(",")])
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


def named_ends(header: Row) -> tuple[int, int] | None:
    """The source and target columns, if their names are usual ones."""
    words = [cells.words(name) for name in header]
    names = [" ".join(parts) for parts in words]
    present = set(names)
    for first, second in (*_END_WORDS, *_END_NAMES):
        if first in present and second in present:
            return names.index(first), names.index(second)
    for first, second in _END_WORDS:
        for column, parts in enumerate(words):
            partner = [second if word == first else word for word in parts]
            if first in parts and " ".join(partner) in present:
                return column, words.index(partner)
    return None


def _end_columns(sheet: Sheet) -> tuple[int, int]:
    source, options = sheet.source, sheet.source.options
    if sheet.width < 2:
        raise source.error(
            "a link needs two nodes, but there is one column.",
            "Set `delimiter` if its cells are separated in another way.",
            line=sheet.lines[0],
        )
    first, second = named_ends(sheet.header or ()) or ((1, 2) if _has_row_ids(sheet) else (0, 1))
    if options.source_column is not None:
        first = sheet.find(options.source_column, "source_column")
    if options.target_column is not None:
        second = sheet.find(options.target_column, "target_column")
    unchosen = options.source_column is None or options.target_column is None
    is_guess = unchosen and not named_ends(sheet.header or ())
    are_unlike = is_guess and (first in sheet.numeric) != (second in sheet.numeric)
    if first == second or (are_unlike and set(sheet.texts(first)).isdisjoint(sheet.texts(second))):
        raise source.error(
            "it is not clear which columns hold the two ends of a link.",
            "Set `source_column` and `target_column` to two of {}.",
            some(sheet.titles(), shown=16),
        )
    return first, second


def _has_row_ids(sheet: Sheet) -> bool:
    if sheet.width < 3 or not sheet.is_distinct(0):
        return False
    if sheet.header and not sheet.name(0).isdigit():
        words = cells.words(sheet.name(0))
        is_paired = words[:1] == cells.words(sheet.name(1))[:1]
        return not words or (words[0] in ROW_ID_WORDS and not is_paired)
    return 0 in sheet.numeric and 1 not in sheet.numeric and 2 not in sheet.numeric
