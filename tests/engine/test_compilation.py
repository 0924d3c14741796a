"""The cache of machine code, from fresh processes."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from kuratui.engine.native import code_cache

# The cheapest kernel to compile: the row sums of four uniform weights.
SCRIPT = """
import numpy as np
from kuratui.engine.operators.moments import uniform_operator
from tests.engine.applying import apply
print(apply(uniform_operator(5), np.ones(5), np.ones(5))[0][0])
"""


def start(script=SCRIPT, **environment):
    inherited = {
        k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
    }
    return subprocess.Popen(
        [sys.executable, "-c", script],
        env=inherited | {key: str(value) for key, value in environment.items()},
        cwd=Path(__file__).parents[2],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def test_jobs_that_start_at_once_share_a_cache_and_survive_its_damage(tmp_path):
    jobs = [start(NUMBA_CACHE_DIR=tmp_path) for _ in range(4)]
    assert [job.communicate()[0] for job in jobs] == ["4.0\n"] * 4
    (cached,) = tmp_path.rglob("*.code")
    whole = cached.read_bytes()
    # Only the instructions are lost, so the file still loads.
    instructions = whole.index(b"\x7fELF") + 64 if sys.platform == "linux" else 500
    cached.write_bytes(whole[:instructions] + bytes(256) + whole[instructions + 256 :])
    assert start(NUMBA_CACHE_DIR=tmp_path).communicate()[0] == "4.0\n"
    without_compiler = f"{SCRIPT}import sys\nprint('numba' in sys.modules)"
    assert start(without_compiler, NUMBA_CACHE_DIR=tmp_path).communicate()[0] == "4.0\nFalse\n"


def test_compiling_is_announced_once_and_loading_from_the_cache_is_not(tmp_path):
    script = f"{SCRIPT}uniform_operator(5).sum_and_stiffness\nimport gc\nassert gc.isenabled()"
    # numba's own contexts would load it, which is slow.
    script += "\nimport sys\nassert 'numba.np.arraymath' not in sys.modules"
    cold, warm = (start(script, NUMBA_CACHE_DIR=tmp_path).communicate()[1] for _ in range(2))
    assert len(list(tmp_path.rglob("*.code"))) == 2
    assert re.fullmatch("Compiling a part of kuratui.*\n", cold)
    assert warm == ""


def test_no_damage_and_no_other_file_passes_for_a_kernel(tmp_path, monkeypatch):
    monkeypatch.setattr(code_cache, "_folder", lambda: tmp_path)
    code_cache.keep("a", b"code")
    assert code_cache.cached("a") == b"code"
    whole = (tmp_path / "a.code").read_bytes()
    (tmp_path / "b.code").write_bytes(whole)
    assert code_cache.cached("b") is None
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            (tmp_path / "a.code").write_bytes(damaged)
            assert code_cache.cached("a") is None


def test_without_a_writable_home_the_cache_goes_to_the_temporary_folder(tmp_path):
    # Below a plain file nobody can write, not even root.
    (tmp_path / "file").touch()
    assert start(HOME=tmp_path / "file", TMPDIR=tmp_path).communicate()[0] == "4.0\n"
    assert list(tmp_path.glob("kuratui-*/**/*.code"))


def test_a_cache_that_others_could_write_to_is_not_used(tmp_path):
    (tmp_path / "file").touch()
    shared = tmp_path / f"kuratui-{os.getuid()}"
    shared.mkdir()
    shared.chmod(0o777)
    assert start(HOME=tmp_path / "file", TMPDIR=tmp_path).communicate()[0] == "4.0\n"
    assert not list(shared.iterdir())


def test_a_processor_without_extensions_gets_the_same_r(tmp_path):
    script = """
from kuratui.studies.settings import Settings
from kuratui.studies.simulation import Simulation
from kuratui.studies.study import Study
study = Study.load(Settings(n=50, t_end=10, k_over_kc=1.2))
print(Simulation(study, study.cases[0], 0).run().r)
"""
    generic = start(script, NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=tmp_path)
    native = start(script)
    assert float(generic.communicate()[0]) == pytest.approx(
        float(native.communicate()[0]), abs=1e-7
    )
