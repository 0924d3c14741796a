"""Whole studies through the Python interface."""

import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.sparse import coo_array

import kuratui
from kuratui.model.frequencies import drawn
from tests.command import csv_bytes
from tests.reference import coupling_matrix, dense_equation, mean_r

K_C = math.sqrt(8 / math.pi)
SMALL = {"n": 24, "p": [0, 1.5], "k_over_kc": [0.5, 1, 2], "realizations": 5, "t_end": 20}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def header(path):
    return path.read_text().partition("\n")[0]


@pytest.mark.parametrize("study", ["sweep", "hysteresis", "frequencies"])
def test_one_and_two_workers_write_the_same_bytes(study):
    keys = SMALL | {"study": study, "realizations": 60}
    one, two = (kuratui.run(out=f"w{count}", workers=count, **keys) for count in (1, 2))
    assert csv_bytes(one.folder) == csv_bytes(two.folder)


def test_the_columns_are_the_documented_ones():
    axes = "n,distribution,p,epsilon,keep,k_over_kc,k"
    folder = kuratui.run(**SMALL, study="frequencies").folder
    assert header(folder / "summary.csv") == f"{axes},r_mean,r_std,r_sem,realizations"
    assert header(folder / "runs.csv") == f"{axes},realization,r"
    assert header(folder / "frequencies.csv") == f"{axes},realization,omega,mean_frequency"
    folder = kuratui.run(**SMALL, study="hysteresis").folder
    assert header(folder / "runs.csv") == f"{axes},realization,r,direction"
    assert (
        header(kuratui.run(study="theory").folder / "theory.csv") == "p,omega,k_eff,omega_eff,theta"
    )


def test_each_row_is_the_run_that_its_columns_describe():
    runs = kuratui.run(**SMALL | {"realizations": 2}, distribution=["uniform", "cauchy"]).table(
        "runs"
    )
    for _, distribution, p, _, _, k_over_kc, k, index, r in zip(*runs.values(), strict=True):
        sample = drawn(0, index, 24, distribution, 1.0)
        assert k == pytest.approx(k_over_kc * sample.k_c)
        slope = dense_equation(sample.omega, k * coupling_matrix(sample.omega, p))
        assert r == pytest.approx(mean_r(slope, sample.phases, 20), abs=1e-4)


def test_the_summary_is_the_statistics_of_the_runs_and_loads_back_exactly():
    result = kuratui.run(**SMALL)
    r, summary = result.table("runs")["r"].reshape(6, 5), result.table()
    assert summary["r_mean"] == pytest.approx(r.mean(axis=1))
    assert summary["r_sem"] == pytest.approx(r.std(axis=1, ddof=1) / math.sqrt(5))
    np.testing.assert_equal(kuratui.load(result.folder).table(), summary)


def test_a_realization_does_not_depend_on_the_rest_of_the_grid():
    whole = kuratui.run(**SMALL).table("runs")
    part = kuratui.run(**SMALL | {"p": 1.5, "k_over_kc": 1, "realizations": 3}).table("runs")
    chosen = (whole["p"] == 1.5) & (whole["k_over_kc"] == 1) & (whole["realization"] < 3)
    assert part["r"].tolist() == whole["r"][chosen].tolist()


def test_a_ramp_carries_its_phases_out_and_back():
    omega, phases = np.array([-1.0, -0.2, 0.4, 0.8]), np.array([0.0, 2, 4, 1])
    keys = {"frequencies": omega, "initial_phases": phases, "t_end": 5, "realizations": 1}
    result = kuratui.run(study="hysteresis", k=[1.5, 0.5], **keys)
    expected = []
    for k in (0.5, 1.5, 1.5, 0.5):
        slope = dense_equation(omega, k * coupling_matrix(omega, 1))
        expected.append(mean_r(slope, phases, 5, 0.05 / omega.std()))
        phases = solve_ivp(slope, (0, 5), phases, rtol=1e-11, atol=1e-11).y[:, -1]
    assert result.table("runs")["direction"].tolist() == ["up", "up", "down", "down"]
    assert result.table("runs")["r"] == pytest.approx(expected, abs=1e-6)
    area = (expected[2] + expected[3] - expected[0] - expected[1]) / 2 / (K_C * omega.std())
    assert result.table("loop_area")["area"] == pytest.approx([area], abs=1e-6)


