"""The user's own frequencies, initial phases and network, read and matched to each other."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationError

from kuratui.arrays import Floats, Sparse
from kuratui.errors import InputError
from kuratui.inputs.connectivity import connectivity_warnings, weightless_warning
from kuratui.inputs.options import DataFile, NetworkFile, ValuesFile
from kuratui.inputs.readers.labels import positions
from kuratui.inputs.readers.source import Source, counted, quoted, some
from kuratui.inputs.readers.values import (
    FREQUENCIES,
    PHASES,
    Quantity,
    Values,
    read_values,
    values_from_array,
)
from kuratui.safe_text import printable

if TYPE_CHECKING:
    from scipy.sparse import sparray, spmatrix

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

    @property
    def n(self) -> int | None:
        given = (self.frequencies, self.initial_phases, self.network)
        return next((int(part.shape[0]) for part in given if part is not None), None)


def load_oscillators(
    frequencies: ValuesInput | None = None,
    initial_phases: ValuesInput | None = None,
    network: "NetworkInput | None" = None,
    *,
    base: Path = Path(),
) -> Oscillators:
    """Read any of the three, each from a path, a mapping of reading options, or an array.

    Paths are relative to `base`. Inputs meet by label where both have labels, else by order.
    """
    notes: list[str] = []
    read: list[tuple[Values, Source]] = []
    for key, quantity, given in (
        ("frequencies", FREQUENCIES, frequencies),
        ("initial_phases", PHASES, initial_phases),
    ):
        if given is not None:
            values, source = _load_values(given, key, quantity, base)
            if read:
                values = _in_order_of(*read[0], values, source)
            read.append((values, source))
            notes.append(source.note(counted(len(values.numbers), "value")))
    labels = next((values.labels for values, _ in read if values.labels), None)
    warnings = [warning for _, source in read for warning in source.warnings]
    matrix, directed = None, False
    if network is not None:
        matrix, labels, source = _load_network(network, read, labels, base)
        directed = bool((matrix - matrix.T).count_nonzero())
        links = counted(matrix.nnz if directed else matrix.nnz // 2, "link")
        direction = "directed" if directed else "undirected"
        notes.append(source.note(f"{counted(matrix.shape[0], 'node')}, {links}, {direction}"))
        for warning in connectivity_warnings(matrix, labels):
            source.warn(warning)
        warnings += source.warnings
    numbers = {source.key: values.numbers for values, source in read}
    return Oscillators(
        numbers.get("frequencies"),
        numbers.get("initial_phases"),
        matrix,
        directed,
        tuple(labels) if labels else None,
        tuple(notes),
        tuple(warnings),
        None if frequencies is None else read[0][0].written_in,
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
    if options is None:
        source = Source(key, key)
        return values_from_array(given, source), source
    source = Source(key, printable(options.file))
    return read_values(_path(options, base), options, quantity, source), source


def _load_network(
    given: object, read: Sequence[tuple[Values, Source]], labels: list[str] | None, base: Path
) -> tuple[Sparse, list[str] | None, Source]:
    from kuratui.inputs.readers.matching import Roster, match_nodes
    from kuratui.inputs.readers.network import network_from_array, read_network

    roster = None
    if read:
        values, listed_in = next((pair for pair in read if pair[0].labels), read[0])
        roster = Roster(len(values.numbers), labels, listed_in)
    options = _options(given, NetworkFile, "network")
    source = Source("network", "network" if options is None else printable(options.file))
    if options is None:
        graph = network_from_array(given, source)
    else:
        n = None if roster is None else roster.n
        graph = read_network(_path(options, base), options, source, n, set(labels or ()))
    return *match_nodes(graph, roster, options.first_id if options else None, source), source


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


def _in_order_of(first: Values, first_source: Source, values: Values, source: Source) -> Values:
    if first.labels and values.labels:
        places = positions(first.labels, values.labels)
        if missing := [quoted(x) for x, at in zip(first.labels, places, strict=True) if at is None]:
            raise source.error(
                f"it has no value for {some(missing)} of {first_source.name}. "
                f"Add them, or set {source.option('label_column')}."
            )
        if len(places) == len(values.labels):
            source.decisions.append("matched by label")
            return Values(values.numbers[np.array(places)], first.labels)
    counts = len(values.numbers), len(first.numbers)
    if counts[0] != counts[1]:
        raise source.error(
            f"it has {counted(counts[0], 'value')}, but {first_source.name} has {counts[1]:,}, "
            f"so number {min(counts) + 1:,} has no partner. Give one of each per oscillator."
        )
    return values
