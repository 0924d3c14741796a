"""How many threads this process may usefully run."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path


def available_cores() -> int:
    """The cores that the CPU affinity and every enclosing cgroup quota grant."""
    affinity = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    return min([len(affinity) or os.cpu_count() or 1, *cgroup_quotas()])


def cgroup_quotas(
    membership: Path = Path("/proc/self/cgroup"), mount: Path = Path("/sys/fs/cgroup")
) -> Iterator[int]:
    """Whole cores allowed at each level of the process's cgroups, version 1 or 2."""
    try:
        lines = membership.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        relative = Path(group.lstrip("/"))
        for level in (relative, *relative.parents):
            # No file, or the word "max", means no quota at this level.
            with contextlib.suppress(OSError, ValueError):
                text = " ".join((mount / controllers / level / name).read_text() for name in names)
                quota, period = map(int, text.split())
                if quota > 0:
                    yield max(1, math.floor(quota / period))
