"""The panels of a figure, declared or not, and the tables that they need."""

from collections.abc import Iterator
from typing import Any

from kuratui.model.parameters import PARAMETERS, STARTED_LOCKED
from kuratui.studies.grid import Grid
from kuratui.studies.kinds import KINDS
from kuratui.studies.panel import Panel
from kuratui.studies.preset import Outline
from kuratui.studies.validation import validated

_MOST_TRACES = 4


def panels_of(preset: Outline) -> tuple[Panel, ...]:
    """Those that the preset declares, or else fitting ones for each study and its records."""
    panels = preset.panels or (
        validated(Panel, {"title": study.settings.title or name, "study": name} | keys)
        for name, study in preset.studies.items()
        for keys in _fitting(study)
    )
    return tuple(panel.with_defaults(preset.studies) for panel in panels)


def wanted_tables(preset: Outline, name: str) -> set[str]:
    """The tables of one study that the figure draws from."""
    panels = [panel for panel in panels_of(preset) if name in panel.study_names(preset.studies)]
    marked = any("thresholds" in panel.overlay for panel in panels)
    return {panel.table for panel in panels} | ({"thresholds"} if marked else set())


def _fitting(study: Grid) -> Iterator[dict[str, Any]]:
    """The keys of its kind's panels, and of one for each record."""
    shape = (study.axes, study.along, len(study.cases))
    yield from study.kind.default_panels(*shape)
    for name in (name for name in study.measures if name != STARTED_LOCKED):
        (keys,) = KINDS["sweep"].default_panels(*shape)
        place = {"heatmap": "color", "histogram": "x"}.get(keys.get("kind", ""), "y")
        # Like r, the locked share runs from 0 to 1.
        of_r = ("overlay",) if name == "locked" else ("overlay", "x_range", "y_range")
        keys = {key: value for key, value in keys.items() if key not in of_r}
        yield keys | {"title": name.capitalize(), place: name if place == "x" else f"{name}_mean"}
    for name in study.arrays:
        if name == "phase_locking":
            yield {"title": "Phase locking", "table": name, "average": True}
            continue
        values = sorted(study.axes[study.along])
        count = max(1, _MOST_TRACES // len(study.cases)) if name == "trace" else 1
        chosen = [values[len(values) * (2 * i + 1) // (2 * count)] for i in range(count)]
        realizations = range(max(1, count // len(set(chosen))))
        keys = {"table": name, "where": {study.along: chosen, "realization": realizations}}
        title = name.capitalize()
        if len(values) > 1 == count:
            along = PARAMETERS[study.along]
            title += f" at {along.label} = {study.units.text(chosen[0], along.unit)}"
        yield keys | {"title": title} | ({"y_range": [0, 1]} if name == "trace" else {})
