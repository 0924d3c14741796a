"""What a kind of study decides, with the answers that most kinds give."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, TypeAlias

from kuratui.model.parameters import BUDGETS, STEPPED_AXES
from kuratui.studies.columns import Columns
from kuratui.studies.settings import Settings

# The values of each axis, by key. The budget that is not in use has the single value None.
Axes: TypeAlias = Mapping[str, tuple[Any, ...]]

_MOST_MARKED_CURVES = 4
# With fewer budgets there is no curve for theory to be laid over.
_FEWEST_BUDGETS_TO_MARK = 5


class Kind:
    """An ensemble of runs at each step along one axis, for each case of the others."""

    # The tables that it can write.
    tables: ClassVar[Mapping[str, Columns]]
    # Whether it makes any runs.
    integrates: ClassVar[bool] = True
    # Whether each step starts from the state that the one before it left.
    carries_state: ClassVar[bool] = False
    # Whether a run keeps the mean frequency of each oscillator.
    keeps_mean_frequency: ClassVar[bool] = False

    def steps(self, values: tuple[Any, ...]) -> tuple[Any, ...]:
        """The values of the stepped axis, in the order of running."""
        return values

    def check(self, settings: Settings) -> None:
        """Raise BadKey for settings that this kind cannot serve."""

    def default_panels(self, axes: Axes, along: str, cases: int) -> Iterator[dict[str, Any]]:
        """The keys of its panels in a preset that declares none."""
        count = len(axes[along])
        if count > 1:
            marked = cases <= _MOST_MARKED_CURVES and count >= _FEWEST_BUDGETS_TO_MARK
            overlay = {"overlay": ["exact", "thresholds"]} if marked and along in BUDGETS else {}
            yield {"x": along, "y_range": [0, 1], "log_x": along == "n", **overlay}
            return
        # Of axes that are equally long, n is the last choice.
        longest = max(STEPPED_AXES, key=lambda key: (len(axes[key]), key != "n"))
        if len(axes[longest]) > 2:
            yield {"x": longest, "log_x": longest == "n"}
        else:
            yield {"table": "runs", "kind": "histogram", "x": "r", "x_range": [0, 1]}
