"""The errors of measurements, and the verdicts on them."""

import math

import numpy as np
import pytest

from kuratui.paper import judging
from kuratui.paper.ensembles import best_of, grid, mean, measured
from kuratui.paper.judging import Measured


def test_the_bootstrap_error_of_a_mean():
    samples = np.random.default_rng(1).normal(size=400)
    assert measured(np.mean, samples).error == pytest.approx(samples.std() / 20, rel=0.15)


@pytest.mark.parametrize(
    ("paper", "ours", "verdict"),
    [
        (judging.about(2), (2.39, 0.1), "agrees"),
        (judging.about(2), (2.41, 0.1), "differs"),
        (judging.equal_to(1), (0.98, 0.001), "differs"),
        (judging.above(0), (0.21, 0.1), "agrees"),
        (judging.above(0), (0.19, 0.1), "undetermined"),
        (judging.below(0), (0.21, 0.1), "differs"),
        (judging.at_least(0.9), (0.89, 0.01), "agrees"),
        (judging.at_least(0.9), (0.87, 0.01), "differs"),
        (judging.at_most(0), (0.19, 0.1), "agrees"),
        (judging.between(1, 2), (0.7, 0.1), "differs"),
        (judging.between(1, 2), (math.nan, 0.1), "undetermined"),
    ],
)
def test_verdicts_follow_the_stated_criteria(paper, ours, verdict):
    assert paper.verdict(Measured(*ours)) == verdict


def test_the_standard_error_is_the_samples():
    assert mean(np.array([1.0, 3.0])) == pytest.approx((2, 1))


def test_a_search_on_a_grid_is_never_surer_than_half_its_step():
    powers = grid(0, 0.3, 0.1)
    assert powers.tolist() == [0, 0.1, 0.2, 0.3]
    assert best_of(powers, np.tile([1, 2, 5, 3], (4, 1)), 0.1) == pytest.approx((0.2, 0.05))


@pytest.mark.parametrize(
    ("ours", "text"),
    [
        ((1.07853, 0.00181), "1.0785 ± 0.0018"),
        ((0.8312, 0.031), "0.83 ± 0.03"),
        ((0.5, 0), "0.5"),
        ((math.nan, 0.1), "not determined"),
    ],
)
def test_a_measurement_shows_the_digits_that_its_error_allows(ours, text):
    assert str(Measured(*ours)) == text
