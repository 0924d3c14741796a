"""Locked states of many oscillators with every pair linked, without their matrix.

The engine's operators apply the weights to two vectors in O(N). With cos(θ_j − θ_i − α) split into
products of sines and cosines, that is one product with the Jacobian, which is all that an
iterative solver needs.
"""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias, cast

import numpy as np
from scipy.sparse.linalg import LinearOperator

from kuratui import limits
from kuratui.arrays import Floats, Matrix
from kuratui.model.scheme import Scheme, weight_matrix
from kuratui.theory import solvers
from kuratui.theory.components import Components
from kuratui.theory.network import Network
from kuratui.theory.solvers import Solver

# Up to here a dense factorisation is about as fast, and needs no compiled code.
_MATRIX_SIZE = 1024
# Steeper weights are too uneven for an iteration, unless nothing else is possible.
_STEEPEST = 20
_TOLERANCE = 1e-10


class PairWeights:
    """The weights of a scheme at unit budget, as an operator. Any thread may apply it."""

    def __init__(self, scheme: Scheme, omega: Floats, error_omega: Floats | None = None) -> None:
        from kuratui.model.operators import scheme_operator

        self._operator = scheme_operator(scheme, omega, error_omega, _TOLERANCE)
        self.shape = len(omega), len(omega)
        self._scale = 1.0
        ones = np.ones(len(omega))
        self._scale = 1 / self.times(ones, ones)[0].mean()

    def times(self, first: Floats, second: Floats) -> Floats:
        """W·first and W·second, as rows."""
        from kuratui.engine.operators.operator import address, aligned_zeros, in_slots

        operator, slots = self._operator, self._operator.slots
        given = [in_slots(vector, slots) for vector in (first, second)]
        results = [aligned_zeros(size) for size in (operator.size, operator.size, operator.scratch)]
        operator.kernel(*map(address, (operator.table, *given, *results)))
        products = np.array([results[0].take(slots), results[1].take(slots)])
        if operator.uniform:
            products -= first, second
        return np.asarray(self._scale * products)


Weights: TypeAlias = "Matrix | PairWeights"


def needs_no_matrix(scheme: Scheme, size: int) -> bool:
    """Cutting to the strongest pairs can leave oscillators unlinked, which only a matrix shows."""
    is_whole = scheme.network is None and scheme.keep == 1
    return is_whole and size > (_MATRIX_SIZE if scheme.p <= _STEEPEST else limits.DENSE_LOCKING)


def locking_weights(scheme: Scheme, omega: Floats, error_omega: Floats | None = None) -> Weights:
    """`weight_matrix`, or an operator where that is faster. `omega` must be centred."""
    if needs_no_matrix(scheme, len(omega)):
        return PairWeights(scheme, omega, error_omega)
    return weight_matrix(scheme, omega, error_omega)


@dataclass(frozen=True, eq=False)
class AllPairs(Network):
    """A network whose `weights` are `PairWeights`. It has a common lag only."""

    @classmethod
    def joining(cls, weights: PairWeights, lag: float, dampings: Floats | None) -> "AllPairs":
        size, lag = weights.shape[0], math.remainder(lag, math.tau)
        same, matrix = np.zeros(size, dtype=np.int64), cast(Matrix, weights)
        components = Components(not lag, same, same, same, np.ones(size), same[:1], matrix)
        return cls(matrix, components, lag, dampings, iterative=True)

    @property
    def signed(self) -> bool:
        return False

    def torque(self, phases: Floats) -> Floats:
        sines, cosines = self._times(np.sin(phases), np.cos(phases))
        ahead = phases + self.lag
        return np.asarray(np.cos(ahead) * sines - np.sin(ahead) * cosines)

    def strain(self, shift: Floats) -> float:
        return float(np.ptp(shift))

    def solver(self, phases: Floats, *, transposed: bool = False) -> Solver | None:
        assert not transposed
        sin, cos = np.sin(phases), np.cos(phases)
        ahead = np.array([np.sin(phases + self.lag), np.cos(phases + self.lag)])

        def product(values: Floats) -> Any:
            return np.einsum("ij,ij->j", ahead, self._times(sin * values, cos * values))

        stiffness = LinearOperator(shape=self.weights.shape, matvec=product, dtype=np.float64)
        system = stiffness, product(np.ones(self.size)), self.components
        if not self.components.symmetric:
            return solvers.iterative_general_solver(*system, self._dampings)
        definite = self._all_links_pull_back(phases)
        return solvers.iterative_definite_solver(*system, known_definite=definite)

    def _groupwise_solver(self, phases: Floats) -> Solver | None:
        return self.solver(phases)

    def _all_links_pull_back(self, phases: Floats) -> bool:
        return bool(self.strain(phases) + np.abs(self.lag) < math.pi / 2)

    def _times(self, first: Floats, second: Floats) -> Floats:
        return cast(PairWeights, self.weights).times(first, second)
