"""Free symmetric weights with the highest locked r."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import cast

from kuratui.arrays import Matrix
from kuratui.designing.evaluate import Candidate, Evaluator
from kuratui.designing.methods import symmetric
from kuratui.designing.request import Request
from kuratui.designing.selection import best, clearly_beats
from kuratui.designing.workers import Workers
from kuratui.theory.demands import Demands
from kuratui.theory.locking import LockedState, locked_state
from kuratui.theory.optimal_weights import optimise_weights
from kuratui.theory.scaling import centre

_SHARES = (0.25, 0.5, 0.75)
# Beyond so many entries, optimising takes minutes, which a mere start for training is not worth.
_MOST_AS_A_START = 500_000


def check(request: Request) -> Iterator[str]:
    return symmetric.check(request, "optimize")


def propose(
    request: Request, evaluator: Evaluator, earlier: Mapping[str, Candidate]
) -> dict[str, Candidate]:
    """The optimiser knows only the locked state, so the runs say how far to follow it."""
    is_too_dear = request.method == "train" and earlier["uniform"].entries > _MOST_AS_A_START
    if symmetric.obstacle(request) or is_too_dear:
        return {}
    workers, power = evaluator.workers, [*earlier.values()][-1]
    workers.begin("optimising the weights", 0.8)
    free, state = workers.call(lambda: _optimum(request, workers, power))
    workers.begin("trying the optimised weights", 1)
    # The table makes these runs anyway, unless later methods leave it less to spend.
    rows = {one.key: one for one in (*earlier.values(), free)}.values()
    count = workers.call(lambda: evaluator.realizations(rows))
    indices = range(min(count, evaluator.search_count()))
    tested = evaluator.evaluate(free, indices)
    is_hard_to_reach = clearly_beats(tested.from_locked, tested.score)
    if not tested.reaches(state) or (
        is_hard_to_reach and best([tested, evaluator.evaluate(power, indices)]) is not tested
    ):
        blends = [*(_blend(free, power, share) for share in _SHARES), free]
        free = best([evaluator.trial(one, [free]) for one in blends]).candidate
    return {"optimised": free}


def _optimum(
    request: Request, workers: Workers, start: Candidate
) -> tuple[Candidate, LockedState | None]:
    """And the locked state that it was fitted to."""
    omega, dampings = request.problem.frequencies, request.dynamics.dampings
    shifts, stop = symmetric.shifts(request), workers.stop
    if request.constraints.is_plain and shifts is None:
        optimum = optimise_weights(
            omega if dampings is None else centre(omega, dampings)[1],
            request.budget,
            request.problem.network,
            start=start.matrix,
            progress=workers.advance,
            stop=stop,
        )
        return Candidate(request.budget * optimum.weights, optimised_share=1.0), optimum.state
    found = replace(symmetric.meeting(Demands(), request, workers), optimised_share=1.0)
    return found, locked_state(omega, found.matrix, 1, lags=shifts, dampings=dampings, stop=stop)


def _blend(free: Candidate, power: Candidate, share: float) -> Candidate:
    note = (
        f"{share:.0%} of the budget goes to weights that are optimised for the plain equation, "
        "and the rest to the best p."
    )
    matrix = cast(Matrix, share * free.matrix + (1 - share) * power.matrix)
    return Candidate(matrix, note=note, optimised_share=share)
