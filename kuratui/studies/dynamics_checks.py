"""What is wrong with a study's noise, inertia or delay, found before any work."""

from collections.abc import Iterator

import numpy as np

from kuratui import limits
from kuratui.engine.accuracy import USUAL_TOLERANCE
from kuratui.engine.dynamics import require_history
from kuratui.errors import InputError, Message, Option
from kuratui.inputs.oscillators import Oscillators
from kuratui.model.dynamics import links_with_lengths
from kuratui.studies.dynamics import extreme_dynamics
from kuratui.studies.settings import Settings
from kuratui.studies.validation import BadKey, require_within

_IN_SECONDS = "Its unit is the inverse of the frequencies'."


def check_dynamics(settings: Settings, data: Oscillators) -> None:
    """Raise BadKey for keys that contradict each other or the data."""
    for key, given, default in (
        ("inertia", "inertias", 0),
        ("center", "frequencies", 0),
        ("start", "initial_phases", "random"),
    ):
        if getattr(data, given) is not None and getattr(settings, key) != (default,):
            raise BadKey(
                (key,), "your ", Option(given), " decide this already. Keep one of the two."
            )
    if data.lengths is None:
        return
    n = data.lengths.shape[0]
    links = n * (n - 1) if data.network is None else data.network.nnz
    what = "links with a delay of their own"
    require_within("lengths", links, limits.DELAYED_LINKS, what, "Give a sparser network.")
    if data.network is None and data.lengths.nnz < links:
        problem = f"all pairs are coupled, but {links - data.lengths.nnz:,} links have no length."
        raise BadKey(("lengths",), f"{problem} Give each a length above 0, or give a network.")
    if data.network is not None:
        try:
            links_with_lengths(data.network, data.lengths, data.labels)
        except InputError as error:
            raise BadKey(("lengths",), error.message) from None


def check_dynamics_size(
    settings: Settings, data: Oscillators, n: int, sigma: float, k: float, t_end: float
) -> None:
    """Raise BadKey for absurd sizes, at the study's largest N and budget.

    The weights can only shorten the step that is assumed here, so a run checks its own again.
    """
    dynamics = extreme_dynamics(settings, data)
    delay, noise = dynamics.longest_delay, dynamics.noise
    if not dynamics.needs_fixed_steps:
        return
    require_within(
        "inertia" if data.inertias is None else "inertias",
        dynamics.largest_inertia / t_end,
        limits.INERTIA_IN_RUN_LENGTHS,
        "run lengths of inertia",
        f"Lower it. {_IN_SECONDS}",
    )
    tolerance = settings.tolerance or USUAL_TOLERANCE
    step = min(t_end, dynamics.longest_step(np.array([sigma]), k, k, tolerance))
    culprit = "noise" if noise > max(k, sigma) else "k" if settings.k else "k_over_kc"
    require_within(culprit, t_end / step, limits.STEPS_PER_RUN, "steps in one run", "Lower it.")

    key = "delay" if max(settings.delay) >= delay / 2 else "speed"
    try:
        require_history(n, delay, step)
    except InputError as error:
        raise BadKey((key,), error.message) from None
    given = data.frequencies
    frame = max(map(abs, settings.center)) if given is None else abs(float(given.mean()))
    what = "radians that a phase turns during the delay"
    require_within(key, frame * delay, limits.RADIANS_PER_DELAY, what, "Shorten the delay.")


def dynamics_warnings(settings: Settings, data: Oscillators, t_end: float) -> Iterator[str]:
    if data.lengths is None and settings.speed != (1,):
        yield Message(Option("speed"), " has no effect without ", Option("lengths"), ".")
    if (delay := extreme_dynamics(settings, data).longest_delay) > t_end:
        yield Message(
            f"The longest delay, {delay:g}, is longer than the run, {t_end:g}, so that link feels "
            "only the free motion from before the start. Raise ",
            Option("t_end"),
            " or ",
            Option("speed"),
            ", or lower ",
            Option("delay"),
            ".",
        )
