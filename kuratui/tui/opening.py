"""What the explorer opens on: a point of a preset with its ranges, or a user's data file."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from kuratui.errors import InputError
from kuratui.inputs.oscillators import load_oscillators, own_network
from kuratui.inputs.yaml_source import ParsedYaml
from kuratui.model.parameters import BUDGETS
from kuratui.studies.grid import SINGLE_K_OVER_KC
from kuratui.studies.panel import Panel
from kuratui.studies.preset import Preset, build_preset
from kuratui.studies.settings import Settings
from kuratui.studies.study import Study
from kuratui.tui import explored
from kuratui.tui.measures import measures_of
from kuratui.tui.spans import Span, Spans, followable


class Opening(NamedTuple):
    """What the curve and the map follow and show, if a preset says so, and if it `has_map`."""

    study: Study
    spans: Spans | None = None
    measure: str = ""
    has_map: bool = False


def opening_of(study: Study, panels: tuple[Panel, ...] = ()) -> Opening:
    """One point of a study. Its first panel, or else its steps, choose among its ranges."""
    point, panel = explored.single_case_of(study), panels[0] if panels else None
    ranges = {
        knob.key: Span(knob, min(values), max(values))
        for knob in followable(point)
        if len(values := study.axes.get(knob.key, ())) > 1
    }
    drawn = (panel.x, panel.y[0]) if panel and panel.kind == "heatmap" else ()
    # A preset that lists no budgets has no range of its own for them.
    steps = [study.along] * bool(getattr(study.settings, study.along))
    others = sorted(ranges.keys() - {*BUDGETS}, key=lambda key: (-len(study.axes[key]), key))
    keys = [key for key in dict.fromkeys([*drawn, *steps, *others]) if key in ranges]
    spans = Spans.usual(point)
    axes = "xy" if drawn or study.along in keys or len(study.steps) == 1 else "y"
    for axis, key in zip(axes, keys, strict=False):
        spans = spans.with_axis(axis, ranges[key])
    measure = panel.measured[0].removesuffix("_mean") if panel else ""
    is_known = measure in measures_of(point)
    return Opening(point, spans, measure * is_known, is_known and (*keys[:2],) == drawn != ())


def is_data_file(reference: str) -> bool:
    """Any file but a preset, which a name without an ending may be too."""
    path = Path(reference)
    return path.suffix.lower() not in ("", ".yaml", ".yml", ".json") and path.is_file()


def preset_of_data(file: str | None, overrides: ParsedYaml) -> Preset:
    """For a data file and `--set`, with the explorer's choice of what those leave open."""
    keys = _keys_of_file(file) if file else {}
    # This budget suits any data, and stands in until they are known.
    stand_in = ParsedYaml("explore", keys | {"gain": 0})
    others = replace(overrides, data={k: v for k, v in overrides.data.items() if k != "gain"})
    read = build_preset(stand_in, "settings", Path(), others).studies[""]
    settings, data = read.settings, read.oscillators
    if not others.data.keys() & {*BUDGETS}:
        given = {key: value for key, value in settings.given.items() if key != "gain"}
        budget = explored.as_it_stands(settings, data) or {"k_over_kc": SINGLE_K_OVER_KC}
        settings = Settings(**budget | given)
    if "gain" in overrides.data:
        settings = settings.changed(gain=overrides.data["gain"])
    study = Study(settings, data)
    if not overrides.data.keys() & {"t_end", "average_last", "dt"}:
        study = explored.with_ample_lengths(study)
    return Preset(Path(file).stem if file else "settings", "", {"": study})


def _keys_of_file(file: str) -> dict[str, Any]:
    """Whether it holds frequencies, a network, or both."""
    if network := own_network(file):
        return {"frequencies": file, "network": network}
    found, errors = {}, {}
    for key in ("frequencies", "network"):
        try:
            found[key] = getattr(load_oscillators(base=Path(), **{key: file}), key)
        except InputError as error:
            errors[key] = error.message
    if not found:
        first, second = errors.values()
        if first == second:
            raise InputError(first)
        raise InputError("As frequencies: ", first, " As a network: ", second)
    # Names beside their frequencies also read as links, but as too few to join the nodes.
    links = found.get("network")
    is_joined = links is not None and (links + links.T).nnz >= 2 * (links.shape[0] - 1)
    return {"network" if is_joined else next(iter(found)): file}
