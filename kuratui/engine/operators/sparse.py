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
    WIDTH,
    ints_at,
    lanes_like,
    load,
    offset,
    pointer_like,
    store,
    unseen,
)
from kuratui.engine.native.language import IntPointer, Pointer, inlined
from kuratui.engine.native.pairs import doubled, gather_pairs, store_pairs, unpaired
from kuratui.engine.operators.operator import Operator, aligned_zeros, narrowed, padded

# A slice takes as long as this many strips, so a strip pays from that share of eight links on.
_STRIPS_PER_SLICE = 3
_FEWEST_IN_STRIP = 3
# The columns of a slice are packed two to a word.
_WORDS_IN_SLICE = WIDTH // 2


@kernel
def _rows(
    table: IntPointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer, pairs: Pointer
) -> None:
    weights = _strips(table[1], ints_at(table[2]), pointer_like(s, table[3]), s, c, ws, wc)
    gathered = ints_at(table[5])
    for group in range(table[4]):
        i = gathered[group]
        store_pairs(pairs, i, load(s, i), load(c, i))
    _slices(table[6], ints_at(table[7]), ints_at(table[8]), weights, pairs, ws, wc)


@inlined
def _strips(
    size: int, starts: Pointer, weights: Pointer, s: Pointer, c: Pointer, ws: Pointer, wc: Pointer
) -> Pointer:
    """`starts` has the first column of each strip, and −1 after each group's last.

    Returns the weights that are left. Strips go in twos, which halves the work of the loop itself.
    """
    strip = at = 0
    for i in range(0, size, WIDTH):
        sines = cosines = lanes_like(s, 0.0)
        while starts[strip] >= 0:
            first, second = starts[strip], starts[strip + 1]
            weight, other = load(weights, at), load(weights, at + WIDTH)
            sines = sines + weight * load(s, first) + other * load(s, second)
            cosines = cosines + weight * load(c, first) + other * load(c, second)
            strip, at = strip + 2, at + 2 * WIDTH
        strip += 1
        store(ws, i, sines)
        store(wc, i, cosines)
    return offset(weights, at)


@inlined
def _slices(
    groups: int,
    ends: Pointer,
    columns: Pointer,
    weights: Pointer,
    pairs: Pointer,
    ws: Pointer,
    wc: Pointer,
) -> None:
    """For each of the `groups` that have slices, `ends` has its first row and where they end."""
    at = 0
    for group in range(groups):
        first = second = lanes_like(pairs, 0.0)
        i, end = ends[2 * group], ends[2 * group + 1]
        while at < end:
            first_weights, second_weights = doubled(load(weights, 2 * at))
            first_pairs, second_pairs = gather_pairs(pairs, columns, at)
            first += first_weights * first_pairs
            second += second_weights * second_pairs
            at = unseen(at + _WORDS_IN_SLICE)
        sines, cosines = unpaired(first, second)
        store(ws, i, load(ws, i) + sines)
        store(wc, i, load(wc, i) + cosines)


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
        strip_group, strip_start = np.divmod(names[is_strip] - 1, size)
        # A group with an odd number of strips gets one more, without weights.
        found = np.bincount(strip_group, minlength=groups)
        odd = found % 2
        strip_ends = np.cumsum(found + odd)
        in_strip = np.arange(len(strip_group)) + (np.cumsum(odd) - odd)[strip_group]
        self._strips = np.zeros(strip_ends[-1] + groups, dtype=np.int64)
        self._strips[in_strip + strip_group] = strip_start
        self._strips[strip_ends + np.arange(groups)] = -1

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

        self._gathered = WIDTH * np.flatnonzero(np.bincount(self._slices // WIDTH))
        sliced = np.flatnonzero(heights)
        self._ends = np.column_stack([WIDTH * sliced, _WORDS_IN_SLICE * slice_ends[sliced]])

        # The weights come in the order of use: the strips, and then the slices.
        unit = np.zeros(len(names), dtype=np.int64)
        unit[is_strip] = in_strip
        unit = unit[diagonal]
        unit[loose] = in_slice + strip_ends[-1]
        self._places, self._units = WIDTH * unit + lane, int(strip_ends[-1] + slice_ends[-1])
        self.cost = int(strip_ends[-1] + _STRIPS_PER_SLICE * slice_ends[-1])

    def operator(self, weights: Floats) -> Operator:
        """`weights` are in the order of the network's own entries."""
        laid_out = aligned_zeros(WIDTH * self._units)
        laid_out[self._places] = weights
        gathered, ends = self._gathered, self._ends
        return Operator(
            _rows,
            self._slots,
            [self._strips, laid_out, len(gathered), gathered, len(ends), ends, self._slices],
            scratch=2 * padded(len(self._slots)),
            to_singles=narrowed,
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
