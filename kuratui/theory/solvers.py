"""Solvers for L x + γ ν = b, where L is the Laplacian of the links' stiffness.

Each root has one frequency ν. The anchors' x is 0, and their entries of a solution hold ν instead.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import (
    ArpackNoConvergence,
    LinearOperator,
    bicgstab,
    eigs,
    eigsh,
    gmres,
    splu,
)

from kuratui.arrays import Floats, Matrix, Sparse
from kuratui.theory.components import Components

Solver: TypeAlias = Callable[[Floats], Floats]

FULL_SPECTRUM_SIZE = 128
_SLOW_MODES = 8
# Up to here, a branch's dense factorisations take less time than loading the sparse kernels.
_DENSE_FACTOR_SIZE = 400
# Below this, even a factor that fills in completely is affordable.
_ITERATIVE_SIZE = 3000
# Newton's method mends what a solve leaves over.
_RESIDUAL = 1e-5
_MOST_ITERATIONS = 20_000


def has_sparse_factor(weights: Matrix) -> bool:
    """Whether `definite_solver` takes the compiled kernels for such a matrix."""
    return not isinstance(weights, np.ndarray) and weights.shape[0] > _DENSE_FACTOR_SIZE


def definite_solver(stiffness: Matrix, components: Components) -> Solver | None:
    """For symmetric stiffness and a b that sums to 0 over each component, which makes ν = 0.

    None unless L is definite. A dense `stiffness` is overwritten.
    """
    if not isinstance(stiffness, np.ndarray):
        if has_sparse_factor(stiffness):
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


def general_solver(
    stiffness: Matrix,
    diagonal: Floats,
    components: Components,
    dampings: Floats,
    *,
    transposed: bool = False,
) -> Solver | None:
    """By LU factorisation. None if the system is singular."""
    size, free = len(diagonal), components.free
    places = np.arange(size), components.anchors[components.root]
    if isinstance(stiffness, np.ndarray):
        system = (np.diag(diagonal) - stiffness) * free
        system[places] += dampings
        factor, pivots, singular = linalg.lapack.dgetrf(system)
        if singular:
            return None
        return partial(linalg.lu_solve, (factor, pivots), trans=transposed, check_finite=False)
    links = stiffness.tocoo()
    rows = np.concatenate([links.row, places[0], places[0]])
    columns = np.concatenate([links.col, *places])
    values = np.concatenate([-links.data * free[links.col], diagonal * free, dampings])
    matrix = sparse.csc_array((values, (rows, columns)), shape=(size, size))
    matrix.eliminate_zeros()
    try:
        return partial(splu(matrix).solve, trans="T" if transposed else "N")
    except RuntimeError:
        return None


def suits_iteration(weights: Sparse, components: Components) -> bool:
    """Whether conjugate gradients beat a factorisation on these links.

    Random long links make a factor fill in, and are just what lets the iteration converge fast.
    A plane lattice, which factorises well, takes about 4 √N steps.
    """
    size = weights.shape[0]
    if size < _ITERATIVE_SIZE or (len(components.anchors) > 1 and not components.symmetric):
        return False
    links = sparse.csr_array(abs(weights) + abs(weights).T)
    links.data[:] = 1
    degrees: Floats = links.sum(axis=1)
    pattern = partial(_laplacian_times, links, degrees)
    steps = int(2 * math.sqrt(size))
    return _conjugate_gradients(pattern, degrees, _probe(components), steps) is not None


def iterative_definite_solver(
    stiffness: "Sparse | LinearOperator",
    diagonal: Floats,
    components: Components,
    *,
    known_definite: bool,
) -> Solver | None:
    """As `definite_solver`, from products with the stiffness alone."""
    product = partial(_laplacian_times, stiffness, diagonal)
    # A random b reaches every mode, so the iteration meets any that has no restoring force.
    if not known_definite and _conjugate_gradients(product, diagonal, _probe(components)) is None:
        return None

    def solve(values: Floats) -> Floats:
        found = _conjugate_gradients(product, diagonal, components.centred(values))
        if found is None:
            return np.full(len(values), np.nan)
        return np.asarray(found - found[components.anchors][components.root])

    return _by_columns(solve)


def iterative_general_solver(
    stiffness: "Sparse | LinearOperator",
    diagonal: Floats,
    components: Components,
    dampings: Floats,
    *,
    transposed: bool = False,
) -> Solver:
    """As `general_solver`, for a network with one root.

    It solves for the phases whose weighted mean is ν, since a held anchor would add a very slow
    mode.
    """
    size, (anchor,) = len(diagonal), components.anchors
    scales = np.where(diagonal == 0, np.abs(diagonal).mean(), diagonal)
    mean = np.abs(scales) / dampings.sum()

    def product(values: Floats) -> Floats:
        if transposed:
            return np.asarray(diagonal * values - values @ stiffness + mean * (dampings @ values))
        return _laplacian_times(stiffness, diagonal, values) + dampings * (mean @ values)

    system = LinearOperator(shape=(size, size), matvec=product, dtype=np.float64)
    search: dict[str, Any] = {"rtol": _RESIDUAL, "M": sparse.diags_array(1 / scales)}

    def iterated(values: Floats) -> Floats:
        # SciPy's test for a breakdown is not relative to b.
        unit = np.abs(values).max() or 1.0
        found, failed = bicgstab(system, values / unit, maxiter=_MOST_ITERATIONS // 10, **search)
        if failed:
            found, failed = gmres(system, values / unit, restart=50, maxiter=20, **search)
        return np.full(size, np.nan) if failed else np.asarray(found * unit)

    def solve(values: Floats) -> Floats:
        # Near a state, b is mostly γν, beside which the rest would be solved too roughly.
        frequency = values.sum() / dampings.sum()
        found = iterated(values - frequency * dampings)
        solution = found - found[anchor]
        solution[anchor] = frequency + mean @ found
        return np.asarray(solution)

    def solve_transposed(values: Floats) -> Floats:
        balanced = values * components.free
        balanced[anchor] = -balanced.sum()
        return iterated(balanced + values[anchor] * mean)

    return _by_columns(solve_transposed if transposed else solve)


def largest_eigenvalues(
    operator: Solver, size: int, symmetric: bool, *, roughly: bool = False
) -> np.typing.NDArray[np.inexact]:
    """All of a small operator's, or those of the largest size. Of a symmetric one, only one."""
    if size <= FULL_SPECTRUM_SIZE:
        matrix = operator(np.eye(size))
        return np.linalg.eigvalsh(matrix)[-1:] if symmetric else np.linalg.eigvals(matrix)
    implicit = LinearOperator(shape=(size, size), matvec=operator, dtype=np.float64)
    guess = np.random.default_rng(0).standard_normal(size)
    if not operator(guess).any():
        return np.zeros(1)
    search: dict[str, Any] = {"v0": guess, "ncv": 40, "tol": 1e-6}
    if symmetric:
        search |= {"tol": 1e-3} if roughly else {}
        return eigsh(implicit, 1, return_eigenvectors=False, **search)
    modes = 2 if roughly else _SLOW_MODES
    search |= {"ncv": 8, "tol": 0.03} if roughly else {}
    try:
        return eigs(implicit, modes, maxiter=100, return_eigenvectors=False, **search)
    except ArpackNoConvergence as partly:
        return np.asarray(partly.eigenvalues)


