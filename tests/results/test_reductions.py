import math

import numpy as np
import pytest

from kuratui.results.reductions import optimum, transition

K = np.linspace(0, 2, 201)


def test_the_transition_of_shifted_lines_has_the_error_of_their_mean():
    shifts = np.random.default_rng(0).normal(1, 0.05, 400)
    found = transition(K, 0.5 + (K - shifts[:, None]) / 0.8, seed=0)
    assert (found.half, found.inverse_slope) == pytest.approx((shifts.mean(), 0.8))
    assert found.half_error == pytest.approx(shifts.std() / 20, rel=0.15)


@pytest.mark.parametrize("level", [0.3, 0.7])
def test_no_crossing_is_not_extrapolated(level):
    found = transition(K, np.tile(level + 0.05 * K, (5, 1)), seed=0)
    assert math.isnan(found.half)
    assert "no crossing" in found.status


def test_a_jump_between_two_grid_points_has_a_place_but_no_slope():
    found = transition(K, np.tile(1.0 * (K > 1.001), (5, 1)), seed=0)
    assert found.half == pytest.approx(1.005)
    assert math.isnan(found.inverse_slope)
    assert "does not resolve" in found.status


def test_the_optimum_says_when_it_is_at_the_edge():
    p, sem = np.array([0.0, 1, 2]), np.zeros(3)
    assert optimum(p, np.array([0.2, 0.9, 0.5]), sem) == (1, 0.9, 0, 0.2, 0, "ok")
    assert "edge" in optimum(p, np.array([0.2, 0.5, 0.9]), sem).status
    assert math.isnan(optimum(p, np.array([0.04, 0.05, 0.045]), sem + 0.003).p_opt)


def test_a_falling_curve_has_a_transition_only_where_it_may():
    falling = np.tile(0.5 - (K - 0.7) / 0.8, (5, 1))
    found = transition(K, falling, seed=0, may_fall=True)
    assert (found.half, found.inverse_slope) == pytest.approx((0.7, -0.8))
    assert math.isnan(transition(K, falling, seed=0).half)


def test_an_error_is_withheld_if_many_resamples_have_no_crossing():
    # Three curves in five cross, and a third of the resamples have too few of those.
    found = transition(K, np.outer([1, 1, 1, 0, 0], K / 2), seed=0)
    assert found.half == pytest.approx(5 / 3)
    assert math.isnan(found.half_error)
