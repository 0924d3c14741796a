"""Values that are made on first use, and whose addresses the kernels of several threads hold."""

from functools import cached_property
from typing import Any, TypeVar

_Value = TypeVar("_Value")


class lasting_property(cached_property[_Value]):
    """If threads make it at the same time, they all get the one that was finished first.

    From Python 3.12 on, a `cached_property` keeps the last, which frees the others while in use.
    """

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None:
            return self
        return vars(instance).setdefault(self.attrname, self.func(instance))
