"""The balance of torques in a locked network, and its linearisation."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackNoConvergence, eigs

from kuratui.arrays import Floats, Ints, Matrix
from kuratui.theory import solvers
from kuratui.theory.components import Components
from kuratui.theory.solvers import Solver

_BLAME_ITERATIONS = 30


@dataclass(frozen=True, eq=False)
class Network:
    """Weights with their lags α, and the dampings γ of the oscillators, which are 1 if None.

    `lag` is one number, or one for each weight: a matrix for dense weights, and laid out like the
    `data` of sparse ones. `components` may be `symmetric` only if α_ij = −α_ji. A `saddle` is a
    network whose unstable states are wanted too. An `iterative` one is never factorised.
    """

    weights: Matrix
    components: Components
    lag: float | Floats = 0.0
    dampings: Floats | None = None
    saddle: bool = False
    iterative: bool = False

    @classmethod
    def of(
        cls,
        weights: Matrix,
        lag: float = 0.0,
        lags: "Matrix | None" = None,
        dampings: Floats | None = None,
    ) -> Self:
        """With `lags[i, j]` added to the common `lag`. Sparse weights must be canonical."""
        network = cls(weights, Components.of(weights), math.remainder(lag, math.tau), dampings)
        keeps_symmetry = not network.lag
        if lags is not None:
            own = _within_half_a_turn(lag + network.at_links(lags))
            network = replace(network, lag=own if own.any() else 0.0)
            by_pair = sparse.csr_array(network.laid_out(own))
            keeps_symmetry = bool(abs(by_pair + by_pair.T).max() <= 1e-12)
        if keeps_symmetry:
            return network
        return replace(network, components=replace(network.components, symmetric=False))

    @property
    def size(self) -> int:
        return len(self.components.group)

    @property
    def values(self) -> Floats:
        """The weights, laid out as `lag` is."""
        return self.weights if isinstance(self.weights, np.ndarray) else self.weights.data

    @cached_property
    def signed(self) -> bool:
        return bool(self.values.min(initial=0) < 0)

    @cached_property
    def _pulled(self) -> Ints:
        assert not isinstance(self.weights, np.ndarray)
        return np.repeat(np.arange(self.size), np.diff(self.weights.indptr))

    @cached_property
    def _dampings(self) -> Floats:
        return np.ones(self.size) if self.dampings is None else self.dampings

    def at_links(self, matrix: Matrix) -> Floats:
        """The entries of `matrix` where there are weights, laid out as `lag` is."""
        if not isinstance(self.weights, np.ndarray):
            if not self.weights.nnz:
                return np.zeros(0)
            return np.asarray(matrix[self._pulled, self.weights.indices], dtype=np.float64)
        dense = matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
        return np.where(self.weights == 0, 0.0, dense)

    def laid_out(self, values: Floats) -> Matrix:
        """The reverse of `at_links`."""
        if isinstance(self.weights, np.ndarray):
            return values
        pattern = self.weights.indices, self.weights.indptr
        return sparse.csr_array((values, *pattern), shape=self.weights.shape)

    def without(self, pulled: int, pulling: int, *, both_ways: bool) -> Self:
        """Less one link. One that goes both ways must not split the network."""
        lag, pairs = self.lag, [(pulled, pulling), (pulling, pulled)][: 1 + both_ways]
        if isinstance(self.weights, np.ndarray):
            weights: Matrix = self.weights.copy()
            for pair in pairs:
                weights[pair] = 0
        else:
            starts, columns = self.weights.indptr.copy(), self.weights.indices
            kept = np.ones(len(columns), dtype=bool)
            for row, column in pairs:
                kept[starts[row] : starts[row + 1]] = (
                    columns[starts[row] : starts[row + 1]] != column
                )
            for row, _ in pairs:
                starts[row + 1 :] -= 1
            entries = self.weights.data[kept], columns[kept], starts
            weights = sparse.csr_array(entries, shape=self.weights.shape)
            lag = lag[kept] if isinstance(lag, np.ndarray) else lag
        if both_ways:
            return replace(self, weights=weights, lag=lag)
        components = replace(Components.of(weights), symmetric=False)
        iterative = self.iterative and len(components.anchors) == 1
        return replace(self, weights=weights, lag=lag, components=components, iterative=iterative)

    def torque(self, phases: Floats) -> Floats:
        """Σ_j W_ij sin(θ_j − θ_i − α_ij)."""
        if not isinstance(self.weights, np.ndarray):
            flows = self.weights.data * np.sin(self._link_angles(phases))
            return np.asarray(np.bincount(self._pulled, flows, self.size), dtype=np.float64)
        if isinstance(self.lag, np.ndarray):
            return np.asarray((self.weights * np.sin(self._link_angles(phases))).sum(axis=1))
        sines, cosines = self.weights @ np.sin(phases), self.weights @ np.cos(phases)
        ahead = phases + self.lag
        return np.asarray(np.cos(ahead) * sines - np.sin(ahead) * cosines)

    def strain(self, shift: Floats) -> float:
        """The most that a shift of the phases stretches a link; for dense weights, any pair."""
        if isinstance(self.weights, np.ndarray):
            return float(np.ptp(shift))
        return float(np.abs(self._across(shift)).max(initial=0))

    def _across(self, values: Floats) -> Floats:
        if isinstance(self.weights, np.ndarray):
            return values - values[:, None]
        return values.take(self.weights.indices) - values.take(self._pulled)

    def _link_angles(self, phases: Floats) -> Floats:
        return self._across(phases) - self.lag

    def stiffness(self, phases: Floats) -> Matrix:
        """W_ij cos(θ_j − θ_i − α_ij)."""
        if isinstance(self.weights, np.ndarray) and not isinstance(self.lag, np.ndarray):
            cosines: Floats = _phasors(phases + self.lag) @ _phasors(phases).T.copy()
        else:
            cosines = np.cos(self._link_angles(phases))
        cosines *= self.values
        return self.laid_out(cosines)

    def solver(self, phases: Floats, *, transposed: bool = False) -> Solver | None:
        """For the Jacobian at these phases: see `solvers`.

        None if that is singular or, in a symmetric network that is no `saddle`, if the state is
        unstable.
        """
        stiffness = self.stiffness(phases)
        if self.components.symmetric and not self.saddle:
            return self._definite_solver(stiffness)
        return self._general_solver(stiffness, stiffness.sum(axis=1), self._dampings, transposed)

    def phase_part(self, solution: Floats) -> Floats:
        """What a solver returned, without the roots' frequencies."""
        return np.asarray((solution.T * self.components.free).T)

    def is_wanted(self, phases: Floats) -> bool:
        """Whether a state that has a solver may lie on the branch."""
        if self.saddle or self.components.symmetric:
            return True
        if self._all_links_pull_back(phases):
            return True
        return self.slowest_rate(phases, roughly=self.iterative) > 0

    def is_stable(self, phases: Floats) -> bool:
        """For any state, with or without a solver."""
        if self._all_links_pull_back(phases):
            return True
        if self.components.symmetric:
            return self._definite_solver(self.stiffness(phases)) is not None
        return self.slowest_rate(phases) > 0 and not self._has_fast_growth(phases)

    def unstable_link(self, phases: Floats) -> tuple[int, int]:
        """In an unstable state, the link that drives the growth most.

        That is the link of negative stiffness with the most energy in the mode which puts the
        largest share of its energy into such links. The power method finds that mode.
        """
        stiffness = sparse.csr_array(self.stiffness(phases))
        stiffness = sparse.csr_array(stiffness + stiffness.T)
        sizes = abs(stiffness)
        pushing = sparse.csr_array(sizes - stiffness)
        pushing.eliminate_zeros()
        mode = np.random.default_rng(0).standard_normal(self.size)
        whole = Network(sizes, Components.of(sizes), iterative=self.iterative)
        if solve := whole.solver(np.zeros(self.size)):
            for _ in range(_BLAME_ITERATIONS):
                mode = solve(pushing.sum(axis=1) * mode - pushing @ mode)
                mode /= np.abs(mode).max() or 1.0
        links = sparse.coo_array(sparse.triu(pushing if pushing.nnz else sizes))
        worst = np.argmax(links.data * (mode[links.row] - mode[links.col]) ** 2)
        return int(links.row[worst]), int(links.col[worst])

    def slowest_rate(self, phases: Floats, *, roughly: bool = False) -> float:
        """The least real part in the spectrum of L/γ, without the roots' common phases.

        It comes from the inverse of L, which keeps a slow rate accurate beside very fast ones.
        """
        components, dampings = self.components, self.dampings
        solve = self.solver(phases) if components.symmetric else self._groupwise_solver(phases)
        if solve is None:
            return 0.0
        roots = np.sqrt(self._dampings)

        def inverse(values: Floats) -> Floats:
            if not components.symmetric:
                return self.phase_part(solve((values.T * self._dampings).T))
            shift = solve(components.balanced((values.T * roots).T, dampings))
            return np.asarray((components.centred(shift, dampings).T * roots).T)

        # Each product is then a whole iteration, and on all pairs the slow rates crowd together.
        roughly = roughly or (self.iterative and components.symmetric)
        times = solvers.largest_eigenvalues(
            inverse, self.size, components.symmetric, roughly=roughly
        )
        times = times[
            np.abs(times) > (1e-4 if self.iterative else 1e-9) * np.abs(times).max(initial=0)
        ]
        return float((1 / times).real.min()) if len(times) else 0.0

    def _all_links_pull_back(self, phases: Floats) -> bool:
        """Then Gershgorin's discs keep the spectrum in the stable half."""
        return bool(self.stiffness(phases).min() >= 0)

    def _has_fast_growth(self, phases: Floats) -> bool:
        """A strong negative weight makes a mode grow too fast to be among those nearest 0."""
        if self.size <= solvers.FULL_SPECTRUM_SIZE:
            return False
        stiffness = sparse.csr_array(self.stiffness(phases))
        laplacian = sparse.diags_array(stiffness.sum(axis=1)) - stiffness
        rates = sparse.diags_array(1 / self._dampings) @ laplacian
        search: dict[str, Any] = {"ncv": 40, "tol": 1e-4, "maxiter": 50}
        guess = np.random.default_rng(0).standard_normal(self.size)
        try:
            least = eigs(rates, 1, which="SR", v0=guess, return_eigenvectors=False, **search)
        except ArpackNoConvergence:
            return False
        return bool(least.real.min() < -1e-9 * abs(rates).max())

    def _definite_solver(self, stiffness: Matrix) -> Solver | None:
        if not self.iterative:
            return solvers.definite_solver(stiffness, self.components)
        assert not isinstance(stiffness, np.ndarray)
        return solvers.iterative_definite_solver(
            stiffness,
            stiffness.sum(axis=1),
            self.components,
            known_definite=stiffness.data.min() > 0,
        )

    def _general_solver(
        self, stiffness: Matrix, diagonal: Floats, dampings: Floats, transposed: bool = False
    ) -> Solver | None:
        system = diagonal, self.components, dampings
        if self.iterative and len(self.components.anchors) == 1:
            assert not isinstance(stiffness, np.ndarray)
            return solvers.iterative_general_solver(stiffness, *system, transposed=transposed)
        return solvers.general_solver(stiffness, *system, transposed=transposed)

    def _groupwise_solver(self, phases: Floats) -> Solver | None:
        # Links between groups leave the spectrum alone, but make a one-way chain a Jordan block,
        # whose eigenvalues rounding would scatter.
        stiffness = self.stiffness(phases)
        diagonal: Floats = stiffness.sum(axis=1)
        group = self.components.group
        if isinstance(stiffness, np.ndarray):
            stiffness *= group[:, None] == group
        else:
            stiffness.data *= group[self._pulled] == group[stiffness.indices]
        return self._general_solver(stiffness, diagonal, self.components.in_root * self._dampings)


def _phasors(phases: Floats) -> Floats:
    return np.column_stack([np.cos(phases), np.sin(phases)])


def _within_half_a_turn(angles: Floats) -> Floats:
    return np.asarray(angles - math.tau * np.round(angles / math.tau))
