"""A study's events, matched to its oscillators, its links and its length before any work."""

import difflib
import itertools
from collections.abc import Iterator, Sequence

from kuratui.arrays import Sparse
from kuratui.engine.events import Event
from kuratui.errors import Message, Option, Part
from kuratui.inputs.labels import label_key, positions
from kuratui.inputs.oscillators import Oscillators
from kuratui.model.checks import shown
from kuratui.model.choices import ALL_PAIRS, DRAWN
from kuratui.model.topologies import graph
from kuratui.studies.events import WrittenEvent
from kuratui.studies.settings import Settings
from kuratui.studies.units import DisplayUnits
from kuratui.studies.validation import BadKey


def matched_events(
    settings: Settings, data: Oscillators, sizes: tuple[int, ...], t_end: float, units: DisplayUnits
) -> tuple[Event, ...]:
    """In order of time, and those of one time as they were listed. Raises BadKey."""
    written: Sequence[WrittenEvent] = settings.events
    if not written:
        return ()
    places = _places([node for event in written for node in event.nodes], data, min(sizes))
    has_cuts = any(event.action == "cut" for event in written)
    networks = dict(_fixed_networks(settings, data, sizes)) if has_cuts else {}
    events, cut = [], set[frozenset[int]]()
    for index, event in sorted(enumerate(written), key=lambda each: each[1].t):
        if event.t >= t_end:
            time, end = units.text(event.t, "s"), units.text(t_end, "s")
            late = f"its time, {time}, is not before the end of the run, {end}. Raise "
            raise _fault(index, late, Option("t_end"), ", or make it earlier.")
        if unknown := [node for node in event.nodes if node not in places]:
            raise _fault(index, _no_such_node(unknown[0], data, min(sizes)))
        nodes = [places[node] for node in event.nodes]
        if len(set(nodes)) < len(nodes):
            raise _fault(index, "it names one node twice. Name different ones.")
        if event.amounts:
            amounts = dict(zip(nodes, event.amounts, strict=True))
            shifts, kicks = (amounts, {}) if event.action == "shift" else ({}, amounts)
            events.append(Event(event.t, shifts=shifts, kicks=kicks))
            continue
        (i, j), ends, restores = nodes, frozenset(nodes), event.action == "restore"
        link = f"link between {shown(event.nodes[0])} and {shown(event.nodes[1])}"
        for name, network in networks.items():
            if not (network[i, j] or network[j, i]):
                raise _fault(index, f"{name} has no {link}. Name the ends of one that it has.")
        if restores != (ends in cut):
            state, fix = ("not cut", "Cut") if restores else ("cut already", "Restore")
            raise _fault(index, f"the {link} is {state} at that time. {fix} it earlier.")
        cut ^= {ends}
        events.append(Event(event.t, (i, j), float(restores)))
    return tuple(events)


def event_warnings(settings: Settings, events: Sequence[Event], data: Oscillators) -> Iterator[str]:
    """About cuts that may find no weight, which only the run itself can tell."""
    if not (links := [event.link for event in events if event.link]):
        return
    idle = "A cut changes nothing in a run whose"
    if drawn := [topology for topology in settings.topology if topology in DRAWN]:
        yield f"{idle} {drawn[0]} graph lacks that link, and each realization has its own graph."
    if min(settings.keep) < 1:
        yield Message(f"{idle} ", Option("keep"), " has dropped that link.")
    omega = data.frequencies
    if omega is not None and max(settings.p) > 0 and any(omega[i] == omega[j] for i, j in links):
        yield Message(f"{idle} ", Option("p"), " gives no weight to equal frequencies.")


def _fault(index: int, *problem: Part) -> BadKey:
    return BadKey(("events", index), f"event {index + 1}: ", *problem)


def _places(nodes: list[str], data: Oscillators, n: int) -> dict[str, int]:
    """Of those that exist."""
    found = dict(zip(nodes, positions(nodes, data.labels or ()), strict=True))
    if _go_by_place(data):
        numbers = (node for node in nodes if node.isascii() and node.isdigit() and len(node) < 20)
        found |= {node: int(node) for node in numbers if int(node) < n}
    return {node: place for node, place in found.items() if place is not None}


def _go_by_place(data: Oscillators) -> bool:
    """Among numbered buses, a mistyped number must not pass for the place of another bus."""
    return not any(label_key(label).isdigit() for label in data.labels or ())


def _no_such_node(node: str, data: Oscillators, n: int) -> str:
    missing, labels = f"there is no node {shown(node)}.", data.labels
    if not labels or (node.isdigit() and _go_by_place(data)):
        return f"{missing} Give a place from 0 to {n - 1:,}."
    examples = f"Give a label, such as {shown(labels[0])} or {shown(labels[-1])}."
    if node.isdigit():
        return f"{missing} Your nodes have numbers of their own, so places do not count. {examples}"
    close = difflib.get_close_matches(node, labels, n=1)
    return f"{missing} Did you mean {shown(close[0])}?" if close else f"{missing} {examples}"


def _fixed_networks(
    settings: Settings, data: Oscillators, sizes: tuple[int, ...]
) -> Iterator[tuple[str, Sparse]]:
    """With their names. A higher degree only adds links to a ring."""
    if data.network is not None:
        yield "the network", data.network
    for topology, n in itertools.product(settings.topology, sizes):
        if topology not in (ALL_PAIRS, *DRAWN):
            name = f"the {topology} graph of {n:,} nodes"
            yield name, graph(topology, n, min(settings.degree), 0, 0, 0)
