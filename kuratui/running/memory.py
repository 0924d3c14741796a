"""The memory that this process uses, and how much more it may take."""

import math
import re
import sys
from pathlib import Path

from kuratui.running.cgroups import PROCESS, memory_limits

# What LLVM and the kernels take once they are loaded, and numba if one must be compiled.
ENGINE_BYTES = 220e6
_ENGINE_ADDRESSES = 250e6
# Kept free, as the next kernel may have to be compiled, which loads numba.
_COMPILER_ADDRESSES = 200e6
_USUAL_STACK_BYTES = 8 * 2**20


def resident_bytes() -> float:
    """In use at this moment. 0 where the system does not tell."""
    return _proc_bytes("VmRSS") or 0


def peak_resident_bytes() -> float:
    """The most that was in use so far. 0 where the system does not tell."""
    return _proc_bytes("VmHWM") or 0


def address_limit() -> float:
    """The lower of `ulimit -v` and `ulimit -d`, which count all that is reserved, used or not."""
    return min(_soft_limit("RLIMIT_AS"), _soft_limit("RLIMIT_DATA"))


def address_room(code_bytes: float = 0) -> float:
    """What those limits leave, for something of which `code_bytes` are not data."""
    return min(
        _soft_limit("RLIMIT_AS") - (_proc_bytes("VmSize") or 0),
        _soft_limit("RLIMIT_DATA") - (_proc_bytes("VmData") or 0) + code_bytes,
    )


def threads_that_fit(wanted: int, bytes_each: float) -> int:
    """Of those wanted. One is always tried, as `bytes_each` is only an estimate."""
    to_load = "llvmlite.binding" not in sys.modules
    stack = _soft_limit("RLIMIT_STACK")
    addresses_each = bytes_each + (stack if stack < math.inf else _USUAL_STACK_BYTES)
    spare_addresses = address_room() - to_load * _ENGINE_ADDRESSES - _COMPILER_ADDRESSES
    by_use = (_resident_room() - to_load * ENGINE_BYTES) / max(1, bytes_each)
    return int(max(1, min(wanted, spare_addresses / addresses_each, by_use)))


def _resident_room() -> float:
    """Beyond this the kernel kills the process, and leaves it no moment to say why."""
    free = _proc_bytes("MemAvailable", Path("/proc/meminfo")) or math.inf
    return min([free, *(limit - resident_bytes() for limit in memory_limits())])


def _soft_limit(name: str) -> float:
    if sys.platform != "linux":
        return math.inf
    import resource

    limit = resource.getrlimit(getattr(resource, name))[0]
    return math.inf if limit == resource.RLIM_INFINITY else limit


def _proc_bytes(name: str, table: Path = PROCESS / "status") -> int | None:
    try:
        found = re.search(rf"^{name}:\s*(\d+) kB", table.read_text(errors="replace"), re.MULTILINE)
    except OSError:
        return None
    return 1024 * int(found[1]) if found else None
