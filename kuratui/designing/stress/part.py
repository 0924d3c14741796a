"""The locked state of one connected part of a network, and what each of its links means to it."""

import math

import numpy as np

from kuratui.arrays import Floats, Ints, Matrix
from kuratui.theory.continuation import Branch, Options
from kuratui.theory.delays import Delays
from kuratui.theory.links import NetworkLinks, breakaway_group, load_gradient
from kuratui.theory.locking import unstable_link
from kuratui.theory.losses import Losses
from kuratui.theory.newton import Point
from kuratui.theory.scaling import centre


class LockedPart:
    """`coupling` is K_ij itself, so the budget is 1 and a load is a share of the detunings.

    Nodes go by their place within the part. `nodes` has their places in the whole network.
    """

    def __init__(
        self,
        nodes: Ints,
        omega: Floats,
        coupling: Matrix,
        delays: Delays,
        options: Options,
        *,
        both_ways: bool,
    ) -> None:
        self.nodes = nodes
        self.links = links = NetworkLinks.of(coupling, both_ways=both_ways)
        self.delays_agree = True
        if delays.act:
            frequency = delays.locked_frequency(omega, coupling, 1.0, options)
            self.delays_agree = frequency is not None
            mean = centre(omega, options.get("dampings"))[0]
            options = delays.as_lags(mean if frequency is None else frequency, options)
        self.branch = branch = Branch(omega, coupling, **options)
        state, end = branch.any_at(1.0), branch.end()
        if state and not self.delays_agree:
            state = end = None
        self.margin = _margin_at(branch, end, 1e-12)
        state = end if self.margin == 1 and self.delays_agree else state
        network, shown = branch.network, state or end
        self.locks = state is not None
        self.only_in_a_range = self.locks and not branch.starts_at_infinity
        self.r = branch.order_parameter(state) if state else None
        self.frequency = branch.frequency(state, 1.0) if state else None
        self.unstable_link = None
        if shown:
            judged = state.phases if state else branch.passed[0].phases
            self.unstable_link = unstable_link(branch, judged)
        can_part = self.margin < math.inf and (self.margin or self.delays_agree)
        group = breakaway_group(branch, links) if can_part else None
        self.breakaway = np.zeros(0, dtype=np.int64) if group is None else group

        unknown = np.full(len(links), np.nan)
        self.phases = np.full(len(nodes), np.nan)
        self.strains, self.angles, self.flows, self.benefits = unknown, unknown, unknown, unknown
        if shown:
            self.phases = network.components.aligned(shown.phases)
            pulls = links.lagged_angles(network, shown.phases)
            self.strains = np.abs(pulls[: 1 + both_ways]).max(axis=0)
        if state:
            self.angles = links.angles(state.phases)
            self.flows = links.forward(network.weights) * np.sin(pulls[0])
        if end and branch.is_fold(end):
            gradient = load_gradient(branch, end, links)
            self.benefits = unknown if gradient is None else gradient / branch.scale
        # Under a lag, a loss may leave a state only at higher loads, which would not be reached.
        lagged = np.any(network.lag) and not network.components.symmetric
        self._losses = Losses(branch, links, shown if lagged else end)

    def without(self, link: int) -> tuple[float, bool]:
        """The margin after this loss, and whether the state that is left is stable."""
        branch = self._losses.without(link)
        end = branch.end()
        return _margin_at(branch, end, 2e-7), end is not None and not branch.network.saddle


def _margin_at(branch: Branch, end: Point | None, accuracy: float) -> float:
    """A branch stops just short of its fold, which round inputs may put at exactly 1."""
    if end is None:
        return 0.0
    margin = float(end.load / branch.scale) if branch.scale else math.inf
    return 1.0 if 1 - accuracy < margin < 1 else margin
