"""`record`, for every kind of study and every dynamics."""

import itertools
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy.special import erf

import kuratui
from kuratui.results import traces
from kuratui.results.tables import csv_chunks
from tests.recorded import EVERYTHING, saved_bytes

SMALL = {"n": 10, "k_over_kc": [0.5, 3], "realizations": 2, "t_end": 20, "average_last": 0.25}
DYNAMICS = [
    {},
    {"noise": 0.2, "center": 3},
    {"inertia": 0.7, "phase_lag": 0.3, "topology": "small_world", "degree": 4},
    {"delay": 0.4, "center": 2},
    {"lengths": 1 - np.eye(10), "speed": 3, "noise": 0.1},
]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("study", ["sweep", "hysteresis", "frequencies"])
@pytest.mark.parametrize("dynamics", DYNAMICS)
def test_recording_changes_no_r_and_every_record_follows_from_the_phases(study, dynamics):
    keys = SMALL | dynamics | {"study": study}
    result = kuratui.load(kuratui.run(**keys, record=EVERYTHING).folder)
    runs = result.table("runs")
    assert runs["r"].tolist() == kuratui.run(**keys).table("runs")["r"].tolist()

    for row, number in enumerate(runs["run"]):
        run = result.trajectory(run=number)
        assert run.t.tolist() == [step / 20 for step in range(401)]
        arrows = np.exp(1j * run.phases)
        assert run.r == pytest.approx(abs(arrows.mean(axis=1)), abs=1e-9)
        assert abs(np.diff(run.phases, axis=0)).max() < 1.5
        assert np.trapezoid(run.r[300:]) / 100 == pytest.approx(runs["r"][row], abs=1e-9)
        assert run.r[300:].std() == pytest.approx(runs["metastability"][row], abs=1e-9)
        pairs = arrows[300:, :, None] / arrows[300:, None, :]
        assert run.phase_locking == pytest.approx(abs(pairs.mean(axis=0)), abs=1e-9)
        gained = run.phases[-1] - run.phases[300]
        ahead = gained[:, None] - gained
        assert ((ahead >= 0) & (ahead <= np.pi)).mean(axis=0).max() == runs["locked"][row]
    means = pd.DataFrame(runs).groupby(np.arange(len(runs["r"])) // 2)
    for name in ("metastability", "locked"):
        assert result.table()[f"{name}_mean"] == pytest.approx(means[name].mean())
        assert result.table()[f"{name}_sem"] == pytest.approx(means[name].sem())


pytestmark = pytest.mark.filterwarnings("ignore:The window")


def test_the_locked_share_is_that_of_mean_field_theory():
    keys = {"n": 4000, "p": 0, "k_over_kc": [0, 1.3], "realizations": 1, "t_end": 200}
    runs = kuratui.run(**keys, average_last=0.5, record="locked").table("runs")
    assert runs["locked"] == pytest.approx(erf(runs["k"] * runs["r"] / 2**0.5), abs=0.025)


def test_a_window_too_short_to_tell_locking_is_warned_of():
    with pytest.warns(UserWarning, match="count as locked"):
        assert kuratui.simulate(k=0, t_end=5, record="locked").locked > 0.9


def test_the_phases_of_a_ramp_go_on_without_a_jump():
    result = kuratui.run(**SMALL, study="hysteresis", center=7.3, record="phases")
    steps = [result.trajectory(run=number).phases for number in range(4, 8)]
    for before, after in itertools.pairwise(steps):
        assert after[0] == pytest.approx(before[-1], abs=1e-9)


@pytest.mark.parametrize("more", [{}, {"study": "hysteresis", "noise": [0, 0.1]}])
def test_trace_csv_is_the_table_whatever_its_pieces(more, monkeypatch):
    monkeypatch.setattr(traces, "_ROWS_AT_ONCE", 150)
    result = kuratui.run(**SMALL | more, start="aligned", record="trace")
    table = result.table("trace")
    assert list(table)[7:10] == ["realization", "t", "r"]
    assert len(table["r"]) == 401 * len(result.table("runs")["r"])
    assert (result.folder / "trace.csv").read_bytes() == b"".join(csv_chunks(table))


@pytest.mark.parametrize("study", ["sweep", "hysteresis"])
def test_lost_files_and_further_realizations_end_in_the_same_bytes(study, tmp_path):
    keys = SMALL | {"study": study, "record": EVERYTHING, "noise": 0.1}
    whole = saved_bytes(kuratui.run(**keys, out="whole").folder)
    folder = kuratui.run(**keys | {"realizations": 1}, out="grown").folder
    (folder / "phases/1.npy").write_bytes(b"cut")
    (folder / "omega/0.npy").unlink()
    with pytest.raises(kuratui.InputError, match=r"1\.npy cannot be read"):
        kuratui.load(folder).trajectory(run=1)
    assert saved_bytes(kuratui.run(**keys, out="grown").folder) == whole


def test_a_neighbour_that_has_the_runs_does_not_leave_the_files_out():
    fewer = kuratui.run(**SMALL | {"realizations": 1}, record="phases")
    more = kuratui.run(**SMALL, record="phases")
    assert (more.trajectory(k_over_kc=3).phases == fewer.trajectory(k_over_kc=3).phases).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"record": "phase"}, "record: 'phase' is not known. Did you mean phases"),
        ({"record": "trace,phases"}, r"Put it in \[brackets"),
        ({"record": "phases", "n": 10**6}, "GB of records is over the limit of 200"),
        ({"record": "trace", "dt": 1e-4}, "rows of trace.csv is over the limit"),
        ({"record": "phase_locking", "n": 10**4}, "phase-locking matrix is over the limit"),
        ({"record": "phases", "n": 2, "realizations": 10**4}, "runs with files of their own"),
        ({"record": "locked", "study": "theory"}, "record: a theory study"),
    ],
)
def test_absurd_records_are_refused(keys, message):
    with pytest.raises(kuratui.InputError, match=message):
        kuratui.run(**keys)


def test_records_that_would_fill_the_disk_are_not_begun(monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=50_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(kuratui.KuratuiError, match="has room for"):
        kuratui.run(**SMALL, record="phases")
