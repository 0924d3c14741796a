"""Claims about proportional coupling: Figures 1 to 3."""

from collections.abc import Iterator

import numpy as np

from kuratui.arrays import Floats
from kuratui.model.frequencies import drawn
from kuratui.model.scheme import Scheme, weight_matrix
from kuratui.paper.ensembles import Ensembles, grid, mean, measured, transition_budget
from kuratui.paper.judging import Claim, Measured, about, above, at_most, below, equal_to
from kuratui.results.reductions import half_and_inverse_slope, loop_areas
from kuratui.theory.mean_field import uniform_order_parameter


def against_uniform(ensembles: Ensembles) -> Iterator[Claim]:
    low, high = ensembles.r(p=[0, 1], k_over_kc=[0.8, 1.5]).transpose(2, 0, 1)
    exact = float(uniform_order_parameter(np.array([1.5]), "normal")[0])
    yield Claim(
        "Uniform coupling follows the N → ∞ curve: r̄ at 1.5 K_c",
        equal_to(exact),
        mean(high[:, 0]),
    )
    yield Claim(
        "Uniform is better at small K: its lead in r̄ at 0.8 K_c",
        above(0),
        mean(low[:, 0] - low[:, 1]),
    )
    yield Claim(
        "Proportional is better at large K: its lead in r̄ at 1.5 K_c",
        above(0),
        mean(high[:, 1] - high[:, 0]),
    )
    k = grid(1, 1.2, 0.01)
    yield Claim(
        "Proportional coupling jumps: K/K_c at r̄ = 0.5",
        about(1.1),
        transition_budget(k, ensembles.r(k_over_kc=k)),
    )

    uniform, proportional = ensembles.r(p=[0, 1], k_over_kc=1.09, realizations=500).T
    yield Claim(
        "It is bimodal at 1.09 K_c: share in the emptier outer third of r, less that in the middle",
        above(0),
        measured(_bimodality, proportional),
    )
    yield Claim(
        "Uniform coupling is not: the same number", below(0), measured(_bimodality, uniform)
    )

    ramps = ensembles.completed(
        study="hysteresis", p=[0, 1], k_over_kc=grid(0, 1.5, 0.05), realizations=20
    )
    k = np.array(ramps.study.steps)
    areas = loop_areas(k, ramps.r)
    yield Claim("Proportional coupling has hysteresis: loop area", above(0), mean(areas[:, 1]))
    yield Claim("Uniform coupling has none: loop area", at_most(0), mean(areas[:, 0]))
    down = slice(len(k) // 2, None)
    yield Claim(
        "The locked state survives below K_c: K/K_c at r̄ = 0.5, ramping down",
        below(1),
        transition_budget(k[down], ramps.r[:, 1, down], step=0.05),
    )


def finite_size(ensembles: Ensembles) -> Iterator[Claim]:
    grids = {
        16: grid(0.4, 1.2, 0.025),
        256: grid(0.95, 1.15, 0.01),
        1024: grid(1.04, 1.16, 0.005),
        4096: grid(1.08, 1.16, 0.005),
    }
    r = np.hstack([ensembles.r(n=n, k_over_kc=k) for n, k in grids.items()])
    starts = np.cumsum([len(k) for k in grids.values()])[:-1]

    def by_size(sample: Floats) -> dict[int, tuple[float, float]]:
        curves = np.split(sample.mean(axis=0), starts)
        pairs = zip(grids.items(), curves, strict=True)
        return {n: half_and_inverse_slope(k, curve) for (n, k), curve in pairs}

    def shift_ratio(sample: Floats) -> float:
        sizes = by_size(sample)
        return (sizes[4096][0] - sizes[256][0]) / (sizes[256][0] - sizes[16][0])

    def slope_ratio(sample: Floats) -> float:
        sizes = by_size(sample)
        return (sizes[1024][1] - sizes[4096][1]) / (sizes[16][1] - sizes[256][1]) * 2

    yield Claim(
        "The transition moves sublinearly in log N: its shift from N = 256 to 4096, over that "
        "from 16 to 256",
        below(1),
        measured(shift_ratio, r),
    )
    yield Claim(
        "The slope saturates: fall of the inverse slope per log N from 1024 to 4096, over that "
        "from 16 to 256",
        below(1),
        measured(slope_ratio, r),
    )


def partial_correlation(ensembles: Ensembles) -> Iterator[Claim]:
    yield Claim(
        "ε is the weights' correlation with detuning: at ε = 0.5",
        equal_to(0.5),
        _correlation(),
    )
    budgets = (1.0, 1.2, 1.5)
    uniform = ensembles.r(p=0, k_over_kc=budgets)
    random, half = ensembles.r(epsilon=[0, 0.5], k_over_kc=budgets).transpose(1, 0, 2)
    yield Claim(
        "Partial correlation helps above 1.1 K_c: lead of ε = 0.5 over uniform at 1.2 K_c",
        above(0),
        mean(half[:, 1] - uniform[:, 1]),
    )
    for step in (0, 2):
        both = np.column_stack([random[:, step], uniform[:, step]])
        yield Claim(
            f"Random coupling is like uniform: ratio of their r̄ at {budgets[step]:g} K_c",
            about(1),
            measured(lambda r: r[:, 0].mean() / r[:, 1].mean(), both),
        )


def _bimodality(r: Floats) -> float:
    low, middle, high = np.histogram(r, 3, (0, 1))[0] / len(r)
    return min(low, high) - middle


def _correlation() -> Measured:
    pairs, values = np.triu_indices(512, 1), []
    for index in range(40):
        sample = drawn(0, index, 512, "normal", 1.0)
        weights = weight_matrix(Scheme(1, 0.5), sample.omega, sample.error_omega)
        detuning = np.abs(sample.omega[:, None] - sample.omega)
        values.append(np.corrcoef(np.asarray(weights)[pairs], detuning[pairs])[0, 1])
    return mean(np.array(values))
