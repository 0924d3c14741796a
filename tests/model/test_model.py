import math

import numpy as np
import pytest
from scipy import stats
from scipy.sparse import csr_array

from kuratui.errors import InputError
from kuratui.model.choices import DISTRIBUTIONS
from kuratui.model.frequencies import drawn, given, typical
from kuratui.model.scheme import Scheme, weight_matrix
from tests.reference import coupling_matrix


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_samples_have_mean_zero_and_the_given_sigma(distribution):
    sample = drawn(0, 3, 50, distribution, 2.5)
    for omega in (sample.omega, sample.error_omega, typical(50, distribution, 2.5)[0]):
        assert (omega.mean(), omega.std()) == pytest.approx((0, 2.5), abs=1e-12)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_k_c_is_two_over_pi_times_the_measured_central_density(distribution):
    sample = drawn(0, 0, 400_000, distribution, 3.0)
    low, high = np.quantile(sample.omega, [0.45, 0.55])
    assert sample.k_c == pytest.approx(2 / (math.pi * 0.1 / (high - low)), rel=0.03)


def test_phases_are_uniform_and_the_error_draw_is_independent():
    sample = drawn(0, 0, 20_000, "normal", 1.0)
    assert stats.kstest(sample.phases, stats.uniform(-math.pi, math.tau).cdf).pvalue > 0.001
    assert abs(np.corrcoef(sample.omega, sample.error_omega)[0, 1]) < 0.03


def test_a_realization_depends_on_seed_and_index_and_only_scales_with_sigma():
    first = drawn(5, 7, 20, "normal", 1.0)
    assert drawn(5, 7, 20, "normal", 4.0).omega == pytest.approx(4 * first.omega)
    assert not np.allclose(drawn(7, 5, 20, "normal", 1.0).omega, first.omega)
    assert not np.allclose(drawn(5, 8, 20, "normal", 1.0).omega, first.omega)


def test_given_frequencies_keep_their_scale_and_lose_their_offset_exactly():
    sample = given(0, 0, 2e14 + np.array([-3e9, 1e9, 2e9]))
    assert sample.omega.tolist() == [-3e9, 1e9, 2e9]
    assert sample.offset == 2e14
    assert sample.k_c == pytest.approx(np.std([-3e9, 1e9, 2e9]) * math.sqrt(8 / math.pi))


@pytest.mark.parametrize("p", [0, 0.5, 1, 8])
@pytest.mark.parametrize(("epsilon", "keep"), [(1, 1), (0.6, 1), (1, 0.2), (0.6, 0.2), (0, 0.5)])
def test_weights_spend_the_whole_budget_off_the_diagonal(p, epsilon, keep):
    sample = drawn(0, 0, 40, "normal", 1.0)
    weights = weight_matrix(Scheme(p, epsilon, keep), sample.omega, sample.error_omega)
    assert weights.sum() / 40 == pytest.approx(1)
    assert not weights.diagonal().any()
    assert weights == pytest.approx(
        coupling_matrix(sample.omega, p, epsilon, keep, sample.error_omega)
    )


def test_epsilon_is_the_correlation_with_the_detuning():
    sample = drawn(0, 0, 800, "normal", 1.0)
    pairs = np.triu_indices(800, 1)
    weights = weight_matrix(Scheme(1, 0.5), sample.omega, sample.error_omega)[pairs]
    detuning = np.abs(sample.omega[:, None] - sample.omega)[pairs]
    assert np.corrcoef(weights, detuning)[0, 1] == pytest.approx(0.5, abs=0.03)


def test_a_network_multiplies_the_weights_before_keep():
    links = np.array([[0, 1, 0, 1], [1, 0, 9, 0], [0, 9, 0, 1], [1, 0, 1, 0]], dtype=float)
    omega = np.array([0.0, 1, 2, 4])
    assert weight_matrix(Scheme(0, network=csr_array(links)), omega).toarray() == pytest.approx(
        links / 6
    )
    strongest = np.zeros((4, 4))
    strongest[[1, 2, 0, 3], [2, 1, 3, 0]] = [9, 9, 4, 4]
    halved = weight_matrix(Scheme(1, keep=0.5, network=csr_array(links)), omega)
    assert halved.toarray() == pytest.approx(strongest * 4 / 26)


def test_equal_frequencies_leave_nothing_to_share_by():
    with pytest.raises(InputError, match="p: 0"):
        weight_matrix(Scheme(1), np.zeros(4))


def test_keep_ranks_a_mixture_at_a_tiny_power():
    sample = drawn(0, 0, 17, "normal", 1.0)
    expected = coupling_matrix(sample.omega, 1e-4, 0.5, 0.3, sample.error_omega)
    weights = weight_matrix(Scheme(1e-4, 0.5, 0.3), sample.omega, sample.error_omega)
    assert weights == pytest.approx(expected)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_typical_frequencies_are_the_quantiles_of_equal_shares(distribution):
    law = getattr(stats, distribution.replace("normal", "norm"))
    quantiles = law.ppf([0.1, 0.3, 0.5, 0.7, 0.9])
    assert typical(5, distribution, 2.0)[0] == pytest.approx(2 * stats.zscore(quantiles))
