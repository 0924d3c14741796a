"""Matrix Market files.

`scipy.io.mmread` is not used: it allocates what the header claims, doubles a symmetric link that
is stored both ways, and cannot name the row of a negative weight.
"""

import json
import re

import numpy as np

from kuratui.arrays import Ints
from kuratui.inputs.formats.catalogue import MATRIX_MARKET
from kuratui.inputs.graph import Graph, Links, assemble, require_nodes
from kuratui.inputs.labels import require_distinct
from kuratui.inputs.options import NetworkFile
from kuratui.inputs.source import Source, quoted
from kuratui.inputs.tables import cells
from kuratui.inputs.tables.rows import Row
from kuratui.inputs.tables.sheet import is_none, require_width

_LABEL = re.compile(r'^% label \d+: (".*")[ \t]*$', re.MULTILINE)
_KINDS = re.compile(
    r"matrix (coordinate|array) "
    r"(real|double|integer|unsigned-integer|pattern) (general|symmetric|hermitian)"
)


def read_matrix_market(text: str, options: NetworkFile, source: Source) -> Graph:
    banner = MATRIX_MARKET.split(text, maxsplit=1)[1]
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
    require_nodes(n, source)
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
    if options.weight_column is not None and not is_none(options.weight_column):
        raise source.error("a matrix has no column of weights.", "Remove `weight_column`.")
    weights = None
    if field != "pattern":
        weights = cells.to_numbers(
            [row[-1] for row in rows], lines, source, decimal=options.decimal
        )
        if is_none(options.weight_column):
            weights = (weights != 0).astype(np.float64)
    labels = _labels(text, n, source)
    source.decisions.append("Matrix Market with labels" if labels else "Matrix Market")
    links = Links(n, sources, targets, weights, lines, labels)
    # A symmetric file stores one triangle, so no option can make that the whole network.
    if symmetry != "general":
        options = options.model_copy(update={"directed": False})
    return Graph(assemble(links, True, options, source), labels, numbered_from_one=True)


def _indices(texts: list[str], lines: list[int], n: int, source: Source) -> Ints:
    numbers = cells.to_numbers(texts, lines, source, decimal=".")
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
    if labels and len(labels) != n:
        raise source.error(f"it labels {len(labels):,} of {n:,} nodes. Label all or none.")
    require_distinct(labels, None, source)
    return labels or None
