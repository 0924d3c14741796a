"""How many threads this process may usefully run."""

import os

from kuratui.running.cgroups import core_quotas


def available_cores() -> int:
    """The cores that the CPU affinity, every enclosing cgroup quota and Slurm grant."""
    affinity = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    granted = [len(affinity) or os.cpu_count() or 1, *core_quotas()]
    # Many clusters do not bind a task to its cores, and only say how many are its own.
    per_task = os.environ.get("SLURM_CPUS_PER_TASK", "")
    if per_task.isdecimal() and int(per_task):
        granted.append(int(per_task))
    return min(granted)
