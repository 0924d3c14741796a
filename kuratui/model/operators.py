"""The cheapest engine operator for a scheme."""

import numpy as np

from kuratui.arrays import Floats, Matrix
from kuratui.engine.accuracy import row_tolerance, step_tolerance
from kuratui.engine.operators import moments
from kuratui.engine.operators.blocks import dense_operator
from kuratui.engine.operators.cut_off import most_detuned
from kuratui.engine.operators.mixture import mixture_operator
from kuratui.engine.operators.multipole import multipole_operator
from kuratui.engine.operators.operator import Operator
from kuratui.engine.operators.sparse import sparse_operator
from kuratui.model.scheme import Scheme, no_weight, weight_matrix

# The share of non-zero entries at which compressed rows and dense blocks cost the same at N = 512.
_DENSE_ABOVE = 0.2


def scheme_operator(
    scheme: Scheme, omega: Floats, error_omega: Floats | None = None, tolerance: float | None = None
) -> Operator:
    """`omega` must be centred, and `tolerance` is that of the flow that will use the operator.

    The operator's scale is arbitrary: the flow applies the budget.
    """
    tolerance = row_tolerance(tolerance or step_tolerance(len(omega)))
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
    """Compressed rows or dense blocks, whichever is faster for these weights."""
    entries = weights.shape[0] ** 2
    if isinstance(weights, np.ndarray):
        if np.count_nonzero(weights) > _DENSE_ABOVE * entries:
            return dense_operator(weights)
        from scipy.sparse import csr_array

        return sparse_operator(csr_array(weights))
    if weights.nnz > _DENSE_ABOVE * entries:
        return dense_operator(weights.toarray())
    return sparse_operator(weights)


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
