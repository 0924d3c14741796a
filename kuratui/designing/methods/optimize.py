"""Free symmetric weights with the highest locked r."""

from collections.abc import Iterator, Mapping
from typing import cast

from kuratui.arrays import Matrix
from kuratui.designing.evaluate import Candidate, Evaluator
from kuratui.designing.request import Request
from kuratui.designing.selection import best, clearly_beats
from kuratui.errors import InputError, Option
from kuratui.theory.optimal_weights import optimise_weights

_SHARES = (0.25, 0.5, 0.75)


def check(request: Request) -> Iterator[str]:
    if (network := request.problem.network) is None:
        return
    present = network.astype(bool)
    one_way = network.nnz - int(present.multiply(present.T).sum())
    if one_way == network.nnz:
        raise InputError(
            "network: no link goes both ways, and optimised weights are symmetric. Use ",
            Option("method", "power"),
            ", or set ",
            Option("directed", "false", "network"),
            ".",
        )
    if one_way:
        yield (
            f"Optimised weights are symmetric, so they leave out the {one_way:,} of "
            f"{network.nnz:,} links that go one way only."
        )


def propose(
    request: Request, evaluator: Evaluator, earlier: Mapping[str, Candidate]
) -> dict[str, Candidate]:
    """The optimiser knows only the plain equation, so the runs say how far to follow it."""
    workers, problem, power = evaluator.workers, request.problem, [*earlier.values()][-1]
    workers.begin("optimising the weights", 0.8)
    optimum = workers.call(
        lambda: optimise_weights(
            problem.frequencies,
            request.budget,
            problem.network,
            start=power.matrix,
            progress=workers.advance,
            stop=workers.stop,
        )
    )
    workers.begin("trying the optimised weights", 1)
    free = Candidate(request.budget * optimum.weights, optimised_share=1.0)
    tested = evaluator.evaluate(free)
    is_hard_to_reach = clearly_beats(tested.from_locked, tested.score)
    if not tested.reaches(optimum.state) or (
        is_hard_to_reach and best([tested, evaluator.evaluate(power)]) is not tested
    ):
        blends = [*(_blend(free, power, share) for share in _SHARES), free]
        free = best([evaluator.trial(one) for one in blends]).candidate
    return {"optimised": free}


def _blend(free: Candidate, power: Candidate, share: float) -> Candidate:
    note = (
        f"{share:.0%} of the budget goes to weights that are optimised for the plain equation, "
        "and the rest to the best p."
    )
    matrix = cast(Matrix, share * free.matrix + (1 - share) * power.matrix)
    return Candidate(matrix, note=note, optimised_share=share)
