"""What `stress` finds, as data."""

import json
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.errors import InputError, Place
from kuratui.inputs.formats.writing import check_output_path
from kuratui.results.atomic import make_folder, write_atomically
from kuratui.results.tables import Table, csv_chunks, row_count

# A label, or else a place from 0.
Node: TypeAlias = str | int

_ROWS_AT_ONCE = 20_000
_TRUTHS = ("splits", "stable_without", "survives_run")


@dataclass(frozen=True)
class Part:
    """Nodes that are linked to each other and to no others.

    `breakaway` are those that leave first as the coupling weakens, if the lock ends that way.
    """

    nodes: tuple[Node, ...]
    margin: float
    r_locked: float | None
    frequency: float | None
    stable: bool
    unstable_link: tuple[Node, Node] | None
    breakaway: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Stress:
    """Budgets, weights and flows are in `unit`: rad/s, or MW for a MATPOWER case.

    `margin` is `k_given`/`k_lock`: the factor by which all detunings could grow. It is 0 if no
    budget locks, and infinite if nothing is detuned. A network in several `parts` has the margin
    of the weakest, and no `r_locked` of its own.

    `links` has a column for each quantity, ready for `pandas.DataFrame`. What is unknown is NaN,
    or None in `survives_run` and `stable_without`. `losses` counts the links whose loss was
    examined, and `losses_left_out` the others that would not split the network.
    """

    k_given: float
    k_lock: float | None
    margin: float
    locks: bool
    r_locked: float | None
    stable: bool
    unstable_link: tuple[Node, Node] | None
    breakaway: tuple[Node, ...] = field(repr=False)
    losses_survived: int
    losses: int
    losses_left_out: int
    n: int
    p: float
    directed: bool
    t_end: float | None
    """The length of the runs, if the dynamics call for any."""
    notes: tuple[str, ...] = field(repr=False)
    parts: tuple[Part, ...] = field(repr=False)
    links: Table = field(repr=False)
    # The places of each link's source and target, and what a drawing needs to know of the nodes.
    ends: Ints = field(repr=False, metadata={"in_json": False})
    labels: tuple[str, ...] | None = field(repr=False, metadata={"in_json": False})
    phases: Floats = field(repr=False, metadata={"in_json": False})
    unit: str = "rad/s"
    # The inputs, which `save` must not replace.
    files: tuple[Path, ...] = field(default=(), repr=False, metadata={"in_json": False})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `links` as a CSV file, with truth values as the words true and false."""
        check_links_path(path := Path(os.path.expanduser(path)), self.files)  # noqa: PTH111
        make_folder(path.parent)
        write_atomically(path, csv_chunks(truths_in_words(self.links)))


def truths_in_words(links: Table) -> Table:
    """For a CSV file, whose cells are numbers or text."""
    words: Any = np.frompyfunc({True: "true", False: "false", None: ""}.get, 1, 1)
    return {name: words(x) if name in _TRUTHS else x for name, x in links.items()}


def check_links_path(path: Path, inputs: Sequence[Path]) -> None:
    if path.suffix.lower() != ".csv":
        raise InputError(
            Place(str(path)), ": the links are written as CSV. End the name with .csv."
        )
    check_output_path(path, inputs)


def json_pieces(found: Stress) -> Iterator[str]:
    """One object, with a row for each link. JSON has neither NaN nor infinity, so both are null."""
    keys = {
        each.name: _plain(getattr(found, each.name))
        for each in fields(found)
        if each.metadata.get("in_json", True) and each.name != "links"
    }
    keys["parts"] = [{k: _plain(v) for k, v in asdict(part).items()} for part in found.parts]
    yield json.dumps(keys, allow_nan=False).removesuffix("}") + ', "links": ['
    for start in range(0, row_count(found.links), _ROWS_AT_ONCE):
        columns = (column[start : start + _ROWS_AT_ONCE] for column in found.links.values())
        cells = [map(_plain, column.tolist()) for column in columns]
        rows = [dict(zip(found.links, row, strict=True)) for row in zip(*cells, strict=True)]
        yield ", " * bool(start) + json.dumps(rows, allow_nan=False)[1:-1]
    yield "]}"


def _plain(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
