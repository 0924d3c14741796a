"""What each link of a locked network carries, and what it does for the end of the lock."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from kuratui.arrays import Bools, Floats, Ints, Matrix
from kuratui.theory.components import bridges, is_symmetric
from kuratui.theory.continuation import Branch
from kuratui.theory.network import Network
from kuratui.theory.newton import Point

# The end of a branch is not found more exactly, so a smaller share of the greatest effect is noise.
_NO_EFFECT = 1e-6
# As a share of the widest.
_SLIGHTEST_TEAR = 1e-3


@dataclass(frozen=True, eq=False)
class NetworkLinks:
    """Each link once. In a directed network, `source` pulls `target` and a pair may have two."""

    size: int
    source: Ints
    target: Ints
    both_ways: bool

    @classmethod
    def of(cls, weights: Matrix, *, both_ways: bool | None = None) -> Self:
        matrix = sparse.csr_array(weights)
        both_ways = is_symmetric(matrix) if both_ways is None else both_ways
        by_source = sparse.csr_array(sparse.triu(matrix, 1) if both_ways else matrix.T)
        by_source.sort_indices()
        source, target = (np.asarray(ends, dtype=np.int64) for ends in by_source.nonzero())
        return cls(matrix.shape[0], source, target, both_ways)

    def __len__(self) -> int:
        return len(self.source)

    @cached_property
    def splits(self) -> Bools:
        return bridges(self.size, self.source, self.target)

    def forward(self, matrix: Matrix) -> Floats:
        """The entries for the pull of each source on its target."""
        if not len(self):
            return np.zeros(0)
        return np.asarray(matrix[self.target, self.source], dtype=np.float64)

    def backward(self, matrix: Matrix) -> Floats:
        """For the pull back, which is 0 unless it is lost with the link."""
        if not (self.both_ways and len(self)):
            return np.zeros(len(self))
        return np.asarray(matrix[self.source, self.target], dtype=np.float64)

    def angles(self, phases: Floats) -> Floats:
        return phases[self.source] - phases[self.target]

    def lagged_angles(self, network: Network, phases: Floats) -> tuple[Floats, Floats]:
        """The arguments of the sines, forwards and backwards."""
        angles = self.angles(phases)
        if not isinstance(network.lag, np.ndarray):
            return angles - network.lag, -angles - network.lag
        lags = network.laid_out(network.lag)
        return angles - self.forward(lags), -angles - self.backward(lags)

    def lost_from(self, network: Network, link: int) -> Network:
        ends = int(self.target[link]), int(self.source[link])
        return network.without(*ends, both_ways=self.both_ways)


def load_gradient(branch: Branch, fold: Point, links: NetworkLinks) -> Floats | None:
    """The derivative of the load at the fold by each link's weight.

    The Jacobian has a left null vector ψ there, so ψ · (Ω ds + ∂F/∂w dw) = 0 holds along the fold,
    however the phases move. One step of inverse iteration from the tangent finds ψ.
    """
    network = branch.network
    solve = fold.solve
    if not network.components.symmetric:
        transposed = network.solver(fold.phases, transposed=True)
        if transposed is None or len(network.components.anchors) > 1:
            return None
        solve = transposed
    null = solve(network.components.centred(branch.tangent(fold)))
    if network.components.symmetric:
        null = network.phase_part(null)
    forward, backward = map(np.sin, links.lagged_angles(network, fold.phases))
    pulls = null[links.target] * forward + links.both_ways * null[links.source] * backward
    effects = np.abs([pulls, pulls * links.forward(network.weights)])
    pulls[(effects < _NO_EFFECT * effects.max(axis=1, keepdims=True)).all(axis=0)] = 0
    return np.asarray(0.0 - pulls / (null @ branch.detuning))


def breakaway_group(branch: Branch, links: NetworkLinks) -> Ints | None:
    """The nodes that leave as the lock gives way. None if it ends otherwise, as by oscillating."""
    components, end = branch.network.components, branch.end()
    if end is not None and branch.is_fold(end):
        return _behind_fullest_cut(branch.network, links, end.phases, branch.tangent(end))
    if (limit := branch.lag_limit) is not None:
        return _behind_fullest_cut(branch.network, links, limit.phases, branch.soft_mode(limit))
    if len(components.anchors) == 1:
        return None
    leaders = np.flatnonzero(components.in_root)
    smallest = np.bincount(components.root[leaders]).argmin()
    return leaders[components.root[leaders] == smallest]


def _behind_fullest_cut(
    network: Network, links: NetworkLinks, phases: Floats, mode: Floats
) -> Ints:
    """Of the cuts along which `mode` tears, the one closest to its capacity: its smaller side.

    In a mesh the widest tear is only where the slip starts, and runs part along this cut.
    """
    order = np.argsort(mode, kind="stable")
    rank = np.argsort(order)
    weights = links.forward(network.weights), links.backward(network.weights)
    forward, backward = weights * np.sin(links.lagged_angles(network, phases))
    upwards = np.sign(rank[links.target] - rank[links.source])

    def over_cuts(values: Floats) -> Floats:
        """For each cut between two ranks, the sum over the links from below less those back."""
        leaving, arriving = (
            np.bincount(rank[ends], values, links.size) for ends in (links.source, links.target)
        )
        return np.asarray(np.cumsum(leaving - arriving)[:-1], dtype=np.float64)

    capacities = over_cuts(upwards * np.abs(weights).sum(axis=0))
    gaps = np.diff(mode[order])
    tears = np.flatnonzero((gaps > _SLIGHTEST_TEAR * gaps.max()) & (capacities > 0))
    fullness = np.abs(over_cuts(forward - backward)[tears]) / capacities[tears]
    cut = 1 + int(tears[fullness.argmax()] if len(tears) else gaps.argmax())
    return np.sort(min(order[cut:], order[:cut], key=len))
