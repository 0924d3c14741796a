"""The numbers of a design, against closed forms and SciPy's integrator."""

import math

import numpy as np
import pytest
from scipy import sparse

import kuratui
from kuratui.theory.locking import locked_state
from tests.theory.samples import (
    KC,
    chain,
    decay_rates,
    integrate,
    order_parameter,
    power_law,
    quantiles,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def rows_of(design):
    return {row.name: row for row in design.rows}


def test_the_optimiser_reaches_its_reference_where_the_power_law_shows_hysteresis():
    omega, budget = quantiles(128), 0.8 * KC
    design = kuratui.design(omega, budget, method="optimize", realizations=4)
    rows = rows_of(design)
    assert design.chosen == rows["optimised"]
    assert design.chosen.r_locked >= 0.9624
    assert design.chosen.r_from_random == pytest.approx(design.chosen.r_locked, abs=1e-5)
    assert design.chosen.share_locked_from_random == 1
    assert rows["uniform"].r_locked is rows["proportional"].r_locked is None
    assert rows["best p"].r_locked >= 0.9105
    assert rows["best p"].share_locked_from_random == 0
    assert rows["best p"].share_locked_with_error == 1

    matrix = design.matrix
    assert np.array_equal(matrix, matrix.T)
    assert matrix.sum() / 128 == pytest.approx(budget)
    assert np.count_nonzero(matrix) == 2 * design.chosen.links
    phases = integrate(omega, matrix, np.zeros(128), 200)
    assert order_parameter(phases) == pytest.approx(design.chosen.r_locked, abs=1e-6)
    slowest = decay_rates(matrix, phases)[0].real
    assert design.chosen.relaxation_rate == pytest.approx(slowest, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_no_exponent_beats_the_best_p(seed):
    omega = np.random.default_rng(seed).standard_t(5, size=12)
    design = kuratui.design(omega, 2.5, realizations=1)
    scan = (locked_state(omega, power_law(omega, p), 2.5) for p in np.arange(0, 6, 0.2))
    assert design.chosen.r_locked >= max(state.r for state in scan if state) - 1e-6
    assert design.matrix == pytest.approx(2.5 * power_law(omega, design.chosen.p))


def test_a_pair_follows_adlers_equation():
    design = kuratui.design([0, 1], 1, error=0.1, realizations=400)
    assert design.chosen.name == "uniform"
    assert design.chosen.k_lock == pytest.approx(0.5)
    assert design.chosen.r_locked == pytest.approx(math.cos(math.pi / 12))
    assert design.chosen.relaxation_rate == pytest.approx(math.sqrt(3))
    detunings = np.random.default_rng(1).normal(1, 0.1 * math.sqrt(2), 100_000)
    r = np.cos(np.arcsin(detunings / 2) / 2)
    assert design.chosen.r_with_error == pytest.approx(r.mean(), abs=4 * r.std() / 20)
    assert design.chosen.r_with_error != pytest.approx(design.chosen.r_locked, abs=1e-6)


def test_the_share_that_stays_locked_is_that_of_the_errors_that_fit():
    # The detuning 1 ± √2·0.2 must stay under 2K, which is one standard deviation away.
    design = kuratui.design([0, 1], (1 + 0.2 * math.sqrt(2)) / 2, error=0.2, realizations=400)
    assert design.chosen.share_locked_with_error == pytest.approx(0.841, abs=0.07)


def test_lock_is_judged_by_frequency_and_not_by_r():
    one_outlier = kuratui.design([*np.linspace(0, 0.1, 39), 10], 2, realizations=2)
    uniform = rows_of(one_outlier)["uniform"]
    assert uniform.r_from_random > 0.95
    assert uniform.share_locked_from_random == 0

    ring = chain(24) + sparse.eye_array(24, k=23) + sparse.eye_array(24, k=-23)
    with pytest.warns(UserWarning, match="wind round"):
        twisted = kuratui.design(np.zeros(24), 1, network=ring, realizations=8).chosen
    assert twisted.r_from_random < 0.7
    assert twisted.share_locked_from_random == 1


def test_slow_networks_get_longer_runs_or_a_warning():
    omega = np.resize([-1.0, 1.0], 40)
    chosen = kuratui.design(omega, 4, network=chain(40), realizations=2).chosen
    assert chosen.t_end == pytest.approx(20 / chosen.relaxation_rate, rel=0.01)
    assert chosen.share_locked_from_random == 1
    with pytest.warns(UserWarning, match="still be settling"):
        hurried = kuratui.design(omega, 4, network=chain(40), realizations=2, t_end=50).chosen
    assert hurried.share_locked_from_random == 0


def test_scale_offset_and_threads_do_not_matter():
    omega = np.array([-1.5, -0.25, 0, 0.5, 1.25])
    plain = kuratui.design(omega, 1.5, realizations=4, workers=1)
    assert plain.rows == kuratui.design(omega, 1.5, realizations=4, workers=3).rows
    optical = kuratui.design(2e14 + 1e9 * omega, 1.5e9, realizations=4)
    for ours, theirs in zip(plain.rows, optical.rows, strict=True):
        assert theirs.p == ours.p
        assert theirs.k_lock == pytest.approx(1e9 * ours.k_lock)
        assert theirs.r_with_error == pytest.approx(ours.r_with_error, abs=1e-3)


def test_free_weights_lock_a_grid_that_equal_loads_cut_apart():
    loads = [0, 0, 108, 97, 97, 180]
    with pytest.warns(UserWarning, match="separate components"):
        design = kuratui.design(loads, 400, network=chain(6), method="optimize", realizations=2)
    rows = rows_of(design)
    assert rows["proportional"].k_lock is None
    assert rows["proportional"].links == 3
    assert rows["best p"].p == 0
    assert design.chosen.r_locked > rows["uniform"].r_locked
    assert np.array_equal(design.matrix.toarray() > 0, chain(6).toarray() > 0)


def test_only_two_way_links_are_optimised():
    network = chain(4) + sparse.eye_array(4, k=3)
    with pytest.warns(UserWarning, match="1 of 7 links that go one way"):
        design = kuratui.design([0, 1, 3, 2], 4, network=network, method="optimize", realizations=1)
    assert [row.links for row in design.rows] == [7, 7, 7, 6]
    with pytest.raises(kuratui.InputError, match="no link goes both ways"):
        kuratui.design([0, 1, 3, 2], 4, network=sparse.eye_array(4, k=1), method="optimize")


def test_parts_that_merely_agree_are_not_passed_off_as_locked_together():
    pairs = sparse.block_diag([chain(2), chain(2)])
    with pytest.warns(UserWarning, match="only the best case"):
        chosen = kuratui.design([-1, 1, -1, 1], 5, network=pairs, realizations=8).chosen
    assert chosen.relaxation_rate == 0
    assert chosen.r_from_random < chosen.r_locked - 0.05


def test_equal_frequencies_leave_uniform_coupling():
    design = kuratui.design([50, 50, 50], 1, method="optimize", realizations=2)
    assert list(rows_of(design)) == ["uniform", "optimised"]
    assert design.chosen.r_from_random == pytest.approx(1)


@pytest.mark.parametrize(
    "bad",
    [
        {"budget": 0},
        {"budget": math.nan},
        {"budget": "3 ms"},
        {"method": "optimise"},
        {"error": -1},
        {"realizations": 0},
        {"seed": -1},
        {"t_end": 1e30},
        {"workers": 0},
    ],
    ids=str,
)
def test_bad_settings_are_named(bad):
    with pytest.raises(kuratui.InputError, match=next(iter(bad))):
        kuratui.design([0, 1], **{"budget": 1, **bad})
