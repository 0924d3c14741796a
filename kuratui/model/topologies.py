"""Generated networks: undirected, with equal links, and built in time linear in those."""

import functools
import math

import numpy as np

from kuratui.arrays import Ints, Sparse
from kuratui.model.choices import ALL_PAIRS, DRAWN, LATTICES

_LATTICE_DEGREES = {"square": 4, "triangular": 6}
# These have half a degree's worth of links for each node, to one side or to older nodes.
_EVEN_DEGREE = ("ring", "small_world", "scale_free")


def lattice_width(n: int) -> int:
    """⌈√N⌉. Node i is at (row, column) = divmod(i, width); a triangular lattice's odd rows are
    shifted half a spacing to the right."""
    return math.isqrt(n - 1) + 1


def expected_links(topology: str, n: int, degree: float) -> int:
    """About how many entries the matrix has, which is two for each link."""
    return math.ceil(n * _LATTICE_DEGREES.get(topology, degree))


def mean_degree(topology: str, n: int, degree: float, seed: int, index: int) -> float:
    """Of the graph of realization number `index`, exactly."""
    if topology == ALL_PAIRS:
        return n - 1
    if topology in _EVEN_DEGREE:
        return degree * (1 - degree / (2 * n) * (topology == "scale_free"))
    return _entries(topology, n, degree, *((seed, index) if topology in DRAWN else (0, 0))) / n


@functools.lru_cache(maxsize=4096)
def _entries(topology: str, n: int, degree: float, seed: int, index: int) -> int:
    return graph(topology, n, degree, 0, seed, index).nnz


def degree_problem(topology: str, n: int, degree: float) -> str | None:
    """Why there is no such graph, with the fix."""
    if topology in (ALL_PAIRS, *LATTICES):
        return None
    if degree > n - 1:
        return f"each of {n:,} oscillators has only {n - 1:,} others, not {degree:g}. Lower it."
    if topology in _EVEN_DEGREE and degree % 2:
        return f"a {topology} graph cannot have the degree {degree:g}. Give an even number."
    if n * degree < 2:
        return f"{degree:g} leaves {n:,} oscillators with less than one link in all. Raise it."
    return None


def graph(topology: str, n: int, degree: float, rewire: float, seed: int, index: int) -> Sparse:
    """That of realization number `index`. These draws are part of saved results: keep them."""
    from scipy.sparse import csr_array

    if topology in LATTICES:
        a, b = _lattice(n, triangular=topology == "triangular")
    elif topology == "ring":
        a, b = _ring(n, int(degree) // 2)
    else:
        # The last two numbers set this stream apart from those of the frequencies.
        generator = np.random.default_rng([seed, index, n, DRAWN.index(topology), 2])
        a, b = _drawn(topology, n, degree, rewire, generator)
    ends = np.concatenate([a, b], dtype=np.int32), np.concatenate([b, a], dtype=np.int32)
    return csr_array((np.ones(2 * len(a)), ends), shape=(n, n))


def _drawn(
    topology: str, n: int, degree: float, rewire: float, generator: np.random.Generator
) -> tuple[Ints, Ints]:
    if topology == "random":
        return _independent_links(n, degree / (n - 1), generator)
    from kuratui.engine.wiring import preferential_ends, rewire_ring

    each, seed = int(degree) // 2, int(generator.integers(2**63))
    if topology == "scale_free":
        return np.repeat(np.arange(each, n), each), preferential_ends(n, each, seed)
    owners, ends = _ring(n, each)
    rewire_ring(ends, n, rewire, seed)
    return owners, ends


def _ring(n: int, each: int) -> tuple[Ints, Ints]:
    nodes = np.arange(n)
    return np.repeat(nodes, each), (nodes[:, None] + np.arange(1, each + 1)).ravel() % n


def _lattice(n: int, *, triangular: bool) -> tuple[Ints, Ints]:
    """Each node links to its left, and to the row above."""
    width, nodes = lattice_width(n), np.arange(n)
    row, column = np.divmod(nodes, width)
    moves = [(0, -1), (-1, 0), *([(-1, 2 * (row % 2) - 1)] if triangular else [])]
    owners, ends = [], []
    for down, right in moves:
        inside = (row + down >= 0) & (column + right >= 0) & (column + right < width)
        owners.append(nodes[inside])
        ends.append((nodes + down * width + right)[inside])
    return np.concatenate(owners), np.concatenate(ends)


def _independent_links(n: int, chance: float, generator: np.random.Generator) -> tuple[Ints, Ints]:
    """Erdős and Rényi's G(n, p), but never without a link, as the budget must go somewhere.

    The gaps between linked pairs are geometric, so the others are never visited (Batagelj and
    Brandes, 2005).
    """
    nodes = np.arange(n + 1)
    pairs_before = nodes * (nodes - 1) // 2
    pairs = int(pairs_before[-1])
    enough = int(pairs * chance + 4 * math.sqrt(pairs * chance)) + 1
    linked = np.array([pairs])
    while linked[0] >= pairs:
        linked = generator.geometric(chance, enough).cumsum() - 1
    while linked[-1] < pairs:
        linked = np.append(linked, linked[-1] + generator.geometric(chance, enough).cumsum())
    later = np.repeat(nodes[:-1], np.diff(np.searchsorted(linked, pairs_before)))
    return later, linked[: len(later)] - pairs_before[later]
