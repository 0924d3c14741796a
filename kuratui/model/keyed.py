"""Values by the keys of the table of parameters, as attributes."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any


class Keyed:
    """Never changed once made, and equal if the values are. `vars` gives them as a mapping."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        vars(self).update(values)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({vars(self)})"

    if TYPE_CHECKING:

        def __getattr__(self, key: str) -> Any: ...


class Case(Keyed):
    """One value on every axis. Of `k` and `k_over_kc`, the one that is not in use is None."""

    def at(self, /, **values: Any) -> "Case":
        """The same case, but for these values."""
        return Case(vars(self) | values)
