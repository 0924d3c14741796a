"""The balance of torques in a locked network, and its linearisation."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs, eigsh, splu

from kuratui.arrays import Floats, Ints, Matrix

if TYPE_CHECKING:
    from kuratui.theory.elimination import Elimination

Solver: TypeAlias = Callable[[Floats], Floats]

_FULL_SPECTRUM_SIZE = 128
_SLOW_MODES = 8
# Up to here, a branch's dense factorisations take less time than loading the sparse kernels.
_DENSE_FACTOR_SIZE = 400


@dataclass(frozen=True)
class Components:
    """The connected components of a network, and which oscillators lead in each.

    A root is a group whose members all reach each other and that nothing outside pulls. Each has
    a free common phase, which is removed by holding one member, its anchor, still. The roots of
    a symmetric network are its components. `symmetric` is that of the Jacobian, which a lag breaks.
    """

    symmetric: bool
    group: Ints  # strongly connected
    label: Ints  # of the component: connected, whatever the direction
    root: Ints  # the first root stands in for oscillators that only follow
    in_root: Floats  # 1 in a root, 0 elsewhere
    anchors: Ints
    links: Matrix  # a network with these components has no others

    @classmethod
    def of(cls, weights: Matrix) -> "Components":
        links = sparse.csr_array(weights)
        symmetric = bool((abs(links - links.T) - 1e-12 * links).max() <= 0)
        count, labels = connected_components(links, connection="strong")
        group = component = labels.astype(np.int64)
        is_root = np.ones(count, dtype=bool)
        if not symmetric:
            component = connected_components(links, connection="weak")[1].astype(np.int64)
            pulled, pulling = links.nonzero()
            is_root[group[pulled[group[pulled] != group[pulling]]]] = False
        # A weakly held anchor would leave the rest of the network nearly singular.
        by_strength = np.argsort(-links.sum(axis=0), kind="stable")
        strongest = by_strength[np.unique(group[by_strength], return_index=True)[1]]
        root = np.where(is_root, np.cumsum(is_root) - 1, 0)[group]
        in_root = is_root[group] * 1.0
        return cls(symmetric, group, component, root, in_root, strongest[is_root], weights)

    @cached_property
    def elimination(self) -> "Elimination":
        from kuratui.theory.elimination import Elimination

        return Elimination(self.links, self.anchors)

    @cached_property
    def free(self) -> Floats:
        """0 for the anchors, 1 for the others."""
        return np.asarray(1.0 - np.bincount(self.anchors, minlength=len(self.label)))

    def centred(self, values: Floats) -> Floats:
        """`values` (a vector, or columns) less their mean over each component."""
        if not self.label.any():
            return np.asarray(values - values.mean(axis=0))
        return np.asarray(values - np.asarray(self._averaging @ values)[self.label])

    def aligned(self, phases: Floats) -> Floats:
        """With the mean phasor of every component at angle 0."""
        sin, cos = (np.bincount(self.label, part(phases)) for part in (np.sin, np.cos))
        return np.asarray(phases - np.arctan2(sin, cos)[self.label])

    @cached_property
    def _averaging(self) -> Matrix:
        shares = 1 / np.bincount(self.label)[self.label]
        return sparse.csr_array((shares, (self.label, np.arange(len(shares)))))


class Network:
    """Weights and a common phase lag α. With a lag, `components` must not be `symmetric`."""

    def __init__(self, weights: Matrix, components: Components, lag: float = 0.0) -> None:
        self.lag = lag
        self.weights = weights
        self.components = components
        self.size = len(components.group)

    @cached_property
    def _pulled(self) -> Ints:
        assert not isinstance(self.weights, np.ndarray)
        return np.repeat(np.arange(self.size), np.diff(self.weights.indptr))

    def torque(self, phases: Floats) -> Floats:
        """Σ_j W_ij sin(θ_j − θ_i − α)."""
        if isinstance(self.weights, np.ndarray):
            sines, cosines = self.weights @ np.sin(phases), self.weights @ np.cos(phases)
            ahead = phases + self.lag
            return np.asarray(np.cos(ahead) * sines - np.sin(ahead) * cosines)
        flows = self.weights.data * np.sin(self._link_angles(phases))
        return np.bincount(self._pulled, flows, self.size).astype(np.float64)

    def strain(self, shift: Floats) -> float:
        """The most that a shift of the phases stretches a link; for dense weights, any pair."""
        if isinstance(self.weights, np.ndarray):
            return float(np.ptp(shift))
        return float(np.abs(shift[self.weights.indices] - shift[self._pulled]).max(initial=0))

    def _link_angles(self, phases: Floats) -> Floats:
        assert not isinstance(self.weights, np.ndarray)
        return phases[self.weights.indices] - phases[self._pulled] - self.lag

    def _stiffness(self, phases: Floats) -> Matrix:
        """W_ij cos(θ_j − θ_i − α)."""
        if isinstance(self.weights, np.ndarray):
            cosines: Floats = _phasors(phases + self.lag) @ _phasors(phases).T.copy()
            cosines *= self.weights
            return cosines
        stiffness = self.weights.copy()
        stiffness.data *= np.cos(self._link_angles(phases))
        return stiffness

    def solver(self, phases: Floats) -> Solver | None:
        """Solves L x + ν = b, with L the cos-weighted Laplacian and one ν for each root.

        The anchors' x is 0, and their entries of the solution hold ν instead. A symmetric network
        needs a b that sums to 0 over each component, and has ν = 0. None if L is singular or, in
        a symmetric network, if the state is unstable.
        """
        stiffness = self._stiffness(phases)
        if self.components.symmetric:
            return _definite_solver(stiffness, self.components)
        diagonal: Floats = stiffness.sum(axis=1)
        return _directed_solver(stiffness, diagonal, self.components, np.ones(self.size))

    def phase_part(self, solution: Floats) -> Floats:
        """What a solver returned, without the roots' frequencies."""
        return np.asarray((solution.T * self.components.free).T)

    def is_stable(self, phases: Floats) -> bool:
        """For a state that has a solver."""
        if self.components.symmetric:
            return True
        # While every link pulls back, Gershgorin's discs keep the spectrum in the stable half.
        return bool(self._stiffness(phases).min() >= 0) or self.slowest_rate(phases) > 0

    def slowest_rate(self, phases: Floats) -> float:
        """The least real part in the spectrum of L, without the roots' common phases.

        It comes from the inverse of L, which keeps a slow rate accurate beside very fast ones.
        """
        components = self.components
        solve = self.solver(phases) if components.symmetric else self._groupwise_solver(phases)
        if solve is None:
            return 0.0

        def inverse(values: Floats) -> Floats:
            if components.symmetric:
                return components.centred(solve(components.centred(values)))
            return self.phase_part(solve(values))

        times = _largest_eigenvalues(inverse, self.size, components.symmetric)
        times = times[np.abs(times) > 1e-9 * np.abs(times).max(initial=0)]
        return float((1 / times).real.min()) if len(times) else 0.0

    def _groupwise_solver(self, phases: Floats) -> Solver | None:
        # Links between groups leave the spectrum alone, but make a one-way chain a Jordan block,
        # whose eigenvalues rounding would scatter.
        stiffness = self._stiffness(phases)
        diagonal: Floats = stiffness.sum(axis=1)
        group = self.components.group
        if isinstance(stiffness, np.ndarray):
            stiffness *= group[:, None] == group
        else:
            stiffness.data *= group[self._pulled] == group[stiffness.indices]
        return _directed_solver(stiffness, diagonal, self.components, self.components.in_root)


