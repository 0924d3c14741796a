"""Each claim is measured on made-up ensembles, whose answers are known in closed form."""

import math
import threading

import numpy as np
import pytest

from kuratui.model.frequencies import drawn
from kuratui.paper import SECTIONS
from kuratui.paper.ensembles import Ensembles
from kuratui.results.completed import CompletedRuns
from kuratui.studies.settings import Settings
from kuratui.studies.study import Study


def values(place, law, frequencies=None):
    """Of a section's claims, where r is `law(case, k, ramping down, realization)`."""

    class MadeUp(Ensembles):
        def completed(self, **keys):
            found = CompletedRuns(Study.load(Settings(**keys | {"realizations": 4})))
            study = found.study
            for run in range(study.runs):
                (index, case), steps = study.place_of(run), len(study.steps)
                down = study.kind.carries_state and run % steps >= steps // 2
                found.r.flat[run] = law(case, case.k_over_kc, down, index)
                if frequencies:
                    omega = study.realization(case, index).omega
                    found.vectors[run] = {"mean_frequency": frequencies(case, index, omega)}
            return found

    claims = SECTIONS[place](MadeUp(None, threading.Event(), quick=True))
    return [claim.ours.value for claim in claims]


def rise(k, half, width):
    return min(1, max(0, 0.5 + (k - half) / width))


def test_figure_1():
    def law(case, k, down, index):
        return rise(k, (0.7 if down else 1.1) + 0.03 * (-1) ** index, 0.1) if case.p else k / 2

    assert values("Fig. 1", law) == pytest.approx([0.75, 0.4, 0.25, 1.1, 0.5, -1, 0.4, 0, 0.7])


def test_figure_2():
    shapes = {16: (0.8, 0.5), 256: (1.05, 0.2), 1024: (1.1, 0.1), 4096: (1.12, 0.05)}
    found = values("Fig. 2", lambda case, k, *_: rise(k, *shapes[case.n]))
    assert found == pytest.approx([0.07 / 0.25, (0.05 / math.log(4)) / (0.3 / math.log(16))])


def test_figure_3():
    def law(case, k, *_):
        return k * (0.3 + 0.2 * case.epsilon) if case.p else k**2 / 4

    assert values("Fig. 3", law)[1:] == pytest.approx([0.48 - 0.36, 0.3 / 0.25, 0.45 / 0.5625])


def test_figure_4():
    def law(case, k, *_):
        half = 0.85 if case.p == 4 else 1
        return 0.4 * k if case.p == 6 else rise(k, half, 0.1 + 0.1 * abs(case.p - 2.5))

    sharpest, _, *others = values("Fig. 4", law)
    assert [sharpest, *others] == pytest.approx([2.5, 0.85, 0.24, 0.6])


def test_figure_5():
    def law(case, k, down, _):
        return k * (0.6 if down else 0.5) * math.exp(-((case.p - (4 if k > 1 else 3)) ** 2) / 9)

    assert values("Fig. 5", law) == pytest.approx([0.4, 0.48, 4, 0.1 * (1 - 1 / math.e)])


def test_figure_6():
    def law(case, k, down, _):
        return rise(k, 1 - down * (0.3 - 0.1 * abs(case.p - 2.5)), 0.1)

    assert values("Fig. 6", law) == pytest.approx([2.5, 0.15, 0.75])


def test_figure_s2():
    def frequencies(case, index, omega):
        """The cluster turns at 3, and in two realizations the fastest oscillator leaves it."""
        return 3 + (omega == omega.max()) * (index < 2 and case.k_over_kc < 1.1) * 0.02

    fastest = np.mean([drawn(0, index, 512, "normal", 1.0).omega.max() for index in (0, 1)])
    assert values("Fig. S2", lambda *_: 1, frequencies) == pytest.approx([0.5, 1, fastest])


def test_figure_s3():
    assert values("Fig. S3", lambda case, k, *_: case.keep * k) == pytest.approx([0.24, 0.16])


def test_the_effective_coupling_at_p_2_is_half_of_1_plus_omega_squared():
    at_zero, factor, *_ = values("Fig. S1", None)
    assert (at_zero, factor) == pytest.approx((0.5, math.sqrt(math.pi)), abs=1e-3)


def test_the_best_p_at_strong_coupling_is_that_of_a_plain_linear_solve():
    def deficit(sample, p):
        weights = np.abs(sample.omega[:, None] - sample.omega) ** p
        laplacian = (np.diag(weights.sum(axis=1)) - weights) / weights.mean()
        return np.linalg.solve(laplacian + 1, sample.omega / sample.k_c).var()

    def best(distribution):
        samples = [drawn(0, index, 64, distribution, 1.0) for index in range(3)]
        return min(np.arange(1, 13) / 4, key=lambda p: math.prod(deficit(s, p) for s in samples))

    assert values("Discussion", None) == list(map(best, ("normal", "uniform", "cauchy")))
