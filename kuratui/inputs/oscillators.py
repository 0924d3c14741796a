"""The user's own oscillators and their links, read and matched to each other."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from kuratui.arrays import Sparse
from kuratui.errors import InputError, Message, Option, joined
from kuratui.inputs.connectivity import warn_of_missing_links, weightless_warning
from kuratui.inputs.formats.catalogue import read_content
from kuratui.inputs.gaps import Gaps, without_gaps
from kuratui.inputs.graph import is_directed
from kuratui.inputs.grid import Case
from kuratui.inputs.labels import NodeList
from kuratui.inputs.loaded import Oscillators, budget_of
from kuratui.inputs.loading import Input, file_of, inputs_of
from kuratui.inputs.matching import match_nodes, match_values, numbered_like
from kuratui.inputs.options import NetworkFile, ValuesFile
from kuratui.inputs.source import Source, counted
from kuratui.inputs.units.symbols import Unit
from kuratui.inputs.units.written import as_text
from kuratui.model.parameters import DATA, INPUTS

if TYPE_CHECKING:
    from scipy.sparse import sparray, spmatrix

__all__ = ["NetworkInput", "Oscillators", "ValuesInput", "file_of", "load_oscillators"]
_File: TypeAlias = str | os.PathLike[str] | Mapping[Any, Any]
ValuesInput: TypeAlias = _File | ValuesFile | ArrayLike
NetworkInput: TypeAlias = "_File | NetworkFile | ArrayLike | sparray[Any, Any] | spmatrix[Any]"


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


def own_network(frequencies: Any) -> dict[str, Any] | None:
    """The input `network` that a file of frequencies also holds, as a MATPOWER case does.

    None if it holds none. Raises InputError if the file cannot be read.
    """
    given = inputs_of({"frequencies": frequencies}, Path()).get("frequencies")
    if not (given and given.path and isinstance(read_content(given.path, given.source).body, Case)):
        return None
    return given.source.options.model_dump(
        include={"file", "variable", "encoding"}, exclude_none=True
    )


def weightless_link_warning(oscillators: Oscillators) -> str | None:
    """For p > 0: the links that get no weight because their ends have the same frequency."""
    if oscillators.frequencies is None:
        return None
    return weightless_warning(oscillators.frequencies, oscillators.network, oscillators.labels)


def _matched(inputs: Sequence[Input]) -> Oscillators:
    """Each is brought into the order of those before it."""
    data: dict[str, Any] = {}
    units: dict[str, Unit] = {}
    gaps, notes, sure_counts, nodes, network = {}, [], set(), None, None
    for given in inputs:
        source, key = given.source, given.source.key
        if source.is_per_link:
            graph = given.graph(nodes)
            if network and nodes:
                graph = numbered_like(network, graph, nodes, source)
            brought = data.get(key)
            data[key], labels = match_nodes(graph, nodes, source)
            units[key] = graph.unit or source.unit
            if source.data.makes_links:
                network = graph
                for other, matrix in graph.brings.items():
                    unheard = Source(key, source.options)
                    data[other] = match_nodes(replace(graph, matrix=matrix), nodes, unheard)[0]
                _describe_network(data[key], units[key], source)
                warn_of_missing_links(data[key], labels, source)
            else:
                data[key], gaps[key] = without_gaps(data[key], is_matrix=graph.is_matrix)
                _describe_zeros(data[key], gaps[key], data.get("network"), source)
            count, summary = graph.matrix.shape[0], _summary(data[key], source)
            if brought is not None:
                data[key] = data[key] + brought
                source.decisions.append("added to those of the network")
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
    _compare_powers(units, inputs)
    warnings = []
    for source in (given.source for given in inputs):
        is_settled = nodes and nodes.n in sure_counts and not source.is_per_link
        warnings += source.warnings + ([] if is_settled else source.doubts)
    names = tuple(nodes.labels) if nodes and nodes.labels else None
    found = Oscillators(labels=names, notes=tuple(notes), warnings=tuple(warnings), units=units)
    return replace(found.with_data(**data), known_gaps=gaps)


def _summary(matrix: Sparse, source: Source) -> str:
    directed = is_directed(matrix)
    count = matrix.nnz if directed else matrix.nnz // 2
    links = counted(count, "link") if source.data.makes_links else f"{counted(count, 'pair')} not 0"
    return f"{counted(matrix.shape[0], 'node')}, {links}, {'' if directed else 'un'}directed"


def _compare_powers(units: Mapping[str, Unit], inputs: Sequence[Input]) -> None:
    """Powers are taken as they are, so kW and MW do not meet as two rates would."""
    powers = {key: unit.symbol for key, unit in units.items() if unit.symbol.endswith("W")}
    if len(set(powers.values())) > 1:
        listed = ", ".join(f"the {DATA[key].plural} in {unit}" for key, unit in powers.items())
        inputs[0].source.warn(f"powers are not converted, but it has {listed}. Use one unit.")


def _describe_network(network: Sparse, unit: Unit, source: Source) -> None:
    if negative := int((network.data < 0).sum()) // (1 if is_directed(network) else 2):
        source.decisions.append(counted(negative, "negative weight"))
    if (network.data != 1).any():
        said = f"its own budget is {as_text(budget_of(network), unit)}, which "
        source.decisions.append(Message(said, Option("gain", "1"), " runs"))


def _describe_zeros(numbers: Sparse, gaps: Gaps, network: "Sparse | None", source: Source) -> None:
    """In a matrix, a 0 may also have been meant to say that there is no link."""
    if not source.data.gaps:
        return
    n, noun = numbers.shape[0], source.data.noun
    links, given, missing = n * (n - 1), numbers.nnz, gaps.count
    if network is not None:
        pulled, pulling = (ends.astype(np.int64) for ends in network.nonzero())
        links = len(pulled)
        given = int(np.count_nonzero(numbers[pulled, pulling])) if links else 0
        missing = int(gaps.at(pulled, pulling).sum())
    zeros = links - given - missing
    is_one_way = (
        is_directed(numbers) or missing % 2 or (network is not None and is_directed(network))
    )
    per_link = 1 if is_one_way else 2
    of_all = f"of {counted(links // per_link, 'link')}"
    if missing:
        source.decisions.append(f"no {noun} for {missing // per_link:,} {of_all}")
    if zeros and source.data.sign != "any":
        source.decisions.append(said := f"{noun} 0 for {zeros // per_link:,} {of_all}")
        if 2 * zeros > links and gaps.marks_gaps:
            source.warn(f"it gives {said}. If 0 stands for no link, give a network without those.")
