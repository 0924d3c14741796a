"""The answer of a design: the couplings that were compared, and the chosen one."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from kuratui.arrays import Matrix
from kuratui.designing.evaluate import Locking
from kuratui.inputs.formats.writing import check_coupling_path, coupling_bytes
from kuratui.inputs.units.symbols import Unit
from kuratui.results.atomic import make_folder, write_atomically
from kuratui.theory.feasible_weights import Constraints


@dataclass(frozen=True)
class Coupling:
    """One way to spend the budget. Budgets are in rad/s, the rate in 1/s and `t_end` in s.

    `r_locked` and `relaxation_rate` are None if it does not lock at the budget, `k_lock` if it
    locks at none, and `p` for optimised weights. All three are of the locked state that continues
    from strong coupling, and under dynamics they are None too where its theory does not hold.
    """

    name: str
    p: float | None
    k_lock: float | None
    r_locked: float | None
    relaxation_rate: float | None
    links: int
    r_from_random: float
    share_locked_from_random: float
    r_with_error: float
    share_locked_with_error: float
    t_end: float
    r_from_locked: float
    share_locked_from_locked: float
    # What the choice goes by: the lower r of the two starts, or else that from the locked state.
    score: float
    score_error: float
    # False if r still changed in the second half of the runs.
    settled: bool
    # The share of the budget that optimised weights get. The best power law has the rest.
    optimised_share: float | None = None
    # Of the `losses` of a single link, those that leave a locked state. None if too many to count.
    losses_survived: int | None = None
    losses: int = 0
    # Those of the demands "lock", "error", "loss" and "target_r" that were made, and it misses.
    unmet: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        return f"best p={self.p:g}" if self.name == "best p" else self.name


class WeakPoints(NamedTuple):
    """Links whose loss breaks the chosen coupling, and what survives it, if anything does."""

    links: tuple[tuple[int, int], ...]
    survivor: str


class Findings(NamedTuple):
    """What the report and the advice need besides the table."""

    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    # The best locked state or least threshold that any search met, and its p if it has one.
    best_locking: tuple[float | None, Locking]
    # That of the row `uniform`.
    unstable_link: tuple[int, int] | None
    weak_points: WeakPoints | None
    demands: tuple[str, ...]
    constraints: Constraints
    unit: Unit
    # Whether symmetric weights can be asked for, and whether `k_lower_bound` holds for them.
    can_be_symmetric: bool
    has_lags: bool


@dataclass(frozen=True, eq=False)
class Design:
    """`matrix[i, j]` is the pull of j on i in the `chosen` coupling, at the budget, in rad/s.

    It is in the order of the frequencies, and sparse if a network was given. `dynamics` has those
    of noise, phase_lag, inertia, delay and speed that are off their default.
    """

    chosen: Coupling
    rows: tuple[Coupling, ...]
    budget: float
    error: float
    realizations: int
    seed: int
    k_lower_bound: float
    k_c: float
    matrix: Matrix = field(repr=False)
    labels: tuple[str, ...] | None = field(repr=False)
    _inputs: tuple[Path, ...] = field(repr=False)
    dynamics: dict[str, float] = field(default_factory=dict)
    starts_locked: bool = False
    # Why the rows have no `k_lock` and `r_locked` under these dynamics, if they have none.
    theory_note: str = ""
    # Whether any effect acts. The plain equation's table shows the theory in place of some runs.
    by_runs: bool = False
    # The network's own budget. None on all pairs.
    k_given: float | None = None
    target_r: float | None = None
    # The least that reaches `target_r`, or that would do if a demand is missed or nothing locks.
    least_budget: float | None = None
    # Those of all the rows, by name.
    matrices: dict[str, Matrix] = field(default_factory=dict, repr=False)
    _findings: Findings = field(kw_only=True, repr=False)

    @property
    def locks(self) -> bool:
        """Under dynamics: whether at least half the runs from the locked state stay locked."""
        if self.by_runs:
            return self.chosen.share_locked_from_locked >= 0.5
        return self.chosen.r_locked is not None

    def save(self, path: str | os.PathLike[str], layout: str | None = None) -> None:
        """Write `matrix` as .csv, .mtx or .npy, whether or not it `locks`.

        With the layout "edges", a .csv file lists the links, in the unit of the user's files.
        """
        path = Path(path)
        check_coupling_path(path, self.matrix.shape[0], self._inputs, layout)
        make_folder(path.parent)
        unit = self._findings.unit if layout == "edges" else None
        write_atomically(path, coupling_bytes(self.matrix, self.labels, path.suffix, layout, unit))
