"""Round values along an axis, with short labels."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

import numpy as np

from kuratui.arrays import Floats
from kuratui.charts.scales import Scale

# A range this narrow, relative to its values, is labelled by differences from a round value.
_NARROW = 1e-3
# Values near 1, such as a locked r, have short labels and so have room for one more digit.
_NARROW_NEAR_ONE = 1e-4


@dataclass(frozen=True)
class Ticks:
    values: tuple[float, ...] = ()
    labels: tuple[str, ...] = ()


def caption(label: str, scale: Scale) -> str:
    """The label of an axis, with the offset that its tick labels leave out."""
    offset = _offset(scale)
    if not offset:
        return label
    return f"{label or 'value'} {'−' if offset > 0 else '+'} {_labels([abs(offset)])[0]}"


def choose_ticks(
    scale: Scale, cells: int, gap: float, *, side_by_side: bool, data: Iterable[Floats] = ()
) -> Ticks:
    """The most ticks that stay `gap` of the axis's `cells` apart.

    Labels that stand `side_by_side` also need their own width. A log axis whose `data` are all
    powers of two, as network sizes are, is ticked at powers of two.
    """

    def fits(ticks: Ticks) -> bool:
        places = scale.fraction(np.array(ticks.values)) * cells
        widths = [
            (len(a) + len(b)) / 2 + 3 if side_by_side else 0 for a, b in pairwise(ticks.labels)
        ]
        return bool(np.all(np.diff(places) >= np.maximum(widths, gap) - 1e-6))

    most = max(cells / gap, 1.0)
    if scale.names:
        return ticks_every(Decimal(math.ceil(len(scale.names) / most)), scale)
    if scale.log:
        for ticks in _log_ticks(scale, most, _are_powers_of_two(data)):
            if len(ticks.values) > 1 and fits(ticks):
                return ticks
    crowded = Ticks()
    for ticks in _linear_ticks(scale, max(most, 5.0)):
        if len(ticks.values) < 2:
            # One tick gives no scale, so on a short axis two in neighbouring cells are better.
            return outermost(crowded) if cells > 1 and crowded.values else ticks
        if fits(ticks):
            return ticks
        crowded = ticks
    return outermost(crowded)


def ticks_every(step: Decimal, scale: Scale, within: Scale | None = None) -> Ticks:
    """The multiples of `step` in the range of `scale`, or `within` another, with their labels."""
    values = [value for value in _multiples(within or scale, step) if value > 0 or not scale.log]
    if scale.names:
        values = [value for value in values if value in range(1, len(scale.names) + 1)]
        return Ticks(tuple(map(float, values)), tuple(scale.names[int(v) - 1] for v in values))
    offset = _offset(scale)
    return Ticks(tuple(map(float, values)), _labels([value - offset for value in values]))


def outermost(ticks: Ticks) -> Ticks:
    stride = max(len(ticks.values) - 1, 1)
    return Ticks(ticks.values[::stride], ticks.labels[::stride])


def _linear_ticks(scale: Scale, most: float) -> Iterator[Ticks]:
    """Multiples of 1, 2 or 5 times a power of ten, from about `most` intervals down to none."""
    span = scale.high - scale.low
    first = math.floor(math.log10(span / most))
    for exponent in range(first, math.ceil(math.log10(span)) + 1):
        for digit in (1, 2, 5):
            step = Decimal(digit).scaleb(exponent)
            if float(step) * most < span * (1 - 1e-9):
                continue
            yield ticks_every(step, scale)


def _offset(scale: Scale) -> Decimal:
    span = scale.high - scale.low
    narrow = _NARROW_NEAR_ONE if 0.1 < abs(scale.low) < 10 else _NARROW
    if span >= narrow * abs(scale.low):
        return Decimal(0)
    step = Decimal(1).scaleb(math.floor(math.log10(span)) - 1)
    return min(_multiples(scale, step), key=_digits)


def _multiples(scale: Scale, step: Decimal) -> list[Decimal]:
    slack = Decimal("1e-10")
    first = math.ceil(Decimal(repr(float(scale.low))) / step - slack)
    last = math.floor(Decimal(repr(float(scale.high))) / step + slack)
    return [count * step for count in range(first, last + 1)]


def _log_ticks(scale: Scale, most: float, binary: bool) -> Iterator[Ticks]:
    base = 2 if binary else 10
    first = math.floor(math.log(scale.low, base))
    last = math.ceil(math.log(scale.high, base))
    densest = max(int((last - first - 2) / most), 1)
    plans = [((1, 2, 5), 1), ((1, 3), 1)] if base == 10 and densest == 1 else []
    for digits, stride in [*plans, *(((1,), n) for n in range(densest, 4 * densest + 1))]:
        powers = [Decimal(base) ** n for n in range(first, last + 1) if n % stride == 0]
        values = [d * power for power in powers for d in digits if scale.holds(float(d * power))]
        labels = tuple(f"{v}" for v in values) if binary else _labels(values)
        yield Ticks(tuple(map(float, values)), labels)


def _are_powers_of_two(data: Iterable[Floats]) -> bool:
    values = np.concatenate([np.empty(0), *data])
    whole = (values >= 1) & (values < 1e7) & (np.frexp(values)[0] == 0.5)
    return values.size > 0 and bool(np.all(whole))


def _digits(value: Decimal) -> int:
    return len(value.normalize().as_tuple().digits)


def _labels(values: list[Decimal]) -> tuple[str, ...]:
    """All plain or all with exponents, so that one axis reads one way."""
    plain = [f"{value.normalize():f}" for value in values]
    short = [f"{value.normalize():e}".replace("e+", "e") if value else "0" for value in values]
    short = [label.removesuffix("e0") for label in short]
    longest = max((len(label.lstrip("-")) for label in plain), default=0)
    chosen = plain if longest <= max([5, *map(len, short)]) else short
    return tuple(label.replace("-", "−") for label in chosen)
