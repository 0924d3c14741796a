"""Matrix Market files.

`scipy.io.mmread` is not used: it allocates what the header claims, doubles a symmetric link that
is stored both ways, and cannot name the row of a negative weight.
"""

import json
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kuratui.arrays import Ints, Matrix
from kuratui.inputs import cells
from kuratui.inputs.assembly import matrix_graph
from kuratui.inputs.conversion import Values
from kuratui.inputs.formats.format import File, Format, starts
from kuratui.inputs.graph import Graph, LinkList, entries_of, require_nodes
from kuratui.inputs.labels import require_labels
from kuratui.inputs.source import Source, quoted
from kuratui.inputs.tables.numbers import to_numbers
from kuratui.inputs.tables.rows import Row, Rows, split_rows
from kuratui.inputs.tables.sheet import require_width

_BANNER = r"(?i)\s*%%?MatrixMarket\b(.*)"
_LABEL = re.compile(r'^% label \d+: (".*")[ \t]*$', re.MULTILINE)
_KINDS = re.compile(
    r"matrix (coordinate|array) "
    r"(real|double|integer|unsigned-integer|pattern) (general|symmetric|hermitian)"
)


def _read(file: File) -> Graph | Rows:
    text, source = file.text, file.source
    banner = re.split(_BANNER, text, maxsplit=1)[1]
    if not source.is_per_link and "array" in banner.lower():
        split = split_rows(text, source.assuming(delimiter=" "))
        if sorted(split.cells[0]) == sorted(["1", str(len(split.cells) - 1)]):
            return Rows(split.cells[1:], split.lines[1:], " ", has_no_header=True)
    file.require_links("Matrix Market")
    kinds = _KINDS.fullmatch(" ".join(banner.lower().split()))
    if not kinds or kinds.group(1, 2) == ("array", "pattern"):
        raise source.error(
            f"{quoted(banner.strip())} is not a network. Save a real, integer or pattern matrix "
            "that is general or symmetric."
        )
    layout, field, symmetry = kinds.groups()
    rows: list[Row] = []
    lines: list[int] = []
    for line, content in enumerate(text.split("\n"), 1):
        if (row := tuple(content.split())) and row[0][0] not in "%#":
            rows.append(row)
            lines.append(line)
    size = cells.integers(rows[0]) if rows else None
    if not size or len(size) != (3 if layout == "coordinate" else 2) or not 0 < size[0] == size[1]:
        raise source.error(
            "the size line must give a square matrix, as in '34 34 78'.",
            line=next(iter(lines), None),
        )
    n, rows, lines = size[0], rows[1:], lines[1:]
    require_nodes(n, len(rows), source)
    if layout == "coordinate":
        count = size[2]
    else:
        count = n * n if symmetry == "general" else n * (n + 1) // 2
    if len(rows) != count:
        raise source.error(
            f"its header promises {count:,} entries, but there are {len(rows):,}. Save it again."
        )
    width = 1 if layout == "array" else 2 if field == "pattern" else 3
    require_width(rows, lines, width, source)
    if layout == "coordinate":
        targets, sources = (_indices([row[c] for row in rows], lines, n, source) for c in (0, 1))
    elif symmetry == "general":
        sources, targets = np.divmod(np.arange(count), n)
    else:
        sources, targets = np.triu_indices(n)
    weights = (
        None if field == "pattern" else Values(to_numbers([row[-1] for row in rows], lines, source))
    )
    labels = _labels(text, n, source)
    source.decisions.append("Matrix Market with labels" if labels else "Matrix Market")
    links = LinkList(n, sources, targets, weights, lines, labels)
    # A symmetric file stores one triangle, so no option can make that the whole network.
    source = source if symmetry == "general" else source.assuming(directed=False)
    return replace(matrix_graph(links, source), labels=labels, numbered_from_one=True)


def _indices(texts: list[str], lines: list[int], n: int, source: Source) -> Ints:
    numbers = to_numbers(texts, lines, source.assuming(decimal="."))
    bad = np.flatnonzero((numbers < 1) | (numbers > n) | (numbers % 1 != 0))
    if len(bad):
        raise source.error(
            f"{quoted(texts[bad[0]])} is not an index from 1 to {n:,}. Correct it.",
            line=lines[bad[0]],
        )
    return numbers.astype(np.int64) - 1


def _labels(text: str, n: int, source: Source) -> list[str] | None:
    """The format has no labels, so kuratui writes them as comments."""
    try:
        labels = [str(json.loads(found)) for found in _LABEL.findall(text)]
    except ValueError:
        raise source.error("a '% label' comment is damaged. Correct or remove them.") from None
    if labels:
        require_labels(labels, n, source)
    return labels or None


def _write(matrix: Matrix, labels: Sequence[str] | None) -> bytes:
    symmetric, entries = entries_of(matrix)
    lines = [
        f"%%MatrixMarket matrix coordinate real {'symmetric' if symmetric else 'general'}",
        *(f"% label {at}: {json.dumps(label)}" for at, label in enumerate(labels or (), 1)),
        f"{matrix.shape[0]} {matrix.shape[0]} {len(entries)}",
        *(f"{row + 1} {column + 1} {weight!r}" for row, column, weight in entries),
    ]
    return "".join(f"{line}\n" for line in lines).encode()


MATRIX_MARKET = Format("Matrix Market", starts(_BANNER), _read, write=_write, suffix=".mtx")
