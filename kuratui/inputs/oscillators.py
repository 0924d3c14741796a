"""The user's own oscillators and their links, read and matched to each other."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from numpy.typing import ArrayLike

from kuratui.arrays import Floats, Matrix, Sparse
from kuratui.errors import InputError, joined
from kuratui.inputs.connectivity import connectivity_warnings, weightless_warning
from kuratui.inputs.labels import NodeList
from kuratui.inputs.loading import Input, file_of, inputs_of
from kuratui.inputs.matching import match_nodes, match_values, numbered_like
from kuratui.inputs.options import NetworkFile, ValuesFile
from kuratui.inputs.source import Source, counted
from kuratui.inputs.units.symbols import Unit
from kuratui.model.parameters import DATA, INPUTS

if TYPE_CHECKING:
    from scipy.sparse import sparray, spmatrix
from kuratui.inputs.graph import Graph, is_directed

__all__ = [
    "NetworkInput",
    "Oscillators",
    "ValuesInput",
    "file_of",
    "load_oscillators",
    "weightless_link_warning",
]

_File: TypeAlias = str | os.PathLike[str] | Mapping[Any, Any]
ValuesInput: TypeAlias = _File | ValuesFile | ArrayLike
NetworkInput: TypeAlias = "_File | NetworkFile | ArrayLike | sparray[Any, Any] | spmatrix[Any]"


@dataclass(frozen=True, eq=False)
class Oscillators:
    """Each key of the parameter table that has `data` is an attribute, None unless it was given.

    All are in the table's units and in one order. Data for nodes are vectors, and data for links
    are sparse matrices laid out like `network`.
    """

    frequencies: Floats | None = None
    """With their offset."""
    network: "Sparse | None" = None
    """Entry [i, j] is the pull of j on i. It has no diagonal and no stored zeros."""
    others: Mapping[str, Matrix] = field(default_factory=dict)
    directed: bool = False
    """Whether the network differs from its transpose."""
    labels: tuple[str, ...] | None = None
    notes: tuple[str, ...] = ()
    """One line for each input, saying what was read."""
    warnings: tuple[str, ...] = ()
    units: Mapping[str, Unit] = field(default_factory=dict)
    """What each input was written in."""

    def __getattr__(self, key: str) -> Any:
        if key not in DATA:
            raise AttributeError(key)
        return self.others.get(key)

    def with_data(self, **data: Any) -> "Oscillators":
        """A copy with these inputs replaced, or dropped where they are None."""
        own = {key: data.pop(key, getattr(self, key)) for key in ("frequencies", "network")}
        others = {key: one for key, one in {**self.others, **data}.items() if one is not None}
        return replace(self, **own, others=others)

    @property
    def n(self) -> int | None:
        given = (self.frequencies, self.network, *self.others.values())
        return next((int(part.shape[0]) for part in given if part is not None), None)

    @property
    def frequency_unit(self) -> str | None:
        """The unit that the frequencies were converted from, if it is a multiple of rad/s."""
        unit = self.units.get("frequencies")
        return unit.symbol if unit and unit.dimension == "rate" and unit.size != 1 else None

    @property
    def frequency_written_as(self) -> str | None:
        """The unit of the periods or wavelengths that they were converted from, such as h or nm."""
        unit = self.units.get("frequencies")
        return unit.symbol if unit and unit.dimension in ("time", "length") else None


def load_oscillators(frequencies: Any = None, *, base: Path = Path(), **others: Any) -> Oscillators:
    """Read inputs by their keys, each from a path, a mapping of reading options or an object.

    Paths are relative to `base`. Inputs meet by label where both have labels, else by order.
    """
    by_key = {"frequencies": frequencies, **others}
    # Nodes come first, because their number and labels settle doubts about links.
    keys = sorted(by_key, key=lambda key: (DATA[key].per == "link", INPUTS.index(key)))
    inputs = inputs_of({key: by_key[key] for key in keys}, base)
    matched = _Matched()
    try:
        for key, given in inputs.items():
            (matched.add_values if DATA[key].per == "node" else matched.add_links)(given)
    except InputError as error:
        # A header that was taken for data shows as a count that is off by one.
        doubts = [doubt for one in inputs.values() for doubt in one.source.doubts]
        raise InputError(joined(" ", [error.message, *doubts])) from None
    roster, data = matched.roster, matched.data
    return Oscillators(
        data.pop("frequencies", None),
        network := data.pop("network", None),
        data,
        directed=network is not None and is_directed(network),
        labels=tuple(roster.labels) if roster and roster.labels else None,
        notes=tuple(matched.notes),
        warnings=tuple(matched.warnings([one.source for one in inputs.values()])),
        units=matched.units,
    )


def weightless_link_warning(oscillators: Oscillators) -> str | None:
    """For p > 0: the links that get no weight because their ends have the same frequency."""
    if oscillators.frequencies is None:
        return None
    return weightless_warning(oscillators.frequencies, oscillators.network, oscillators.labels)


class _Matched:
    """The inputs read so far, all in the order of the first."""

    def __init__(self) -> None:
        self.roster: NodeList | None = None
        self.data: dict[str, Any] = {}
        self.units: dict[str, Unit] = {}
        self.notes: list[str] = []
        self._network: Graph | None = None
        self._sure_counts: set[int] = set()

    def add_values(self, given: Input) -> None:
        values, source = given.values(), given.source
        if self.roster is not None:
            values = match_values(values, self.roster, source)
        self.data[source.key], self.units[source.key] = values.numbers, values.unit
        self._enrol(len(values.numbers), values.labels, source)
        self._count(len(values.numbers), source)
        self.notes.append(source.note(counted(len(values.numbers), "value")))

    def add_links(self, given: Input) -> None:
        roster, source = self.roster, given.source
        n, known = (roster.n, roster.labels) if roster else (None, None)
        graph = given.graph(n, set(known or ()))
        if self._network and roster:
            graph = numbered_like(self._network, graph, roster, source)
        matrix, labels = match_nodes(graph, roster, source)
        self.data[source.key] = matrix
        self._enrol(matrix.shape[0], labels, source)
        self._count(graph.matrix.shape[0], source)
        if not source.data.makes_links:
            source.decisions.append(f"in {graph.unit or 'the unit of the file'}")
        else:
            self._network = graph
            for warning in connectivity_warnings(matrix, labels):
                source.warn(warning)
        self.notes.append(source.note(_summary(matrix)))

    def warnings(self, sources: Sequence[Source]) -> Iterator[str]:
        is_count_confirmed = self.roster is not None and self.roster.n in self._sure_counts
        for source in sources:
            yield from source.warnings
            if source.is_per_link or not is_count_confirmed:
                yield from source.doubts

    def _enrol(self, n: int, labels: list[str] | None, source: Source) -> None:
        if self.roster is None or (labels and not self.roster.labels):
            self.roster = NodeList(n, labels, source)

    def _count(self, n: int, source: Source) -> None:
        if not source.doubts:
            self._sure_counts.add(n)


def _summary(matrix: Sparse) -> str:
    directed = is_directed(matrix)
    links = counted(matrix.nnz if directed else matrix.nnz // 2, "link")
    return f"{counted(matrix.shape[0], 'node')}, {links}, {'' if directed else 'un'}directed"