def _phasors(phases: Floats) -> Floats:
    return np.column_stack([np.cos(phases), np.sin(phases)])


def _definite_solver(stiffness: Matrix, components: Components) -> Solver | None:
    if not isinstance(stiffness, np.ndarray):
        if len(components.group) > _DENSE_FACTOR_SIZE:
            return components.elimination.solver(stiffness)
        stiffness = stiffness.toarray()
    anchors, free = components.anchors, components.free
    diagonal: Floats = stiffness.sum(axis=1)
    diagonal[anchors] = 1
    laplacian = np.negative(stiffness, out=stiffness)
    laplacian[anchors] = laplacian[:, anchors] = 0
    np.fill_diagonal(laplacian, diagonal)
    try:
        factor = linalg.cho_factor(laplacian.T, True, overwrite_a=True, check_finite=False)
    except linalg.LinAlgError:
        return None
    return lambda values: linalg.cho_solve(factor, (values.T * free).T, check_finite=False)


def _directed_solver(
    stiffness: Matrix, diagonal: Floats, components: Components, frequency_column: Floats
) -> Solver | None:
    size, free = len(diagonal), components.free
    places = np.arange(size), components.anchors[components.root]
    frequencies = sparse.csr_array((frequency_column, places), shape=(size, size))
    if isinstance(stiffness, np.ndarray):
        system = (np.diag(diagonal) - stiffness) * free + frequencies.toarray()
        factor, pivots, singular = linalg.lapack.dgetrf(system)
        return None if singular else partial(linalg.lu_solve, (factor, pivots), check_finite=False)
    laplacian = (sparse.diags_array(diagonal) - stiffness) @ sparse.diags_array(free)
    try:
        return splu(sparse.csc_array(laplacian + frequencies)).solve
    except RuntimeError:
        return None


def _largest_eigenvalues(
    operator: Solver, size: int, symmetric: bool
) -> np.typing.NDArray[np.inexact]:
    if size <= _FULL_SPECTRUM_SIZE:
        matrix = operator(np.eye(size))
        return np.linalg.eigvalsh(matrix)[-1:] if symmetric else np.linalg.eigvals(matrix)
    implicit = LinearOperator(shape=(size, size), matvec=operator, dtype=np.float64)
    guess = np.random.default_rng(0).standard_normal(size)
    if not operator(guess).any():
        return np.zeros(1)
    search: dict[str, Any] = {"v0": guess, "ncv": 40, "tol": 1e-6}
    if symmetric:
        return eigsh(implicit, 1, return_eigenvectors=False, **search)
    try:
        return eigs(implicit, _SLOW_MODES, maxiter=100, return_eigenvectors=False, **search)
    except ArpackNoConvergence as partly:
        return np.asarray(partly.eigenvalues)
