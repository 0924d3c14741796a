"""The Kuramoto equation and its working memory, which every integrator shares."""

import ctypes
import math
from typing import NamedTuple

import numpy as np

from kuratui.arrays import Floats
from kuratui.engine.dynamics import Dynamics
from kuratui.engine.events import Event, LinkFactors
from kuratui.engine.native.gil_handover import FLAG
from kuratui.engine.native.lanes import (
    WIDTH,
    Lanes,
    apply_operator,
    ints_at,
    lanes_like,
    larger,
    largest,
    load,
    narrow,
    offset,
    reals_at,
    singles_in,
    store,
    wide,
    width_of,
)
from kuratui.engine.native.language import Pointer, routine
from kuratui.engine.native.records import Address, record
from kuratui.engine.native.sincos import TURN, nearest_turn, sincos
from kuratui.engine.operators.modified import corrected_operator, scaled_rows
from kuratui.engine.operators.operator import Operator, address, aligned_zeros, padded, sums

# Rows of the working memory. The SLOPES take seven rows: θ̇ at the start of a step, five rows for
# the method's own use, and θ̇ at the step's end.
OMEGA, PHASES, TURNS, TRIAL, SINES, COSINES, PULL_S, PULL_C, SLOPES = range(9)
END_SLOPE = SLOPES + 6
ROWS = END_SLOPE + 1
_GIL_FLAG = address(FLAG)


@record
class EquationRecord(ctypes.Structure):
    """Where a kernel finds the equation. `System` explains the fields that both have."""

    n: int
    size: int
    stride: int
    memory: Address
    operator: Address
    # The same rows and the operator in single precision. 0 until they are needed.
    single_memory: Address
    single_stride: int
    single_operator: Address
    # Its coarse version, 0 until it is needed, and whether that stands in for it now.
    coarse_operator: Address
    is_coarse: bool
    spare_slots: Address
    pull_mask: int
    strength: float
    lag_cosine: float
    lag_sine: float
    gil_flag: Address


