"""The explorer's settings are a study of one case at one budget. This derives one from another."""

import contextlib
import functools
import math
import os
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from kuratui import limits
from kuratui.inputs.oscillators import Oscillators, load_oscillators, own_network
from kuratui.model import frequencies
from kuratui.model.checks import Number
from kuratui.model.parameters import AXES, BUDGETS, INPUTS, PARAMETERS
from kuratui.studies.grid import SINGLE_K_OVER_KC
from kuratui.studies.preset import Preset
from kuratui.studies.run_length import Lengths
from kuratui.studies.settings import Settings
from kuratui.studies.study import Study
from kuratui.studies.validation import BadKey, require_within

UNIFORM_COUPLING = {"p": 0.0, "epsilon": 1.0, "keep": 1.0}
# These say what to make of many runs, which the explorer decides for itself.
_OF_A_BATCH = ("study", "title", "along", "record")
_FOR_MORE = "For more, use kuratui run."
_COUNTS = {
    "n": Number(2, limits.EXPLORER_OSCILLATORS, whole=True),
    "realizations": Number(1, limits.EXPLORER_REALIZATIONS, whole=True),
}


class Budget(NamedTuple):
    """The budget in each of its units, and K_c."""

    k: float
    k_over_kc: float
    gain: float
    k_c: float


def first_study() -> Study:
    """What the explorer opens on without a preset."""
    return Study(Settings().changed(k_over_kc=SINGLE_K_OVER_KC), Oscillators())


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
    if settings.gain:
        keys["gain"] = _nearest(_spent(settings.gain), 1)
    elif settings.k:
        keys["k"] = _nearest(_spent(settings.k), SINGLE_K_OVER_KC * study.k_c(study.cases[0], 0))
    else:
        keys["k_over_kc"] = _nearest(
            _spent(settings.k_over_kc or [SINGLE_K_OVER_KC]), SINGLE_K_OVER_KC
        )
    return _within_reach(settings.changed(**keys), study.oscillators)


def main_study(preset: Preset) -> Study:
    """The first that makes any runs."""
    return min(preset.studies.values(), key=lambda study: not study.kind.integrates)


def is_single_case(preset: Preset) -> bool:
    """Whether the explorer can show all of this preset at once."""
    settings = main_study(preset).settings
    axes = (*(getattr(settings, key) for key in BUDGETS), main_study(preset).cases)
    return len(preset.studies) == 1 and all(len(axis or ()) <= 1 for axis in axes)


def changed(study: Study, /, **keys: Any) -> Study:
    """Raises BadKey."""
    # A preset's own check would name its wider limit.
    for key in keys.keys() & _COUNTS:
        _require_count(key, keys[key])
    # No row sets the time between samples, so a preset's must not stand in the way.
    keys |= {"dt": None} if keys.keys() & {"t_end", "sigma"} else {}
    return _within_reach(_changed_settings(study, keys), study.oscillators)


def adjusted(study: Study, /, **keys: Any) -> Study:
    """Like `changed`, but lengths that suited the data go on to suit them."""
    after = changed(study, **keys)
    is_idle = keys.keys() <= {*BUDGETS, *UNIFORM_COUPLING, *Lengths._fields}
    return after if is_idle or not has_ample_lengths(study) else with_ample_lengths(after)


def has_ample_lengths(study: Study) -> bool:
    """Any others are the user's choice, or a preset's."""
    return study.lengths == study.time_scales.ample()


def with_ample_lengths(study: Study) -> Study:
    """They are written into the settings, so that a saved preset repeats them."""
    t_end, share = study.time_scales.ample()
    own = None if t_end == study.time_scales.usual_length and not study.settings.target else t_end
    # Where such runs would be over a limit, a warning says that these are short.
    with contextlib.suppress(BadKey):
        return Study(study.settings.changed(t_end=own, average_last=share), study.oscillators)
    return study


@functools.lru_cache(maxsize=1)
def has_weights(data: Oscillators) -> bool:
    """Whether the user's network gives the couplings, and not only the links that may be built."""
    return data.network is not None and bool((data.network.data != 1).any())


def as_it_stands(settings: Settings, data: Oscillators) -> dict[str, Any]:
    """The keys that run a network with weights as it is. Without any, there are none."""
    if not has_weights(data):
        return {}
    keys: dict[str, Any] = {"gain": 1.0, **UNIFORM_COUPLING}
    unit, files = data.units["network"], (settings.frequencies, settings.network)
    if data.frequencies is None and unit.size != 1:
        # Frequencies drawn at 1 rad/s would be all alike to couplings in MHz.
        keys["sigma"] = float(f"{(data.own_budget or 0) / unit.size / 2:.1g}") * unit.size
    if unit.dimension == "plain" and len({getattr(file, "file", None) for file in files}) == 1:
        # A grid is at its operating point.
        keys |= {} if settings.initial_phases else {"start": "locked"}
    return keys


