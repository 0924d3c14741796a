"""Which columns of a table hold the two ends of a link."""

from kuratui.inputs import cells
from kuratui.inputs.source import some
from kuratui.inputs.tables.rows import Row
from kuratui.inputs.tables.sheet import Sheet
from kuratui.inputs.tables.weights import ROW_ID_WORDS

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


def end_columns(sheet: Sheet) -> tuple[int, int]:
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
    if sheet.width < 3 or len(set(sheet.texts(0))) < len(sheet.rows):
        return False
    if sheet.header and not sheet.name(0).isdigit():
        words = cells.words(sheet.name(0))
        is_paired = words[:1] == cells.words(sheet.name(1))[:1]
        return not words or (words[0] in ROW_ID_WORDS and not is_paired)
    return 0 in sheet.numeric and 1 not in sheet.numeric and 2 not in sheet.numeric
