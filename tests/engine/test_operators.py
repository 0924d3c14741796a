"""Every operator against the explicit double sum."""

import importlib
import pkgutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

import kuratui.engine
from kuratui.engine.accuracy import SINGLE_PRECISION_ERROR
from kuratui.engine.native.compilation import Kernel
from kuratui.engine.native.language import IntPointer, Pointer
from kuratui.engine.operators.modified import corrected_operator, scaled_rows
from kuratui.engine.operators.moments import uniform_operator
from kuratui.engine.operators.widened import widened_operator
from kuratui.model.choices import DISTRIBUTIONS
from kuratui.model.frequencies import centred, drawn
from kuratui.model.operators import matrix_operator, ordered_operator, scheme_operator
from kuratui.model.scheme import Scheme, weight_matrix
from tests.engine.applying import apply
from tests.reference import coupling_matrix

# (p, epsilon, keep)
SCHEMES = [
    *((p, 1, 1) for p in (0, 1, 2, 3, 4, 7, 8, 12, 13, 0.01, 0.5, 1.5, 2.5, 7.5, 40.5)),
    *((p, 0.5, 1) for p in (0, 1, 2, 1.5)),
    *((p, 1, keep) for p in (0, 1, 2, 3, 0.5, 2.5) for keep in (0.2, 0.9)),
    (1, 0, 1),
    (1, 0, 0.3),
    (1, 0.5, 0.9),
    (1.5, 0.5, 0.1),
]
TIGHT = 1e-11


def worst_row_error(operator, weights, phases):
    """The largest error in Σ_j K_ij sin(θ_j − θ_i), W·sin and W·cos, over the row's sum."""
    s, c = np.sin(phases), np.cos(phases)
    ws, wc = np.array(apply(operator, s, c)) * (len(s) / operator.sum_and_stiffness[0])
    double_sum = (weights * np.sin(phases - phases[:, None])).sum(axis=1)
    errors = np.abs([c * ws - s * wc - double_sum, ws - weights @ s, wc - weights @ c])
    row_sums = weights.sum(axis=1)
    return (errors / np.where(row_sums > 0, row_sums, 1)).max()


def scheme_error(omega, error_omega, phases, scheme, tolerance):
    operator = scheme_operator(Scheme(*scheme), omega, error_omega, tolerance)
    return worst_row_error(operator, coupling_matrix(omega, *scheme, error_omega), phases)


@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_scheme_equals_the_double_sum(scheme, distribution):
    for n in (2, 3, 8, 9, 100, 515):
        sample = drawn(1, 0, n, distribution, 1.0)
        assert scheme_error(sample.omega, sample.error_omega, sample.phases, scheme, TIGHT) < 1e-10


@pytest.mark.parametrize("p", [0.1, 0.5, 1.5, 2.5, 7.5, 20.5, 100.5])
@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("keep", [1, 0.3])
def test_multipole_at_the_default_tolerance_is_right_to_two_millionths(p, distribution, keep):
    sample = drawn(2, 0, 1100, distribution, 1.0)
    # Nearly aligned phases are the hard case: the errors of a row then add up.
    for phases in (sample.phases, 0.1 * sample.phases):
        assert scheme_error(sample.omega, None, phases, (p, 1, keep), None) < 2e-6


@pytest.mark.parametrize(
    "scheme", [(0.1, 1, 1), (1.5, 0.5, 1), (7.5, 1, 0.3), (100.5, 1, 1)], ids=str
)
@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("n", [5, 515, 20_000])
def test_single_precision_is_within_its_stated_error(scheme, distribution, n):
    """Of the operator itself, which the tests above hold to the double sum."""
    sample = drawn(2, 0, n, distribution, 1.0)
    operator = scheme_operator(Scheme(*scheme), sample.omega, sample.error_omega, 1e-5)
    row_sums = apply(operator, np.ones(n), np.ones(n))[0]
    for phases in (sample.phases, 0.1 * sample.phases):
        vectors = np.sin(phases), np.cos(phases)
        difference = np.subtract(
            apply(operator.single_precision, *vectors, np.float32), apply(operator, *vectors)
        )
        assert np.abs(difference).max() < SINGLE_PRECISION_ERROR * row_sums.max()
        assert np.linalg.norm(difference, axis=1).max() < SINGLE_PRECISION_ERROR * np.linalg.norm(
            row_sums
        )


