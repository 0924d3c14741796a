"""The random graphs in which each link depends on those before it, in O(links).

Link number `node · each + j` belongs to `node`, and `ends` holds its other end.
"""

import numpy as np
from numpy import uint64

from kuratui.arrays import Ints
from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import offset
from kuratui.engine.native.language import IntPointer, routine
from kuratui.engine.operators.operator import address

# Only a node that is linked to nearly all others runs out of tries. Its link then stays.
_TRIES = 100


@routine
def _uniform(seed: int, count: int) -> float:
    """Number `count` of the SplitMix64 sequence (Steele, Lea and Flood, 2014), in [0, 1)."""
    z = uint64(seed) + uint64(count) * uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
    return ((z ^ (z >> uint64(31))) >> uint64(11)) * 2.0**-53


@kernel
def _rewire(
    ends: IntPointer, n: int, each: int, chance: float, seed: int, memory: IntPointer
) -> None:
    # `arrived` and `earlier` chain the links that were moved to a node.
    neighbour_of, arrived, earlier = memory, offset(memory, n), offset(memory, 2 * n)
    draws = 0
    for node in range(n):
        neighbour_of[node] = node
        for j in range(each):
            neighbour_of[ends[node * each + j]] = node
            behind = node - j - 1 if node > j else node - j - 1 + n
            if ends[behind * each + j] == node:
                neighbour_of[behind] = node
        moved = arrived[node]
        while moved >= 0:
            neighbour_of[moved // each] = node
            moved = earlier[moved]
        for link in range(node * each, (node + 1) * each):
            draws += 1
            for _ in range(_TRIES if _uniform(seed, draws) < chance else 0):
                draws += 1
                end = int(_uniform(seed, draws) * n)
                if neighbour_of[end] != node:
                    neighbour_of[ends[link]], neighbour_of[end] = -1, node
                    ends[link], earlier[link], arrived[end] = end, arrived[end], link
                    break


@kernel
def _attach(ends: IntPointer, n: int, each: int, seed: int, neighbour_of: IntPointer) -> None:
    """A random end of a random link is a node chosen by degree (Batagelj and Brandes, 2005)."""
    draws = 0
    for j in range(each):
        ends[j] = j
    for node in range(each + 1, n):
        link = older = (node - each) * each
        while link < older + each:
            draws += 1
            pick = int(_uniform(seed, draws) * 2 * older)
            end = ends[pick // 2] if pick % 2 else each + pick // 2 // each
            if neighbour_of[end] != node:
                neighbour_of[end], ends[link] = node, end
                link += 1


def rewire_ring(ends: Ints, n: int, chance: float, seed: int) -> None:
    """Move each link's end, with that chance, to a node that its owner has no link with yet.

    This is Watts and Strogatz (1998). Link j of a node must lead j + 1 nodes ahead.
    """
    memory = np.full(2 * n + len(ends), -1, dtype=np.int64)
    _rewire(address(ends), n, len(ends) // n, chance, seed, address(memory))


def preferential_ends(n: int, each: int, seed: int) -> Ints:
    """The nodes from number `each` on link to `each` earlier ones (Barabási and Albert, 1999)."""
    ends, memory = np.empty((n - each) * each, dtype=np.int64), np.full(n, -1, dtype=np.int64)
    _attach(address(ends), n, each, seed, address(memory))
    return ends
