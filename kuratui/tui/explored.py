"""The explorer's settings are a study of one case at one budget. This derives one from another."""

import functools
import math
import os
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from kuratui import limits
from kuratui.inputs.oscillators import Oscillators
from kuratui.model import frequencies
from kuratui.model.parameters import AXES, PARAMETERS
from kuratui.studies.preset import Preset
from kuratui.studies.settings import Settings
from kuratui.studies.study import Study
from kuratui.studies.validation import require_within

# Well inside the synchronized range, and a few steps from where the histogram splits.
FIRST_K_OVER_KC = 1.2
_CURVE_STEPS = 40
# These say what to make of many runs, which the explorer decides for itself.
_OF_A_BATCH = ("study", "title", "along", "record")
_MOST_CURVE_REALIZATIONS = {"sweep": 100, "hysteresis": 20}


class Budget(NamedTuple):
    """The budget in both of its units, and the K_c that links them."""

    k: float
    k_over_kc: float
    k_c: float


def first_study() -> Study:
    """What the explorer opens on without a preset."""
    return Study(Settings().changed(k_over_kc=FIRST_K_OVER_KC), Oscillators())


def single_case_of(study: Study) -> Study:
    """On each axis, the value nearest to the explorer's default."""
    settings = Settings(**{k: v for k, v in study.settings.given.items() if k not in _OF_A_BATCH})
    keys: dict[str, Any] = {}
    for key in AXES:
        values, default = getattr(settings, key), PARAMETERS[key].default
        if default is not None and len(values) > 1:
            keys[key] = values[0] if isinstance(default, str) else _nearest(values, default)
    if study.oscillators.n is None:
        keys["n"] = _nearest(study.sizes, 512)
    if settings.k:
        keys["k"] = _nearest(settings.k, FIRST_K_OVER_KC * study.k_c(study.cases[0], 0))
    else:
        keys["k_over_kc"] = _nearest(settings.k_over_kc or [FIRST_K_OVER_KC], FIRST_K_OVER_KC)
    return _within_reach(Study(settings.changed(**keys), study.oscillators))


def main_study(preset: Preset) -> Study:
    """The first that makes any runs."""
    return min(preset.studies.values(), key=lambda study: not study.kind.integrates)


def is_single_case(preset: Preset) -> bool:
    """Whether the explorer can show all of this preset at once."""
    settings = main_study(preset).settings
    axes = (settings.k, settings.k_over_kc, main_study(preset).cases)
    return len(preset.studies) == 1 and all(len(axis or ()) <= 1 for axis in axes)


def changed(study: Study, /, **keys: Any) -> Study:
    """Raises BadKey."""
    return _within_reach(Study(study.settings.changed(**keys), study.oscillators))


def with_file(study: Study, key: str, source: Mapping[str, Any] | None) -> Study:
    """Read one of the inputs, or drop it. Raises InputError."""
    if source is not None:
        source = {**source, "file": os.path.abspath(os.path.expanduser(source["file"]))}  # noqa: PTH100, PTH111
    keys: dict[str, Any] = {key: source}
    if key == "frequencies":
        # Times and an absolute budget were in the units of the old frequencies.
        keys |= {"t_end": None, "dt": None}
        keys["k_over_kc"] = study.settings.k_over_kc or FIRST_K_OVER_KC
    return _within_reach(Study.load(study.settings.changed(**keys)))


def curve_of(study: Study, kind: str) -> Study:
    """The sweep or the ramp through a point. It stays the same while K moves within its range."""
    key, now = curve_position(study, 0)
    top = 2 * 2.0 ** math.ceil(math.log2(max(now / 2, 1)))
    keys = {
        "study": kind,
        key: [top * step / _CURVE_STEPS for step in range(_CURVE_STEPS + 1)],
        "realizations": min(study.settings.realizations, _MOST_CURVE_REALIZATIONS[kind]),
    }
    return Study(study.settings.changed(**keys), study.oscillators)


def curve_position(study: Study, index: int) -> tuple[str, float]:
    """The axis of the curves and the point's place on it. Equal frequencies have no K_c."""
    k, k_over_kc, k_c = budget(study, index)
    return ("k_over_kc", k_over_kc) if k_c else ("k", k)


def budget(study: Study, index: int) -> Budget:
    """In one realization. Only Cauchy samples differ in it."""
    case, held = study.cases[0], study.steps[0]
    if case.distribution == "cauchy":
        k_c = _cauchy_k_c(study.settings.seed, index, case.n, study.sigma)
    else:
        k_c = study.k_c(case, index)
    if study.settings.k:
        return Budget(held, held / k_c if k_c else math.nan, k_c)
    return Budget(held * k_c, held, k_c)


def same_oscillators(one: Study, other: Study) -> bool:
    """Whether phases can carry on from one to the other."""
    # The size may be the same although only one of the two spells it out.
    keys = [key for key, parameter in PARAMETERS.items() if parameter.redraws and key != "n"]
    return (
        one.oscillators is other.oscillators
        and one.sizes == other.sizes
        and all(getattr(one.settings, key) == getattr(other.settings, key) for key in keys)
    )


def as_preset(study: Study) -> str:
    """The YAML text that makes `kuratui run` repeat this study."""
    return Preset("", "Saved from the explorer", {"": study}).as_yaml()


# One Cauchy K_c takes a whole draw, and each key press asks for it several times.
@functools.lru_cache(maxsize=16)
def _cauchy_k_c(seed: int, index: int, n: int, sigma: float) -> float:
    return frequencies.drawn(seed, index, n, "cauchy", sigma).k_c


def _nearest(values: Sequence[float], wanted: float) -> float:
    return min(values, key=lambda value: (abs(value - wanted), -value))


def _within_reach(study: Study) -> Study:
    case = study.cases[0]
    checks = [
        ("realizations", study.settings.realizations, limits.EXPLORER_REALIZATIONS, "realizations")
    ]
    if study.oscillators.n is None:
        checks.append(("n", case.n, limits.EXPLORER_OSCILLATORS, "oscillators"))
    if study.needs_dense_matrix(case):
        checks.append(
            ("n", case.n, limits.EXPLORER_DENSE_OSCILLATORS, "oscillators with keep and ε below 1")
        )
    for check in checks:
        require_within(*check, "For more, use kuratui run.")
    return study
