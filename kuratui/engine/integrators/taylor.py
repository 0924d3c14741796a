"""A step along the Taylor series of the phases, for stiff runs and for tight tolerances.

The series of sin θ and cos θ follow from that of θ by convolutions (Jorba and Zou, 2005). So a
further term costs one product with the weights and no trigonometry, and a high order is cheap. The
terms beyond the order are weighted to widen the range of stable steps, as van der Houwen proposed
(1970). Unlike a Runge-Kutta method, this needs no further conditions for its order.

The length of the step is chosen after the series is known, so no work is ever rejected. The first
term is θ̇ in double precision, and the others only correct it. That is why they may be singles even
next to a locked state.
"""

import math

from kuratui.engine.equation import (
    COSINES,
    END_SLOPE,
    PHASES,
    PULL_C,
    PULL_S,
    ROWS,
    SINES,
    SLOPES,
    TRIAL,
    EquationRecord,
    System,
    evaluate,
    row,
    single_system_of,
    system_of,
    turn_pull,
)
from kuratui.engine.integrators.control import Control
from kuratui.engine.integrators.taylor_weights import COLUMNS, ERROR_WEIGHTS, REACH, STEP_WEIGHTS
from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import (
    WIDTH,
    Lanes,
    apply_operator,
    lanes_like,
    load,
    offset,
    pointer_like,
    reals_at,
    splat,
    store,
    total,
    unseen,
    widen,
)
from kuratui.engine.native.language import Pointer, inlined, routine

# A term holds, for eight oscillators, the coefficients of sin θ, cos θ, K times their pulls, and θ̇.
# Time counts in trial steps, which keeps the coefficients within the range of a single.
_SINE, _COSINE, _PULL_S, _PULL_C, _RATE, _TERM = range(0, 6 * WIDTH, WIDTH)
# A rate of decay is remembered with this factor from step to step, as damping soon hides its mode.
_MEMORY = 0.9


