"""What a job was granted, from made-up tables of cgroups and mounts."""

import os

import pytest

from kuratui.running import cores
from kuratui.running.cgroups import core_quotas, memory_limits

VERSION_2 = "/ {}/unified rw - cgroup2 cgroup2 rw"
SLURM = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE")


def process_with(folder, groups, mount, files):
    tables = {"cgroup": groups, "mountinfo": f"30 25 0:26 {mount.format(folder)}"}
    for name, text in (tables | files).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text + "\n")
    return folder


def version_1_quota(place, quota):
    return {f"{place}/cpu.cfs_quota_us": str(quota), f"{place}/cpu.cfs_period_us": "100"}


@pytest.mark.parametrize(
    ("groups", "mount", "files", "quotas"),
    [
        (
            "0::/job/step",
            VERSION_2,
            {"unified/job/cpu.max": "350000 100000", "unified/job/step/cpu.max": "max 100000"},
            [3],
        ),
        ("0::/", VERSION_2, {"unified/cpu.max": "50000 100000"}, [1]),
        (
            "3:cpuacct,cpu:/a\n2:cpuset:/a",
            "/ {}/cpu,cpuacct rw shared:9 - cgroup cgroup rw,cpuacct,cpu",
            version_1_quota("cpu,cpuacct/a", 200),
            [2],
        ),
        (
            "3:cpu:/docker/a/b",
            "/docker/a {}/any\\040name rw - cgroup cgroup rw,cpu",
            version_1_quota("any name/b", 400),
            [4],
        ),
        ("3:cpu:/", "/ {}/cpu rw - cgroup cgroup rw,cpu", version_1_quota("cpu", -1), []),
        ("3:cpu:/", "/ {}/cpu rw - cgroup cgroup rw,cpuset", version_1_quota("cpu", 200), []),
    ],
)
def test_core_quotas(tmp_path, groups, mount, files, quotas):
    assert list(core_quotas(process_with(tmp_path, groups, mount, files))) == quotas


def test_memory_limits(tmp_path):
    files = {"unified/job/memory.max": "4000", "unified/job/step/memory.max": "max"}
    assert list(memory_limits(process_with(tmp_path, "0::/job/step", VERSION_2, files))) == [4000]


@pytest.mark.parametrize(("told", "threads"), [("3", 3), ("99", 8), ("0", 8), ("", 8), ("x", 8)])
@pytest.mark.parametrize("variable", SLURM)
def test_slurm_can_only_lower_the_number_of_cores(monkeypatch, variable, told, threads):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(cores, "core_quotas", list)
    for each in SLURM:
        monkeypatch.setenv(each, told if each == variable else "50")
    assert cores.available_cores() == threads
