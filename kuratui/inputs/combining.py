"""Several inputs as one set of oscillators, and what there is to say of them together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from kuratui.arrays import Sparse
from kuratui.errors import InputError, Message, Option, joined
from kuratui.inputs.connectivity import is_directed, warn_of_missing_links
from kuratui.inputs.gaps import Gaps, without_gaps
from kuratui.inputs.graph import Graph
from kuratui.inputs.labels import NodeList
from kuratui.inputs.loaded import Oscillators, budget_of
from kuratui.inputs.loading import Input
from kuratui.inputs.matching import match_nodes, match_values, numbered_like
from kuratui.inputs.source import Source, counted
from kuratui.inputs.units.symbols import Unit
from kuratui.inputs.units.written import as_text
from kuratui.model.parameters import DATA


def combined(inputs: Sequence[Input]) -> Oscillators:
    """Each is brought into the order of those before it."""
    read, sources = _Read(), [given.source for given in inputs]
    try:
        for given in inputs:
            (read.add_links if given.source.is_per_link else read.add_values)(given)
    except InputError as error:
        # A header that was taken for data shows as a count that is off by one.
        doubts = [doubt for source in sources for doubt in source.doubts]
        raise InputError(joined(" ", [error.message, *doubts])) from None
    assert read.nodes is not None
    _compare_powers(read.units, sources[0])
    warnings = []
    for source in sources:
        is_settled = read.nodes.n in read.sure_counts and not source.is_per_link
        warnings += source.warnings + ([] if is_settled else source.doubts)
    labels = tuple(read.nodes.labels or ()) or None
    found = Oscillators(labels=labels, notes=tuple(read.notes), warnings=tuple(warnings))
    return replace(found.with_data(**read.data), units=read.units, known_gaps=read.gaps)


@dataclass
class _Read:
    data: dict[str, Any] = field(default_factory=dict)
    units: dict[str, Unit] = field(default_factory=dict)
    gaps: dict[str, Gaps] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    sure_counts: set[int] = field(default_factory=set)
    nodes: NodeList | None = None
    network: Graph | None = None

    def add_values(self, given: Input) -> None:
        values, source = given.values(), given.source
        values = match_values(values, self.nodes, source) if self.nodes else values
        self.data[source.key], count = values.numbers, len(values.numbers)
        self._enter(source, count, values.labels, values.unit, counted(count, "value"))

    def add_links(self, given: Input) -> None:
        graph, source, key = given.graph(self.nodes), given.source, given.source.key
        if self.network and self.nodes:
            graph = numbered_like(self.network, graph, self.nodes, source)
        matrix, labels = match_nodes(graph, self.nodes, source)
        if source.data.makes_links:
            self.network, unheard = graph, Source(key, source.options)
            for other, own in graph.brings.items():
                self.data[other] = match_nodes(replace(graph, matrix=own), self.nodes, unheard)[0]
            _describe_network(matrix, graph.unit or source.unit, source)
            warn_of_missing_links(matrix, labels, source)
        else:
            matrix, self.gaps[key] = without_gaps(matrix, is_matrix=graph.is_matrix)
            _describe_zeros(matrix, self.gaps[key], self.data.get("network"), source)
        summary = _summary(matrix, source)
        # A case that is named for both has its phase shifts only once.
        if key in self.data and key not in graph.brings:
            matrix = matrix + self.data[key]
            source.decisions.append("added to those of the network")
        self.data[key] = matrix
        self._enter(source, graph.matrix.shape[0], labels, graph.unit, summary)

    def _enter(
        self, source: Source, count: int, labels: list[str] | None, unit: Unit | None, summary: str
    ) -> None:
        if self.nodes is None or (labels and not self.nodes.labels):
            self.nodes = NodeList(self.data[source.key].shape[0], labels, source)
        if not source.doubts:
            self.sure_counts.add(count)
        self.units[source.key] = unit or source.unit
        self.notes.append(source.note(summary))


def _summary(matrix: Sparse, source: Source) -> str:
    directed = is_directed(matrix)
    count = matrix.nnz if directed else matrix.nnz // 2
    links = counted(count, "link") if source.data.makes_links else f"{counted(count, 'pair')} not 0"
    return f"{counted(matrix.shape[0], 'node')}, {links}, {'' if directed else 'un'}directed"


def _compare_powers(units: Mapping[str, Unit], source: Source) -> None:
    """Powers are taken as they are, so kW and MW do not meet as two rates would."""
    powers = {key: unit.symbol for key, unit in units.items() if unit.symbol.endswith("W")}
    if len(set(powers.values())) > 1:
        listed = ", ".join(f"the {DATA[key].plural} in {unit}" for key, unit in powers.items())
        source.warn(f"powers are not converted, but it has {listed}. Use one unit.")


def _describe_network(network: Sparse, unit: Unit, source: Source) -> None:
    if negative := int((network.data < 0).sum()):
        per_link = 1 if is_directed(network) else 2
        source.decisions.append(counted(negative // per_link, "negative weight"))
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
    if not (zeros or missing):
        return
    is_one_way = missing % 2 or any(is_directed(m) for m in (numbers, network) if m is not None)
    per_link = 1 if is_one_way else 2
    of_all = f"of {counted(links // per_link, 'link')}"
    if missing:
        source.decisions.append(f"no {noun} for {missing // per_link:,} {of_all}")
    if zeros and source.data.sign != "any":
        source.decisions.append(said := f"{noun} 0 for {zeros // per_link:,} {of_all}")
        if 2 * zeros > links and gaps.marks_gaps:
            source.warn(f"it gives {said}. If 0 stands for no link, give a network without those.")
