"""Kuramoto networks whose coupling budget is shared out by detuning.

The names in `__all__` are the Python interface. Every submodule is internal and may change.
"""

from typing import TYPE_CHECKING

from kuratui.errors import InputError, KuratuiError
from kuratui.version import __version__

if TYPE_CHECKING:
    from kuratui.api import (
        Coupling,
        Design,
        Result,
        Thresholds,
        Trajectory,
        design,
        load,
        run,
        simulate,
        thresholds,
    )

__all__ = [
    "Coupling",
    "Design",
    "InputError",
    "KuratuiError",
    "Result",
    "Thresholds",
    "Trajectory",
    "__version__",
    "design",
    "load",
    "run",
    "simulate",
    "thresholds",
]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `kuratui --help` does not wait for numpy.
    if name in __all__:
        from kuratui import api

        return getattr(api, name)
    raise AttributeError(f"module 'kuratui' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