class Equation:
    """θ̇_i = (Ω_i + K Σ_j W_ij sin(θ_j − θ_i − α)) / γ_i, with W scaled so that Σ |W_ij| = N.

    This is the only place where the budget K is applied. `stiffness` bounds the size of the
    Jacobian's eigenvalues at any phases. With inertia or noise, this is the force and not θ̇.
    """

    def __init__(
        self, operator: Operator, free: Floats, k: float, phases: Floats, dynamics: Dynamics
    ) -> None:
        """`free` has each Ω_i/γ_i."""
        n, (weight, self._undamped_bound) = len(operator.slots), operator.sum_and_stiffness
        self.slots, self._free, self._scale = operator.slots, free, n / weight
        self._dampings, self._weakest, lag = dynamics.dampings, 1.0, dynamics.common_lag
        # The rows are scaled by at most 1, which keeps them within the range of a single.
        self.row_factors: Floats | None = None
        if self._dampings is not None:
            self._weakest = float(self._dampings.min())
            self.row_factors = self._weakest / self._dampings
            operator = scaled_rows(operator, self.row_factors)
        self.operator = self._intact = self._exact = operator
        # What events have changed so far.
        self.link_factors: LinkFactors = {}
        self.shifts: dict[int, float] = {}
        self._weights: dict[tuple[int, int], complex] = {}
        # An odd number of cache lines, so that the rows do not compete for the same cache sets.
        stride = operator.size | WIDTH
        self._memory = aligned_zeros((ROWS + 2) * stride + operator.scratch)
        self.rows = self._memory[: ROWS * stride].reshape(ROWS, stride)
        self._omega, self._phases, self._turns = (
            self.rows[OMEGA],
            self.rows[PHASES],
            self.rows[TURNS],
        )
        self.record = EquationRecord(
            n=n,
            size=operator.size,
            stride=stride,
            memory=address(self._memory),
            operator=operator.address,
            spare_slots=address(operator.spare_slots) if n < operator.size else 0,
            pull_mask=0 if operator.uniform else -1,
            lag_cosine=math.cos(lag),
            lag_sine=math.sin(lag),
            gil_flag=_GIL_FLAG,
        )
        self.start(k, phases)

    def start(self, k: float, phases: Floats) -> None:
        """At this budget and these phases. It may start again, unless an event has changed it."""
        operator, undamped = self.operator, k * self._scale
        self.k, self.undamped_stiffness = k, undamped * self._undamped_bound
        self.strength = self.record.strength = undamped / self._weakest
        self.stiffness = self.strength * operator.sum_and_stiffness[1]
        # What the operator may add to θ̇ in single precision. The RMS of the row sums is at most
        # the geometric mean of their mean and their largest.
        row_sums = math.sqrt(k / self._weakest * self.stiffness or 1e-300)
        self.single_rounding = operator.rounding * row_sums
        # Uniform weights include W_ii, whose pull sin(−α) is taken out again here.
        self.self_pull = -self.strength * self.record.lag_sine if operator.uniform else 0.0
        self._omega[self.slots] = self._free - self.self_pull if self.self_pull else self._free
        self._phases[self.slots] = phases
        self._turns.fill(0)

    def replace_operator(self, operator: Operator) -> None:
        """By one with the same weights and slots, and at most two rows more of scratch."""
        self._intact = operator
        self._use(operator)

    def allow_for(self, factor: float) -> None:
        """Before the integrator is made: events will multiply links by up to this factor."""
        if factor > 1:
            self.stiffness *= factor
            self.undamped_stiffness *= factor
            self.single_rounding *= factor

    def apply(self, event: Event) -> None:
        """Only between two steps. What was evaluated before it no longer holds."""
        for i, kick in event.kicks.items():
            self.rows[PHASES, self.slots[i]] += kick
        for i, shift in event.shifts.items():
            self.shifts[i] = self.shifts.get(i, 0.0) + shift
            damping = 1.0 if self._dampings is None else self._dampings[i]
            self.rows[OMEGA, self.slots[i]] += shift / damping
        if event.link is not None:
            self.link_factors[min(event.link), max(event.link)] = event.factor
            self.link_factors = {ends: x for ends, x in self.link_factors.items() if x != 1}
            changes = {
                entry: (factor - 1) * self._weight(*entry)
                for ends, factor in self.link_factors.items()
                for entry in (ends, ends[::-1])
            }
            self._use(corrected_operator(self._intact, changes) if changes else self._intact)
            self.record.pull_mask = -1

    def add_single_precision(self) -> None:
        """Only if the operator can run in it."""
        if not self.record.single_memory:
            # Here a cache line is two vectors, and a wide loop may run over the end by one.
            stride = self.record.single_stride = 2 * (padded(self.operator.size // 2) | WIDTH)
            self._singles = aligned_zeros(ROWS * stride // 2 + self.operator.scratch)
            self.record.single_memory = address(self._singles)
            self.record.single_operator = self.operator.single_precision.address

    def add_coarse_operator(self) -> None:
        self.add_single_precision()
        self.record.coarse_operator = self.operator.coarse.address

    def unwrapped_phases(self) -> Floats:
        return (self._phases + TURN * self._turns)[self.slots]

    def _use(self, operator: Operator) -> None:
        self.operator, self.record.operator = operator, operator.address
        self.record.coarse_operator, self.record.is_coarse = 0, False
        if self.record.single_memory:
            self.record.single_operator = operator.single_precision.address

    def _weight(self, i: int, j: int) -> complex:
        """Read off the operator itself, so that a cut leaves nothing of an approximate weight."""
        if (i, j) not in self._weights:
            unit = np.zeros(len(self.slots))
            unit[j] = 1
            self._weights[i, j] = complex(self._exact.times(unit)[i])
        return self._weights[i, j]


class System(NamedTuple):
    """An `EquationRecord` by value, which the compiler can keep in registers across a hot loop."""

    # The oscillators, their slots with the spare ones, and the distance from row to row.
    n: int
    size: int
    stride: int
    memory: Pointer
    operator: Pointer
    spare_slots: Pointer
    # 0 for uniform weights: all feel the same pull, which is then stored once. Otherwise all ones.
    pull_mask: int
    # K with the scale of the weights.
    strength: float
    lag_cosine: float
    lag_sine: float


@routine
def system_of(equation: EquationRecord) -> System:
    return _system(equation, reals_at(equation.memory), equation.stride, equation.operator)


@routine
def single_system_of(equation: EquationRecord) -> System:
    memory = singles_in(reals_at(equation.single_memory))
    operator = equation.coarse_operator if equation.is_coarse else equation.single_operator
    return _system(equation, memory, equation.single_stride, operator)


@routine
def widest(system: System) -> System:
    """The same, for loops that take as many slots at once as the precision allows."""
    n, size, stride, memory, operator, spare_slots, pull_mask, strength, cosine, sine = system
    return System(
        n, size, stride, wide(memory), operator, spare_slots, pull_mask, strength, cosine, sine
    )


@routine
def _system(equation: EquationRecord, memory: Pointer, stride: int, operator: Address) -> System:
    return System(
        equation.n,
        equation.size,
        stride,
        memory,
        ints_at(operator),
        ints_at(equation.spare_slots),
        equation.pull_mask,
        equation.strength,
        equation.lag_cosine,
        equation.lag_sine,
    )


@routine
def row(system: System, index: int) -> Pointer:
    """The start of a row of the working memory."""
    return offset(system.memory, index * system.stride)


@routine
def take_phases(system: System, i: int, phases: Lanes) -> None:
    """Note the sines and cosines of the phases from slot i on, for `couple`."""
    sine, cosine = sincos(phases)
    store(row(system, SINES), i, sine)
    store(row(system, COSINES), i, cosine)


@routine
def clear_spare_slots(system: System) -> None:
    """They rest at phase 0, and without this their cosine would pull."""
    for spare in range(system.size - system.n):
        row(system, COSINES)[system.spare_slots[spare]] = 0.0


@routine
def couple(system: System) -> None:
    """Apply the weights to the phases that were taken last."""
    s, c = row(system, SINES), row(system, COSINES)
    clear_spare_slots(system)
    ws, wc, scratch = row(system, PULL_S), row(system, PULL_C), row(system, ROWS)
    if system.pull_mask:
        apply_operator(system.operator, s, c, ws, wc, scratch)
        turn_pull(system, system.size)
    else:
        sines, cosines = sums(system.size, s, c)
        store(wide(ws), 0, lanes_like(wide(ws), sines))
        store(wide(wc), 0, lanes_like(wide(wc), cosines))
        turn_pull(system, width_of(wide(ws)))


@routine
def turn_pull(system: System, size: int) -> None:
    """A lag turns W·exp(iθ) back by α. In a pass of its own, it does not slow other runs."""
    if system.lag_sine:
        ws, wc = row(system, PULL_S), row(system, PULL_C)
        for i in range(0, size, WIDTH):
            sines, cosines = load(ws, i), load(wc, i)
            store(ws, i, system.lag_cosine * sines - system.lag_sine * cosines)
            store(wc, i, system.lag_cosine * cosines + system.lag_sine * sines)


@routine
def slope_at(system: System, i: int) -> Lanes:
    """θ̇ = Ω + K (cos θ · W sin θ − sin θ · W cos θ), after `couple`."""
    s, c = load(row(system, SINES), i), load(row(system, COSINES), i)
    at = i & system.pull_mask
    ws, wc = load(row(system, PULL_S), at), load(row(system, PULL_C), at)
    return load(row(system, OMEGA), i) + system.strength * (c * ws - s * wc)


@routine
def evaluate(system: System, phases: Pointer, out: Pointer) -> None:
    """Write θ̇ at these phases."""
    for i in range(0, system.size, WIDTH):
        take_phases(system, i, load(phases, i))
    couple(system)
    for i in range(0, system.size, WIDTH):
        store(out, i, slope_at(system, i))


@routine
def narrow_start(system: System, singles: System) -> None:
    """Copy what the stages of a step start from to the rows in single precision."""
    for i in range(0, system.size, WIDTH):
        for name in (OMEGA, PHASES, SLOPES):
            store(row(singles, name), i, narrow(load(row(system, name), i)))


@routine
def accept_step(system: System) -> None:
    """Move on to TRIAL. Whole turns are counted apart, so that precision holds as phases grow."""
    phases, trial, turns = row(system, PHASES), row(system, TRIAL), row(system, TURNS)
    start_slope, end_slope = row(system, SLOPES), row(system, END_SLOPE)
    for i in range(0, system.size, WIDTH):
        whole = nearest_turn(load(trial, i))
        store(phases, i, load(trial, i) - whole * TURN)
        store(turns, i, load(turns, i) + whole)
        store(start_slope, i, load(end_slope, i))


@routine
def restoring_rates(system: System, i: int) -> Lanes:
    """−∂θ̇_i/∂θ_i at the phases that were coupled last."""
    s, c, at = load(row(system, SINES), i), load(row(system, COSINES), i), i & system.pull_mask
    ws, wc = load(row(system, PULL_S), at), load(row(system, PULL_C), at)
    return system.strength * (c * wc + s * ws)


@routine
def fastest_restoring_rate(system: System) -> float:
    """On a symmetric network, the fastest decay is at least this, and at most about twice that."""
    fastest = lanes_like(system.memory, 0.0)
    for i in range(0, system.size, WIDTH):
        fastest = larger(restoring_rates(system, i), fastest)
    return largest(fastest)
