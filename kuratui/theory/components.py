"""How a network hangs together: its components, their leaders, and the links that split it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from kuratui.arrays import Bools, Floats, Ints, Matrix, Sparse

if TYPE_CHECKING:
    from kuratui.theory.elimination import Elimination

# The elimination of a lattice with so many entries holds about 20 MB.
_MOST_ENTRIES_KEPT = 100_000


@dataclass(frozen=True)
class Components:
    """The connected components of a network, and which oscillators lead in each.

    A root is a group whose members all reach each other and that nothing outside pulls. Each has
    a free common phase, which is removed by holding one member, its anchor, still. The roots of
    a symmetric network are its components. `symmetric` is that of the Jacobian, which a lag breaks
    unless it changes sign with the direction of its link.
    """

    symmetric: bool
    group: Ints  # strongly connected
    label: Ints  # of the component: connected, whatever the direction
    root: Ints  # the first root stands in for oscillators that only follow
    in_root: Floats  # 1 in a root, 0 elsewhere
    anchors: Ints
    links: Matrix  # a network with these components has no others

    @classmethod
    def of(cls, weights: Matrix) -> "Components":
        links = sparse.csr_array(weights)
        symmetric = is_symmetric(links)
        count, labels = connected_components(links, connection="strong")
        group = component = labels.astype(np.int64)
        is_root = np.ones(count, dtype=bool)
        if not symmetric:
            component = connected_components(links, connection="weak")[1].astype(np.int64)
            pulled, pulling = links.nonzero()
            is_root[group[pulled[group[pulled] != group[pulling]]]] = False
        # A weakly held anchor would leave the rest of the network nearly singular.
        by_strength = np.argsort(-abs(links).sum(axis=0), kind="stable")
        strongest = by_strength[np.unique(group[by_strength], return_index=True)[1]]
        root = np.where(is_root, np.cumsum(is_root) - 1, 0)[group]
        in_root = is_root[group] * 1.0
        return cls(symmetric, group, component, root, in_root, strongest[is_root], weights)

    @cached_property
    def elimination(self) -> "Elimination":
        links = sparse.csr_array(self.links)
        arrays = links.indices, links.indptr, self.anchors
        pattern = [each.astype(np.int64).tobytes() for each in arrays]
        return (_kept_elimination if links.nnz <= _MOST_ENTRIES_KEPT else _elimination)(*pattern)

    @cached_property
    def free(self) -> Floats:
        """0 for the anchors, 1 for the others."""
        return np.asarray(1.0 - np.bincount(self.anchors, minlength=len(self.label)))

    def centred(self, values: Floats, masses: Floats | None = None) -> Floats:
        """`values` (a vector, or columns) less their mean over each component, by `masses`."""
        if masses is not None:
            shares = masses / np.asarray(self._averaging @ masses)[self.label]
            means = np.asarray(self._averaging @ (values.T * shares).T)
            return np.asarray(values - means[self.label])
        if not self.label.any():
            return np.asarray(values - values.mean(axis=0))
        return np.asarray(values - np.asarray(self._averaging @ values)[self.label])

    def balanced(self, torques: Floats, dampings: Floats | None) -> Floats:
        """`torques` less what the dampings take as each component turns as one."""
        if dampings is None:
            return self.centred(torques)
        return np.asarray((self.centred((torques.T / dampings).T, dampings).T * dampings).T)

    def aligned(self, phases: Floats) -> Floats:
        """With the mean phasor of every component at angle 0."""
        sin, cos = (np.bincount(self.label, part(phases)) for part in (np.sin, np.cos))
        return np.asarray(phases - np.arctan2(sin, cos)[self.label])

    @cached_property
    def _averaging(self) -> Matrix:
        shares = 1 / np.bincount(self.label)[self.label]
        return sparse.csr_array((shares, (self.label, np.arange(len(shares)))))


def _elimination(indices: bytes, indptr: bytes, anchors: bytes) -> "Elimination":
    from kuratui.theory.elimination import Elimination

    columns, starts, held = (np.frombuffer(x, np.int64).copy() for x in (indices, indptr, anchors))
    shape = (len(starts) - 1,) * 2
    return Elimination(sparse.csr_array((np.ones(len(columns)), columns, starts), shape), held)


# A search solves many couplings on the same links, and the order costs 30 factorisations. Threads
# may share an elimination, because its solvers only read it.
_kept_elimination = lru_cache(maxsize=4)(_elimination)


def is_symmetric(weights: Sparse) -> bool:
    return bool((abs(weights - weights.T) - 1e-12 * abs(weights)).max() <= 0)


def bridges(size: int, first: Ints, second: Ints) -> Bools:
    """Which links split their component when they are lost. A pair may be listed twice.

    Each link outside a spanning tree closes a cycle, and gets a random 64-bit tag. The exclusive
    or of the tags at the nodes below a link of the tree is 0 just if no cycle passes through it.
    """
    ones = np.ones(len(first), dtype=bool)
    links = sparse.coo_array((ones, (first, second)), shape=(size + 1, size + 1))
    # An extra node holds one member of each component, so that one search reaches them all.
    members = np.unique(connected_components(links, directed=False)[1][:size], True)[1]
    ends = np.full(len(members), size), members
    held = links + sparse.coo_array((np.ones(len(members), dtype=bool), ends), shape=links.shape)
    order, parent = breadth_first_order(held, size, directed=False)
    child = np.where(parent[first] == second, first, np.where(parent[second] == first, second, -1))
    in_tree = np.zeros(len(first), dtype=bool)
    below, listed_first = np.unique(child, return_index=True)
    in_tree[listed_first[below >= 0]] = True

    tags = np.random.default_rng(0).integers(1, 2**63, len(first) - in_tree.sum())
    at_nodes = np.zeros(size + 1, dtype=np.int64)
    for end in (first, second):
        np.bitwise_xor.at(at_nodes, end[~in_tree], tags)
    totals, parents = at_nodes.tolist(), parent.tolist()
    for node in order[:0:-1].tolist():
        totals[parents[node]] ^= totals[node]
    return np.asarray(in_tree & (np.array(totals)[child] == 0))
