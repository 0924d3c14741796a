"""The cheapest engine operator for a scheme."""

import math
import weakref
from collections.abc import Callable

import numpy as np

from kuratui.arrays import Floats, Matrix, Sparse
from kuratui.engine.accuracy import needs_multipole, row_tolerance, step_tolerance
from kuratui.engine.operators import moments
from kuratui.engine.operators.blocks import dense_blocks, dense_operator, dense_places
from kuratui.engine.operators.cut_off import most_detuned
from kuratui.engine.operators.mixture import mixture_operator
from kuratui.engine.operators.modified import lagged_operator
from kuratui.engine.operators.operator import Operator, aligned_zeros, padded
from kuratui.engine.operators.sparse import SparseLayout, fastest_layout
from kuratui.model.dynamics import on_links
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


def matrix_operator(weights: Matrix, lags: "Sparse | None" = None) -> Operator:
    """Sparse rows or dense blocks, whichever is faster for these weights."""
    if lags is not None:
        return _operator_with_lags(weights, lags)
    if isinstance(weights, np.ndarray):
        if np.count_nonzero(weights) > _DENSE_ABOVE * weights.size:
            return _with_sizes(_dense, weights)
        from scipy.sparse import csr_array

        weights = csr_array(weights)
    return _with_sizes(_layout_of(weights), weights.data)


def ordered_operator(weights: Sparse) -> Operator:
    """The oscillators keep their own order, as a delay on each link needs."""
    return _with_sizes(SparseLayout(weights, np.arange(weights.shape[0])).operator, weights.data)


def _with_sizes(make: _OperatorMaker, weights: Floats) -> Operator:
    operator = make(weights)
    if weights.min() < 0:
        operator.set_sizes(make(np.abs(weights)), math.pi)
    return operator


def _dense(weights: Floats) -> Operator:
    symmetric = np.array_equal(weights, weights.T)
    return dense_operator(len(weights), dense_blocks(weights), symmetric=symmetric)


def _operator_with_lags(weights: Matrix, lags: Sparse) -> Operator:
    """Often only a few links have a lag, and then the part with their sines costs little."""
    from scipy.sparse import csr_array

    make: _OperatorMaker = _dense
    if (links := csr_array(weights)).nnz > _DENSE_ABOVE * math.prod(links.shape):
        values, angles = links.toarray(), lags.toarray()
    else:
        make, values, angles = fastest_layout(links).operator, links.data, on_links(lags, links)
    sines = values * np.sin(angles)
    operator = make(values * np.cos(angles))
    if np.count_nonzero(sines) > _DENSE_ABOVE * sines.size:
        operator = lagged_operator(operator, make(sines))
    elif sines.any():
        few = csr_array(
            sines if make is _dense else (sines, links.indices, links.indptr),
            links.shape,
            copy=True,
        )
        few.eliminate_zeros()
        operator = lagged_operator(operator, SparseLayout(few, operator.slots).operator(few.data))
    widest = float(np.abs(angles[values != 0]).max()) if values.min() >= 0 else math.pi
    operator.set_sizes(make(np.abs(values)), widest)
    return operator


def _network_operator(scheme: Scheme, omega: Floats, error_omega: Floats | None) -> Operator:
    """Realizations and exponents differ in their weights alone, so they share one layout."""
    network = scheme.network
    assert network is not None
    if (layout := _LAYOUTS.get(id(network))) is None:
        layout = _LAYOUTS[id(network)] = _layout_of(network)
        weakref.finalize(network, _LAYOUTS.pop, id(network), None)
    return _with_sizes(layout, link_weights(scheme, omega, error_omega))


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
    if needs_multipole(scheme.p):
        from kuratui.engine.operators.multipole import multipole_operator

        return multipole_operator(x, scheme.p, tolerance, first_right)
    if first_right is None:
        return moments.moment_operator(x, int(scheme.p))
    return moments.cut_off_operator(x, int(scheme.p), first_right)
