"""Any weights on a network, in O(links), for eight rows at once.

Where several of eight neighbouring rows have a link on one diagonal, as on rings and lattices,
those make a *strip*, whose sines are one load. The other links go in *slices*, one link from each
row, which have to be gathered. A row with fewer links than its fellows is padded with weights of 0,
so networks without strips are sorted by degree (the SELL-C-σ format of Kreutzer et al., 2014).
"""

import numpy as np

from kuratui.arrays import Floats, Ints, Sparse
from kuratui.engine.accuracy import matrix_rounding
from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import (
    OPERATOR_SIGNATURE,
    WIDTH,
    Pointer,
    ints_at,
    lanes_like,
    load,
    pointer_like,
    store,
    unseen,
)
from kuratui.engine.native.pairs import doubled, gather_pairs, paired, unpaired
from kuratui.engine.operators.operator import Operator, aligned_zeros, narrowed, padded

# A slice takes as long as this many strips, so a strip pays from that share of eight links on.
_STRIPS_PER_SLICE = 3
_FEWEST_IN_STRIP = 3


@kernel(OPERATOR_SIGNATURE)
def _rows(table: Pointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, pairs: Pointer) -> None:
    size, ends, strips, slices = table[1], ints_at(table[2]), ints_at(table[3]), ints_at(table[4])
    weights = pointer_like(s, table[5])
    if ends[size // 4 - 1]:
        for i in range(0, size, WIDTH):
            first, second = paired(load(s, i), load(c, i))
            store(pairs, 2 * i, first)
            store(pairs, 2 * i + WIDTH, second)
    strip = sliced = at = 0
    for i in range(0, size, WIDTH):
        first = second = lanes_like(s, 0.0)
        last_strip, last_slice = ends[i // 4], ends[i // 4 + 1]
        while sliced < last_slice:
            first_weights, second_weights = doubled(load(weights, at))
            first_pairs, second_pairs = gather_pairs(pairs, slices, sliced * (WIDTH // 2))
            first += first_weights * first_pairs
            second += second_weights * second_pairs
            sliced, at = unseen(sliced + 1), at + WIDTH
        sines, cosines = unpaired(first, second)
        # Two sums for each take turns, which hides the latency of the multiply-add.
        other_sines = other_cosines = lanes_like(s, 0.0)
        while strip < last_strip:
            weight, start = load(weights, at), strips[strip]
            sines, other_sines = other_sines, sines + weight * load(s, start)
            cosines, other_cosines = other_cosines, cosines + weight * load(c, start)
            strip, at = unseen(strip + 1), at + WIDTH
        store(ws, i, sines + other_sines)
        store(wc, i, cosines + other_cosines)


class SparseLayout:
    """Where each stored entry of a network goes. It serves any weights on the same links."""

    def __init__(self, network: Sparse, slots: Ints) -> None:
        degrees = np.diff(network.indptr)
        self._slots, self._rounding = slots, matrix_rounding(int(degrees.max()))
        size, rows, columns = padded(len(slots)), np.repeat(slots, degrees), slots[network.indices]
        groups, (group, lane) = size // WIDTH, np.divmod(rows, WIDTH)

        # A diagonal is named by its group and by the column of lane 0, or 0 if out of bounds.
        start = columns - lane
        names = np.where((start >= 0) & (start <= size - WIDTH), group * size + start + 1, 0)
        names, diagonal, counts = np.unique(names, return_inverse=True, return_counts=True)
        is_strip = (counts >= _FEWEST_IN_STRIP) & (names > 0)
        strip_group, self._strips = np.divmod(names[is_strip] - 1, size)
        strip_ends = np.cumsum(np.bincount(strip_group, minlength=groups))

        # The other entries keep their order, so each one's depth counts from the first of its row.
        loose = np.flatnonzero(~is_strip[diagonal])
        per_row = np.bincount(rows[loose], minlength=size)
        by_node = per_row[slots]
        depth = np.arange(len(loose)) - np.repeat(np.cumsum(by_node) - by_node, by_node)
        heights = per_row.reshape(groups, WIDTH).max(axis=1)
        slice_ends = np.cumsum(heights)
        in_slice = (slice_ends - heights)[group[loose]] + depth
        self._slices = np.zeros(WIDTH * slice_ends[-1], dtype="<u4")
        self._slices[WIDTH * in_slice + lane[loose]] = columns[loose]

        # The weights come in the order of use: each group's slices, and then its strips.
        unit = (np.cumsum(is_strip) - 1)[diagonal] + slice_ends[group]
        unit[loose] = in_slice + np.append(0, strip_ends)[group[loose]]
        self._places = WIDTH * unit + lane
        self._ends = np.column_stack([strip_ends, slice_ends]).ravel()
        self.cost = int(strip_ends[-1] + _STRIPS_PER_SLICE * slice_ends[-1])

    def operator(self, weights: Floats) -> Operator:
        """`weights` are in the order of the network's own entries."""
        laid_out = aligned_zeros(WIDTH * int(self._ends[-2] + self._ends[-1]))
        laid_out[self._places] = weights
        return Operator(
            _rows,
            self._slots,
            [self._ends, self._strips, self._slices, laid_out],
            scratch=2 * padded(len(self._slots)),
            twin=narrowed,
            rounding=self._rounding,
        )


def fastest_layout(network: Sparse) -> SparseLayout:
    """In the nodes' own order if that has enough strips, and else in the order of their degrees."""
    degrees = np.diff(network.indptr)
    order = np.argsort(-degrees, kind="stable")
    sorted_cost = _STRIPS_PER_SLICE * degrees[order[::WIDTH]].sum()
    # The cheap test spares a graph without bands the work of laying it out twice.
    offsets = network.indices - np.repeat(np.arange(len(degrees)), degrees)
    banded = np.bincount(offsets + len(degrees))
    if 2 * banded[banded * WIDTH >= len(degrees)].sum() > network.nnz:
        natural = SparseLayout(network, np.arange(len(degrees)))
        if natural.cost <= sorted_cost:
            return natural
    slots = np.empty(len(degrees), dtype=np.int64)
    slots[order] = np.arange(len(degrees))
    return SparseLayout(network, slots)


def sparse_operator(weights: Sparse) -> Operator:
    """The oscillators keep their own order."""
    return SparseLayout(weights, np.arange(weights.shape[0])).operator(weights.data)
