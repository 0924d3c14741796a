"""Warnings about links that are missing or carry no weight, and what follows for locking."""

from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np

from kuratui.arrays import Floats, Ints, Sparse
from kuratui.inputs.source import Source, counted, quoted, some

Labels = Sequence[str] | None
_SHOWN = 6


def warn_of_missing_links(network: Sparse, labels: Labels, source: Source) -> None:
    if not network.nnz:
        source.warn(
            "it has no links, so there is nothing to spend a budget on and nothing can lock."
        )
        return
    component = _components(network)
    sizes = np.bincount(component)
    if len(isolated := np.flatnonzero(sizes[component] == 1)):
        source.warn(
            f"{counted(len(isolated), 'node')} without a link ({_nodes(isolated, labels)}). Such a "
            "node runs at its own frequency, so no budget can lock the whole network."
        )
    if (sizes > 1).sum() > 1:
        source.warn(
            f"it has {_parts(component, np.flatnonzero(sizes > 1), labels)}. Each can lock only to "
            "its own mean frequency, so no budget can lock the whole network unless those agree."
        )
    elif len(leaders := _leaders(network, sizes[component] > 1)) > 1:
        source.warn(
            f"nothing outside them pulls on {len(leaders):,} nodes or groups (with "
            f"{_nodes(leaders, labels)}). Each keeps its own frequency, so no budget can lock the "
            "whole network unless those agree."
        )


def weightless_warning(frequencies: Floats, network: "Sparse | None", labels: Labels) -> str | None:
    if network is None:
        return _weightless_pairs(frequencies, labels)
    entries = network.tocoo()
    tied = frequencies[entries.row] == frequencies[entries.col]
    if not tied.any():
        return None
    pairs = np.unique(np.sort([entries.row[tied], entries.col[tied]], axis=0), axis=1)
    # As in the note on the network, each direction of a directed one is a link.
    per_link = 1 if is_directed(network) else 2
    links = f"{tied.sum() // per_link:,} of its {counted(network.nnz // per_link, 'link')},"
    weighted = network.copy()
    weighted.data[tied] = 0
    weighted.eliminate_zeros()
    before, after = _components(network), _components(weighted)
    everyone = np.ones(len(frequencies), dtype=bool)
    if not weighted.nnz:
        outcome = "No link is left to spend the budget on: use p = 0."
    elif after.max() > before.max():
        outcome = (
            f"Without them the network falls into {_parts(after, np.unique(after), labels)}, so no "
            "budget can lock it unless their mean frequencies agree. Use p = 0 or free weights."
        )
    elif len(_leaders(weighted, everyone)) > len(_leaders(network, everyone)):
        outcome = (
            "Without them some nodes are no longer pulled by the rest, which can prevent locking "
            "at any budget. Use p = 0."
        )
    else:
        outcome = "The other links still join the same nodes, and they get the whole budget."
    return f"{_weightless(links, pairs.shape[1], pairs.T[:_SHOWN].tolist(), labels)} {outcome}"


def _weightless_pairs(frequencies: Floats, labels: Labels) -> str | None:
    _, group, sizes = np.unique(frequencies, return_inverse=True, return_counts=True)
    if sizes.max() == 1:
        return None
    if len(sizes) == 1:
        return "All frequencies are equal, so for p > 0 no link gets any weight: use p = 0."
    examples = (np.flatnonzero(group == tie)[:2].tolist() for tie in np.flatnonzero(sizes > 1))
    count = int((sizes * (sizes - 1) // 2).sum())
    return (
        f"{_weightless(counted(count, 'link'), count, islice(examples, _SHOWN), labels)} These "
        "oscillators are still coupled through the others, so a large enough budget can lock them."
    )


def _weightless(links: str, count: int, examples: Iterable[Sequence[int]], labels: Labels) -> str:
    named = some([f"{_node(a, labels)}–{_node(b, labels)}" for a, b in examples], count)
    return f"For p > 0, no weight goes to {links} whose ends have the same frequency: {named}."


def _components(network: Sparse, *, strong: bool = False) -> Ints:
    from scipy.sparse.csgraph import connected_components

    found = connected_components(network, connection="strong" if strong else "weak")[1]
    return found.astype(np.int64)


def _leaders(network: Sparse, among: np.ndarray[tuple[int], np.dtype[np.bool_]]) -> Ints:
    """One node from each group that pulls among itself but is pulled by no other node."""
    group = _components(network, strong=True)
    pulled, pulling = (group[ends] for ends in network.nonzero())
    is_led = np.zeros(group.max() + 1, dtype=bool)
    is_led[pulled[pulled != pulling]] = True
    first_nodes = np.unique(group, return_index=True)[1]
    return np.sort(first_nodes[~is_led & among[first_nodes]])


def _parts(component: Ints, parts: Ints, labels: Labels) -> str:
    _, first_nodes, sizes = np.unique(component, return_index=True, return_counts=True)
    largest = parts[np.argsort(-sizes[parts], kind="stable")][:_SHOWN]
    named = [f"{counted(sizes[p], 'node')} with {_node(first_nodes[p], labels)}" for p in largest]
    return f"{len(parts):,} separate components ({some(named, len(parts))})"


def _node(index: int, labels: Labels) -> str:
    return quoted(labels[index]) if labels else f"no. {index + 1}"


def _nodes(indices: Ints, labels: Labels) -> str:
    return some([_node(index, labels) for index in indices[:_SHOWN]], len(indices))


def is_directed(matrix: Sparse) -> bool:
    return bool((matrix - matrix.T).count_nonzero())
