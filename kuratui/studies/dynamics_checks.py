"""What is wrong with a study's dynamics, found before any work."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from kuratui import limits
from kuratui.arrays import Sparse
from kuratui.engine.accuracy import USUAL_TOLERANCE
from kuratui.engine.dynamics import require_history
from kuratui.engine.events import Event
from kuratui.errors import InputError, Message, Option
from kuratui.inputs.oscillators import Oscillators
from kuratui.model.choices import ALL_PAIRS, DRAWN
from kuratui.model.frequencies import centred
from kuratui.model.parameters import BUDGETS
from kuratui.model.topologies import graph
from kuratui.studies.dynamics import extreme_dynamics, initial_velocities
from kuratui.studies.settings import Settings
from kuratui.studies.validation import BadKey, require_within

_IN_SECONDS = "Its unit is the inverse of the frequencies'."
_STEPS = "steps in one run"


def check_dynamics(settings: Settings, data: Oscillators, n: int) -> None:
    """Raise BadKey for keys that contradict each other or the data, at the study's largest N."""
    for key, given, default in (
        ("inertia", "inertias", 0),
        ("center", "frequencies", 0),
        ("start", "initial_phases", "random"),
    ):
        if getattr(data, given) is not None and getattr(settings, key) != (default,):
            raise BadKey(
                (key,), "your ", Option(given), " decide this already. Keep one of the two."
            )
    if data.network is None and ALL_PAIRS in settings.topology:
        if "locked" in settings.start and min(settings.keep) < 1:
            pairs = Message("oscillators in a locked state of pairs cut by ", Option("keep"))
            fix = ("Give a network, or use ", Option("start", "aligned"), ".")
            require_within("start", n, limits.DENSE_LOCKING, pairs, *fix)
        if data.lags is not None:
            what = "oscillators in a dense matrix, which a lag for each pair needs,"
            require_within("lags", n, limits.DENSE_LOCKING, what, "Give a network.")
    if data.lengths is None:
        return
    # They must cover every link that can come up.
    for topology in settings.topology:
        widest = data.network
        if topology not in (ALL_PAIRS, *DRAWN):
            widest = graph(topology, n, max(settings.degree), 0, 0, 0)
        if widest is not None:
            _check_lengths(data, widest)
        elif missing := data.gaps("lengths"):
            cause = f"a {topology} graph may link any pair"
            cause = cause if topology in DRAWN else "all pairs are coupled"
            problem = f"{cause}, but {missing:,} links have no length."
            raise BadKey(("lengths",), f"{problem} Give each a length, or give a network.")
        links = n * (n - 1) if widest is None else widest.nnz
        what = "links with a delay of their own"
        require_within("lengths", links, limits.DELAYED_LINKS, what, "Give a sparser network.")


def check_dynamics_size(
    settings: Settings,
    data: Oscillators,
    events: Sequence[Event],
    n: int,
    sigma: float,
    k: float,
    t_end: float,
) -> None:
    """Raise BadKey for absurd sizes, at the study's largest N and budget.

    The weights can only shorten the step that is assumed here, so a run checks its own again.
    """
    dynamics, given = extreme_dynamics(settings, data), data.frequencies
    mean = max(settings.center, key=abs) if given is None else float(given.mean())
    dynamics = replace(dynamics, frame=mean / dynamics.mean_damping)
    free, weakest = np.array([sigma]), 1.0
    if data.dampings is not None:
        free = dynamics.free_velocities(np.full(n, sigma) if given is None else centred(given))
        weakest, fix = float(data.dampings.min()), "Raise the smallest."
        require_within("dampings", t_end * np.abs(free).max(), limits.STEPS_PER_RUN, _STEPS, fix)
        require_within("dampings", t_end * k / weakest, limits.RADIANS_PER_RUN, "for K·t/γ", fix)
    shifted = sum(max(map(abs, event.shifts.values()), default=0) for event in events) / weakest
    require_within("events", t_end * shifted, limits.STEPS_PER_RUN, _STEPS, "Shift by less.")
    if not dynamics.needs_fixed_steps:
        return

    if (velocities := initial_velocities(settings, data, n)) is not None:
        turned = t_end * np.abs(velocities - dynamics.frame).max()
        fix = f"Give velocities nearer to the mean frequency, {dynamics.frame:g}."
        require_within("initial_velocities", turned, limits.STEPS_PER_RUN, _STEPS, fix)
    require_within(
        "inertia" if data.inertias is None else "inertias",
        dynamics.largest_inertia / dynamics.mean_damping / t_end,
        limits.INERTIA_IN_RUN_LENGTHS,
        "run lengths of inertia",
        f"Lower it. {_IN_SECONDS}",
    )
    lightest = replace(dynamics, inertia=float(np.min(dynamics.inertia)))
    step = min(t_end, lightest.longest_step(free, k, k, settings.tolerance or USUAL_TOLERANCE))
    budget_key = next((key for key in BUDGETS if getattr(settings, key)), "k_over_kc")
    culprit = "noise" if dynamics.noise / weakest > max(k, sigma) else budget_key
    require_within(culprit, t_end / step, limits.STEPS_PER_RUN, _STEPS, "Lower it.")

    delay = dynamics.longest_delay
    key = "lengths" if data.lengths_are_delays else "speed"
    key = "delay" if max(settings.delay) >= delay / 2 else key
    try:
        require_history(n, delay, step)
    except InputError as error:
        raise BadKey((key,), error.message) from None
    what, turned = "radians that a phase turns during the delay", abs(dynamics.frame) * delay
    require_within(key, turned, limits.RADIANS_PER_DELAY, what, "Shorten the delay.")


def dynamics_warnings(settings: Settings, data: Oscillators, t_end: float) -> Iterator[str]:
    dynamics, speed = extreme_dynamics(settings, data), Option("speed")
    if settings.speed != (1,) and data.lengths is None:
        yield Message(speed, " has no effect without ", Option("lengths"), ".")
    elif settings.speed != (1,) and data.lengths_are_delays:
        yield Message(speed, " has no effect, as the ", Option("lengths"), " are times already.")
    if initial_velocities(settings, data, 1) is not None:
        idle = Message(Option("initial_velocities"), " have no effect ")
        if not (dynamics.largest_inertia or dynamics.longest_delay):
            yield Message(idle, "without ", Option("inertia"), " or ", Option("delay"), ".")
        elif "locked" in settings.start:
            yield Message(idle, "on a run that starts in its locked state.")
    if (delay := dynamics.longest_delay) > t_end:
        longest, run = (settings.named_units.text(time, "s") for time in (delay, t_end))
        yield Message(
            f"The longest delay, {longest}, is longer than the run, {run}, so that link feels "
            "only the free motion from before the start. Raise ",
            Option("t_end"),
            " or ",
            speed,
            ", or lower ",
            Option("delay"),
            ".",
        )


def _check_lengths(data: Oscillators, network: Sparse) -> None:
    pulled, pulling = np.array(network.tocoo().coords, dtype=np.int64)
    if missing := np.flatnonzero(data.lacks("lengths", pulled, pulling)).tolist():
        a, b, labels = int(pulling[missing[0]]), int(pulled[missing[0]]), data.labels
        named = f"{labels[a]!r} to {labels[b]!r}" if labels else f"no. {a + 1} to no. {b + 1}"
        others = f", nor have {len(missing) - 1:,} more" if len(missing) > 1 else ""
        raise BadKey(
            ("lengths",),
            f"the link from {named} has no length{others}. Give each link a length, or leave "
            "those out of the network.",
        )
