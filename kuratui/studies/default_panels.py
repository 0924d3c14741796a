"""The panels of a preset that declares none."""

from collections.abc import Iterator
from typing import Any

from kuratui.studies.panel import Panel
from kuratui.studies.preset import Preset
from kuratui.studies.settings import validated
from kuratui.studies.study import Study

_MOST_CURVES = 9
_MOST_MARKED_CURVES = 4
# With fewer budgets there is no curve for theory to be laid over.
_FEWEST_BUDGETS_TO_MARK = 5


def panels_of(preset: Preset) -> tuple[Panel, ...]:
    return preset.panels or tuple(
        validated(Panel, {"title": study.settings.title or name, "study": name} | keys)
        for name, study in preset.studies.items()
        for keys in _panel_keys(study)
    )


def wanted_tables(preset: Preset, name: str) -> set[str]:
    panels = [panel for panel in panels_of(preset) if name in panel.study_names(preset.studies)]
    marked = any("thresholds" in panel.overlay for panel in panels)
    return {panel.table for panel in panels} | ({"thresholds"} if marked else set())


def _panel_keys(study: Study) -> Iterator[dict[str, Any]]:
    settings, cases, budgets = study.settings, len(study.cases), len(set(study.couplings))
    budget = "k" if settings.k else "k_over_kc"
    if settings.study == "theory":
        for column in ("k_eff", "omega_eff", "theta"):
            yield {"table": "theory", "kind": "lines", "x": "omega", "y": column}
    elif settings.study == "frequencies":
        yield {"table": "frequencies", "kind": "scatter", "x": "omega", "y": "mean_frequency"}
    elif budgets > 1:
        if cases == len(settings.p) > _MOST_CURVES and settings.study == "sweep":
            yield {"kind": "heatmap", "x": budget, "y": "p"}
        elif cases <= _MOST_MARKED_CURVES and budgets >= _FEWEST_BUDGETS_TO_MARK:
            yield {"x": budget, "y_range": [0, 1], "overlay": ["exact", "thresholds"]}
        else:
            yield {"x": budget, "y_range": [0, 1]}
    else:
        axes = {
            "p": settings.p,
            "epsilon": settings.epsilon,
            "keep": settings.keep,
            "n": study.sizes,
        }
        longest = max(axes, key=lambda key: len(axes[key]))
        if len(axes[longest]) > 2:
            yield {"x": longest, "log_x": longest == "n"}
        else:
            yield {"table": "runs", "kind": "histogram", "x": "r", "x_range": [0, 1]}
