"""The one rule of choice. It sees only how the couplings do, and never which effects act."""

import math
from collections.abc import Mapping, Sequence
from operator import attrgetter

from kuratui.designing.evaluate import Evaluation, Locking
from kuratui.designing.trials import Runs

# Below this r, the oscillators count as out of sync.
IN_SYNC = 0.5
# The last digit of the table.
_LEAST_LEAD = 1e-4


def choose(evaluations: Mapping[str, Evaluation], unmet: Mapping[str, Sequence[str]]) -> str:
    """The name of the `best` among the rows that miss the fewest demands."""
    fewest = min(map(len, unmet.values()))
    able = {name: one for name, one in evaluations.items() if len(unmet[name]) == fewest}
    highest = max(one.score.r for one in able.values())
    # Weights that were fitted to runs may have learnt their luck, so they get no benefit of doubt.
    winner = best(
        [x for x in able.values() if x.score.r == highest or not x.candidate.fitted_to_runs]
    )
    return next(name for name, one in able.items() if one is winner)


def best(evaluations: Sequence[Evaluation]) -> Evaluation:
    """By the worse start, then by the runs from the locked state, and then by that state itself.

    Of equals, the first wins. While theory explains the runs, being a little less out of sync is
    no reason to give up a better locked state.
    """
    floor = IN_SYNC if all(one.bears_out_theory for one in evaluations) else 0.0
    left = list(evaluations)
    for runs_of in map(attrgetter, ("score", "from_locked")):
        rivals = [runs for runs in map(runs_of, left) if runs.r >= floor]
        left = [one for one in left if not any(clearly_beats(x, runs_of(one)) for x in rivals)]
    return max(left, key=_locked_merit)


def clearly_beats(runs: Runs, other: Runs) -> bool:
    """By more than two standard errors of the difference, and without giving up a lock in sync.

    The other's error counts only up to the first's own, or a coupling that now and then fails
    would be shielded by its failures.
    """
    scatter = math.hypot(runs.error, min(runs.error, other.error))
    gives_up_lock = other.lock and other.r >= IN_SYNC and not runs.lock
    return not gives_up_lock and runs.r - other.r > max(2 * scatter, _LEAST_LEAD)


def theory_merit(locking: Locking) -> tuple[int, float]:
    """Rounded, so that of couplings that differ only by rounding the simplest is chosen."""
    if state := locking.state:
        # At a rate of 0 the network is in parts, and r is only the best case.
        return 3 if state.relaxation_rate else 2, round(state.r, 13)
    return (0, 0.0) if locking.k_lock is None else (1, -round(math.log(locking.k_lock), 6))


def _locked_merit(one: Evaluation) -> tuple[int, float]:
    if one.bears_out_theory:
        return theory_merit(one.locking)
    return (3, round(one.from_locked.r, 4)) if one.from_locked.lock else (0, 0.0)
