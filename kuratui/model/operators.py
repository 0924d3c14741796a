"""The cheapest engine operator for a scheme."""

import weakref
from collections.abc import Callable

import numpy as np

from kuratui.arrays import Floats, Matrix, Sparse
from kuratui.engine.accuracy import row_tolerance, step_tolerance
from kuratui.engine.operators import moments
from kuratui.engine.operators.blocks import dense_blocks, dense_operator, dense_places
from kuratui.engine.operators.cut_off import most_detuned
from kuratui.engine.operators.mixture import mixture_operator
from kuratui.engine.operators.multipole import multipole_operator
from kuratui.engine.operators.operator import Operator, aligned_zeros, padded
from kuratui.engine.operators.sparse import fastest_layout
from kuratui.model.scheme import Scheme, link_weights, no_weight, weight_matrix

# The share of non-zero entries at which sparse rows and dense blocks cost about the same.
_DENSE_ABOVE = 0.25

# From the weights of a network's entries to their operator.
_OperatorMaker = Callable[[Floats], Operator]
# By the network's id, for as long as it lives: sparse arrays cannot be hashed.
_LAYOUTS: dict[int, _OperatorMaker] = {}


def scheme_operator(
    scheme: Scheme, omega: Floats, error_omega: Floats | None = None, tolerance: float | None = None
) -> Operator:
    """`omega` must be centred, and `tolerance` is that of the flow that will use the operator.

    The operator's scale is arbitrary: the flow applies the budget.
    """
    tolerance = row_tolerance(tolerance or step_tolerance(len(omega)))
    if scheme.network is not None and scheme.keep == 1:
        return _network_operator(scheme, omega, error_omega)
    if scheme.network is not None or scheme.needs_dense_matrix:
        return matrix_operator(weight_matrix(scheme, omega, error_omega))
    if scheme.p == 0 and (scheme.keep == 1 or scheme.epsilon < 1 or not omega.any()):
        return moments.uniform_operator(len(omega))
    unit = float(omega.max() - omega.min())
    if scheme.epsilon == 1:
        return _power_operator(scheme, omega, unit, tolerance)
    assert error_omega is not None
    error_unit = float(error_omega.max() - error_omega.min())
    if scheme.epsilon == 0:
        return _power_operator(scheme, error_omega, error_unit, tolerance)
    unit = max(unit, error_unit)
    exact, error = (_power_operator(scheme, each, unit, tolerance) for each in (omega, error_omega))
    return mixture_operator(exact, error, scheme.shares)


def matrix_operator(weights: Matrix) -> Operator:
    """Sparse rows or dense blocks, whichever is faster for these weights."""
    if isinstance(weights, np.ndarray):
        if np.count_nonzero(weights) > _DENSE_ABOVE * weights.size:
            symmetric = np.array_equal(weights, weights.T)
            return dense_operator(len(weights), dense_blocks(weights), symmetric=symmetric)
        from scipy.sparse import csr_array

        weights = csr_array(weights)
    return _layout_of(weights)(weights.data)


def _network_operator(scheme: Scheme, omega: Floats, error_omega: Floats | None) -> Operator:
    """Realizations and exponents differ in their weights alone, so they share one layout."""
    network = scheme.network
    assert network is not None
    if (layout := _LAYOUTS.get(id(network))) is None:
        layout = _LAYOUTS[id(network)] = _layout_of(network)
        weakref.finalize(network, _LAYOUTS.pop, id(network), None)
    return layout(link_weights(scheme, omega, error_omega))


def _layout_of(network: Sparse) -> _OperatorMaker:
    n = network.shape[0]
    if network.nnz <= _DENSE_ABOVE * n * n:
        return fastest_layout(network).operator
    rows = np.repeat(np.arange(n), np.diff(network.indptr))
    places = dense_places(n, rows, network.indices.astype(np.int64))
    # The detuning is symmetric, so the weights are if the network is.
    symmetric = not (network - network.T).count_nonzero()

    def operator(weights: Floats) -> Operator:
        blocks = aligned_zeros(padded(n) ** 2)
        blocks[places] = weights
        return dense_operator(n, blocks, symmetric=symmetric)

    return operator


def _power_operator(scheme: Scheme, omega: Floats, unit: float, tolerance: float) -> Operator:
    if unit == 0:
        raise no_weight()
    # With detunings of at most 1, no power overflows.
    x, n = omega / unit, len(omega)
    first_right = most_detuned(x, scheme.pairs_kept(n * (n - 1) // 2)) if scheme.keep < 1 else None
    if scheme.p % 1 or scheme.p > moments.LARGEST_POWER:
        return multipole_operator(x, scheme.p, tolerance, first_right)
    if first_right is None:
        return moments.moment_operator(x, int(scheme.p))
    return moments.cut_off_operator(x, int(scheme.p), first_right)
