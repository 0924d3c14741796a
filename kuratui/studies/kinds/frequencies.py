"""`study: frequencies`."""

from collections.abc import Iterator
from typing import Any, ClassVar

from kuratui.studies import columns
from kuratui.studies.kinds.kind import Axes, Kind


class Frequencies(Kind):
    """A sweep that also saves each oscillator's mean frequency."""

    tables: ClassVar = {
        "summary": columns.SUMMARY,
        "runs": columns.RUNS,
        "frequencies": columns.FREQUENCIES,
    }
    keeps_mean_frequency = True

    def default_panels(self, axes: Axes, along: str, cases: int) -> Iterator[dict[str, Any]]:
        yield {"table": "frequencies", "kind": "scatter", "x": "omega", "y": "mean_frequency"}
