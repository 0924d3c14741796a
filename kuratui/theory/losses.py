"""The locked state after the loss of one link, found from that of the intact network."""

from collections.abc import Iterable
from typing import NamedTuple, Unpack

import numpy as np
from scipy import sparse

from kuratui.arrays import Bools, Floats, Matrix
from kuratui.theory.continuation import Branch, Options
from kuratui.theory.links import NetworkLinks
from kuratui.theory.loss_screening import FAILS, SURVIVES, UNDECIDED, Screening
from kuratui.theory.network import Network
from kuratui.theory.newton import Guess, Point

# Shares of the intact network's load, from which to look for a state after a loss.
_RETREATS = (0.8, 0.4, 0.0)
# As a share of the load. That is about 0.02 rad.
_SHORT_OF_FOLD = 2e-4
# In the units of `work_per_loss`: about half a minute.
_MOST_WORK = 3e7
_NEWTON_STEPS_PER_LOSS = 15


class LossCount(NamedTuple):
    """`survived` is None where counting would take minutes.

    `failed` has the source and target of each loss that is not survived, if the state locks.
    """

    survived: int | None
    losses: int
    failed: tuple[tuple[int, int], ...] = ()


class Losses:
    """The branches of a network less one link, each started from a state of the intact `branch`.

    That must have been followed as far as `point`. Any thread may ask.
    """

    def __init__(self, branch: Branch, links: NetworkLinks, point: Point | None) -> None:
        self._branch, self._links = branch, links
        # Among saddles nothing tells a guess that has landed on another branch.
        self._guesses = [] if not point or branch.network.saddle else list(_guesses(branch, point))

    def without(self, link: int) -> Branch:
        network = self._links.lost_from(self._branch.network, link)
        return self._branch.changed(network, self._guesses)


def _guesses(branch: Branch, point: Point) -> Iterable[Guess]:
    """Most losses hardly move the fold. The first guess stays near it, and lets the load give."""
    network, passed = branch.network, branch.passed
    if branch.scale and branch.is_fold(point):
        across = network.components.centred(branch.tangent(point))
        near = [each for each in passed if each.load <= point.load * (1 - _SHORT_OF_FOLD)]
        yield (near or passed[:1])[-1]._replace(across=across / network.strain(across))
    else:
        yield Guess(point.phases, point.load)
    before = None
    for share in _RETREATS:
        guess = [passed[0], *(each for each in passed if each.load <= share * point.load)][-1]
        if guess is not before:
            yield (before := guess)


def work_per_loss(network: Network) -> float:
    """Roughly in microseconds. It sets limits that do not depend on the machine."""
    size, entries = network.size, network.values.size
    if isinstance(network.weights, np.ndarray):
        step = entries / 100 + size**3 / 1e5
    else:
        step = entries / 20 + (entries / 300) ** 1.5
    slower = 5 if network.iterative or network.saddle or not network.components.symmetric else 1
    return _NEWTON_STEPS_PER_LOSS * slower * (150 + step)


def counted_losses(links: NetworkLinks, allowed: "Matrix | None") -> Bools:
    """All but those that split the `allowed` links too, which are all pairs if None."""
    counted = ~links.splits
    if allowed is None:
        counted |= links.size > 2
    elif links.splits.any():
        own = NetworkLinks.of(allowed, both_ways=links.both_ways or None)
        ends = own.source[own.splits], own.target[own.splits]
        own_splits = sparse.csr_array((np.ones(len(ends[0])), ends), shape=allowed.shape)
        counted |= links.forward(sparse.csr_array(own_splits + own_splits.T)) == 0
    return counted


def losses_survived(
    omega: Floats,
    weights: Matrix,
    k: float,
    *,
    allowed: "Matrix | None" = None,
    **options: Unpack[Options],
) -> LossCount:
    """How many of the `counted_losses` leave a locked state at this budget. No split does."""
    links = NetworkLinks.of(weights)
    counted = counted_losses(links, allowed)
    total = int(counted.sum())
    branch = Branch(omega, weights, **options)
    if (point := branch.at(k)) is None:
        return LossCount(0, total)

    verdicts = Screening(branch, links, point).verdicts(np.where(links.splits, FAILS, UNDECIDED))
    doubtful = np.flatnonzero(verdicts == UNDECIDED)
    if len(doubtful) * work_per_loss(branch.network) > _MOST_WORK:
        return LossCount(None, total)
    losses = Losses(branch, links, point)
    for link in doubtful.tolist():
        verdicts[link] = SURVIVES if losses.without(link).reaches(point.load) else FAILS
    fails = counted & (verdicts == FAILS)
    failed = tuple(zip(links.source[fails].tolist(), links.target[fails].tolist(), strict=True))
    return LossCount(total - len(failed), total, failed)
