import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import minimize_scalar
from typer.main import get_command

import kuratui
from kuratui import limits
from kuratui.cli.app import command_tree
from kuratui.inputs.options import NetworkFile, ValuesFile
from tests.theory.samples import KC, chain, quantiles


@pytest.mark.parametrize(
    ("p", "k_over_kc", "r"), [(0, 2.0604, 0.9414), (1.5, 0.7028, 0.8067), (4, 0.9210, 0.7263)]
)
def test_512_quantiles_match_the_reference(cli, p, k_over_kc, r):
    np.save("omega.npy", quantiles(512))
    found = cli(f"thresholds omega.npy --p {p} --json").json
    assert found["k_c"] == pytest.approx(KC)
    assert found["k_lock"] / KC == pytest.approx(k_over_kc, abs=1e-4)
    assert found["r_at_lock"] == pytest.approx(r, abs=1e-4)
    assert found["k_lower_bound"] == pytest.approx(np.abs(quantiles(512)).mean())


def test_the_text_gives_the_numbers_and_the_log_says_what_was_read(cli):
    output = cli("thresholds three.txt")
    assert "k_lock         0.974725 rad/s" in output.out
    assert "three.txt: 3 values" in output.err


def test_scale_and_offset_do_not_matter():
    found = kuratui.thresholds(2e14 + 1e9 * np.array([-1, 0, 1]), p=0)
    assert found.k_lock == pytest.approx(1.136252e9, rel=1e-6)


def test_a_pair_locks_at_half_its_detuning_and_hertz_are_converted(cli):
    Path("pair.txt").write_text("100\n106\n")
    found = cli("thresholds pair.txt --unit Hz --json").json
    assert found["k_lock"] == pytest.approx(3 * math.tau)
    assert found["r_at_lock"] == pytest.approx(math.sqrt(0.5), abs=1e-5)
    assert " 3 Hz" in cli("thresholds pair.txt --unit Hz").out


def test_a_long_chain_needs_no_dense_matrix():
    n = 4 * limits.DENSE_LOCKING
    omega = np.random.default_rng(0).normal(size=n)
    heaviest_flow = np.abs(np.cumsum(omega - omega.mean())).max()
    found = kuratui.thresholds(omega, p=0, network=chain(n))
    assert found.k_lock == pytest.approx(heaviest_flow * 2 * (n - 1) / n, rel=1e-5)


def test_many_oscillators_on_all_pairs_need_no_matrix_either():
    """Uniform coupling locks from K = (1 − 1/N) min H / mean √(1 − (Ω/H)²)."""
    omega = np.linspace(-1, 1, 2 * limits.DENSE_LOCKING)
    least = minimize_scalar(
        lambda h: h / np.sqrt(1 - (omega / h) ** 2).mean(),
        bounds=(1, 1.001),
        options={"xatol": 1e-10},
    )
    assert kuratui.thresholds(omega, p=0).k_lock == pytest.approx(least.fun * (1 - 1 / len(omega)))


def case_file(*branches):
    """Bus 1 sends 90 MW to bus 3. Each branch is from, to, reactance and shift in degrees."""
    rows = [f"{a} {b} 0 {x} 0 0 0 0 0 {shift} 1 -360 360;" for a, b, x, shift in branches]
    buses = [
        f"{n} {3 if n == 1 else 1} {90 * (n == 3)} 0 0 0 1 1 0 1 1 1.1 0.9;" for n in (1, 2, 3)
    ]
    tables = {"bus": buses, "gen": ["1 90 0 0 0 1 100 1 200 0;"], "branch": rows}
    text = "".join(f"mpc.{name} = [\n{chr(10).join(x)}\n];\n" for name, x in tables.items())
    Path("grid.m").write_text(f"function mpc = grid\nmpc.baseMVA = 100;\n{text}")


