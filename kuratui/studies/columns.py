"""Which tables each kind of study writes, and their columns."""

from kuratui.studies.settings import Kind

CASE = ("n", "distribution", "p", "epsilon", "keep")
POINT = (*CASE, "k_over_kc", "k")
_STATISTICS = ("r_mean", "r_std", "r_sem", "realizations")
_BESIDES_P = tuple(column for column in POINT if column != "p")
_OPTIMUM = ("p_opt", "r_max", "r_max_sem", "r_uniform", "r_uniform_sem", "status")
_THRESHOLDS = (
    *CASE,
    *("k_unstable_over_kc", "k_unstable", "k_lock_over_kc", "k_lock", "r_at_lock", "status"),
)
_ENSEMBLE = {"summary": (*POINT, *_STATISTICS), "runs": (*POINT, "realization", "r")}

COLUMNS: dict[Kind, dict[str, tuple[str, ...]]] = {
    "sweep": {
        **_ENSEMBLE,
        "transition": (
            *CASE,
            *("k_half_over_kc", "k_half_error", "inverse_slope", "inverse_slope_error", "status"),
        ),
        "optimum": (*_BESIDES_P, *_OPTIMUM),
        "thresholds": _THRESHOLDS,
    },
    "hysteresis": {
        "summary": (*POINT, *_STATISTICS, "direction"),
        "runs": (*POINT, "realization", "r", "direction"),
        "loop_area": (*CASE, "area", "area_sem", "realizations"),
        "optimum": (*_BESIDES_P, *_OPTIMUM, "direction"),
        "thresholds": _THRESHOLDS,
    },
    "frequencies": {
        **_ENSEMBLE,
        "frequencies": (*POINT, "realization", "omega", "mean_frequency"),
    },
    "theory": {
        "theory": ("p", "omega", "k_eff", "omega_eff", "theta"),
        "peaks": ("p", "theta_max", "omega_at_max", "status"),
    },
}

TEXT_COLUMNS = frozenset({"distribution", "direction", "status", "label"})
WHOLE_COLUMNS = frozenset({"n", "realization", "realizations"})
