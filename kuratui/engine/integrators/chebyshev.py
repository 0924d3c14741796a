"""The stabilised Runge-Kutta-Chebyshev method of order 2 (Sommeijer, Shampine and Verwer, 1997).

With s evaluations it is stable for h·λ up to 0.65 s², so a stiff stretch costs the square root of
what it costs an ordinary explicit method, and it needs no Jacobian.
"""

import math

from kuratui.engine.equation import (
    END_SLOPE,
    PHASES,
    SLOPES,
    TRIAL,
    EquationRecord,
    evaluate,
    row,
    system_of,
)
from kuratui.engine.integrators.control import Control
from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import WIDTH, load, splat, store, total
from kuratui.engine.native.language import routine
from kuratui.engine.sampling import fit_step

# Round-off grows as the square of the number of stages.
MOST_STAGES = 400
LONGEST_STEP = ((MOST_STAGES - 1) ** 2 - 1) / 1.54


@routine
def stage_count(h_times_stiffness: float) -> int:
    """The fewest evaluations that make a step of this length stable."""
    return max(2, 1 + int(math.sqrt(1 + 1.54 * h_times_stiffness)))


@kernel
def chebyshev_step(equation: EquationRecord, control: Control) -> float:
    system, h = system_of(equation), control.h
    stages = stage_count(h * control.stiffness)
    control.evaluations += stages
    phases, trial = row(system, PHASES), row(system, TRIAL)
    start_slope, slope = row(system, SLOPES), row(system, END_SLOPE)
    last, before_last = row(system, SLOPES + 1), row(system, SLOPES + 2)

    # w1 = T′/T″ of the Chebyshev polynomial of degree `stages`, at the damping point w0.
    w0 = 1 + 2 / (13 * stages * stages)
    angle = stages * math.log(w0 + math.sqrt(w0 * w0 - 1))
    sinh, cosh = math.sinh(angle), math.cosh(angle)
    w1 = sinh * (w0 * w0 - 1) / (cosh * stages * math.sqrt(w0 * w0 - 1) - w0 * sinh)

    b_1 = b_2 = 1 / (4 * w0 * w0)
    for i in range(0, system.size, WIDTH):
        move = (h * w1 * b_1) * load(start_slope, i)
        store(before_last, i, splat(0.0))
        store(last, i, move)
        store(trial, i, load(phases, i) + move)
    # T, T′ and T″ one and two degrees back.
    t_1, t_2, d_1, d_2, dd_1, dd_2 = w0, 1.0, 1.0, 0.0, 0.0, 0.0
    for _ in range(1, stages):
        evaluate(system, trial, slope)
        t, d = 2 * w0 * t_1 - t_2, 2 * w0 * d_1 - d_2 + 2 * t_1
        dd = 2 * w0 * dd_1 - dd_2 + 4 * d_1
        b = dd / (d * d)
        mu, nu, push, lag = 2 * w0 * b / b_1, -b / b_2, 2 * h * w1 * b / b_1, 1 - b_1 * t_1
        for i in range(0, system.size, WIDTH):
            move = mu * load(last, i) + nu * load(before_last, i)
            move += push * (load(slope, i) - lag * load(start_slope, i))
            store(before_last, i, move)
            store(trial, i, load(phases, i) + move)
        last, before_last = before_last, last
        t_1, t_2, d_1, d_2, dd_1, dd_2, b_1, b_2 = t, t_1, d, d_1, dd, dd_1, b, b_1
    evaluate(system, trial, slope)

    squares = splat(0.0)
    for i in range(0, system.size, WIDTH):
        error = (0.4 * h) * (load(start_slope, i) + load(slope, i)) - 0.8 * load(last, i)
        squares += error * error
        if control.wants_fit:
            fit_step(system, i, h, splat(0.0))
    return math.sqrt(total(squares) / system.n)
