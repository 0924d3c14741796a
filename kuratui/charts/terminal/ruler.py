"""An axis laid over cells so that each tick is exactly at its value.

A terminal can put a tick only in the middle of a cell, or on its lower edge. So the step between
ticks gets a whole number of cells, and the axis grows a little to fill the cells that are left.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from kuratui.arrays import Floats
from kuratui.charts.scales import Scale
from kuratui.charts.ticks import Ticks, choose_ticks, outermost, ticks_every

# In cells. A value at its tick is on the border of two dots, and rounding must not pick the side.
_HAIR = 1e-3
# In cells, and just under half a dot. The ticks of a log axis cannot all be hit exactly.
_NEAR = 0.12


@dataclass(frozen=True)
class Track:
    """The cells that an axis runs along. Ticks should be about `gap` cells apart.

    Ticks of a track that is `across` the page need room for their labels. `anchor` is where in its
    cell a tick is drawn.
    """

    cells: int
    gap: float
    across: bool = False
    anchor: float = 0.5


class Ruler(NamedTuple):
    """`scale` spans all the cells, and `labels` are by cell, counted from its low end."""

    scale: Scale
    labels: dict[int, str]


class _Plan(NamedTuple):
    """The range takes `length` cells, and the tick at the fraction `pivot` of it is exact."""

    merit: float
    length: float
    pivot: float
    step: Decimal


def fit_ruler(
    scale: Scale,
    track: Track,
    *,
    data: Sequence[Floats] = (),
    bar_width: float = 0.0,
    length: float | None = None,
) -> Ruler:
    """Bars get whole cells if that costs little. `length` fixes the cells of the range."""
    if not scale.log:
        return _linear_ruler(scale, track, bar_width, length)
    room = max(track.cells - 1, 1)
    ticks = choose_ticks(scale, room, track.gap, side_by_side=track.across, data=data)
    if len((ruler := _log_ruler(scale, track, ticks)).labels) > 1:
        return ruler
    # A short axis still has room for the outermost ticks of a long one.
    ticks = choose_ticks(scale, 40, 2, side_by_side=False, data=data)
    return _log_ruler(scale, track, outermost(ticks))


# Most axes of a live chart are the same as in the frame before.
@lru_cache(maxsize=64)
def _linear_ruler(scale: Scale, track: Track, bar_width: float, length: float | None) -> Ruler:
    plan = max(_linear_plans(scale, track, bar_width, length), default=None)
    if plan is None:
        return Ruler(scale, {})
    whole = _stretched(scale, track, plan.length, plan.pivot)
    ticks = ticks_every(plan.step, scale)
    # One tick gives no scale, and the cells that were left over may hold a second.
    ticks = ticks if len(ticks.values) > 1 else ticks_every(plan.step, scale, whole)
    return Ruler(whole, _by_cell(ticks, whole, track))


def _linear_plans(
    scale: Scale, track: Track, bar_width: float, length: float | None
) -> Iterator[_Plan]:
    span = scale.high - scale.low
    for step in _round_steps(scale, track.cells):
        ticks, steps = ticks_every(step, scale), span / float(step)
        pivot = float(scale.fraction(ticks.values[0])) if ticks.values else math.nan
        needed = max(map(len, ticks.labels), default=0) + 2 if track.across else 1
        most = int((length or track.cells) / steps + 1e-9) if ticks.values else 0
        for cells in range(most, max(needed, int(0.7 * most)) - 1, -1):
            taken = cells * steps
            if not _fits(track, taken, pivot) or abs(taken - (length or taken)) > 1e-6:
                continue
            # The share of the cells in use, less for crowded, sparse, awkward or lone ticks,
            # and for names that are skipped.
            crowding = math.log2(track.gap / cells)
            merit = taken / track.cells - max(0.3 * crowding, -0.07 * crowding)
            merit -= 0.05 * (step.normalize().as_tuple().digits == (2, 5))
            merit -= float(step) * bool(scale.names)
            merit -= 0.5 * (len(ticks.values) < 2) + 0.1 * (len(ticks.values) < 3)
            merit += 0.2 * bool(bar_width and _is_near_whole(bar_width / span * taken, 1e-6))
            yield _Plan(merit, taken, pivot, step)
            if not bar_width:
                break


def _round_steps(scale: Scale, cells: int) -> Iterator[Decimal]:
    span = scale.high - scale.low
    if scale.names:
        fewest = math.ceil(span / cells)
        yield from map(Decimal, range(fewest, 2 * fewest + 1))
        return
    shortest = span / min(cells, 24)
    for exponent in range(math.floor(math.log10(shortest)), math.floor(math.log10(span)) + 2):
        # Steps of 2.5 would tick an axis of whole numbers between them.
        for digit in ("1", "2", "2.5", "5") if exponent else ("1", "2", "5"):
            if shortest * (1 - 1e-9) <= float(step := Decimal(digit).scaleb(exponent)) < 3 * span:
                yield step


def _log_ruler(scale: Scale, track: Track, ticks: Ticks) -> Ruler:
    room = track.cells - 1
    places = scale.fraction(np.array(ticks.values))
    if not (room and places.size):
        return Ruler(scale, {})
    reach = float(places[-1] - places[0])
    lengths = [cells / reach for cells in range(int(reach * room), 0, -1)] or [room]

    def merit(length: float) -> float:
        exact = _is_near_whole((places - places[0]) * length, _NEAR)
        return length / room + 0.6 * float(np.mean(exact))

    length = max(lengths, key=merit)
    whole = _stretched(scale, track, length, float(places[0]))
    return Ruler(whole, _by_cell(ticks, whole, track))


def _start(track: Track, length: float, pivot: float) -> float:
    """Where in the first cell the range begins."""
    return (track.anchor + _HAIR - pivot * length) % 1


def _fits(track: Track, length: float, pivot: float) -> bool:
    # A window of time slides across, and must keep its length wherever its ticks are.
    start = 1 if track.across else _start(track, length, pivot)
    # A value that a fixed end stands on must still be drawn, but a bar may end at the very top.
    return start + length <= track.cells + (2 * _HAIR if not track.anchor else 1e-9)


def _stretched(scale: Scale, track: Track, length: float, pivot: float) -> Scale:
    start = _start(track, length, pivot)
    return scale.between(-start / length, (track.cells - start) / length)


def _by_cell(ticks: Ticks, whole: Scale, track: Track) -> dict[int, str]:
    """Only the ticks that can be drawn at their values."""
    places = whole.fraction(np.array(ticks.values)) * track.cells - track.anchor
    return {
        round(place): label
        for place, label in zip(places.tolist(), ticks.labels, strict=True)
        if _is_near_whole(place, _NEAR + _HAIR) and 0 <= round(place) < track.cells
    }


def _is_near_whole(value: Floats | float, within: float) -> "np.bool_":
    near: np.bool_ = np.abs(value - np.round(value)) <= within
    return near
