"""One step of m θ̈ + θ̇ = F + ξ, with the coefficients that `exponential_weights.py` explains.

The equation's slopes hold θ̇, and F is what its `slope_at` gives. A step leaves the phases in TRIAL,
θ̇ in END_SLOPE, and F at those phases in the row `force`.
"""

import ctypes

from kuratui.engine.equation import (
    END_SLOPE,
    PHASES,
    SLOPES,
    TRIAL,
    System,
    couple,
    row,
    slope_at,
    take_phases,
)
from kuratui.engine.integrators import exponential_weights as weights
from kuratui.engine.integrators.delays import END, MIDDLE, Past, couple_delayed
from kuratui.engine.native.gaussians import four_normals
from kuratui.engine.native.lanes import WIDTH, Lanes, ints_at, load, offset, reals_at, store
from kuratui.engine.native.language import Pointer, inlined, routine
from kuratui.engine.native.records import Address, record

# One call of the generator serves this many steps.
NOISE_BLOCK = 4


@record
class StepRecord(ctypes.Structure):
    """The step's coefficients, and what it needs besides the equation's memory."""

    table: Address
    # The length of the table's rows, and 0 for a mask if all oscillators share one inertia.
    table_stride: int
    table_mask: int
    force: Address

    # 0 without noise; 1, or 2 if θ̇ has noise of its own. Each has NOISE_BLOCK rows of `normals`.
    streams: int
    normals: Address
    # For each slot: the oscillator's number, and 1, or 0 if the slot is spare.
    names: Address
    present: Address
    seed: int
    realization: int
    # Steps with noise since the realization began, through all the steps of a ramp.
    noise_steps: int


@routine
def start_force(system: System, method: StepRecord, past: Past) -> None:
    """F at the first phases. An oscillator without inertia has that velocity at once."""
    for i in range(0, system.size, WIDTH):
        take_phases(system, i, load(row(system, PHASES), i))
    _couple(system, past, END, True, True)
    _keep_force(system, method)
    table, velocities = _table(method), row(system, SLOPES)
    for i in range(0, system.size, WIDTH):
        gap = load(reals_at(method.force), i) - load(velocities, i)
        store(velocities, i, load(velocities, i) + _factor(table, weights.MASSLESS, i) * gap)
    if method.streams:
        _draw_noise(system, method)


@routine
def runge_kutta_step(system: System, method: StepRecord, past: Past) -> None:
    """Order 4, for equations without noise."""
    table, force = _table(method), reals_at(method.force)
    phases, velocities, trial = row(system, PHASES), row(system, SLOPES), row(system, TRIAL)
    middle = row(system, SLOPES + 1)

    for i in range(0, system.size, WIDTH):
        halfway = load(phases, i) + _factor(table, weights.HALF_CARRY, i) * load(velocities, i)
        store(trial, i, halfway + _factor(table, weights.HALF_PUSH, i) * load(force, i))
    _take_trial(system)
    _couple(system, past, MIDDLE, True, False)

    for i in range(0, system.size, WIDTH):
        second = slope_at(system, i)
        store(middle, i, second)
        change = _factor(table, weights.HALF_RAMP, i) * (second - load(force, i))
        store(trial, i, load(trial, i) + change)
    _take_trial(system)
    _couple(system, past, MIDDLE, False, False)

    for i in range(0, system.size, WIDTH):
        first, third = load(force, i), slope_at(system, i)
        store(middle, i, load(middle, i) + third)
        change = _factor(table, weights.RAMP, i) * (2.0 * (third - first))
        store(
            trial, i, _coasted(system, table, i) + _factor(table, weights.PUSH, i) * first + change
        )
    _take_trial(system)
    _couple(system, past, END, True, False)

    for i in range(0, system.size, WIDTH):
        forces = load(force, i), load(middle, i), slope_at(system, i)
        gained = _weighted(table, weights.PHASE_WEIGHTS, i, forces)
        store(trial, i, _coasted(system, table, i) + gained)
        kept = _factor(table, weights.DECAY, i) * load(velocities, i)
        store(
            row(system, END_SLOPE), i, kept + _weighted(table, weights.VELOCITY_WEIGHTS, i, forces)
        )
    _take_trial(system)
    _couple(system, past, END, False, True)
    _keep_force(system, method)


