"""Which oscillators turn together."""

import math

import numpy as np
from numpy.typing import NDArray

from kuratui.arrays import Floats


def locked_group(mean_frequency: Floats, window: float) -> NDArray[np.bool_]:
    """The members of the largest group in which no two drift half a turn apart in the window.

    A slip is a whole turn, while a locked phase only wobbles, even with noise. Half a turn parts
    the two. Free oscillators within π/`window` of each other cannot be told from locked ones.
    """
    ordered = np.sort(mean_frequency)
    ends = np.searchsorted(ordered, ordered + math.pi / window, side="right")
    first = int((ends - np.arange(len(ordered))).argmax())
    return (ordered[first] <= mean_frequency) & (mean_frequency <= ordered[ends[first] - 1])