def test_offset_and_scale_change_nothing_but_the_frame():
    omega = np.array([1.25, -1.0, 0.5, -0.75, 0.0])
    keys = {"study": "frequencies", "k_over_kc": [0, 3], "realizations": 2}
    plain, laser = (kuratui.run(frequencies=w, **keys) for w in (omega, 2e14 + 1e9 * omega))
    assert laser.table("runs")["r"] == pytest.approx(plain.table("runs")["r"], abs=1e-6)
    table = laser.table("frequencies")
    assert table["omega"][:5].tolist() == (2e14 + 1e9 * omega).tolist()
    assert table["mean_frequency"][:5] == pytest.approx(table["omega"][:5], abs=1e3, rel=0)
    assert table["mean_frequency"][-5:] == pytest.approx(2e14, abs=1e4, rel=0)


def test_a_sparse_directed_network_and_the_folder_repeat_the_run():
    omega, phases = np.array([0.3, -0.1, -0.2]), np.array([0.0, 1, 2])
    ring = coo_array(([1.0, 2, 3], ([1, 2, 0], [0, 1, 2])), shape=(3, 3))
    keys = {"frequencies": omega, "initial_phases": phases, "network": ring}
    result = kuratui.run(p=0, k=0.2, t_end=10, dt=0.05, realizations=1, **keys)
    expected = mean_r(dense_equation(omega, 0.2 * ring.toarray() / 2), phases, 10)
    assert result.table()["r_mean"] == pytest.approx([expected], abs=1e-6)
    again = kuratui.run(result.folder / "settings.yaml", out="again")
    assert csv_bytes(again.folder) == csv_bytes(result.folder)


def test_labels_stay_text(tmp_path):
    (tmp_path / "f.csv").write_text("name,omega\n=1+1,1\n[red]b,2\n")
    result = kuratui.run(frequencies="f.csv", study="frequencies", k=1, realizations=1)
    assert ",'=1+1\n" in (result.folder / "frequencies.csv").read_text()
    assert kuratui.load(result.folder).table("frequencies")["label"].tolist() == ["=1+1", "[red]b"]


# Means and standard deviations of r at N = 512 from an independent dense RK4 calculation.
@pytest.mark.parametrize(
    ("keys", "mean", "std", "count"),
    [
        ({"p": 0, "k_over_kc": 1.1}, 0.4978, 0.0869, 100),
        ({"p": 1, "k_over_kc": 1.0}, 0.0653, 0.0242, 100),
        ({"p": 1.5, "k_over_kc": 1.2}, 0.9651, 0.0004, 100),
        ({"p": 4, "k_over_kc": 0.9}, 0.6782, 0.0270, 40),
        ({"p": 6, "k_over_kc": 1.5}, 0.6784, 0.0223, 24),
        ({"epsilon": 0.5, "k_over_kc": 1.2}, 0.8397, 0.0054, 60),
        ({"keep": 0.2, "k_over_kc": 1.2}, 0.9425, 0.0048, 40),
    ],
    ids=str,
)
def test_ensembles_match_the_reference(keys, mean, std, count):
    summary = kuratui.run(realizations=40, **keys).table()
    bound = 4 * math.hypot(summary["r_sem"][0], std / math.sqrt(count)) + 0.005
    assert summary["r_mean"][0] == pytest.approx(mean, abs=bound)


def test_thresholds_are_saved_with_a_sweep():
    table = kuratui.run(k_over_kc=[0, 0.5, 1, 1.5, 2], realizations=1).table("thresholds")
    assert table["k_unstable_over_kc"] == pytest.approx([1.129], abs=2e-3)
    assert table["k_lock_over_kc"] == pytest.approx([0.8277], abs=1e-3)


def test_importing_the_package_is_light():
    script = "import sys, kuratui; assert 'numpy' not in sys.modules; print(kuratui.run.__name__)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "run\n"
