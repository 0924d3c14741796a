"""A design for the oscillators in view, and the settings that run one of its rows.

The modules that do the work take half a second to import, so the computing thread imports them.
"""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from kuratui.arrays import Floats, Matrix
from kuratui.engine.events import LinkFactors
from kuratui.errors import Cancelled, InputError
from kuratui.model.choices import DRAWN
from kuratui.studies.study import Study
from kuratui.tui import explored
from kuratui.tui.computing.links import positions_of, with_factors
from kuratui.tui.wording import explained

if TYPE_CHECKING:
    from kuratui.designing.answer import Coupling, Design
    from kuratui.designing.problem import Problem
    from kuratui.designing.stress.answer import Stress

# The share of its own budget that a reinforced network gains.
ADDED = 0.2
# A larger network is not drawn, but shown as a matrix.
_MOST_PLACED = 5000
# A matrix in a CSV file grows with the square of this.
_MOST_IN_CSV = 2000


@dataclass(frozen=True)
class Question:
    """About the live realization, with these `factors` on the links that were cut or reinforced."""

    study: Study
    index: int
    factors: LinkFactors = field(default_factory=dict)
    method: str = "power"
    survive_loss: bool = False
    reinforce: bool = False

    @property
    def system(self) -> Hashable:
        """All that a design depends on. It chooses the weights, and the runs that test them."""
        study = self.study
        own = study.oscillators.frequencies is not None and study.cases[0].topology not in DRAWN
        idle = (*explored.UNIFORM_COUPLING, "realizations", "t_end", "dt", "average_last")
        cuts = frozenset(self.factors.items())
        return explored.apart_from(study, *idle), None if own else self.index, cuts, self.t_end

    @property
    def t_end(self) -> float | None:
        """Unless the user has set a run length, the design chooses one for each row."""
        return None if explored.has_ample_lengths(self.study) else self.study.settings.t_end


class Answer(NamedTuple):
    """`positions` are those of the nodes, if there is a network to draw."""

    design: "Design"
    problem: "Problem"
    warnings: list[str]
    positions: Floats | None


class Designing:
    """`compute` fills it in from another thread, and the screen only reads."""

    def __init__(self, question: Question) -> None:
        self.question = question
        self.progress = ("starting", 0.0)
        self.answer: Answer | None = None
        self.problem = ""

    def compute(self, threads: int | None, stop: threading.Event) -> None:
        try:
            self._compute(threads, stop)
        except Cancelled:
            pass
        except Exception as error:
            self.problem = explained(error)

    def _compute(self, threads: int | None, stop: threading.Event) -> None:
        from kuratui.designing.advice import cautions
        from kuratui.designing.designer import check_design, find_design
        from kuratui.designing.request import request_of
        from kuratui.designing.workers import working

        asked = self.question
        if not asked.study.steps[0]:
            raise InputError("There is no budget to spend. Raise it above 0.")
        plain = explored.changed(asked.study, **explored.UNIFORM_COUPLING)
        study = with_factors(plain, asked.index, asked.factors)
        budget = explored.budget(study, asked.index).k
        study = explored.changed(study, k=ADDED * budget if asked.reinforce else budget)
        demands = {"survive_loss": asked.survive_loss, "reinforce": asked.reinforce}
        request = request_of(study, asked.index, asked.method, t_end=asked.t_end, **demands)
        problem, doubts = request.problem, check_design(request)
        with working(threads, self._note, stop) as pool:
            found = find_design(request, pool)
        positions = None
        if problem.network is not None and problem.n <= _MOST_PLACED:
            ends = [*np.transpose(problem.network.nonzero()).tolist(), *asked.factors]
            positions = positions_of(problem.n, np.array(ends))
        self.answer = Answer(found, problem, [*cautions(found, problem), *doubts], positions)

    def _note(self, stage: str, fraction: float) -> None:
        self.progress = stage, fraction


def present_stress(question: Question, stop: threading.Event) -> "Stress":
    """Of the coupling on screen, with its own p, ε and keep."""
    from kuratui.designing.stress.analysis import Analysis

    study = with_factors(question.study, question.index, question.factors)
    return Analysis(study, study.cases[0], question.index, stop).answer()


def running(
    question: Question, design: "Design", row: "Coupling", scratch: Callable[[str], Path]
) -> Study:
    """A power law runs by its p. Other weights become the network, from a file in `scratch`."""
    study = question.study
    if row.p is not None and not (question.factors or question.reinforce):
        return explored.changed(study, **explored.UNIFORM_COUPLING | {"p": row.p})
    keys: dict[str, Any] = explored.UNIFORM_COUPLING | {"gain": 1.0, "units": study.units.symbols}
    # The design leaves them out, and its network lacks any link that they have cut.
    keys |= {"events": ()} if study.settings.events else {}
    if study.oscillators.frequencies is None:
        # The weights fit this realization's frequencies alone.
        keys["frequencies"] = study.user_frequencies(study.cases[0], question.index).tolist()

    def written(name: str, matrix: Matrix) -> dict[str, Any]:
        from kuratui.inputs.formats.writing import coupling_bytes

        path = scratch(name + (".csv" if matrix.shape[0] <= _MOST_IN_CSV else ".mtx"))
        path.write_bytes(coupling_bytes(matrix, design.labels, path.suffix))
        return {"file": str(path)}

    if study.settings.lags is None and study.oscillators.lags is not None:
        # A grid's phase shifters came with the file of its network.
        keys["lags"] = written("lags", study.oscillators.lags)
    network = written(row.name.replace(" ", "-"), matrix := design.matrices[row.name])
    network |= {"signed": True} if matrix.min() < 0 else {}
    return explored.with_file(study, "network", network, **keys)
