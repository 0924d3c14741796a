"""How many threads this process may usefully run."""

import os

from kuratui.running.cgroups import core_quotas


def available_cores() -> int:
    """The cores that the CPU affinity, every enclosing cgroup quota and Slurm grant."""
    affinity = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    granted = [len(affinity) or os.cpu_count() or 1, *core_quotas()]
    # Many clusters do not bind a task to its cores, and only say how many are its own.
    for variable in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        if (told := os.environ.get(variable, "")).isdecimal() and int(told):
            granted.append(int(told))
    return min(granted)
