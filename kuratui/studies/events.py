"""The key `events`, as it is written. `event_checks.py` holds it against the rest of a study."""

import numbers
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from kuratui.inputs.units.symbols import Unit
from kuratui.model.checks import Number, angle, shown, suggestion
from kuratui.studies.quantities import in_own_unit
from kuratui.studies.validation import BadKey

_EXAMPLES = {
    "cut": "cut: [a, b]",
    "restore": "restore: [a, b]",
    "shift": "shift: {a: 0.3}",
    "kick": "kick: {a: 1.5}",
}


class WrittenEvent(NamedTuple):
    """The nodes are text, as JSON would make them. `amounts` are those of a shift or a kick."""

    t: float
    action: str
    nodes: tuple[str, ...]
    amounts: tuple[float, ...] = ()

    def as_written(self) -> dict[str, Any]:
        by_node = dict(zip(self.nodes, self.amounts, strict=False))
        return {"t": self.t, self.action: by_node or list(self.nodes)}


def checked_events(value: Any, units: list[Unit]) -> tuple[WrittenEvent, ...]:
    """From a list of events, or a single one. The units that they name are added to `units`."""
    listed = [] if value is None else [value] if isinstance(value, Mapping) else value
    if not isinstance(listed, list | tuple):
        raise ValueError(f"{shown(value)} is not a list. Write [{{t: 5, cut: [a, b]}}].")
    events = []
    for index, item in enumerate(listed):
        try:
            events.append(item if isinstance(item, WrittenEvent) else _event(item, units))
        except ValueError as error:
            raise BadKey((index,), f"event {index + 1}: {error}") from None
    return tuple(events)


def _event(item: Any, units: list[Unit]) -> WrittenEvent:
    if not isinstance(item, Mapping):
        raise ValueError(f"{shown(item)} is not an event. Write {{t: 5, cut: [a, b]}}.")
    for key in item:
        if key != "t" and key not in _EXAMPLES:
            hint = "Write t." if key == "time" else suggestion(key, ["t", *_EXAMPLES])
            raise ValueError(f"{shown(key)} is not a key of an event. {hint}")
    if "t" not in item:
        raise ValueError("it has no time. Add one, as in {t: 5, cut: [a, b]}.")
    actions = [key for key in item if key != "t"]
    if not actions:
        raise ValueError(f"nothing happens in it. Add one of: {', '.join(_EXAMPLES)}.")
    if len(actions) > 1:
        raise ValueError(f"it has both {actions[0]} and {actions[1]}. Make an event of each.")
    time, action = _quantity(item["t"], "s", Number(0), units), actions[0]
    given = item[action]
    if action in ("cut", "restore"):
        given = given.tolist() if hasattr(given, "tolist") else given
        if not isinstance(given, list | tuple) or len(given) != 2:
            raise ValueError(f"{action} takes the two ends of one link. Write {_EXAMPLES[action]}.")
        return WrittenEvent(time, action, tuple(map(_node, given)))
    if not isinstance(given, Mapping) or not given:
        raise ValueError(f"{action} takes an amount for each node. Write {_EXAMPLES[action]}.")
    unit, check = ("rad/s", Number()) if action == "shift" else ("rad", angle)
    amounts = tuple(_quantity(amount, unit, check, units) for amount in given.values())
    return WrittenEvent(time, action, tuple(map(_node, given)), amounts)


def _quantity(value: Any, own: str, check: Callable[[Any], float], units: list[Unit]) -> float:
    named: list[Unit] = []
    number = check(in_own_unit(value, own, named) if isinstance(value, str) else value)
    units += named
    return number


def _node(given: Any) -> str:
    if isinstance(given, bool) or not isinstance(given, str | numbers.Real):
        raise ValueError(f"{shown(given)} is not a node. Give its label in quotes, or its place.")
    return str(given)