@pytest.mark.parametrize(
    "scheme", [*((p, 1, 1) for p in (0, 1, 2, 3, 8, 11, 12)), (1, 0.5, 1), (6, 0.5, 1)], ids=str
)
@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("n", [50, 515, 4096, 50_000])
def test_moments_in_single_precision_are_within_their_stated_error(scheme, distribution, n):
    sample = drawn(2, 0, n, distribution, 1.0)
    operator = scheme_operator(Scheme(*scheme), sample.omega, sample.error_omega)
    row_sums = apply(operator, np.ones(n), np.ones(n))[0]
    for phases in (sample.phases, 0.1 * sample.phases):
        vectors = np.sin(phases), np.cos(phases)
        singles = apply(operator.single_precision, *vectors, np.float32)
        errors = np.linalg.norm(np.subtract(singles, apply(operator, *vectors)), axis=1)
        assert errors.max() < operator.rounding * np.linalg.norm(row_sums)


def test_multipole_work_per_oscillator_does_not_grow():
    def cost(n):
        return scheme_operator(Scheme(0.5), drawn(0, 0, n, "normal", 1.0).omega).cost / n

    assert cost(32_768) <= cost(1024)


@pytest.mark.parametrize("density", [0.05, 0.9])
@pytest.mark.parametrize("form", [np.asarray, csr_array])
def test_directed_matrix_equals_the_double_sum(density, form):
    generator = np.random.default_rng(3)
    weights = generator.random((45, 45)) * (generator.random((45, 45)) < density)
    np.fill_diagonal(weights, 0)
    weights *= 45 / weights.sum()
    assert worst_row_error(matrix_operator(form(weights)), weights, generator.random(45)) < 1e-13


def network(shape, n, seed=0):
    """Weights at unit budget."""
    generator, (i, j) = np.random.default_rng(seed), np.indices((n, n))
    weights = generator.random((n, n)) ** 4 * SHAPES[shape](i, j, generator.random((n, n)))
    weights[0, -1] = 1
    weights = weights + weights.T if shape == "symmetric" else weights
    np.fill_diagonal(weights, 0)
    return weights * (n / weights.sum())


