"""The user's own oscillators and their links, read and matched to each other."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationError

from kuratui.arrays import Floats, Sparse
from kuratui.errors import InputError
from kuratui.inputs.connectivity import connectivity_warnings, weightless_warning
from kuratui.inputs.options import DataFile, NetworkFile, ValuesFile
from kuratui.inputs.readers.labels import Roster, positions
from kuratui.inputs.readers.source import Source, counted, quoted, some
from kuratui.inputs.readers.values import (
    FREQUENCIES,
    INERTIAS,
    PHASES,
    Quantity,
    Values,
    read_values,
    values_from_array,
)
from kuratui.safe_text import printable

if TYPE_CHECKING:
    from scipy.sparse import sparray, spmatrix

    from kuratui.inputs.readers.graph import Graph

_File: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
ValuesInput: TypeAlias = _File | ValuesFile | ArrayLike
NetworkInput: TypeAlias = "_File | NetworkFile | ArrayLike | sparray[Any, Any] | spmatrix[Any]"
Options = TypeVar("Options", bound=DataFile)


@dataclass(frozen=True, eq=False)
class Oscillators:
    frequencies: Floats | None = None
    """In rad/s and in the user's order, with their offset."""
    initial_phases: Floats | None = None
    network: "Sparse | None" = None
    """Entry [i, j] is the pull of j on i. It has no diagonal and no stored zeros."""
    directed: bool = False
    """Whether the network differs from its transpose."""
    labels: tuple[str, ...] | None = None
    notes: tuple[str, ...] = ()
    """One line for each input, saying what was read."""
    warnings: tuple[str, ...] = ()
    frequency_unit: str | None = None
    """The unit that the frequencies were converted from, if they were."""
    inertias: Floats | None = None
    """In s."""
    lengths: "Sparse | None" = None
    """Laid out like `network`, in the unit of their file. A length of 0 is not stored."""

    @property
    def n(self) -> int | None:
        given = (self.frequencies, self.initial_phases, self.inertias, self.network, self.lengths)
        return next((int(part.shape[0]) for part in given if part is not None), None)


def load_oscillators(
    frequencies: ValuesInput | None = None,
    initial_phases: ValuesInput | None = None,
    network: "NetworkInput | None" = None,
    *,
    inertias: ValuesInput | None = None,
    lengths: "NetworkInput | None" = None,
    base: Path = Path(),
) -> Oscillators:
    """Read any of the five, each from a path, a mapping of reading options, or an array.

    Paths are relative to `base`. Inputs meet by label where both have labels, else by order.
    """
    notes: list[str] = []
    warnings: list[str] = []
    read: dict[str, Values] = {}
    roster: Roster | None = None
    for key, quantity, given in (
        ("frequencies", FREQUENCIES, frequencies),
        ("initial_phases", PHASES, initial_phases),
        ("inertias", INERTIAS, inertias),
    ):
        if given is not None:
            values, source = _load_values(given, key, quantity, base)
            read[key] = values = values if roster is None else _in_order_of(roster, values, source)
            if roster is None or (values.labels and not roster.labels):
                roster = Roster(len(values.numbers), values.labels, source)
            notes.append(source.note(counted(len(values.numbers), "value")))
            warnings += source.warnings
    matrices: dict[str, Sparse] = {}
    before: Graph | None = None
    for key, links in (("network", network), ("lengths", lengths)):
        if links is not None:
            before, matrix, labels, source = _load_links(links, key, roster, before, base)
            matrices[key] = matrix
            if roster is None or (labels and not roster.labels):
                roster = Roster(matrix.shape[0], labels, source)
            notes.append(source.note(_summary(matrix)))
            for warning in connectivity_warnings(matrix, labels) if key == "network" else ():
                source.warn(warning)
            warnings += source.warnings
    numbers = {key: values.numbers for key, values in read.items()}
    return Oscillators(
        frequencies=numbers.get("frequencies"),
        initial_phases=numbers.get("initial_phases"),
        inertias=numbers.get("inertias"),
        network=matrices.get("network"),
        lengths=matrices.get("lengths"),
        directed=network is not None and _is_directed(matrices["network"]),
        labels=tuple(roster.labels) if roster and roster.labels else None,
        notes=tuple(notes),
        warnings=tuple(warnings),
        frequency_unit=None if frequencies is None else read["frequencies"].written_in,
    )


