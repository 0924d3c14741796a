"""At one budget: the methods propose, the evaluator judges, and one rule chooses."""

import math
from collections.abc import Iterator

from kuratui.designing.evaluate import Candidate, Evaluator
from kuratui.designing.methods import methods_for
from kuratui.designing.request import Request
from kuratui.designing.selection import choose
from kuratui.designing.workers import Workers

# Under an effect, this share of the runs with error must bear out what a method has tested.
_SHARE_WITH_ERROR = 0.9


class Comparison:
    """`named` has a candidate for each row, and `unmet` the demands that each of them misses."""

    def __init__(self, request: Request, workers: Workers) -> None:
        self.request, self.evaluator = request, Evaluator(request, workers)
        self.named: dict[str, Candidate] = {}
        methods = methods_for(request.method)
        effort_left = 1 + sum(method.effort for method in methods)
        for method in methods:
            with workers.part(method.effort / effort_left):
                self.named |= method.module.propose(request, self.evaluator, self.named)
            effort_left -= method.effort

        self.indices = range(self.evaluator.realizations(self.distinct))
        self.evaluations, self.unmet = {}, {}
        for done, (name, candidate) in enumerate(self.named.items(), 1):
            workers.begin("integrating", done / len(self.named))
            self.evaluations[name] = self.evaluator.evaluate(candidate, self.indices)
            self.unmet[name] = tuple(self._unmet(name))
        self.chosen = choose(self.evaluations, self.unmet)

    @property
    def distinct(self) -> list[Candidate]:
        """The best p may be 0 or 1."""
        return list({one.key: one for one in self.named.values()}.values())

    @property
    def surplus(self) -> float:
        """By about what logarithm the budget exceeds the least that meets the demands."""
        target = self.request.target_r
        able = [name for name, unmet in self.unmet.items() if set(unmet) <= {"target_r"}]
        if not able or target is None:
            return math.inf if able else -math.inf
        # At strong coupling, 1 − r falls as the square of the budget.
        deficit = 1 - max(self.evaluations[name].score.r for name in able)
        return math.log((1 - target) / deficit) / 2 if deficit > 0 else math.inf

    def _unmet(self, name: str) -> Iterator[str]:
        request, evaluation = self.request, self.evaluations[name]
        locks = evaluation.from_locked.lock and (request.effects or evaluation.locking.state)
        for demand in request.demands:
            if demand == "target_r":
                is_met = evaluation.score.r >= (request.target_r or 0)
            else:
                is_met = bool(locks) and self._withstands(evaluation.candidate, demand)
            if not is_met:
                yield demand

    def _withstands(self, candidate: Candidate, demand: str) -> bool:
        """For a candidate that locks. A method's own test of the error has many more draws."""
        is_vouched_for = demand in candidate.tested and demand not in candidate.unmet
        if demand == "loss":
            count = self.evaluator.workers.call(lambda: self.evaluator.losses(candidate))
            return is_vouched_for if count.survived is None else count.survived == count.losses
        if demand == "lock" or (is_vouched_for and not self.request.effects):
            return True
        (runs,) = self.evaluator.runs(candidate, ["with error"], self.indices)
        needed = _SHARE_WITH_ERROR if is_vouched_for else 1
        return demand not in candidate.unmet and runs.share_locked >= needed