def test_a_lone_case_brings_its_network_its_shifts_and_its_unit(cli):
    case_file((1, 2, 0.5, 0), (2, 3, 0.5, 0), (1, 3, 0.5, 20))
    turns = np.linspace(0, 3, 100_001)
    margin = 200 * (np.sin(turns / 2) + np.sin(turns - math.radians(20))).max() / 90
    found = cli("thresholds grid.m --p 0 --json").json
    assert (found["k_given"], found["k_lock"]) == pytest.approx((400, 400 / margin))
    assert (found["unit"], found["stable"]) == ("MW", True)
    assert f"{margin:.4g} times k_lock" in cli("thresholds grid.m --p 0").out
    assert "400 MW" in (reweighted := cli("thresholds grid.m").out)
    assert "--p 0" in " ".join(reweighted.split())


def test_a_series_capacitor_makes_a_saddle_and_is_named(cli):
    case_file((1, 2, 0.5, 0), (2, 3, -0.25, 0))
    found = kuratui.thresholds("grid.m", p=0)
    assert (found.k_lock, found.stable, found.unstable_link) == (
        *(pytest.approx(400 * 90 / 200), False),
        ("2", "3"),
    )
    assert "negative weight of 2–3" in " ".join(cli("thresholds grid.m --p 0").out.split())


def test_dampings_and_lags_reach_the_theory(cli):
    """A pair with the lag α both ways locks from K cos α = |ΔΩ|/2."""
    for name, text in {"pair": "0\n4\n", "gamma": "1\n3\n", "lags": "0 0.5\n0.5 0\n"}.items():
        Path(f"{name}.txt").write_text(text)
    damped = cli("thresholds pair.txt --dampings gamma.txt --json").json
    assert (damped["k_lock"], damped["k_lower_bound"]) == pytest.approx((1, 1))
    lagged = kuratui.thresholds("pair.txt", lags="lags.txt", phase_lag=0.2)
    assert lagged.k_lock == pytest.approx(2 / math.cos(0.7))


def test_an_isolated_node_is_an_answer_with_a_warning(cli):
    sparse.save_npz("links.npz", sparse.block_diag([chain(2), [[0]]], format="csr"))
    output = cli("thresholds three.txt --network links.npz --json")
    assert output.json["k_lock"] is output.json["r_at_lock"] is None
    assert "1 node without a link" in output.err
    assert "no budget locks" in cli("thresholds three.txt --network links.npz").out


def test_equal_frequencies_lock_for_free_but_have_no_power_law(cli):
    Path("same.txt").write_text("50\n50\n50\n")
    assert cli("thresholds same.txt --p 0 --json").json["k_lock"] == 0
    assert "--p 0" in cli.refusal("thresholds same.txt")


def test_reading_flags_reach_their_files(cli):
    Path("table.csv").write_text("tag;2019;2020\nb;9,5;1,0\na;3,5;0,0\n")
    Path("links.csv").write_text("u|v\na|b\n")
    found = cli(
        "thresholds table.csv --column 2020 --label-column 1 --header true --decimal , --json "
        "--network links.csv --network-delimiter | --network-header true --network-directed true"
    ).json
    # The one link has the weight 2K, and a leader does not give way.
    assert found["directed"]
    assert found["k_lock"] == pytest.approx(0.5)


@pytest.mark.parametrize("command", ["thresholds", "design"])
def test_every_reading_option_has_its_flag(command):
    flags = {
        flag for one in get_command(command_tree()).commands[command].params for flag in one.opts
    }
    for prefix, model in (("--", ValuesFile), ("--network-", NetworkFile)):
        assert {
            prefix + key.replace("_", "-") for key in model.model_fields if key != "file"
        } < flags


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("three.txt --p -1", "p: -1"),
        ("three.txt --p nan", "p: nan"),
        ("three.txt --network-directed true", "Add --network FILE"),
        ("missing.csv", "missing.csv"),
    ],
)
def test_bad_input_is_named(cli, arguments, message):
    assert message in cli.refusal(f"thresholds {arguments}")


@pytest.mark.parametrize("frequencies", [[1.0], [-1e308, 1e308], None])
def test_frequencies_that_cannot_be_coupled_are_refused(frequencies):
    with pytest.raises(kuratui.InputError, match="frequencies"):
        kuratui.thresholds(frequencies)


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "kuratui", "design", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "kuratui.cli.reading" in loaded
    assert not loaded & {"numpy", "scipy", "numba", "kuratui.inputs.options"}
