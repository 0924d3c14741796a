"""Lines that start with # or %: comments, rows that were struck out, or labels such as #1."""

import re

from kuratui.inputs import cells
from kuratui.inputs.source import Source, counted, quoted

MARKED = re.compile(r"\s*[#%][^\s#%!,;]")
NUMBERED = re.compile(r"\s*[#%]\d+")


def marked_lines(everything: list[str], source: Source) -> list[int]:
    """Those that start with # or % and no blank, as a label may too."""
    if source.options.comments:
        return []
    starts = (
        (line, content) for line, content in enumerate(everything, 1) if MARKED.match(content)
    )
    return [line for line, content in starts if not cells.SPREADSHEET_ERROR.match(content.strip())]


def rows_among(
    marked: dict[int, tuple[str, ...]], usual: tuple[str, ...], source: Source, *, is_spaced: bool
) -> list[int]:
    """Those that look like the table's rows, if they are labelled like #1 or the user says so."""
    numeric = [at for at, cell in enumerate(usual) if cells.is_number(cell)]

    def is_row(row: tuple[str, ...]) -> bool:
        if len(row) < 2:
            return False
        # Any remark has words between blanks, but a slip in a row must not make it one.
        is_numbered = bool(NUMBERED.fullmatch(row[0])) and not is_spaced
        if is_numbered or all(map(NUMBERED.fullmatch, row)):
            return True
        fits = len(row) == len(usual) and all(
            cells.stands_for_number(row[at]) for at in numeric if at
        )
        return fits and (any(numeric) or bool(NUMBERED.fullmatch(row[0])))

    rows = [line for line, row in marked.items() if is_row(row)]
    if not rows or source.options.comments is False:
        return rows
    labels = [marked[line][0] for line in rows]
    is_header = all(map(NUMBERED.fullmatch, marked[rows[0]]))
    if 0 in numeric and all(cells.is_number(label[1:]) for label in labels) and not is_header:
        source.decisions.append(f"{counted(len(rows), 'row')} skipped as comments")
        return []
    return rows if are_rows(labels, source) else []


def are_rows(labels: list[str], source: Source) -> bool:
    """Of lines that start with these, and look like rows of the table."""
    if source.options.comments is not None:
        return not source.options.comments
    are_labels = all(map(NUMBERED.fullmatch, labels))
    source.warn(
        f"rows such as that of {quoted(labels[0])} may be comments or data, and were "
        f"{'read as data' if are_labels else 'skipped'}.",
        "Set `comments` to true to skip them, or to false to read them.",
    )
    return are_labels
