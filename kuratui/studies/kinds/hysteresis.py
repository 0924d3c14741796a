"""`study: hysteresis`."""

from typing import Any, ClassVar

from kuratui.errors import Option
from kuratui.model.parameters import RAMPED_AXES
from kuratui.studies import columns
from kuratui.studies.kinds.kind import Kind
from kuratui.studies.settings import Settings
from kuratui.studies.validation import BadKey


class Hysteresis(Kind):
    """A ramp up and down again, on which each step goes on from the one before."""

    tables: ClassVar = {
        "summary": columns.SUMMARY.then("direction"),
        "runs": columns.RUNS.then("direction"),
        "loop_area": columns.LOOP_AREA,
        "optimum": columns.OPTIMUM.then("direction"),
        "thresholds": columns.THRESHOLDS,
    }
    carries_state = True

    def steps(self, values: tuple[Any, ...]) -> tuple[Any, ...]:
        return (*sorted(values), *sorted(values, reverse=True))

    def check(self, settings: Settings) -> None:
        if settings.events:
            problem = "a ramp would meet them again at each of its steps. Leave them out, or use "
            raise BadKey(("events",), problem, Option("study", "sweep"), ".")
        if settings.along not in (None, *RAMPED_AXES):
            problem = f"a ramp keeps its oscillators, and {settings.along} changes them."
            raise BadKey(("along",), f"{problem} Use one of: {', '.join(RAMPED_AXES)}.")
