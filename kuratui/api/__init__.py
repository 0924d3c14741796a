"""The functions that `kuratui` exports."""

from typing import TYPE_CHECKING

from kuratui.api.runs import Result, load, run
from kuratui.api.trajectory import Trajectory, simulate

if TYPE_CHECKING:
    from kuratui.api.coupling import Coupling, Design, Thresholds, design, thresholds

__all__ = [
    "Coupling",
    "Design",
    "Result",
    "Thresholds",
    "Trajectory",
    "design",
    "load",
    "run",
    "simulate",
    "thresholds",
]


def __getattr__(name: str) -> object:
    # These load SciPy and numba, which `run` and `load` should not wait for.
    if name in __all__:
        from importlib import import_module

        return getattr(import_module("kuratui.api.coupling"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
