"""What the user did to the live run, as the events of a preset."""

from typing import Any

from kuratui.errors import InputError
from kuratui.studies.study import Study
from kuratui.tui import explored
from kuratui.tui.computing.snapshot import Change, Live
from kuratui.tui.wording import node_name


def with_events(live: Live) -> Study:
    """Its runs go through the same cuts and kicks. Raises InputError if no preset can say that."""
    study, now = live.study, float(live.time[-1])
    if live.aligned:
        raise InputError("the live run was restarted with its phases aligned")
    events = [*study.settings.events, *(_as_written(study, each) for each in live.done_by_user)]
    # What follows the last event gets as long as a run has.
    t_end = max(now, live.done_by_user[-1].time + study.t_end)
    share = float(f"{study.window / t_end:.3g}")
    return explored.changed(study, events=events, t_end=t_end, average_last=share)


def _as_written(study: Study, change: Change) -> dict[str, Any]:
    labels, event = study.oscillators.labels, change.event
    if event is None:
        raise InputError("the settings changed while it ran")
    if event.kicks:
        kicks = {node_name(labels, node): angle for node, angle in event.kicks.items()}
        return {"t": change.time, "kick": kicks}
    if event.link is None:
        raise InputError("no event kicks all phases at random")
    if event.factor not in (0, 1):
        raise InputError("no event reinforces a link")
    ends = [node_name(labels, node) for node in event.link]
    return {"t": change.time, "restore" if event.factor else "cut": ends}
