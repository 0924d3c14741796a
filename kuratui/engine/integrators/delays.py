"""The pull of the past: for one delay on any operator, and for a delay on each link."""

import ctypes
from collections.abc import Mapping

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.engine.dynamics import Dynamics, LinkValues, history_rows, require_history
from kuratui.engine.equation import (
    COSINES,
    OMEGA,
    PHASES,
    PULL_C,
    PULL_S,
    ROWS,
    SINES,
    Equation,
    System,
    clear_spare_slots,
    row,
    turn_pull,
)
from kuratui.engine.integrators.history import fill_history, stencils
from kuratui.engine.integrators.integrator import State
from kuratui.engine.native.lanes import (
    WIDTH,
    apply_operator,
    first_lane,
    ints_at,
    load,
    offset,
    reals_at,
    singles_in,
    splat,
    store,
    swap_1,
    swap_2,
    swap_4,
    widen,
)
from kuratui.engine.native.language import Pointer, routine
from kuratui.engine.native.records import Address, record
from kuratui.engine.operators.operator import address, aligned_zeros

# The stages of a step lie at its end or in its middle.
END, MIDDLE = 0, 1


@record
class Past(ctypes.Structure):
    """The history and its stencils. With no `rows`, nothing is delayed.

    For one delay, the history is a ring of rows of sines and cosines, and `now` is a row. For a
    delay on each link, every oscillator has its own run of (sine, cosine) pairs, so that one load
    fetches a link's four nodes. Those runs slide along the array as `now` grows: each overwrites
    the oldest pairs of the next, and all are moved back when they reach its end.
    """

    rows: int
    history: Address
    now: int
    # Whether the step under way ends on the grid, which a part before an event does not.
    ends_step: bool
    # For each stage and delay: the place of the oldest node, and the weights.
    places: Address
    weights: Address
    # Two rows: the delayed sines and cosines, or the pull of the links that skip the stage.
    scratch: Address
    # Whether the operator has a diagonal to take out.
    uniform: bool

    # The rest is for a delay on each link, and otherwise 0.
    links: int
    # For each stage, compressed rows of the links that skip it, and then of those that read it.
    starts: Address
    latest_now: int


