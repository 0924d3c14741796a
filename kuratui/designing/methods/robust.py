"""The highest locked r among the weights that lock under the measurement error, or after a loss."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from kuratui import limits
from kuratui.designing.evaluate import Candidate, Evaluator
from kuratui.designing.methods import symmetric
from kuratui.designing.request import Request
from kuratui.errors import Option
from kuratui.theory.demands import LOSSES_PER_OSCILLATOR, Demands

_MOST_OSCILLATORS, _MOST_LINKS = 20_000, 500_000
# In losses times links. A lattice of 1,000 oscillators has 4e6.
_WORK_PER_MINUTE = 5e6
_LONG_MINUTES = 5


def check(request: Request) -> Iterator[str]:
    yield from symmetric.check(request, "robust")
    n, network = request.problem.n, request.problem.network
    links = n * (n - 1) // 2 if network is None else network.nnz // 2
    fix = "Use ", Option("method", "optimize"), " or ", Option("method", "train"), "."
    limits.require(n, _MOST_OSCILLATORS, "oscillators for robust weights", *fix)
    limits.require(links, _MOST_LINKS, "links for robust weights", *fix)
    minutes = min(links, LOSSES_PER_OSCILLATOR * n) * links / _WORK_PER_MINUTE
    if request.survive_loss and network is not None and minutes > _LONG_MINUTES:
        yield (
            f"Designing for the loss of each of {links:,} links may take some "
            f"{float(f'{minutes:.1g}'):,.0f} minutes."
        )


def propose(
    request: Request, evaluator: Evaluator, earlier: Mapping[str, Candidate]
) -> dict[str, Candidate]:
    if symmetric.obstacle(request):
        return {}
    workers, dynamics = evaluator.workers, request.dynamics
    demands = Demands(request.error, request.survive_loss)
    workers.begin("making the weights robust", 1)
    found = workers.call(lambda: symmetric.meeting(demands, request, workers))
    if found.unmet and "lock" not in request.demands:
        # Among all the methods nothing is demanded, so the verdict would not say it.
        budget = found.least_budget or math.inf
        enough = f" A budget of {request.problem.as_rate(budget)} would do." * (budget < math.inf)
        warning = f"The row robust does not stay locked under the error.{enough}"
        found = replace(found, warnings=(warning,))
    if dynamics.longest_delay or symmetric.has_common_or_uneven_lags(request):
        note = "These weights are fitted to the equation without its lag and delay."
        found = replace(found, note=note, tested=())
    return {"robust": found}
