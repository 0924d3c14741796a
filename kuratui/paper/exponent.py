"""Claims about the exponent p: Figures 4 to 6, and the Discussion."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import brentq

from kuratui.arrays import Floats
from kuratui.model.choices import DISTRIBUTIONS
from kuratui.model.frequencies import drawn
from kuratui.model.scheme import Scheme, weight_matrix
from kuratui.paper.ensembles import Ensembles, best_of, grid, mean, measured, transition_budget
from kuratui.paper.judging import Claim, Measured, about, above, at_least, below
from kuratui.results.reductions import half_and_inverse_slope, loop_areas
from kuratui.results.theory_marks import theory_marks
from kuratui.studies.settings import Settings
from kuratui.studies.study import Study
from kuratui.theory.strong_coupling import linearised_deficit


def transitions(ensembles: Ensembles) -> Iterator[Claim]:
    powers, k = grid(1, 3.5, 0.5), grid(0.8, 1.16, 0.02)

    def sharpest(r: Floats) -> float:
        widths = [half_and_inverse_slope(k, curve)[1] for curve in r.mean(axis=0)]
        return np.nan if np.isnan(widths).all() else powers[np.nanargmin(widths)]

    yield Claim(
        "The rise is sharpest near p = 2: the p of least inverse slope",
        about(2),
        measured(sharpest, ensembles.r(p=powers, k_over_kc=k, realizations=60), step=0.5),
    )
    yield Claim(
        "The jump gives way to a continuous rise: the p at which the locked state ends where "
        "incoherence turns unstable",
        about(4),
        Measured(_end_of_bistability(ensembles), 0.02),
    )
    near = grid(0.6, 1, 0.025)
    yield Claim(
        "The budget at that point: K/K_c at r̄ = 0.5 for p = 4",
        about(0.8),
        transition_budget(near, ensembles.r(p=4, k_over_kc=near, realizations=60)),
    )
    uniform, steep = ensembles.r(p=[0, 6], k_over_kc=[0.6, 1.5], realizations=40).transpose(1, 0, 2)
    yield Claim(
        "For p > 4 order starts early: lead of p = 6 over uniform at 0.6 K_c",
        above(0),
        mean(steep[:, 0] - uniform[:, 0]),
    )
    yield Claim("But it stays incomplete: r̄ of p = 6 at 1.5 K_c", below(0.9), mean(steep[:, 1]))


def best_exponent(ensembles: Ensembles) -> Iterator[Claim]:
    powers = grid(0, 8, 0.5)
    sweep = ensembles.r(p=powers, k_over_kc=[0.2, 0.8, 1.5], realizations=60)
    low, middle, high = sweep.transpose(2, 0, 1)
    yield Claim(
        "The best p gives r̄ ≳ 0.9 at 0.8 K_c: from random phases, the paper's method",
        at_least(0.9),
        measured(lambda r: r.mean(axis=0).max(), middle),
    )
    ramps = ensembles.r(
        study="hysteresis", p=grid(1, 3, 0.5), k_over_kc=grid(0.8, 1.4, 0.1), realizations=20
    )
    yield Claim(
        "The same on the locked branch, ramping down",
        at_least(0.9),
        measured(lambda r: r.mean(axis=0).max(), ramps[:, :, -1]),
    )
    yield Claim("p = 2 stays best above 1.1 K_c: at 1.5 K_c", about(2), best_of(powers, high, 0.5))
    yield Claim(
        "Some p > 0 beats uniform at every K: the best lead in r̄ at 0.2 K_c",
        above(0),
        measured(lambda r: r[:, 1:].mean(axis=0).max() - r[:, 0].mean(), low),
    )


def hysteresis(ensembles: Ensembles) -> Iterator[Claim]:
    powers = grid(1, 4, 0.5)
    ramps = ensembles.completed(
        study="hysteresis", p=powers, k_over_kc=grid(0.5, 1.3, 0.025), realizations=12
    )
    k = np.array(ramps.study.steps)
    areas = loop_areas(k, ramps.r)
    yield Claim("The loop is largest at p = 2: that p", about(2), best_of(powers, areas, 0.5))
    yield Claim("There is still a loop at p = 4: its area", above(0), mean(areas[:, -1]))
    down = slice(len(k) // 2, None)
    yield Claim(
        "At p = 2 locking survives to 0.6 K_c: K/K_c at r̄ = 0.5, ramping down",
        about(0.6),
        transition_budget(k[down], ramps.r[:, list(powers).index(2), down], step=0.025),
    )


def distributions(ensembles: Ensembles) -> Iterator[Claim]:
    """In the limit of strong coupling, 1 − r = c/K² with c from one linear solve."""
    powers, (n, count) = grid(0.25, 3, 0.25), (64, 3) if ensembles.quick else (512, 20)
    for distribution in DISTRIBUTIONS:
        samples = [drawn(0, index, n, distribution, 1.0) for index in range(count)]
        deficits = [
            [
                linearised_deficit(s.omega, weight_matrix(Scheme(p), s.omega)) / s.k_c**2
                for p in powers
            ]
            for s in samples
        ]
        # A Cauchy sample's deficit has no mean, so each realization counts by its logarithm.
        yield Claim(
            f"p = 2 is best at strong coupling: for {distribution} frequencies",
            about(2),
            best_of(powers, -np.log(deficits), 0.25),
        )


def _end_of_bistability(ensembles: Ensembles) -> float:
    def width(p: float) -> float:
        study = Study.load(Settings().changed(p=p, n=128 if ensembles.quick else 512))
        marks = theory_marks(study, study.cases[0], ensembles.stop)
        return marks.k_unstable_over_kc - marks.k_lock_over_kc

    return brentq(width, 2, 6, xtol=0.02)
