"""The tables and progress lines of a run."""

import time

import kuratui
from kuratui.cli.progress import progress_display
from kuratui.cli.summary import summary_lines
from kuratui.results.saved import open_results


def test_a_status_is_a_footnote_to_its_own_row(tmp_path):
    kuratui.run(out=tmp_path, n=64, p=0, noise=[0, 50], k_over_kc=[0, 3], realizations=2, t_end=9)
    *_, calm, noisy, first, second, _ = summary_lines(open_results(tmp_path, print))
    assert (calm.split()[-1], noisy.split()[-1]) == ("*", "**")
    assert first == "  * no slope: the grid does not resolve the jump"
    assert second == "  ** no crossing of 0.5 in range"


def test_the_time_left_follows_the_pace_since_the_first_advance(monkeypatch, capsys):
    now = 0
    monkeypatch.setattr(time, "monotonic", lambda: now)
    with progress_display() as report:
        for now, fraction in ((0, 0.5), (30, 0.6), (31, 0.61), (50, 0.8)):
            report(f"at {now}", fraction)
    assert capsys.readouterr().err.splitlines() == ["at 30, 60%", "at 50, 80%, 20 s left"]
