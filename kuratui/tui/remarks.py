"""What there is to say about the user's files, and about settings that have no effect."""

import functools
from collections.abc import Hashable, Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

from kuratui.inputs.oscillators import Oscillators
from kuratui.inputs.source import counted
from kuratui.model.parameters import PARAMETERS
from kuratui.studies.dynamics_checks import dynamics_warnings
from kuratui.studies.idle_keys import idle_key_warnings
from kuratui.studies.study import Study
from kuratui.tui import explored
from kuratui.tui.wording import in_own_words


class Remarks(NamedTuple):
    notes: list[str]
    warnings: list[str]


# Finding the warnings looks at every link, which is too slow to repeat at every key.
_LATEST: WeakKeyDictionary[Oscillators, tuple[Hashable, Remarks]] = WeakKeyDictionary()


@functools.lru_cache(maxsize=1)
def remarks_on(study: Study) -> Remarks:
    settings, data, case = study.settings, study.oscillators, study.cases[0]
    ensemble = explored.as_ensemble(study)
    idle = (*idle_key_warnings(settings, data), *dynamics_warnings(settings, data, study.t_end))
    token = (
        case.p > 0,
        case.topology,
        idle,
        (*ensemble.length_warnings(),),
        study.lengths,
        settings.events,
    )
    latest = _LATEST.get(data)
    if latest is None or latest[0] != token:
        said = (
            [*_chosen_lengths(study), *_planned_events(study), *data.notes],
            ensemble.warnings(),
        )
        spelled = ([in_own_words(text) for text in texts] for texts in said)
        latest = _LATEST[data] = token, Remarks(*spelled)
    return latest[1]


def _time(study: Study, seconds: float) -> str:
    return study.units.text(seconds, "s", 3) if study.units.symbol("s") else f"{seconds:.3g} s"


def _planned_events(study: Study) -> Iterator[str]:
    """They have no row among the settings."""
    if events := study.settings.events:
        first = _time(study, min(event.t for event in events))
        yield f"Every run meets the preset's {counted(len(events), 'event')}, from t = {first} on."


def _chosen_lengths(study: Study) -> Iterator[str]:
    t_end, share = study.lengths
    usual = (study.time_scales.usual_length, PARAMETERS["average_last"].default)
    if (t_end, share) != usual and explored.has_ample_lengths(study):
        length = _time(study, t_end)
        yield f"To suit these data, a run lasts {length}, and its last {share:.0%} is measured."
