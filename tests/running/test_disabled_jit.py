"""People set NUMBA_DISABLE_JIT to debug their own code, and forget it."""

import os
import subprocess
import sys

SCRIPT = """
import numba
from kuratui.engine.native.compilation import kernel

@kernel
def capped(x: float) -> float:
    return min(x, 2.0)

print(capped(3.0), type(numba.njit(lambda: 1)).__name__)
"""


def test_kernels_are_compiled_all_the_same_and_the_users_functions_are_not(tmp_path):
    (tmp_path / "a.py").write_text(SCRIPT)
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, tmp_path / "a.py"], env=environment)
    assert printed.split() == [b"2.0", b"function"]
