"""How the coupling budget is shared out, written as the matrix that it defines."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kuratui import limits
from kuratui.arrays import Floats, Matrix, Sparse
from kuratui.errors import InputError, Option

# Weights that agree to this fraction of the largest are ties.
_TIE = 1e-12


@dataclass(frozen=True, eq=False)
class Scheme:
    """Weights ε·|ΔΩ|^p + √(1 − ε²)·|ΔΩ_error|^p, times the network, cut to `keep`."""

    p: float = 1.0
    epsilon: float = 1.0
    keep: float = 1.0
    network: "Sparse | None" = None

    @property
    def shares(self) -> tuple[float, float]:
        return self.epsilon, math.sqrt(1 - self.epsilon**2)

    @property
    def needs_dense_matrix(self) -> bool:
        """The strongest pairs of a mixture follow no order that running sums could use."""
        return self.network is None and self.keep < 1 and 0 < self.epsilon < 1 and self.p > 0

    def pairs_kept(self, pairs: int) -> int:
        return max(1, math.ceil(self.keep * pairs * (1 - _TIE)))


def weight_matrix(scheme: Scheme, omega: Floats, error_omega: Floats | None = None) -> Matrix:
    """K_ij at K = 1, where entry [i, j] is the pull of j on i. Sparse if there is a network."""
    n = len(omega)
    if scheme.network is not None:
        matrix = scheme.network.copy()
        matrix.data = link_weights(scheme, omega, error_omega)
        matrix.eliminate_zeros()
        return matrix

    limits.require(
        n, limits.DENSE_OSCILLATORS, "oscillators in a dense matrix", "Use fewer, or a network."
    )
    detuning, weights = _powers(scheme, lambda x: x[:, None] - x, omega, error_omega)
    np.fill_diagonal(weights, 0)
    if scheme.keep < 1 and (scheme.p > 0 or scheme.epsilon == 1):
        # At ε = 1 the detuning ranks the pairs even where p = 0 makes their weights equal.
        strength = detuning if scheme.epsilon == 1 else _as_detuning(weights, scheme.p)
        weights *= strength >= _weakest_kept(scheme, strength[np.arange(n)[:, None] < np.arange(n)])
    return _at_unit_budget(weights, n)


def link_weights(scheme: Scheme, omega: Floats, error_omega: Floats | None) -> Floats:
    """K_ij at K = 1 for each stored entry of the scheme's network, zeros included."""
    network = scheme.network
    assert network is not None
    degrees = network.indptr[1:] - network.indptr[:-1]
    _, weights = _powers(
        scheme, lambda x: x.repeat(degrees) - x.take(network.indices), omega, error_omega
    )
    weights *= network.data / np.abs(network.data).max()
    if scheme.keep < 1:
        sizes = np.abs(weights)
        weights *= sizes >= _weakest_kept(scheme, sizes) * (1 - _TIE)
    return _at_unit_budget(weights, len(omega))


def _powers(
    scheme: Scheme,
    differences: Callable[[Floats], Floats],
    omega: Floats,
    error_omega: Floats | None,
) -> tuple[Floats, Floats]:
    """The detuning of each pair that `differences` takes, and its weight, which is at most √2."""
    detuning = np.abs(differences(omega))
    if scheme.epsilon == 1:
        return detuning, (detuning / (detuning.max() or 1.0)) ** scheme.p
    assert error_omega is not None
    error = np.abs(differences(error_omega))
    unit = max(detuning.max(), error.max()) or 1.0
    share, error_share = scheme.shares
    return detuning, share * (detuning / unit) ** scheme.p + error_share * (
        error / unit
    ) ** scheme.p


def _as_detuning(weights: Floats, p: float) -> Floats:
    """Scaled first, as the root of a weight above 1 overflows for a small p."""
    return (weights / (weights.max() or 1.0)) ** (1 / p)


def _weakest_kept(scheme: Scheme, strengths: Floats) -> float:
    dropped = len(strengths) - scheme.pairs_kept(len(strengths))
    weakest = float(np.partition(strengths, dropped)[dropped])
    # A network's weights may span many decades, so there ties are judged by the weakest itself.
    return weakest - _TIE * float(strengths.max()) if scheme.network is None else weakest


def _at_unit_budget(weights: Floats, n: int) -> Floats:
    # Only a network has negative weights, and a dense matrix is too large to copy lightly.
    total = (np.abs(weights) if weights.ndim == 1 else weights).sum()
    if not total > 0:
        raise no_weight()
    weights *= n / total
    return weights


def no_weight() -> InputError:
    """The error for a scheme that leaves nothing to spend the budget on."""
    return InputError(
        "No link gets any weight: with p > 0 a link needs two different frequencies. Use ",
        Option("p", "0"),
        ".",
    )
