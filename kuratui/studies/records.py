"""What `record` makes a study keep of each run, and how much that is."""

import math
from collections.abc import Callable, Mapping
from typing import TypeAlias

from kuratui.arrays import Floats

# By the name of an array: what is handed its rows, in order and some at a time.
Sinks: TypeAlias = Mapping[str, Callable[[Floats], None]]
Shapes: TypeAlias = dict[str, tuple[int, ...]]

# These say nothing without the oscillators' frequencies and names, so those are kept too.
BY_OSCILLATOR = frozenset({"phases", "phase_locking"})
# A row of trace.csv with the usual axes.
_TRACE_ROW_BYTES = 75


def kept_arrays(record: tuple[str, ...]) -> tuple[str, ...]:
    """The names of those that each run has a file of."""
    return (*record, "omega") if BY_OSCILLATOR & {*record} else record


def array_shapes(record: tuple[str, ...], n: int, intervals: int) -> Shapes:
    """Of the arrays of one run, by name."""
    known: Shapes = {
        "trace": (intervals + 1,),
        "phases": (intervals + 1, n),
        "phase_locking": (n, n),
        "omega": (n,),
    }
    return {name: known[name] for name in kept_arrays(record)}


def bytes_on_disk(shapes: Shapes) -> int:
    """Of one run, with its part of trace.csv."""
    rows = shapes["trace"][0] if "trace" in shapes else 0
    return sum(8 * math.prod(shape) for shape in shapes.values()) + _TRACE_ROW_BYTES * rows
