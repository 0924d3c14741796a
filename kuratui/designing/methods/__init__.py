"""The ways to propose a coupling. Each is a module here, and an entry of `METHODS`.

A module has `propose(request, evaluator, earlier)`, which returns candidates by the name of their
row, and may have `check(request)`, which refuses or yields warnings before any work. The modules
load on first use, because `--help` reads this list and must not wait for numpy.
"""

from importlib import import_module
from types import ModuleType
from typing import NamedTuple

from kuratui.errors import InputError
from kuratui.model.checks import shown, suggestion


class Method(NamedTuple):
    name: str
    summary: str
    # Its part of the progress bar, beside 1 for the runs of the table.
    effort: float
    # The methods, earlier in the list, whose couplings it starts from.
    after: tuple[str, ...] = ()

    @property
    def module(self) -> ModuleType:
        return import_module(f"{__name__}.{self.name}")


METHODS = (
    Method("power", "the best power of the detuning", 1.5),
    Method("optimize", "free symmetric weights with the highest locked r", 1.5, ("power",)),
    Method("robust", "the same, among those that lock under the error", 3, ("power",)),
    Method("train", "weights improved through the dynamics", 4, ("power", "optimize")),
)
NAMES = (*(method.name for method in METHODS), "all")


def methods_for(name: str) -> list[Method]:
    """The named one, after those that it builds on. Raises InputError."""
    if name not in NAMES:
        raise InputError(f"method: {shown(name)} is unknown. {suggestion(name, NAMES)}")
    if name == "all":
        return list(METHODS)
    last = METHODS[NAMES.index(name)]
    return [*(method for method in METHODS if method.name in last.after), last]
