"""The user's own oscillators and their links, read and matched to each other."""

import functools
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from numpy.typing import ArrayLike

from kuratui.arrays import Floats, Matrix, Sparse
from kuratui.errors import InputError, joined
from kuratui.inputs.connectivity import warn_of_missing_links, weightless_warning
from kuratui.inputs.graph import is_directed
from kuratui.inputs.labels import NodeList
from kuratui.inputs.loading import Input, file_of, inputs_of
from kuratui.inputs.matching import match_nodes, match_values, numbered_like
from kuratui.inputs.options import NetworkFile, ValuesFile
from kuratui.inputs.source import counted
from kuratui.inputs.units.symbols import Unit
from kuratui.model.parameters import DATA, INPUTS

if TYPE_CHECKING:
    from scipy.sparse import sparray, spmatrix

__all__ = ["NetworkInput", "Oscillators", "ValuesInput", "file_of", "load_oscillators"]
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

    @functools.cached_property
    def directed(self) -> bool:
        return self.network is not None and is_directed(self.network)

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
    try:
        return _matched(list(inputs.values()))
    except InputError as error:
        # A header that was taken for data shows as a count that is off by one.
        doubts = [doubt for one in inputs.values() for doubt in one.source.doubts]
        raise InputError(joined(" ", [error.message, *doubts])) from None


def weightless_link_warning(oscillators: Oscillators) -> str | None:
    """For p > 0: the links that get no weight because their ends have the same frequency."""
    if oscillators.frequencies is None:
        return None
    return weightless_warning(oscillators.frequencies, oscillators.network, oscillators.labels)


def _matched(inputs: Sequence[Input]) -> Oscillators:
    """Each is brought into the order of those before it."""
    data: dict[str, Any] = {}
    units: dict[str, Unit] = {}
    notes, sure_counts, nodes, network = [], set(), None, None
    for given in inputs:
        source, key = given.source, given.source.key
        if source.is_per_link:
            graph = given.graph(nodes)
            if network and nodes:
                graph = numbered_like(network, graph, nodes, source)
            data[key], labels = match_nodes(graph, nodes, source)
            count, summary = graph.matrix.shape[0], _summary(data[key])
            if source.data.makes_links:
                network = graph
                warn_of_missing_links(data[key], labels, source)
            else:
                source.decisions.append(f"in {graph.unit or 'the unit of the file'}")
        else:
            values = match_values(given.values(), nodes, source) if nodes else given.values()
            data[key], labels, units[key] = (
                values.numbers,
                values.labels,
                values.unit or source.unit,
            )
            count, summary = len(values.numbers), counted(len(values.numbers), "value")
        if nodes is None or (labels and not nodes.labels):
            nodes = NodeList(data[key].shape[0], labels, source)
        sure_counts.add(None if source.doubts else count)
        notes.append(source.note(summary))
    warnings = []
    for source in (given.source for given in inputs):
        is_settled = nodes and nodes.n in sure_counts and not source.is_per_link
        warnings += source.warnings + ([] if is_settled else source.doubts)
    names = tuple(nodes.labels) if nodes and nodes.labels else None
    found = Oscillators(labels=names, notes=tuple(notes), warnings=tuple(warnings), units=units)
    return found.with_data(**data)


def _summary(matrix: Sparse) -> str:
    directed = is_directed(matrix)
    links = counted(matrix.nnz if directed else matrix.nnz // 2, "link")
    return f"{counted(matrix.shape[0], 'node')}, {links}, {'' if directed else 'un'}directed"
