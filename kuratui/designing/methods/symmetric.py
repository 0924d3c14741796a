"""What the methods that solve for symmetric weights share: `optimize` and `robust`."""

from collections.abc import Iterator

from scipy import sparse

from kuratui.arrays import Matrix
from kuratui.designing.evaluate import Candidate
from kuratui.designing.request import Request
from kuratui.designing.workers import Workers
from kuratui.errors import InputError, Option
from kuratui.theory.components import is_symmetric
from kuratui.theory.demands import Demands
from kuratui.theory.feasible_weights import FeasibleWeights
from kuratui.theory.linear_flow import LosslessSystem
from kuratui.theory.link_list import LinkList
from kuratui.theory.robust_weights import robust_weights


def obstacle(request: Request) -> str:
    """Why there can be no symmetric design, or nothing."""
    network, base = request.problem.network, request.constraints.base
    if network is not None and _one_way(request) == network.nnz:
        return "no link goes both ways"
    if base is not None and not is_symmetric(sparse.csr_array(base)):
        return "the one to reinforce is directed"
    return ""


def check(request: Request, method: str) -> Iterator[str]:
    """A method that cannot serve is refused if it was asked for by name, and else left out."""
    if (network := request.problem.network) is None:
        return
    if reason := obstacle(request):
        if request.method != method:
            yield f"network: {reason}, so there is no row of symmetric weights."
            return
        raise InputError(
            f"network: {reason}, and the weights of {method} are symmetric. Use ",
            Option("method", "train"),
            " or ",
            Option("method", "power"),
            ", or set ",
            Option("directed", "false", "network"),
            ".",
        )
    if one_way := _one_way(request):
        yield (
            f"Optimised weights are symmetric, so they leave out the {one_way:,} of "
            f"{network.nnz:,} links that go one way only."
        )
    if network.data.min() < 0:
        outcome = "get a positive weight or none"
        if request.constraints.base is not None:
            outcome = "can only be weakened"
        yield f"Optimisers add no negative weight, so in their rows the negative links {outcome}."


def shifts(request: Request) -> "Matrix | None":
    """The lags of the links if they are phase shifts, opposite in the two directions."""
    lags = request.dynamics.lags
    return lags if lags is not None and abs(lags + lags.T).max() <= 1e-12 else None


def has_common_or_uneven_lags(request: Request) -> bool:
    """Whether there is any lag besides the phase shifts, which alone the optimisers know of."""
    dynamics = request.dynamics
    return bool(dynamics.phase_lag or (dynamics.lags is not None and shifts(request) is None))


def meeting(demands: Demands, request: Request, workers: Workers) -> Candidate:
    """The weights of the highest r that meet these demands and the constraints."""
    problem = request.problem
    links = LinkList.of(problem.n, problem.network)
    found = robust_weights(
        LosslessSystem.of(problem.frequencies, links, request.dynamics.dampings, shifts(request)),
        FeasibleWeights(links, request.constraints),
        request.budget,
        demands,
        seed=request.seed,
        progress=workers.advance,
        stop=workers.stop,
    )
    return Candidate(
        links.matrix(found.weights, dense=problem.network is None),
        tested=demands.names,
        unmet=found.unmet,
        least_budget=found.least_budget,
    )


def _one_way(request: Request) -> int:
    assert request.problem.network is not None
    present = request.problem.network.astype(bool)
    return present.nnz - int(present.multiply(present.T).sum())
