"""What kernels are written with, besides a little of Python: routines and instructions.

Marking them needs no numba, so a process whose kernels are all in the cache never loads it.
"""

from collections.abc import Callable
from typing import Annotated, Any, TypeAlias, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

# These exist only inside compiled code, where Python's type checker cannot follow. A kernel's
# `Pointer` is to doubles, or to singles in its twin. That of a routine may be to anything.
Pointer: TypeAlias = Annotated[Any, "reals"]
IntPointer: TypeAlias = Annotated[Any, "int64"]
SinglePointer: TypeAlias = Annotated[Any, "float32"]

# With whether each must be inlined.
ROUTINES: dict[Callable[..., Any], bool] = {}


def routine(function: Function) -> Function:
    """Mark a function that only kernels call."""
    ROUTINES[function] = False
    return function


def inlined(function: Function) -> Function:
    """A routine that must melt into its caller, whose constants then simplify it."""
    ROUTINES[function] = True
    return function


class Instruction:
    """Something that Python cannot say. A file in `compiler/` emits its LLVM code."""

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError("An instruction runs only within a kernel.")
