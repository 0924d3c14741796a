"""The limits that Linux control groups, version 1 or 2, put on this process."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

PROCESS = Path("/proc/self")


def core_quotas(process: Path = PROCESS) -> Iterator[int]:
    """Whole cores allowed, at each level that sets a quota."""
    files = {1: ("cpu.cfs_quota_us", "cpu.cfs_period_us"), 2: ("cpu.max",)}
    for quota, period in _settings(process, "cpu", files):
        if quota > 0:
            yield max(1, quota // period)


def memory_limits(process: Path = PROCESS) -> Iterator[int]:
    """Bytes allowed, at each level that sets a limit. Slurm's --mem is one."""
    for (limit,) in _settings(
        process, "memory", {1: ("memory.limit_in_bytes",), 2: ("memory.max",)}
    ):
        yield limit


def _settings(
    process: Path, controller: str, files: dict[int, tuple[str, ...]]
) -> Iterator[list[int]]:
    """The numbers in the files of each version, for the process's group and all above it."""
    for version, folder in _folders(process, controller):
        # No file, or the word "max", means no limit at this level.
        with contextlib.suppress(OSError, ValueError):
            yield [int(n) for name in files[version] for n in (folder / name).read_text().split()]


def _folders(process: Path, controller: str) -> Iterator[tuple[int, Path]]:
    """Only the table of mounts says where a hierarchy is: its folder can have any name."""
    try:
        groups, mounts = (
            (process / name).read_text(errors="surrogateescape").splitlines()
            for name in ("cgroup", "mountinfo")
        )
    except OSError:
        return
    for line in groups:
        _, controllers, path = line.split(":", 2)
        version, group = 1 if controllers else 2, PurePosixPath(path)
        if version == 1 and controller not in controllers.split(","):
            continue
        for root, place in _mounts(mounts, version, controller):
            # A container has only its own part of the hierarchy mounted.
            below = group.relative_to(root if group.is_relative_to(root) else "/")
            for level in (below, *below.parents):
                yield version, Path(place, level)


def _mounts(lines: list[str], version: int, controller: str) -> Iterator[list[str]]:
    """The root within the hierarchy and the mount point, in the layout of proc_pid_mountinfo(5)."""
    for line in lines:
        mount, _, system = line.partition(" - ")
        kind, *_, options = system.split(" ")
        if (
            kind == "cgroup2"
            if version == 2
            else kind == "cgroup" and controller in options.split(",")
        ):
            yield [_unescaped(path) for path in mount.split(" ")[3:5]]


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda found: chr(int(found[1], 8)), path)
