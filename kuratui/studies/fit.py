"""How well a run's phase locking fits a measured matrix, such as functional connectivity."""

import math

import numpy as np

from kuratui import limits
from kuratui.arrays import Floats, Sparse
from kuratui.errors import Option
from kuratui.inputs.oscillators import Oscillators
from kuratui.studies.validation import BadKey, require_within

# Where all pairs lock, their values differ by less than this, and only by the solver's errors.
_EQUAL = 1e-9


def check_target(data: Oscillators) -> None:
    """Raise BadKey for a target that no run could be compared with."""
    if (target := data.target) is None:
        return
    what, most = "oscillators in a phase-locking matrix", limits.PHASE_LOCKING_OSCILLATORS
    require_within("target", target.shape[0], most, what, "Use fewer.")
    if not np.ptp(_above_diagonal(target.toarray())):
        raise BadKey(
            ("target",),
            "its entries above the diagonal are all equal, so nothing correlates with them. If "
            "they stand below it, set ",
            Option("directed", "false", of="target"),
            ".",
        )


def fit(phase_locking: Floats, target: Sparse) -> float:
    """Pearson's correlation of the entries above the diagonal. NaN if all pairs lock alike."""
    ours, theirs = _above_diagonal(phase_locking), _above_diagonal(target.toarray())
    if np.ptp(ours) < _EQUAL:
        return math.nan
    ours, theirs = ours - ours.mean(), (theirs - theirs.mean()) / np.ptp(theirs)
    # These sums avoid BLAS, whose last bits depend on its number of threads.
    return float((ours * theirs).sum() / math.sqrt((ours**2).sum() * (theirs**2).sum()))


def _above_diagonal(matrix: Floats) -> Floats:
    places = np.arange(len(matrix))
    return matrix[places[:, None] < places]
