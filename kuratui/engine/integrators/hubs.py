"""Runge-Kutta steps in which a few strongly held oscillators cost no stability.

A hub of the network, or an outlier that takes most of the budget, relaxes far faster than the rest.
For each hub, the linear part −d·θ of its own equation is integrated exactly, which is Krogstad's
exponential method of order 4 (2005). The others take the classical step, which is its case d = 0.

A fifth stage, at three quarters of the step, measures how far the forcing is from the parabola that
the method assumes. That gives the error estimate, as in Zonneveld's pair (1964).

It pays where a few rates stand far above all others, as on a star or with Cauchy frequencies at a
strong coupling. The rates of grids and connectomes have no such gap, so there its trials end soon.
"""

import math

from kuratui.engine.equation import (
    END_SLOPE,
    PHASES,
    SLOPES,
    TRIAL,
    EquationRecord,
    System,
    couple,
    narrow_start,
    restoring_rates,
    row,
    single_system_of,
    slope_at,
    system_of,
    take_phases,
    widest,
)
from kuratui.engine.integrators.control import Control
from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import (
    WIDTH,
    lanes_like,
    largest,
    load,
    offset,
    reals_at,
    splat,
    store,
    total,
    wide,
    widen,
    width_of,
)
from kuratui.engine.native.language import Pointer, routine
from kuratui.engine.sampling import QUARTIC, fit_step

EVALUATIONS = 5
# An oscillator is a hub if h times its restoring rate is above this.
_HUB_ABOVE = 1.5
_MOST_HUBS = 64
# A table holds the slot, the rate d, and then a move and a row of weights for each stage after the
# first and for the error. Table 0 is the classical one.
_SLOT, _RATE, _MOVES, _WEIGHTS = 0, 1, 2, 3 + EVALUATIONS
_TABLE = _WEIGHTS + (EVALUATIONS + 1) * EVALUATIONS
TABLES_SIZE = (1 + _MOST_HUBS) * _TABLE
# With this, the error of a step is about that of Dormand and Prince's at the same tolerance.
_ERROR_SCALE = 2.5


@kernel
def hub_step(equation: EquationRecord, control: Control) -> float:
    return _step(system_of(equation), system_of(equation), control)


@kernel
def single_hub_step(equation: EquationRecord, control: Control) -> float:
    system, stages = system_of(equation), single_system_of(equation)
    narrow_start(system, stages)
    return _step(system, stages, control)


@routine
def _step(system: System, stages: System, control: Control) -> float:
    """`stages` is the system that the stages are computed in, in either precision."""
    tables = reals_at(control.hub_tables)
    # The rates are from the last evaluation, in whichever precision that was.
    if control.is_exact:
        hubs = _find_hubs(system, control, tables)
    else:
        hubs = _find_hubs(stages, control, tables)
    _fill_table(tables, 0.0, control.h)
    moves, rows = row(stages, TRIAL), widest(stages)
    for stage in range(EVALUATIONS):
        _combine(moves, stages, tables, hubs, stage)
        for i in range(0, system.size, width_of(rows.memory)):
            take_phases(rows, i, load(row(rows, PHASES), i) + load(wide(moves), i))
        couple(stages)
        for i in range(0, system.size, width_of(rows.memory)):
            store(row(rows, SLOPES + 1 + stage), i, slope_at(rows, i))
    for i in range(0, system.size, WIDTH):
        store(row(system, END_SLOPE), i, widen(load(row(stages, SLOPES + EVALUATIONS), i)))
        store(row(system, TRIAL), i, load(row(system, PHASES), i) + widen(load(moves, i)))
    control.evaluations += EVALUATIONS

    errors = row(stages, SLOPES + 1)
    _combine(errors, stages, tables, hubs, EVALUATIONS)
    squares = lanes_like(moves, 0.0)
    for i in range(0, system.size, WIDTH):
        squares += load(errors, i) * load(errors, i)
    if control.wants_fit:
        _fit(system, tables, hubs, control.h)
    return math.sqrt(total(squares) / system.n)