class Delays:
    """Owns the arrays behind `past`. `stages` are the fractions of a step at END and MIDDLE."""

    def __init__(
        self, equation: Equation, dynamics: Dynamics, h: float, stages: tuple[float, ...]
    ) -> None:
        self._equation, self._dynamics, self._slots, self._h = equation, dynamics, equation.slots, h
        n, size = len(self._slots), equation.operator.size
        reach = max(dynamics.longest_delay, dynamics.later_delay)
        require_history(n, reach, h)
        self._scratch = aligned_zeros(2 * size)
        self.past = Past(rows=history_rows(reach, h), scratch=address(self._scratch))
        rows = self.past.rows
        if dynamics.links:
            slack = n * rows // 8 + rows
            self._memory = aligned_zeros(2 * (n * rows + slack + 1))
            self.past.links, self.past.latest_now = dynamics.links.weights.nnz, rows - 1 + slack
        else:
            self._memory = aligned_zeros(rows * 2 * size)
            self.past.uniform = equation.operator.uniform
        if self.past.uniform:
            # A delayed W_ii pulls differently on each, so it is taken out of the pull itself.
            equation.rows[OMEGA, self._slots] += equation.self_pull
            equation.record.pull_mask = -1
        self.past.history = address(self._memory)
        self.prepare(stages, ends_step=True)

    def prepare(self, stages: tuple[float, ...], *, ends_step: bool) -> None:
        """The stencils of these stages, for the links as events have left them."""
        if self._dynamics.links:
            self._by_link(self._dynamics.links, stages)
        else:
            delay = np.array([self._dynamics.delay])
            found = [stencils(delay, self._h, stage) for stage in stages]
            self._places, self._weights = map(np.concatenate, zip(*found, strict=True))
        self.past.places, self.past.weights = address(self._places), address(self._weights)
        self.past.ends_step = ends_step

    def note_kicks(self, kicks: Mapping[int, float], fraction: float) -> None:
        """Before they happen, at this fraction of a step.

        Interpolation puts a jump halfway between two nodes. A share of it in the earlier node
        moves its centre to the true time, so that the pull is right once it has passed.
        """
        slots = self._slots[list(kicks)]
        before = self._equation.rows[PHASES, slots]
        after = before + list(kicks.values())
        jump = np.array([np.sin(after) - np.sin(before), np.cos(after) - np.cos(before)])
        self._history()[-1 if self.past.links else self.past.now][:, slots] += (
            0.5 - fraction
        ) * jump

    def fill(self, start: State, velocities: Floats) -> None:
        """The kernel first evaluates the present, as the end of the step before it."""
        fill_history(self._history(), self._slots, self._h, start, velocities)
        self.past.now = self.past.rows - 2

    def memory(self) -> State:
        history = self._history()
        if not self.past.links:
            history = np.roll(history, -1 - self.past.now, axis=0)
        return {"history": history[..., self._slots].ravel(), "history_step": np.array([self._h])}

    def _history(self) -> Floats:
        """A view by [step, sine or cosine, slot]."""
        rows, n = self.past.rows, len(self._slots)
        if not self.past.links:
            return self._memory.reshape(rows, 2, -1)
        oldest = max(self.past.now + 1 - rows, 0)
        return self._memory[2 * oldest :][: 2 * n * rows].reshape(n, rows, 2).transpose(1, 2, 0)

    def _by_link(self, links: LinkValues, stages: tuple[float, ...]) -> None:
        matrix, rows, n = links.weights, self.past.rows, len(self._slots)
        pulled = np.repeat(np.arange(n), np.diff(matrix.indptr))
        dynamics, row_factors, sizes = self._dynamics, self._equation.row_factors, matrix.data
        if row_factors is not None:
            sizes = sizes * row_factors[pulled]
        for (i, j), factor in self._equation.link_factors.items():
            ends = matrix.indices
            is_changed = (pulled == i) & (ends == j) | (pulled == j) & (ends == i)
            sizes = np.where(is_changed, factor * sizes, sizes)
        travel = links.lengths / dynamics.speed
        turn = dynamics.frame * travel + links.lags
        parts = sizes[:, None, None] * np.stack([np.cos(turn), np.sin(turn)], -1)[:, None]

        self._places = np.empty((len(stages), matrix.nnz), dtype=np.int64)
        # The weights stream through the cache at every step, so they are kept in single precision.
        self._weights = aligned_zeros(self._places.size * WIDTH // 2)
        singles = self._weights.view(np.float32).reshape(len(stages), -1, 4, 2)
        self._starts: Ints = np.zeros((len(stages), 2 * n + 1), dtype=np.int64)
        for index, stage in enumerate(stages):
            oldest, weights = stencils(dynamics.delay + travel, self._h, stage)
            group = pulled + n * (oldest == -2)
            order = np.argsort(group, kind="stable")
            self._places[index] = 2 * (matrix.indices.astype(np.int64) * rows + oldest)[order]
            singles[index] = (weights[:, :, None] * parts)[order]
            self._starts[index, 1:] = np.cumsum(np.bincount(group, minlength=2 * n))
        self.past.starts = address(self._starts)


@routine
def couple_delayed(system: System, past: Past, stage: int, first: bool, last: bool) -> None:
    """Like `couple`. `first` is the first evaluation at this stage's time, `last` the step's last.

    A pull that reaches back beyond the step's start is the same for both, and is computed once.
    """
    clear_spare_slots(system)
    if past.links:
        _couple_by_link(system, past, stage, first, last)
        return
    fresh = ints_at(past.places)[stage] == -2
    if fresh or last:
        s = _ring_row(system, past, 1)
        for i in range(0, system.size, WIDTH):
            store(s, i, load(row(system, SINES), i))
            store(s, system.size + i, load(row(system, COSINES), i))
    if fresh or first:
        _couple_by_operator(system, past, stage)
    if last and past.ends_step:
        past.now = (past.now + 1) % past.rows


@routine
def _ring_row(system: System, past: Past, node: int) -> Pointer:
    return offset(reals_at(past.history), (past.now + node) % past.rows * 2 * system.size)


@routine
def _couple_by_operator(system: System, past: Past, stage: int) -> None:
    oldest, weights = ints_at(past.places)[stage], offset(reals_at(past.weights), 4 * stage)
    a, b = _ring_row(system, past, oldest), _ring_row(system, past, oldest + 1)
    c, d = _ring_row(system, past, oldest + 2), _ring_row(system, past, oldest + 3)
    w0, w1, w2, w3 = weights[0], weights[1], weights[2], weights[3]
    sines, size = reals_at(past.scratch), system.size
    for i in range(0, 2 * size, WIDTH):
        store(sines, i, w0 * load(a, i) + w1 * load(b, i) + (w2 * load(c, i) + w3 * load(d, i)))
    cosines, ws, wc = offset(sines, size), row(system, PULL_S), row(system, PULL_C)
    apply_operator(system.operator, sines, cosines, ws, wc, row(system, ROWS))
    if past.uniform:
        for i in range(0, size, WIDTH):
            store(ws, i, load(ws, i) - load(sines, i))
            store(wc, i, load(wc, i) - load(cosines, i))
    turn_pull(system, size)


@routine
def _couple_by_link(system: System, past: Past, stage: int, first: bool, last: bool) -> None:
    n, rows, history = system.n, past.rows, reals_at(past.history)
    starts = offset(ints_at(past.starts), stage * (2 * n + 1))
    present = offset(history, 2 * past.now)
    ws, wc = row(system, PULL_S), row(system, PULL_C)
    settled_s = reals_at(past.scratch)
    settled_c = offset(settled_s, system.size)
    if first:
        _sum_links(past, stage, present, starts, n, settled_s, settled_c)
    fresh = starts[n] < starts[2 * n]
    if fresh or last:
        for j in range(n):
            present[2 * (j * rows + 1)] = row(system, SINES)[j]
            present[2 * (j * rows + 1) + 1] = row(system, COSINES)[j]
    if fresh:
        _sum_links(past, stage, present, offset(starts, n), n, ws, wc)
    for i in range(0, system.size, WIDTH):
        more_s, more_c = (load(ws, i), load(wc, i)) if fresh else (splat(0.0), splat(0.0))
        store(ws, i, load(settled_s, i) + more_s)
        store(wc, i, load(settled_c, i) + more_c)
    turn_pull(system, system.size)
    if last and past.ends_step:
        past.now += 1
        if past.now == past.latest_now:
            moved = 2 * (past.now + 1 - rows)
            for i in range(2 * n * rows):
                history[i] = history[i + moved]
            past.now = rows - 1


@routine
def _sum_links(
    past: Past, stage: int, present: Pointer, starts: Pointer, n: int, ws: Pointer, wc: Pointer
) -> None:
    """A link's weights are four pairs W·(cos, sin) of its own lag, and its nodes (sin, cos) θ_j."""
    places = offset(ints_at(past.places), stage * past.links)
    weights = offset(singles_in(reals_at(past.weights)), stage * past.links * WIDTH)
    for pulled in range(n):
        straight = crossed = splat(0.0)
        for link in range(starts[pulled], starts[pulled + 1]):
            weight, nodes = widen(load(weights, link * WIDTH)), load(present, places[link])
            straight += weight * nodes
            crossed += weight * swap_1(nodes)
        straight, crossed = straight + swap_4(straight), crossed + swap_4(crossed)
        straight, crossed = straight + swap_2(straight), crossed + swap_2(crossed)
        ws[pulled] = first_lane(straight - swap_1(straight))
        wc[pulled] = first_lane(crossed + swap_1(crossed))
