"""Kuramoto networks whose coupling budget is shared out by detuning.

The names in `__all__` are the Python interface. Every submodule is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from kuratui.errors import InputError, KuratuiError
from kuratui.version import __version__

if TYPE_CHECKING:
    from kuratui.api.coupling import Coupling, Design, Thresholds, design, thresholds
    from kuratui.api.link_stress import Stress, stress
    from kuratui.api.runs import Result, load, run
    from kuratui.api.trajectory import Trajectory, simulate

__all__ = [
    "Coupling",
    "Design",
    "InputError",
    "KuratuiError",
    "Result",
    "Stress",
    "Thresholds",
    "Trajectory",
    "__version__",
    "design",
    "load",
    "run",
    "simulate",
    "stress",
    "thresholds",
]


def __getattr__(name: str) -> object:
    if name in __all__:
        import_module("kuratui.running.address_limit").respect_address_limit()
    # Loaded on first use and the lightest first, so that `--help` does not wait for numpy, nor
    # `load` for SciPy and the engine.
    for module in ("trajectory", "runs", "coupling", "link_stress") if name in __all__ else ():
        if found := getattr(import_module(f"kuratui.api.{module}"), name, None):
            return found
    raise AttributeError(f"module 'kuratui' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
