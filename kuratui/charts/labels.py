"""How the columns of result tables are called on a chart."""

from kuratui.model.parameters import AXES, MEASURES, PARAMETERS, STEPPED_AXES
from kuratui.studies.units import COLUMN_UNITS, DisplayUnits

AXIS_LABELS = {
    **{key: PARAMETERS[key].axis_label or PARAMETERS[key].label for key in AXES},
    **{f"{key}_half": f"{PARAMETERS[key].label} at r̄ = 0.5" for key in STEPPED_AXES},
    "r_mean": "r̄",
    "r_std": "standard deviation of r",
    "r_sem": "standard error of r̄",
    "metastability_mean": "metastability",
    "locked": "share locked",
    "locked_mean": "share locked",
    "fit": "fit to the target",
    "fit_mean": "fit to the target",
    "started_locked": "started locked",
    "started_locked_mean": "share that started locked",
    "omega": "Ω",
    "mean_frequency": "mean θ̇",
    "k_eff": "K̃/K",
    "omega_eff": "Ω̃",
    "theta": "K·Ω̃/K̃",
    "theta_max": "max of K·Ω̃/K̃",
    "omega_at_max": "Ω at the maximum",
    "k_half_over_kc": "K/K_c at r̄ = 0.5",
    "inverse_slope": "inverse slope at r̄ = 0.5",
    "area": "loop area",
    "r_max": "r̄_max",
    "r_uniform": "uniform",
    "k_unstable_over_kc": "incoherence unstable",
    "k_unstable": "incoherence unstable",
    "k_lock_over_kc": "locked state ends",
    "k_lock": "locked state ends",
    "gain_unstable": "incoherence unstable",
    "gain_lock": "locked state ends",
    "r_at_lock": "r where the locked state ends",
}

ERROR_COLUMNS = {
    **{f"{key}_half": f"{key}_half_error" for key in STEPPED_AXES},
    "r_mean": "r_sem",
    **{f"{name}_mean": f"{name}_sem" for name in MEASURES},
    "r_max": "r_max_sem",
    "r_uniform": "r_uniform_sem",
    "area": "area_sem",
    "k_half_over_kc": "k_half_error",
    "inverse_slope": "inverse_slope_error",
}


def axis_label(column: str) -> str:
    return AXIS_LABELS.get(column, column)


def value_label(column: str, value: float | str, units: DisplayUnits) -> str:
    """How a legend names the series that has this value in a column."""
    if isinstance(value, str):
        return value
    if column == "realization":
        return f"realization {value}"
    if column == "p" and value == 0:
        return "p = 0 (uniform)"
    label = PARAMETERS[column].label if column in AXES else axis_label(column)
    return f"{label} = {units.text(value, COLUMN_UNITS.get(column, ''), 7)}"