@routine
def heun_step(system: System, method: StepRecord, past: Past) -> None:
    """For additive noise, Heun's method has order 2 in averages and order 1 along a path."""
    table, force, trial = _table(method), reals_at(method.force), row(system, TRIAL)
    shared = offset(reals_at(method.normals), method.noise_steps % NOISE_BLOCK * system.size)
    # Without inertia, OWN_NOISE is 0 and any numbers will do.
    own = offset(shared, (method.streams - 1) * NOISE_BLOCK * system.size)

    for i in range(0, system.size, WIDTH):
        guess = _coasted(system, table, i) + _factor(table, weights.PUSH, i) * load(force, i)
        store(trial, i, guess + _factor(table, weights.PHASE_NOISE, i) * load(shared, i))
    _take_trial(system)
    _couple(system, past, END, True, False)

    for i in range(0, system.size, WIDTH):
        first, second = load(force, i), slope_at(system, i)
        store(trial, i, load(trial, i) + _factor(table, weights.RAMP, i) * (second - first))
        velocity = _factor(table, weights.DECAY, i) * load(row(system, SLOPES), i)
        velocity += _factor(table, weights.VELOCITY_WEIGHTS, i) * first
        velocity += _factor(table, weights.VELOCITY_WEIGHTS + 2, i) * second
        velocity += _factor(table, weights.SHARED_NOISE, i) * load(shared, i)
        velocity += _factor(table, weights.OWN_NOISE, i) * load(own, i)
        store(row(system, END_SLOPE), i, velocity)
    _take_trial(system)
    _couple(system, past, END, False, True)
    _keep_force(system, method)

    method.noise_steps += 1
    if method.noise_steps % NOISE_BLOCK == 0:
        _draw_noise(system, method)


@routine
def _draw_noise(system: System, method: StepRecord) -> None:
    size, block = system.size, method.noise_steps // NOISE_BLOCK
    names, present = ints_at(method.names), reals_at(method.present)
    realization, seed = method.realization, method.seed
    for stream in range(method.streams):
        normals = offset(reals_at(method.normals), stream * NOISE_BLOCK * size)
        for i in range(0, size, WIDTH):
            a, b, c, d = four_normals(names, i, block, realization, stream, seed)
            store(normals, i, a * load(present, i))
            store(normals, size + i, b * load(present, i))
            store(normals, 2 * size + i, c * load(present, i))
            store(normals, 3 * size + i, d * load(present, i))


@routine
def _couple(system: System, past: Past, stage: int, first: bool, last: bool) -> None:
    if past.rows:
        couple_delayed(system, past, stage, first, last)
    else:
        couple(system)


@routine
def _take_trial(system: System) -> None:
    for i in range(0, system.size, WIDTH):
        take_phases(system, i, load(row(system, TRIAL), i))


@routine
def _keep_force(system: System, method: StepRecord) -> None:
    force = reals_at(method.force)
    for i in range(0, system.size, WIDTH):
        store(force, i, slope_at(system, i))


_Table = tuple[Pointer, int, int]


@inlined
def _table(method: StepRecord) -> _Table:
    return reals_at(method.table), method.table_stride, method.table_mask


@inlined
def _factor(table: _Table, name: int, i: int) -> Lanes:
    return load(table[0], name * table[1] + (i & table[2]))


@inlined
def _coasted(system: System, table: _Table, i: int) -> Lanes:
    """Where the phases would be after the step, without any force."""
    velocities = load(row(system, SLOPES), i)
    return load(row(system, PHASES), i) + _factor(table, weights.CARRY, i) * velocities


@inlined
def _weighted(table: _Table, first: int, i: int, forces: tuple[Lanes, Lanes, Lanes]) -> Lanes:
    ends = _factor(table, first, i) * forces[0] + _factor(table, first + 2, i) * forces[2]
    return ends + _factor(table, first + 1, i) * forces[1]