@routine
def _find_hubs(system: System, control: Control, tables: Pointer) -> int:
    """Fill a table for each. If there are too many, the step is shortened."""
    rates = row(system, SLOPES + 1)
    for i in range(0, system.size, WIDTH):
        store(rates, i, restoring_rates(system, i))
    while True:
        hubs, least, fastest = 0, _HUB_ABOVE / control.h, 0.0
        for i in range(0, system.size, WIDTH):
            # Most vectors hold no hub.
            if not largest(load(rates, i)) > least:
                continue
            for slot in range(i, i + WIDTH):
                if rates[slot] > least:
                    hubs, fastest = hubs + 1, max(fastest, rates[slot])
                    table = offset(tables, min(hubs, _MOST_HUBS) * _TABLE)
                    table[_SLOT], table[_RATE] = slot, rates[slot]
        if hubs <= _MOST_HUBS:
            break
        control.h *= 0.7
    control.restoring_rate = fastest
    for hub in range(1, hubs + 1):
        _fill_table(offset(tables, hub * _TABLE), tables[hub * _TABLE + _RATE], control.h)
    return hubs


@routine
def _responses(rate: float, h: float, c: float) -> tuple[float, float, float]:
    """What the forcings 1, t/h and (t/h)²/2 add to θ by t = c·h: h·c^k·φ_k(−rate·c·h)."""
    z, first, second, third = rate * c * h, 1.0, 1 / 2, 1 / 6
    # A hub's z is large enough for these differences not to cancel.
    if z:
        first = (1 - math.exp(-z)) / z
        second = (1 - first) / z
        third = (1 / 2 - second) / z
    return h * c * first, h * c * c * second, h * c * c * c * third


@routine
def _fill_table(table: Pointer, rate: float, h: float) -> None:
    weights = offset(table, _WEIGHTS)
    for place in range(_TABLE - _WEIGHTS):
        weights[place] = 0.0
    push, ramp, _ = _responses(rate, h, 0.5)
    weights[0], weights[EVALUATIONS], weights[EVALUATIONS + 1] = push, push - 4 * ramp, 4 * ramp
    push, ramp, _ = _responses(rate, h, 1.0)
    weights[2 * EVALUATIONS], weights[2 * EVALUATIONS + 2] = push - 2 * ramp, 2 * ramp
    for stage, c in ((3, 0.75), (4, 1.0)):
        t1, t2, t3 = _responses(rate, h, c)
        line = offset(weights, stage * EVALUATIONS)
        line[0], line[3] = t1 - 3 * t2 + 4 * t3, 4 * t3 - t2
        line[1] = line[2] = 2 * t2 - 4 * t3
    # The forcing at three quarters, less the parabola through the start, the middle and the end.
    for stage, weight in enumerate((1 / 8, -3 / 8, -3 / 8, -3 / 8, 1.0)):
        weights[EVALUATIONS * EVALUATIONS + stage] = _ERROR_SCALE * push * weight


@routine
def _combine(out: Pointer, stages: System, tables: Pointer, hubs: int, stage: int) -> None:
    """Weigh the forcings so far. A hub's forcing is its slope without the linear part."""
    slopes, line = row(stages, SLOPES), _WEIGHTS + stage * EVALUATIONS
    for hub in range(1, hubs + 1):
        table = offset(tables, hub * _TABLE)
        slot, move = int(table[_SLOT]), 0.0
        if 0 < stage < EVALUATIONS:
            slopes[stage * stages.stride + slot] += table[_RATE] * table[_MOVES + stage - 1]
        for earlier in range(min(stage + 1, EVALUATIONS)):
            move += table[line + earlier] * slopes[earlier * stages.stride + slot]
        table[_MOVES + stage] = move
    for i in range(0, stages.size, width_of(wide(out))):
        moved = tables[line] * load(wide(slopes), i)
        for earlier in range(1, min(stage + 1, EVALUATIONS)):
            moved += tables[line + earlier] * load(wide(slopes), earlier * stages.stride + i)
        store(wide(out), i, moved)
    for hub in range(1, hubs + 1):
        out[int(tables[hub * _TABLE + _SLOT])] = tables[hub * _TABLE + _MOVES + stage]


@routine
def _fit(system: System, tables: Pointer, hubs: int, h: float) -> None:
    """A hub's slope is mostly its own small error times d, so its parabola goes by its phases."""
    for i in range(0, system.size, WIDTH):
        fit_step(system, i, h, splat(0.0))
    for hub in range(1, hubs + 1):
        table = offset(tables, hub * _TABLE)
        slot, powers = int(table[_SLOT]), row(system, QUARTIC)
        whole = row(system, TRIAL)[slot] - row(system, PHASES)[slot]
        bend = (0.75 * whole - table[_MOVES + 3]) / 0.1875
        powers[slot], powers[system.stride + slot] = whole - bend, bend
        powers[2 * system.stride + slot] = 0.0
