"""The columns of the result tables."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from kuratui.model.checks import Number
from kuratui.model.parameters import AXES, BUDGETS, FORMAT_1_AXES, FORMAT_1_BUDGETS, PARAMETERS

# Only a study whose oscillators have names has this column.
LABEL = "label"
# A run's number, which names its files. Only a study that records arrays has this column.
RUN = "run"
TEXT_COLUMNS = frozenset(
    {
        "direction",
        "status",
        LABEL,
        *(key for key in AXES if isinstance(PARAMETERS[key].default, str)),
    }
)
WHOLE_COLUMNS = frozenset(
    {"realization", "realizations", RUN}
    | {key for key in AXES if isinstance(check := PARAMETERS[key].check, Number) and check.whole}
)


@dataclass(frozen=True)
class Columns:
    """A table's `own` columns, and the axes that tell its rows apart."""

    own: tuple[str, ...]
    # Whether a row sums up all the steps of a case.
    by_case: bool = False
    # Axes that the table reduces, and so has no column for.
    without: tuple[str, ...] = ()

    def then(self, *more: str) -> "Columns":
        return replace(self, own=(*self.own, *more))

    def named(self, axes: Collection[str], along: str) -> tuple[str, ...]:
        """For a study with these axes. Those of format 1 come first, and newer ones last."""
        stepped = BUDGETS if along in BUDGETS else (along,)
        left_out = {*self.without, *(stepped if self.by_case else ())}
        kept = [key for key in axes if key not in left_out]
        older = [key for key in kept if key in FORMAT_1_AXES]
        own = (half_columns(along).get(name, name) for name in self.own)
        return (*older, *own, *(key for key in kept if key not in older))


def half_columns(along: str) -> dict[str, str]:
    """The place of a transition and its error are named after their axis, such as `noise_half`."""
    if along in FORMAT_1_BUDGETS:
        return {"half": "k_half_over_kc", "half_error": "k_half_error"}
    return {name: f"{along}_{name}" for name in ("half", "half_error")}


SUMMARY = Columns(("r_mean", "r_std", "r_sem", "realizations"))
RUNS = Columns(("realization", "r"))
TRACE = Columns(("realization", "t", "r"))
LABELS = Columns((LABEL,), without=AXES)
FREQUENCIES = Columns(("realization", "omega", "mean_frequency", LABEL))
TRANSITION = Columns(
    ("half", "half_error", "inverse_slope", "inverse_slope_error", "status"), by_case=True
)
OPTIMUM = Columns(
    ("p_opt", "r_max", "r_max_sem", "r_uniform", "r_uniform_sem", "status"), without=("p",)
)
LOOP_AREA = Columns(("area", "area_sem", "realizations"), by_case=True)
THRESHOLDS = Columns(
    ("k_unstable_over_kc", "k_unstable", "k_lock_over_kc", "k_lock", "r_at_lock", "status"),
    without=BUDGETS,
)
THEORY = Columns(("p", "omega", "k_eff", "omega_eff", "theta"), without=AXES)
PEAKS = Columns(("p", "theta_max", "omega_at_max", "status"), without=AXES)
