"""A smaller version of a preset, for a first look."""

import dataclasses

from kuratui.studies.preset import Preset
from kuratui.studies.study import Study

_LARGEST_N = 128
_MOST_BUDGETS = 11


def made_quick(preset: Preset) -> Preset:
    studies = {name: _smaller(study) for name, study in preset.studies.items()}
    return dataclasses.replace(preset, studies=studies, quick=True)


def _smaller(study: Study) -> Study:
    """Only N, the budgets and the realizations shrink, so that each panel keeps its curves."""
    settings = study.resolved()
    changes: dict[str, object] = {
        "realizations": min(settings.realizations, max(4, settings.realizations // 20))
    }
    if study.oscillators.n is None:
        changes["n"] = tuple(n for n in study.sizes if n <= _LARGEST_N) or (_LARGEST_N,)
    key = "k" if settings.k else "k_over_kc"
    budgets = getattr(settings, key)
    if len(budgets) > _MOST_BUDGETS:
        spacing = (len(budgets) - 1) / (_MOST_BUDGETS - 1)
        changes[key] = tuple(budgets[round(i * spacing)] for i in range(_MOST_BUDGETS))
    return Study(settings.model_copy(update=changes), study.oscillators)
