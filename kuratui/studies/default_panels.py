"""The panels of a figure, declared or not, and the tables that they need."""

from kuratui.studies.panel import Panel
from kuratui.studies.preset import Outline
from kuratui.studies.validation import validated


def panels_of(preset: Outline) -> tuple[Panel, ...]:
    """Those that the preset declares, or else a fitting one for each study."""
    return tuple(panel.with_default_x(preset.studies) for panel in preset.panels) or tuple(
        validated(Panel, {"title": study.settings.title or name, "study": name} | keys)
        for name, study in preset.studies.items()
        for keys in study.kind.default_panels(study.axes, study.along, len(study.cases))
    )


def wanted_tables(preset: Outline, name: str) -> set[str]:
    """The tables of one study that the figure draws from."""
    panels = [panel for panel in panels_of(preset) if name in panel.study_names(preset.studies)]
    marked = any("thresholds" in panel.overlay for panel in panels)
    return {panel.table for panel in panels} | ({"thresholds"} if marked else set())
