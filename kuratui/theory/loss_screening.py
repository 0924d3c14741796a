"""Whether a locked state outlasts the loss of a link, for many links at once.

Bounds settle most losses at no cost for each. The rest are iterated together, all with the intact
network's factorisation, or descend their potential with it if the network is large, sparse and
symmetric. What that leaves open needs a continuation of its own.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from kuratui.arrays import Bools, Floats, Ints, Matrix
from kuratui.theory.continuation import Branch
from kuratui.theory.links import NetworkLinks
from kuratui.theory.network import Network
from kuratui.theory.newton import Point
from kuratui.theory.solvers import has_sparse_factor

FAILS, UNDECIDED, SURVIVES = -1, 0, 1

# Of a block of states, which should stay in the cache.
_BLOCK_ENTRIES = 2**17
_ITERATIONS = 25
# In radians.
_CONVERGED = 1e-4
_FARTHEST = 2.0
_WIDEST_BOX = 0.6
_HARMLESS_SHIFT = 0.1
# Of all the states that are iterated: about half a minute, or some seconds by descent.
_MOST_ENTRIES = 1e8
# As a share of the load.
_RETREAT = 0.9


class Screening:
    """For the state `point` of an intact `branch`."""

    def __init__(self, branch: Branch, links: NetworkLinks, point: Point) -> None:
        self._branch, self._links, self._point = branch, links, point
        self._network = network = branch.network
        self._torques = point.load * branch.detuning
        self._angles = links.lagged_angles(network, point.phases)
        self._weights = links.forward(network.weights), links.backward(network.weights)
        # How far every link is from where its pull stops growing.
        widest = np.abs(self._angles[: 1 + links.both_ways]).max(initial=0)
        self._room = -math.inf if network.signed else math.pi / 2 - float(widest)

    def verdicts(self, known: Ints) -> Ints:
        """`known`, with a verdict for those of the undecided links that are plain."""
        network, verdicts = self._network, known.copy()
        if network.iterative or not (known == UNDECIDED).any():
            return verdicts
        entries = network.size + network.values.size / 20
        if isinstance(network.weights, np.ndarray):
            verdicts[self._small_beside_curvature() & (verdicts == UNDECIDED)] = SURVIVES
            entries = network.size + network.size**2 / 200
        if network.components.symmetric and self._room > 0 and (verdicts == UNDECIDED).any():
            if network.size**2 > 10 * _MOST_ENTRIES:
                return verdicts
            verdicts[self._small_beside_resistance() & (verdicts == UNDECIDED)] = SURVIVES
        doubtful = np.flatnonzero(verdicts == UNDECIDED)
        if len(doubtful) * entries > _MOST_ENTRIES:
            return verdicts
        is_passive = network.components.symmetric and not network.signed
        if is_passive and has_sparse_factor(network.weights):
            self._descend(doubtful, verdicts)
            return verdicts
        lagged = network.weights
        if np.any(network.lag):
            lagged = network.laid_out(network.values * np.exp(-1j * np.asarray(network.lag)))
        for block in self._blocks(doubtful):
            verdicts[block] = self._iterated(block, lagged)
        return verdicts

    def _descend(self, doubtful: Ints, verdicts: Ints) -> None:
        """Near a fold, a step can jump over the saddle that lies beside a stable state.

        So a slip counts only if it also happens from a state well short of the fold.
        """
        if not len(slipped := self._descend_from(self._point, doubtful, verdicts)):
            return
        passed, load = self._branch.passed, _RETREAT * self._point.load
        back = [passed[0], *(each for each in passed if each.load <= load)][-1]
        if solve := self._network.solver(back.phases):
            start = Point(back.phases, back.load, solve)
            verdicts[self._descend_from(start, slipped, verdicts)] = FAILS

    def _descend_from(self, start: Point, lost: Ints, verdicts: Ints) -> Ints:
        """Enter the `verdicts` that are certain, and return the losses that slip."""
        # A small network does without the kernels, which take time to load.
        from kuratui.theory.loss_descent import descents

        links, weights, slipped = self._links, self._weights[0], []
        angles = links.lagged_angles(self._network, start.phases)[0]
        for link, ending in descents(links, weights, angles, start.solve, self._torques, lost):
            self._branch.check_stop()
            if ending == "slips":
                slipped.append(link)
            elif ending != "unclear":
                verdicts[link] = SURVIVES if ending == "rests" else FAILS
        return np.array(slipped, dtype=np.int64)

    def _blocks(self, items: Ints) -> Iterator[Ints]:
        width = max(_BLOCK_ENTRIES // self._network.size, 16)
        for first in range(0, len(items), width):
            self._branch.check_stop()
            yield items[first : first + width]

    def _response(self, torques: Floats) -> Floats:
        network = self._network
        if network.components.symmetric:
            torques = network.components.centred(torques)
        return network.phase_part(self._point.solve(torques))

    def _small_beside_curvature(self) -> Bools:
        """Kantorovich's condition, which suits a network in which each link matters little.

        After a loss, a Newton step maps shifts of a range up to d to a range of at most
        flow + weight · d + curvature · d²/2. If that is d for some d, there is a state.
        """
        network, links = self._network, self._links
        if len(network.components.anchors) > 1:
            return np.zeros(len(links), dtype=bool)
        responses = self._response(np.eye(network.size))
        responses -= responses.mean(axis=0)
        curvature = 2 * (np.abs(responses) @ np.abs(network.values).sum(axis=1)).max()
        ranges = np.ptp(responses, axis=0)
        weight = np.abs(self._weights) * [ranges[links.target], ranges[links.source]]
        flow = (weight * np.abs(np.sin(self._angles))).sum(axis=0)
        return np.asarray(np.sqrt(2 * curvature * flow) < 0.99 - weight.sum(axis=0))

    def _small_beside_resistance(self) -> Bools:
        """For symmetric links that all pull back, which then act like resistors.

        A lost flow stretches no link more than its own two ends. So if it stretches those by less
        than d, with each link as soft as it can be over a stretch of d, the potential has a minimum
        within that stretch. A link may pass its peak on the way: only its mean stiffness must be
        positive, which it is while d is under twice its room.
        """
        network, links = self._network, self._links
        box, angles = min(1.9 * self._room, _WIDEST_BOX), np.abs(self._angles[0])
        secants = self._weights[0] * (np.sin(angles + box) - np.sin(angles)) / box
        upper = sparse.csr_array((secants, (links.source, links.target)), network.weights.shape)
        both = sparse.csr_array(upper + upper.T)
        soft = both.toarray() if isinstance(network.weights, np.ndarray) else both
        if (solve := Network(soft, network.components).solver(np.zeros(network.size))) is None:
            return np.zeros(len(links), dtype=bool)
        own, mutual = np.empty(network.size), np.empty(len(links))
        for nodes in self._blocks(np.arange(network.size)):
            responses = solve(np.eye(network.size, len(nodes), -nodes[0]))
            own[nodes] = responses[nodes, nodes - nodes[0]]
            leaving = slice(*np.searchsorted(links.source, [nodes[0], nodes[-1] + 1]))
            mutual[leaving] = responses[links.target[leaving], links.source[leaving] - nodes[0]]
        resistance = own[links.source] + own[links.target] - 2 * mutual
        flow = self._weights[0] * np.sin(angles)
        return np.asarray(flow * resistance < box * (1 - 1e-6 - secants * resistance))

    def _iterated(self, block: Ints, lagged: Matrix) -> Ints:
        """Newton's method with the Jacobian at the intact phases, less the link.

        A loss changes that by a matrix of rank one, which Sherman and Morrison's formula undoes.
        If the iteration contracts, the Jacobian at its limit has not passed through a fold.
        """
        network, links, verdicts = self._network, self._links, np.full(len(block), UNDECIDED)
        source, target = links.source[block], links.target[block]
        weights, angles = (np.array([a[block], b[block]]) for a, b in (self._weights, self._angles))
        each = np.arange(len(block))
        lost = np.zeros((network.size, len(block)))
        lost[target, each], lost[source, each] = weights * np.cos(angles) * [[1], [-1]]
        detours = self._response(lost)
        remaining = 1 - detours[target, each] + detours[source, each]
        if network.components.symmetric:
            verdicts[self._overloads_a_cut(block, detours)] = FAILS

        going = np.flatnonzero((remaining > 1e-9) & (verdicts == UNDECIDED))
        shifts, previous = np.zeros((network.size, len(going))), np.full(len(going), math.inf)
        for _ in range(_ITERATIONS):
            if not len(going):
                break
            each, pulled, pulling = np.arange(len(going)), target[going], source[going]
            torques = self._torques[:, None] + _torques(
                lagged, self._point.phases[:, None] + shifts
            )
            stretch = shifts[pulling, each] - shifts[pulled, each]
            flows = weights[:, going] * np.sin(angles[:, going] + [stretch, -stretch])
            torques[pulled, each] -= flows[0]
            torques[pulling, each] -= flows[1]
            steps = self._response(torques)
            across = (steps[pulled, each] - steps[pulling, each]) / remaining[going]
            steps += detours[:, going] * across
            shifts += steps
            size, whole = np.ptp(steps, axis=0), np.ptp(shifts, axis=0)
            contracts = (size < 0.8 * previous) & (whole < _FARTHEST)
            # Without symmetry a state may also start to oscillate, unless all links pull back.
            safe = network.components.symmetric | (whole < max(self._room, _HARMLESS_SHIFT))
            verdicts[going[contracts & (size < _CONVERGED) & safe]] = SURVIVES
            on = contracts & (size >= _CONVERGED)
            going, shifts, previous = going[on], shifts[:, on], size[on]
        return verdicts

    def _overloads_a_cut(self, block: Ints, detours: Floats) -> Bools:
        """Whether the group around one end has more to send than its other links can carry."""
        network, links = self._network, self._links
        sizes, each = network.laid_out(np.abs(network.values)), np.arange(len(block))
        at_source, at_target = (
            detours[links.source[block], each],
            detours[links.target[block], each],
        )
        overloaded = np.zeros(len(block), dtype=bool)
        for share in (0.02, 0.5, 0.98):
            inside = (detours > at_source + share * (at_target - at_source)) * 1.0
            crosses = inside[links.source[block], each] != inside[links.target[block], each]
            capacity = np.einsum("ij,ij->j", inside, np.asarray(sizes @ (1 - inside)))
            capacity -= crosses * np.abs(self._weights[0][block])
            overloaded |= np.abs(self._torques @ inside) > capacity * (1 + 1e-9) + 1e-12
        return overloaded


def _torques(lagged: Matrix, phases: Floats) -> Floats:
    """`Network.torque` for columns of phases, from the weights times exp(−iα)."""
    sin, cos = np.sin(phases), np.cos(phases)
    if np.iscomplexobj(lagged):
        pulls = np.asarray(lagged @ (cos + 1j * sin))
        return np.asarray(cos * pulls.imag - sin * pulls.real)
    return np.asarray(cos * (lagged @ sin) - sin * (lagged @ cos))
