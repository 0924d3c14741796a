"""`study: hysteresis`."""

from typing import Any, ClassVar

from kuratui.studies import columns
from kuratui.studies.kinds.kind import Kind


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