def with_file(study: Study, key: str, source: Mapping[str, Any] | None, **keys: Any) -> Study:
    """Read one of the inputs, or drop it, and set any other `keys`. Raises InputError."""
    files: dict[str, Any] = {key: source}
    if source is not None:
        path = os.path.abspath(os.path.expanduser(source["file"]))  # noqa: PTH100, PTH111
        files[key] = {**source, "file": path}
        if key in ("frequencies", "network") and (links := own_network({"file": path})):
            files = {"frequencies": {"file": path}, "network": links} | files
    read = study.settings.changed(**files | keys)
    data = load_oscillators(**{name: getattr(read, name) for name in INPUTS})
    # Times, the units shown and an absolute budget went with the old frequencies.
    implied: dict[str, Any] = (
        {"t_end": None, "dt": None, "units": ()} if "frequencies" in files else {}
    )
    budget_went_with = {"k": "frequencies", "gain": "network"}.get(study.budget_key)
    if not keys.keys() & {*BUDGETS}:
        fallback = {"k_over_kc": SINGLE_K_OVER_KC} if budget_went_with in files else {}
        implied |= ("network" in files and as_it_stands(read, data)) or fallback
    loaded = _within_reach(_changed_settings(study, implied | files | keys), data)
    if not ("frequencies" in files or has_ample_lengths(study)):
        return loaded
    # A window is a share of the run, so one that the user chose suits any frequencies.
    ample, window = with_ample_lengths(loaded), study.lengths.average_last
    is_chosen = window != study.time_scales.ample().average_last
    return changed(ample, average_last=window) if is_chosen else ample


def as_ensemble(study: Study) -> Study:
    """The runs of the histogram, which also count how many oscillators lock."""
    return Study(study.settings.changed(record="locked"), study.oscillators)


def is_uniform(study: Study) -> bool:
    """At p = 0, ε changes nothing."""
    return bool(study.cases[0].p == 0 and study.cases[0].keep == 1)


def apart_from(study: Study, *keys: str) -> Hashable:
    """Equal for studies that differ only in these keys. One budget stands for all."""
    left_out = {*keys, *(BUDGETS if {*keys} & {*BUDGETS} else ())}
    kept = tuple(item for item in vars(study.settings).items() if item[0] not in left_out)
    return kept, study.oscillators


def budget(study: Study, index: int) -> Budget:
    """In one realization. Only Cauchy samples and random graphs differ in it."""
    case = study.cases[0]
    if case.distribution == "cauchy":
        k_c = _cauchy_k_c(study.settings.seed, index, case.n, study.sigma)
    else:
        k_c = study.k_c(case, index)
    k = study.budget(case, index, k_c)
    found = Budget(k, k / k_c if k_c else math.nan, k / study.own_budget(case, index), k_c)
    return found._replace(**{study.budget_key: study.steps[0]})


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
    # Events are there to be seen in r(t).
    record = ["locked", *["trace"] * bool(study.settings.events)]
    recorded = Study(study.settings.changed(record=record), study.oscillators)
    return Preset("", "Saved from the explorer", {"": recorded}).as_yaml()


# One Cauchy K_c takes a whole draw, and each key press asks for it several times.
@functools.lru_cache(maxsize=16)
def _cauchy_k_c(seed: int, index: int, n: int, sigma: float) -> float:
    return frequencies.drawn(seed, index, n, "cauchy", sigma).k_c


def _changed_settings(study: Study, keys: Mapping[str, Any]) -> Settings:
    """The default of p depends on the budget's key, but a row changes only itself."""
    return study.settings.changed(**{"p": study.settings.p, **keys})


def _spent(budgets: Sequence[float]) -> Sequence[float]:
    """Without coupling there is nothing to see."""
    return [budget for budget in budgets if budget] or budgets


def _nearest(values: Sequence[float], wanted: float) -> float:
    return min(values, key=lambda value: (abs(value - wanted), -value))


def _require_count(key: str, value: Any) -> None:
    try:
        _COUNTS[key](value)
    except ValueError as error:
        more = f" {_FOR_MORE}" * (isinstance(value, int) and value > _COUNTS[key].high)
        raise BadKey((key,), f"{error}{more}") from None


def _within_reach(settings: Settings, data: Oscillators) -> Study:
    """The explorer's limits come first, as they are tighter than those of a preset."""
    _require_count("realizations", settings.realizations)
    if settings.n and data.n is None:
        _require_count("n", settings.n[0])
    study = Study(settings, data)
    case = study.cases[0]
    if study.needs_dense_matrix(case):
        what = "oscillators with keep and ε below 1"
        require_within("n", case.n, limits.EXPLORER_DENSE_OSCILLATORS, what, _FOR_MORE)
    if data.network is None:
        require_within("degree", study.links(case) or 0, limits.EXPLORER_LINKS, "links", _FOR_MORE)
    return study