SHAPES = {
    "ring": lambda i, j, _: np.minimum((i - j) % len(i), (j - i) % len(i)) <= 2,
    "rewired bands": lambda i, j, chance: np.where(abs(i - j) <= 3, chance < 0.8, chance < 0.004),
    "lattice": lambda i, j, _: np.isin(abs(i - j), (1, 9)),
    "scattered": lambda i, j, chance: chance < 0.05,
    "hub": lambda i, j, chance: (i == 1) | (j == 1) | (chance < 0.01),
    "directed": lambda i, j, chance: chance < 0.6,
    "symmetric": lambda i, j, chance: chance < 0.4,
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n", [2, 7, 8, 9, 31, 64, 203, 520])
def test_every_layout_equals_the_double_sum_in_both_precisions(shape, n):
    weights, phases = network(shape, n, seed=n), np.random.default_rng(n).uniform(0, 1, n)
    vectors, row_sums = (np.sin(phases), np.cos(phases)), weights.sum(axis=1)
    for operator in (matrix_operator(weights), ordered_operator(csr_array(weights))):
        assert worst_row_error(operator, weights, phases) < 1e-13
        singles = apply(operator.single_precision, *vectors, np.float32)
        errors = np.linalg.norm(np.subtract(singles, apply(operator, *vectors)), axis=1)
        assert errors.max() < operator.rounding * np.linalg.norm(row_sums)
        assert np.array_equal(apply(widened_operator(operator), *vectors), singles)


def modified_operators(n):
    """Each with its complex weights, at unit budget before any row is scaled."""
    draw = np.random.default_rng(n)
    angles, factors, signs = draw.normal(size=(n, n)), draw.random(n), draw.choice([-1, 1], (n, n))
    yield scaled_rows(uniform_operator(n), factors), factors[:, None] * (1 - np.eye(n))
    for shape in ("ring", "hub", "symmetric"):
        weights = network(shape, n) * signs
        for lags in (angles, angles * (angles > 1.5)):
            lagged = matrix_operator(weights, csr_array(lags))
            turned = weights * np.exp(-1j * lags)
            yield lagged, turned
        yield scaled_rows(lagged, factors), factors[:, None] * turned
        changes = {(0, n - 1): -turned[0, -1], (1, 0): 0.5j}
        cut = turned.copy()
        cut[0, -1], cut[1, 0] = 0, cut[1, 0] + 0.5j
        yield corrected_operator(lagged, changes), cut


@pytest.mark.parametrize("n", [3, 31, 64])
def test_lags_scaled_rows_and_corrections_equal_the_double_sum(n):
    arrows = np.exp(1j * np.random.default_rng(0).uniform(0, 7, n))
    for operator, weights in modified_operators(n):
        exact, largest = weights @ arrows, np.abs(weights).sum(axis=1).max()
        for each, kind, error in (
            (operator, float, 1e-13),
            (operator.single_precision, "f4", 1e-6),
        ):
            sines, cosines = apply(each, arrows.imag, arrows.real, kind)
            assert np.abs(cosines + 1j * sines - exact).max() < error * max(1, largest)


@pytest.mark.parametrize("shape", ["ring", "symmetric"])
def test_the_budget_and_the_stiffness_count_the_sizes_of_signed_weights(shape):
    sizes = network(shape, 40)
    signed = sizes * np.random.default_rng(0).choice([-1, 1], sizes.shape)
    expected = matrix_operator(sizes).sum_and_stiffness
    lags = csr_array(np.ones_like(sizes))
    for operator in (matrix_operator(signed), matrix_operator(sizes, lags)):
        assert operator.sum_and_stiffness == pytest.approx(expected)
        assert operator.row_shares() == pytest.approx(sizes.sum(axis=1))
    kept = weight_matrix(Scheme(0, keep=0.3, network=csr_array(signed)), np.zeros(40))
    same = weight_matrix(Scheme(0, keep=0.3, network=csr_array(sizes)), np.zeros(40))
    assert kept.toarray() == pytest.approx(same.toarray() * np.sign(signed))


def test_realizations_on_one_network_get_their_own_weights():
    for shape in ("lattice", "symmetric"):
        links = csr_array(network(shape, 60))
        for index in range(2):
            sample = drawn(0, index, 60, "normal", 1.0)
            weights = coupling_matrix(sample.omega, 1.5) * links.toarray()
            operator = scheme_operator(Scheme(1.5, network=links), sample.omega)
            assert worst_row_error(operator, weights * (60 / weights.sum()), sample.phases) < 1e-13


def test_no_operator_kernel_escapes_these_tests():
    modules = pkgutil.walk_packages(kuratui.engine.__path__, "kuratui.engine.")
    kernels = {
        value
        for module in modules
        for value in vars(importlib.import_module(module.name)).values()
        if isinstance(value, Kernel) and value.signature == (IntPointer, *[Pointer] * 5, None)
    }
    sample = drawn(1, 0, 100, "normal", 1.0)
    tested = {scheme_operator(Scheme(*s), sample.omega, sample.error_omega).kernel for s in SCHEMES}
    networks = [matrix_operator(network(shape, 100)) for shape in SHAPES]
    tested |= {operator.kernel for operator in networks} | {widened_operator(networks[0]).kernel}
    tested |= {operator.kernel for operator, _ in modified_operators(20)}
    narrow = {operator.single_precision.kernel for operator in networks}
    assert {k for k in kernels if k in tested or k.in_single_precision in narrow} == kernels


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    levels=st.lists(st.integers(-6, 6), min_size=2, max_size=90).filter(lambda v: len(set(v)) > 1),
    p=st.sampled_from([0, 0.5, 1, 2, 3, 3.5]),
    keep=st.sampled_from([1, 0.01, 0.25, 0.5, 0.99]),
)
def test_repeated_frequencies_and_tied_pairs(levels, p, keep):
    whole = np.array(levels, dtype=float)
    # Tenths round, so pairs that tie exactly in `whole` differ in the last bit here.
    operator = scheme_operator(Scheme(p, 1, keep), centred(whole / 10), tolerance=TIGHT)
    phases = np.random.default_rng(len(levels)).uniform(0, 7, len(levels))
    assert worst_row_error(operator, coupling_matrix(whole, p, 1, keep), phases) < 1e-10


@pytest.mark.parametrize("scheme", [(0, 1, 1), (1, 1, 0.2), (8, 1, 1), (1.5, 0.5, 1)], ids=str)
def test_stiffness_bounds_the_jacobian(scheme):
    sample = drawn(4, 0, 60, "normal", 1.0)
    operator = scheme_operator(Scheme(*scheme), sample.omega, sample.error_omega)
    weights = coupling_matrix(sample.omega, *scheme, sample.error_omega)
    largest = np.linalg.eigvalsh(np.diag(weights.sum(axis=1)) - weights)[-1]
    assert operator.row_shares() == pytest.approx(weights.sum(axis=1), rel=1e-5, abs=1e-12)
    weight, bound = operator.sum_and_stiffness
    assert largest <= bound * 60 / weight <= 2.01 * largest