def _laplacian_times(
    stiffness: "Sparse | LinearOperator", diagonal: Floats, values: Floats
) -> Floats:
    return np.asarray(diagonal * values - stiffness @ values)


def _probe(components: Components) -> Floats:
    return components.centred(np.random.default_rng(0).standard_normal(len(components.label)))


def _by_columns(solve: Solver) -> Solver:
    return lambda values: np.apply_along_axis(solve, 0, values)


def _conjugate_gradients(
    product: Solver, diagonal: Floats, values: Floats, steps: int = _MOST_ITERATIONS
) -> Floats | None:
    """None if the steps run out or, which SciPy's would not tell, the matrix is not definite."""
    if diagonal.min() < 0:
        return None
    inverse = 1 / np.where(diagonal > 0, diagonal, np.inf)
    solution, residual = np.zeros(len(values)), values.copy()
    direction = inverse * residual
    norm = first_norm = residual @ direction
    for _ in range(steps):
        if norm <= _RESIDUAL**2 * first_norm:
            return solution
        pushed = product(direction)
        if not (curvature := direction @ pushed) > 0:
            return None
        solution += norm / curvature * direction
        residual -= norm / curvature * pushed
        scaled = inverse * residual
        norm, previous = residual @ scaled, norm
        direction *= norm / previous
        direction += scaled
    return None