def series_size(control: Control, stride: int) -> int:
    """In doubles: room for the polynomial of a step, for weights by power, and for the terms."""
    return control.most_terms * (stride + WIDTH + stride * _TERM // WIDTH)


@routine
def method_row(control: Control, terms: int) -> Pointer:
    """The row of the table of weights for that many terms."""
    return offset(reals_at(control.polynomials), terms * COLUMNS)


@kernel
def taylor_step(equation: EquationRecord, control: Control) -> float:
    return _step(system_of(equation), system_of(equation), control)


@kernel
def single_taylor_step(equation: EquationRecord, control: Control) -> float:
    return _step(system_of(equation), single_system_of(equation), control)


@routine
def _step(system: System, stages: System, control: Control) -> float:
    """`stages` is the system that the terms are computed in, in either precision."""
    terms, trial, method = control.terms, control.h, method_row(control, control.terms)
    polynomial = reals_at(control.series)
    powers = offset(polynomial, control.most_terms * system.stride)
    series = pointer_like(
        stages.memory, control.series + 8 * control.most_terms * (system.stride + WIDTH)
    )
    _first_term(system, stages, series, terms, trial)
    for k in range(1, terms):
        _next_term(stages, series, terms, k, trial)

    decay = min(_fastest_decay(system, series, terms) / trial, control.stiffness)
    control.restoring_rate = max(decay, _MEMORY * control.restoring_rate)
    fraction = min(1.0, method[REACH] / (trial * control.restoring_rate))
    while True:
        _weigh(powers, offset(method, ERROR_WEIGHTS), fraction, terms)
        squares = splat(0.0)
        for i in range(0, system.size, WIDTH):
            error = _sum_of_terms(series, powers, terms, control.order - 1, i)
            squares += error * error
        rms_error = math.sqrt(total(squares) / system.n)
        if not control.allowed < rms_error < math.inf:
            break
        fraction *= max(0.5, 0.95 * (control.allowed / rms_error) ** (1 / control.order))

    _weigh(powers, offset(method, STEP_WEIGHTS), fraction, terms)
    control.h = trial * fraction
    for i in range(0, system.size, WIDTH):
        first = control.h * load(row(system, SLOPES), i)
        move = first + _sum_of_terms(series, powers, terms, 1, i)
        store(row(system, TRIAL), i, load(row(system, PHASES), i) + move)
        if control.wants_fit:
            store(polynomial, i, first)
            for k in range(1, terms):
                store(polynomial, k * system.stride + i, powers[k] * _rate(series, terms, k, i))
    evaluate(system, row(system, TRIAL), row(system, END_SLOPE))
    control.evaluations += terms
    return rms_error


@routine
def _first_term(system: System, stages: System, series: Pointer, terms: int, h: float) -> None:
    for i in range(0, system.size, WIDTH):
        term, at = _terms_of(series, terms, i), i & system.pull_mask
        sine = lanes_like(series, load(row(system, SINES), i))
        cosine = lanes_like(series, load(row(system, COSINES), i))
        rate = lanes_like(series, h * load(row(system, SLOPES), i))
        pull_s, pull_c = load(row(system, PULL_S), at), load(row(system, PULL_C), at)
        store(term, _SINE, sine)
        store(term, _COSINE, cosine)
        store(term, _PULL_S, lanes_like(series, (h * system.strength) * pull_s))
        store(term, _PULL_C, lanes_like(series, (h * system.strength) * pull_c))
        store(term, _RATE, rate)
        store(row(stages, SINES), i, rate * cosine)
        store(row(stages, COSINES), i, 0.0 - rate * sine)


@routine
def _next_term(stages: System, series: Pointer, terms: int, k: int, h: float) -> None:
    """Take term k of the sines from their rows, complete it, and leave term k + 1 there."""
    s, c = row(stages, SINES), row(stages, COSINES)
    ws, wc = row(stages, PULL_S), row(stages, PULL_C)
    apply_operator(stages.operator, s, c, ws, wc, row(stages, ROWS))
    turn_pull(stages, stages.size)
    share, strength = 1 / (k + 1), h * stages.strength
    for i in range(0, stages.size, WIDTH):
        first = _terms_of(series, terms, i)
        newest = offset(first, k * _TERM)
        pull_s, pull_c = strength * load(ws, i), strength * load(wc, i)
        store(newest, _SINE, load(s, i))
        store(newest, _COSINE, load(c, i))
        store(newest, _PULL_S, pull_s)
        store(newest, _PULL_C, pull_c)
        ahead, behind = load(first, _COSINE) * pull_s, load(first, _SINE) * pull_c
        next_s = next_c = lanes_like(series, 0.0)
        j = _TERM
        while j <= k * _TERM:
            sine, cosine = load(first, j + _SINE), load(first, j + _COSINE)
            ahead += cosine * load(newest, _PULL_S - j)
            behind += sine * load(newest, _PULL_C - j)
            next_s += cosine * load(newest, _RATE - j)
            next_c += sine * load(newest, _RATE - j)
            j = unseen(j + _TERM)
        rate = ahead - behind
        store(newest, _RATE, rate)
        store(s, i, (next_s + rate * load(first, _COSINE)) * share)
        store(c, i, (next_c + rate * load(first, _SINE)) * -share)


@inlined
def _terms_of(series: Pointer, terms: int, i: int) -> Pointer:
    """All terms of the oscillators from slot i on lie together, as each new one reads the rest."""
    return offset(series, i * terms * (_TERM // WIDTH))


@inlined
def _rate(series: Pointer, terms: int, k: int, i: int) -> Lanes:
    return widen(load(_terms_of(series, terms, i), k * _TERM + _RATE))


@routine
def _fastest_decay(system: System, series: Pointer, terms: int) -> float:
    """Each term multiplies a mode by its rate, so the last two are a power iteration for free."""
    last = before = splat(0.0)
    for i in range(0, system.size, WIDTH):
        last += _rate(series, terms, terms - 1, i) * _rate(series, terms, terms - 1, i)
        before += _rate(series, terms, terms - 2, i) * _rate(series, terms, terms - 2, i)
    return (terms - 1) * math.sqrt(total(last) / total(before)) if total(before) > 0 else 0.0


@routine
def _weigh(powers: Pointer, weights: Pointer, fraction: float, terms: int) -> None:
    """What term k of θ̇ adds to θ over that fraction of the trial step."""
    power = 1.0
    for k in range(terms):
        power *= fraction
        powers[k] = weights[k + 1] * power / (k + 1)


@inlined
def _sum_of_terms(series: Pointer, powers: Pointer, terms: int, first: int, i: int) -> Lanes:
    added, k = splat(0.0), first
    while k < terms:
        added += powers[k] * _rate(series, terms, k, i)
        k = unseen(k + 1)
    return added
