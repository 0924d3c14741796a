"""A smaller version of a preset, for a first look."""

import dataclasses
import math
from typing import Any

from kuratui.studies.preset import Preset
from kuratui.studies.study import Study

_LARGEST_N = 128
_MOST_STEPS = 11


def made_quick(preset: Preset) -> Preset:
    """The same figure from smaller studies, marked as such."""
    studies = {name: _smaller(study) for name, study in preset.studies.items()}
    return dataclasses.replace(preset, studies=studies, quick=True)


def _smaller(study: Study) -> Study:
    """Only N, the steps and the realizations shrink, so that each panel keeps its curves."""
    settings = study.resolved()
    changes: dict[str, Any] = {
        "realizations": min(settings.realizations, max(4, settings.realizations // 20))
    }
    if study.oscillators.n is None:
        # Events name their nodes by place, and their links in a graph of just that size.
        needed = math.inf if settings.events else math.ceil(2 * max(settings.degree))
        largest = max(_LARGEST_N, min(min(study.sizes), needed))
        changes["n"] = tuple(n for n in study.sizes if n <= largest) or (largest,)
    for key in {study.along, study.budget_key}:
        values = changes.get(key, study.axes[key])
        if len(values) > _MOST_STEPS:
            spacing = (len(values) - 1) / (_MOST_STEPS - 1)
            changes[key] = tuple(values[round(i * spacing)] for i in range(_MOST_STEPS))
    return Study(settings.changed(**changes), study.oscillators)