def weightless_link_warning(oscillators: Oscillators) -> str | None:
    """For p > 0: the links that get no weight because their ends have the same frequency."""
    if oscillators.frequencies is None:
        return None
    return weightless_warning(oscillators.frequencies, oscillators.network, oscillators.labels)


def file_of(given: "ValuesInput | NetworkInput | None") -> Path | None:
    """The file behind an input that `load_oscillators` has accepted. None for an array."""
    if isinstance(given, Mapping) and not hasattr(given, "tocoo"):
        given = given["file"]
    options = _options(given, DataFile, "file")
    return None if options is None else _path(options, Path())


def _load_values(given: object, key: str, quantity: Quantity, base: Path) -> tuple[Values, Source]:
    options = _options(given, ValuesFile, key)
    source = Source(key, key if options is None else printable(options.file))
    if options is None:
        values = values_from_array(given, source)
    else:
        values = read_values(_path(options, base), options, quantity, source)
    if quantity is INERTIAS and values.numbers.min() < 0:
        raise source.error(
            f"value no. {np.argmin(values.numbers) + 1:,} is negative. Give inertias of 0 or more."
        )
    return values, source


def _load_links(
    given: object, key: str, roster: Roster | None, network: "Graph | None", base: Path
) -> "tuple[Graph, Sparse, list[str] | None, Source]":
    """The graph as its file has it, and its matrix and labels in the roster's order."""
    from kuratui.inputs.readers.matching import match_nodes, numbered_like
    from kuratui.inputs.readers.network import network_from_array, read_network

    options = _options(given, NetworkFile, key)
    source = Source(key, key if options is None else printable(options.file))
    if options is None:
        graph = network_from_array(given, source)
    else:
        n, labels = (roster.n, roster.labels) if roster else (None, None)
        graph = read_network(_path(options, base), options, source, n, set(labels or ()))
        graph = replace(graph, first_id=options.first_id)
    if network is not None:
        graph = numbered_like(network, graph, source)
    return graph, *match_nodes(graph, roster, source), source


def _is_directed(matrix: Sparse) -> bool:
    return bool((matrix - matrix.T).count_nonzero())


def _summary(matrix: Sparse) -> str:
    directed = _is_directed(matrix)
    links = counted(matrix.nnz if directed else matrix.nnz // 2, "link")
    return f"{counted(matrix.shape[0], 'node')}, {links}, {'' if directed else 'un'}directed"


def _options(given: object, model: type[Options], key: str) -> Options | None:
    """None if the data itself was given."""
    if isinstance(given, str | os.PathLike):
        given = {"file": given}
    # SciPy's dictionary-of-keys matrices are mappings too.
    if not isinstance(given, Mapping) or hasattr(given, "tocoo"):
        return given if isinstance(given, model) else None
    fields = {k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in given.items()}
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            printable(
                f"{'.'.join(map(str, (key, *first['loc'][:1])))}: {first['msg']}. "
                f"The options are {', '.join(model.model_fields)}."
            )
        ) from None


def _path(options: DataFile, base: Path) -> Path:
    try:
        return base / Path(options.file).expanduser()
    except (RuntimeError, ValueError):
        # Not a home folder after all, like Excel's ~$book.csv.
        return base / options.file


def _in_order_of(first: Roster, values: Values, source: Source) -> Values:
    if first.labels and values.labels:
        places = positions(first.labels, values.labels)
        if missing := [quoted(x) for x, at in zip(first.labels, places, strict=True) if at is None]:
            raise source.error(
                f"it has no value for {some(missing)} of {first.source.name}. "
                f"Add them, or set {source.option('label_column')}."
            )
        if len(places) == len(values.labels):
            source.decisions.append("matched by label")
            return Values(values.numbers[np.array(places)], first.labels)
    counts = len(values.numbers), first.n
    if counts[0] != counts[1]:
        raise source.error(
            f"it has {counted(counts[0], 'value')}, but {first.source.name} has {counts[1]:,}, "
            f"so number {min(counts) + 1:,} has no partner. Give one of each per oscillator."
        )
    return values
