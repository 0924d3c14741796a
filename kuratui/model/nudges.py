"""How far one key press moves a parameter in the explorer."""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any

# (value, direction, coarse) -> value
Nudge = Callable[[Any, int, bool], Any]


def linear(fine: float, coarse: float, low: float = 0, high: float = math.inf) -> Nudge:
    """Even steps that stop at the ends."""

    def step(value: float, direction: int, is_coarse: bool) -> float:
        # Decimal arithmetic gives 1.09 and not 1.0899999999999999.
        size = Decimal(repr(coarse if is_coarse else fine))
        # Rounding must not move a value further than the step does.
        digits = 6 if abs(value) < 1e4 * fine else 15
        start = Decimal(value) if isinstance(value, int) else Decimal(f"{value:.{digits}g}")
        moved = start + direction * size
        return min(max(type(fine)(moved), min(low, value)), high)

    return step


def ladder(fine: tuple[float, ...], base: float, low: float) -> Nudge:
    """Fine steps go to the next of `fine` times a power of `base`; coarse ones a whole power."""

    def step(value: float, direction: int, is_coarse: bool) -> float:
        power = math.floor(math.log(value, base))
        rungs = [float(f"{f * base**e:.12g}") for e in range(power - 1, power + 3) for f in fine]
        if is_coarse:
            moved = float(f"{value * base**direction:.12g}")
        elif direction > 0:
            moved = min(rung for rung in rungs if rung > value)
        else:
            moved = max(rung for rung in rungs if rung < value)
        if isinstance(value, int):
            moved = math.ceil(moved) if direction > 0 else math.floor(moved)
        return max(moved, low)

    return step


def third_digit(value: float, direction: int, coarse: bool) -> float:
    """K has the user's units, so its steps follow its size."""
    size = 10.0 ** (math.floor(math.log10(value or 1)) - 2)
    rounded = float(f"{value:.3g}")
    return float(f"{max(rounded + direction * size * (10 if coarse else 1), 0):.6g}")


def cycle(*choices: str) -> Nudge:
    """To the next choice, and from the last to the first."""
    return lambda value, direction, _: choices[(choices.index(value) + direction) % len(choices)]
