"""What there is to say about the user's files, and about settings that have no effect."""

from collections.abc import Hashable
from typing import NamedTuple
from weakref import WeakKeyDictionary

from kuratui.inputs.oscillators import Oscillators
from kuratui.studies.dynamics_checks import dynamics_warnings
from kuratui.studies.idle_keys import idle_key_warnings
from kuratui.studies.study import Study
from kuratui.tui.wording import in_own_words


class Remarks(NamedTuple):
    notes: list[str]
    warnings: list[str]


# Finding the warnings looks at every link, which is too slow to repeat at every key.
_LATEST: WeakKeyDictionary[Oscillators, tuple[Hashable, Remarks]] = WeakKeyDictionary()


def remarks_on(study: Study) -> Remarks:
    settings, data, case = study.settings, study.oscillators, study.cases[0]
    cheap = (*idle_key_warnings(settings, data), *dynamics_warnings(settings, data, study.t_end))
    token = (case.p > 0, case.topology, cheap)
    latest = _LATEST.get(data)
    if latest is None or latest[0] != token:
        said = (list(map(in_own_words, texts)) for texts in (data.notes, study.warnings()))
        latest = _LATEST[data] = token, Remarks(*said)
    return latest[1]
