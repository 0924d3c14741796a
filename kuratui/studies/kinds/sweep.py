"""`study: sweep`."""

from collections.abc import Iterator
from typing import Any, ClassVar

from kuratui.model.parameters import BUDGETS
from kuratui.studies import columns
from kuratui.studies.kinds.kind import Axes, Kind

_MOST_CURVES = 9


class Sweep(Kind):
    """Every run starts from its realization's own initial phases."""

    tables: ClassVar = {
        "summary": columns.SUMMARY,
        "runs": columns.RUNS,
        "transition": columns.TRANSITION,
        "optimum": columns.OPTIMUM,
        "thresholds": columns.THRESHOLDS,
    }

    def default_panels(self, axes: Axes, along: str, cases: int) -> Iterator[dict[str, Any]]:
        other = max(
            (key for key in ("p", *BUDGETS) if key != along), key=lambda key: len(axes[key])
        )
        if len(axes[along]) > 1 and cases == len(axes[other]) > _MOST_CURVES:
            yield {"kind": "heatmap", "x": along, "y": other}
        else:
            yield from super().default_panels(axes, along, cases)
