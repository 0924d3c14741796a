"""A real process that records, killed while it writes."""

import signal

import kuratui
from tests.command import wait_until
from tests.recorded import EVERYTHING, saved_bytes
from tests.running.killing import EAGER, finish, start

PRESET = f"""
n: 24
study: hysteresis
k_over_kc: {{from: 0.5, to: 1.5, step: 0.1}}
realizations: 4
noise: 0.01
delay: 0.2
center: 1
record: {EVERYTHING}
"""


def test_a_kill_changes_no_byte_of_any_record(tmp_path):
    (tmp_path / "long.yaml").write_text(PRESET)
    unbroken = saved_bytes(kuratui.run(tmp_path / "long.yaml", out=tmp_path / "unbroken").folder)
    process = start(tmp_path, "out", "--workers", "1", command=EAGER)
    wait_until(lambda: any(tmp_path.glob("out/checkpoints/*.npz")))
    wait_until(lambda: any(tmp_path.glob("out/phases/.*")) or process.poll() is not None)
    process.kill()
    assert process.wait() == -signal.SIGKILL
    assert kuratui.load(tmp_path / "out").trajectory(run=0).phases.shape == (2001, 24)
    assert 0 < finish(tmp_path, "out") < 88
    assert saved_bytes(tmp_path / "out") == unbroken
    assert not list((tmp_path / "out").rglob(".*"))
