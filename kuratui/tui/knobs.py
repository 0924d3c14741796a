"""The rows of the settings pane: what each shows, and what a nudge or a typed value does."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from kuratui.errors import InputError
from kuratui.inputs.options import DataFile
from kuratui.model.frequencies import DISTRIBUTIONS
from kuratui.studies.settings import DISPLACES, INPUTS
from kuratui.studies.study import Study
from kuratui.tui import explored

# (value, direction, coarse) -> value
Step = Callable[[Any, int, bool], Any]


def _linear(fine: float, coarse: float, low: float = 0, high: float = math.inf) -> Step:
    def step(value: float, direction: int, is_coarse: bool) -> float:
        # Decimal arithmetic gives 1.09 and not 1.0899999999999999.
        size = Decimal(repr(coarse if is_coarse else fine))
        start = Decimal(value) if isinstance(value, int) else Decimal(f"{value:.6g}")
        moved = start + direction * size
        return min(max(type(fine)(moved), min(low, value)), high)

    return step


def _ladder(fine: tuple[float, ...], base: float, low: float) -> Step:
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


def _third_digit(value: float, direction: int, coarse: bool) -> float:
    """K has the user's units, so its steps follow its size."""
    size = 10.0 ** (math.floor(math.log10(value or 1)) - 2)
    rounded = float(f"{value:.3g}")
    return float(f"{max(rounded + direction * size * (10 if coarse else 1), 0):.6g}")


def _next_distribution(value: Any, direction: int, _: bool) -> str:
    return DISTRIBUTIONS[(DISTRIBUTIONS.index(value) + direction) % len(DISTRIBUTIONS)]


@dataclass(frozen=True)
class Knob:
    """A file has no `step`. `gauge` is the value at which the row's bar is full."""

    key: str
    label: str
    hint: str
    step: Step | None = None
    gauge: float | None = None

    def value(self, study: Study, index: int = 0) -> Any:
        if self.key in ("k", "k_over_kc"):
            return getattr(explored.budget(study, index), self.key)
        if self.key in ("sigma", "t_end"):
            return getattr(study, self.key)
        holder = study.cases[0] if hasattr(study.cases[0], self.key) else study.settings
        return getattr(holder, self.key)

    def text(self, study: Study, index: int = 0) -> str:
        value = self.value(study, index)
        if self.key not in INPUTS:
            return number(value) if isinstance(value, float) else str(value)
        if isinstance(value, DataFile):
            return Path(value.file).name
        absent = {"frequencies": "drawn", "initial_phases": "random", "network": "all pairs"}
        return absent[self.key] if value is None else f"{len(value)} values"

    def fixed_by(self, study: Study) -> str | None:
        """The input that determines this setting, if one does."""
        given = (key for key in INPUTS if getattr(study.settings, key) is not None)
        return next((key for key in given if self.key in DISPLACES[key]), None)

    def follows(self, study: Study) -> bool:
        """Of K and K/K_c, the one set last is held and the other follows."""
        return self.key in ("k", "k_over_kc") and getattr(study.settings, self.key) is None

    def nudged(self, study: Study, index: int, direction: int, coarse: bool) -> Study:
        """Raises InputError."""
        self.require_free(study)
        if self.step is None:
            raise InputError("Enter chooses a file.")
        value = self.value(study, index)
        if value != value:
            raise InputError("K_c is 0 for equal frequencies. Set K instead.")
        return explored.changed(study, **{self.key: self.step(value, direction, coarse)})

    def typed(self, study: Study, text: str) -> Study:
        """Raises InputError."""
        if "," in text:
            raise InputError("Give one value. Decimals take a point.")
        return explored.changed(study, **{self.key: _parsed(text.strip())})

    def require_free(self, study: Study) -> None:
        if key := self.fixed_by(study):
            raise InputError(f"{self.label} is fixed by your {key.replace('_', ' ')}.")


def number(value: float) -> str:
    return "–" if math.isnan(value) else f"{value:.5g}"


def differences(study: Study, other: Study, *, without: tuple[str, ...] = ()) -> list[str]:
    """`label = value` for each setting in which `study` differs from `other`."""
    return [
        f"{knob.label} = {knob.text(study)}"
        for knob in KNOBS
        if knob.key not in without
        and not (knob.follows(study) or knob.fixed_by(study))
        and knob.value(study) != knob.value(other)
    ]


def _parsed(text: str) -> int | float | str:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text.lower()


_DECADE = (1, 1.5, 2, 3, 5, 7)
GROUPS = {
    "coupling": (
        Knob(
            "k_over_kc",
            "K/K_c",
            "The budget. Uniform coupling needs 1 to sync.",
            _linear(0.01, 0.1),
            gauge=2,
        ),
        Knob("p", "p", "A pair's share grows as |ΔΩ|^p. 0 is uniform.", _linear(0.1, 1.0), gauge=8),
        Knob(
            "epsilon",
            "ε",
            "How well Ω is known. At 1, exactly.",
            _linear(0.01, 0.1, high=1),
            gauge=1,
        ),
        Knob(
            "keep",
            "keep",
            "The fraction of pairs kept, strongest first.",
            _linear(0.01, 0.1, low=0.01, high=1),
            gauge=1,
        ),
    ),
    "oscillators": (
        Knob("n", "N", "The number of oscillators.", _ladder((1, 1.25, 1.5, 1.75), 2, low=2)),
        Knob(
            "distribution",
            "distribution",
            "normal, uniform, or cauchy, which needs far longer runs.",
            _next_distribution,
        ),
        Knob("sigma", "σ", "The standard deviation of the frequencies.", _ladder(_DECADE, 10, 0)),
    ),
    "ensemble": (
        Knob("realizations", "realizations", "Runs in the histogram.", _ladder(_DECADE, 10, 1)),
        Knob(
            "t_end",
            "run length",
            "A run's r is a mean over its last part.",
            _ladder(_DECADE, 10, 0),
        ),
        Knob("seed", "seed", "Fixes every random draw.", _linear(1, 10)),
    ),
    "your data": (
        Knob("frequencies", "frequencies", "Enter opens a file of your own frequencies."),
        Knob("initial_phases", "phases", "Enter opens a file of initial phases."),
        Knob("network", "network", "Enter opens a file of the allowed links."),
    ),
    "result": (Knob("k", "K", "The budget itself. Set it, and K/K_c follows.", _third_digit),),
}
KNOBS = tuple(knob for group in GROUPS.values() for knob in group)
