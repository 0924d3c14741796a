"""The latest design, which goes on while its screen is closed."""

import contextlib
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from kuratui.engine.events import LinkFactors
from kuratui.studies.study import Study
from kuratui.tui.computing.design import Designing, Question, present_stress
from kuratui.tui.shell import Shell

if TYPE_CHECKING:
    from kuratui.designing.stress.answer import Stress

# Up to this size all methods take seconds, so they follow the power laws unasked.
_SMALL = 32


class Designer:
    """`shown` is the work that has answered last, and `work` the one that was begun last.

    `present` is about the coupling that the explorer has now, which `seen` describes.
    """

    seen: Question
    shown: Designing
    work: Designing

    def __init__(self, app: Shell) -> None:
        self._app = app
        self.present: Stress | None = None
        self.is_watched = self._has_begun = False

    def look_at(self, study: Study, index: int, factors: LinkFactors) -> None:
        """The answer at hand stays if it is about the same system."""
        self.seen, self.present = Question(study, index, factors), None
        self._app.run_worker(self._examine(self.seen), group="present", exclusive=True)
        if not self._has_begun or self.seen.system != self.work.question.system:
            self._has_begun = True
            self.shown = self._begin(self.seen)

    def ask(self, **changes: Any) -> None:
        """The same question with other methods or demands. The old rows stay until it is done."""
        if (question := replace(self.work.question, **changes)) != self.work.question:
            self._begin(question)

    def _begin(self, question: Question) -> Designing:
        self.work = Designing(question)
        self._app.run_worker(self._compute(self.work), group="design", exclusive=True)
        return self.work

    async def _compute(self, work: Designing) -> None:
        app, question = self._app, work.question
        await app.background.run(partial(work.compute, app.options.workers))
        if work.answer:
            self.shown = work
        if work.answer and question.method == "power" and question.study.sizes[0] <= _SMALL:
            self.ask(method="all")
        elif not self.is_watched:
            text = f"No design: {work.problem}" if work.problem else "The design is ready: press d."
            app.tell(text, warning=bool(work.problem))

    async def _examine(self, question: Question) -> None:
        # The design says itself why a system cannot be examined.
        with contextlib.suppress(Exception):
            self.present = await self._app.background.run(partial(present_stress, question))
