"""Warnings about settings that do nothing, or something else than their author may think."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from kuratui.errors import Message, Option
from kuratui.inputs.oscillators import Oscillators
from kuratui.model.choices import ALL_PAIRS, LATTICES
from kuratui.model.parameters import DATA
from kuratui.studies.settings import Settings

# For an axis, the data that give each oscillator or link a value of its own.
_OWN_VALUES = {"inertia": "inertias", "phase_lag": "lags", "delay": "lengths"}


def idle_key_warnings(settings: Settings, data: Oscillators) -> Iterator[str]:
    if settings.degree != (6,) and {*settings.topology} <= {ALL_PAIRS, *LATTICES}:
        yield "degree has no effect on all pairs or on a lattice. Choose another topology."
    if settings.rewire != (0.1,) and "small_world" not in settings.topology:
        yield Message("rewire has no effect without ", Option("topology", "small_world"), ".")
    if data.frequencies is not None and (settings.sigma, settings.distribution) != (1, ("normal",)):
        yield Message(Option("sigma"), " and distribution have no effect on your own frequencies.")
    if max(settings.p) > 0:
        return
    if min(settings.epsilon) < 1:
        yield Message(Option("epsilon"), " has no effect at p = 0. Raise p.")
    if min(settings.keep) < 1 and _has_equal_links(settings, data):
        yield "keep has no effect at p = 0 on links of equal weight, because all tie. Raise p."


def _has_equal_links(settings: Settings, data: Oscillators) -> bool:
    if data.network is None:
        return settings.topology != (ALL_PAIRS,)
    return not np.ptp(np.abs(data.network.data))


def list_warnings(written: Mapping[str, Any], data: Oscillators, n: int) -> Iterator[str]:
    """`written` has the keys as they were typed, because an axis drops a value that repeats."""
    counts = {n: "oscillator"}
    if data.network is not None:
        counts.setdefault(data.network.nnz // (1 if data.directed else 2), "link")
    for key, other in _OWN_VALUES.items():
        listed: Any = None if key == written.get("along") else written.get(key)
        listed = listed.tolist() if hasattr(listed, "tolist") else listed
        if isinstance(listed, list | tuple) and len(listed) in counts.keys() - {1}:
            yield Message(
                Option(key),
                f" has {len(listed)} values, as many as there are {counts[len(listed)]}s. "
                "They are a sweep, in which each run uses one of them for all. To give each "
                f"{'oscillator' if DATA[other].per == 'node' else 'link'} its own, use ",
                Option(other),
                ".",
            )
