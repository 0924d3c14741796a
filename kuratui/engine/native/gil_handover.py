"""Lets workers take turns at the interpreter without falling asleep on the GIL.

Between two runs a worker needs Python for a tenth of a millisecond. One that finds the GIL taken
sleeps, and on a virtual machine waking it can take longer than that. So a worker waits for its
turn, briefly, while it is still in native code. The flag is only a hint: a race costs one sleep.
"""

import numpy as np

from kuratui.engine.native.lanes import fresh_load
from kuratui.engine.native.language import Pointer, routine

# Whether some worker is in Python, in the middle of a cache line of its own.
FLAG = np.zeros(17, dtype=np.int64)[8:9]
# Some tenths of a millisecond.
_MOST_LOOKS = 1_000_000


@routine
def leave_python(flag: Pointer) -> None:
    """Call first in a kernel: the interpreter is free for another worker."""
    flag[0] = 0


@routine
def wait_for_python(flag: Pointer) -> None:
    """Call last in a kernel: spin briefly while another worker is in Python."""
    looks = 0
    while fresh_load(flag) and looks < _MOST_LOOKS:
        looks += 1
    flag[0] = 1
