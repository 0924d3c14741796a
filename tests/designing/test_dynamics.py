"""Designs under noise, lag, inertia and delay."""

import math
import textwrap
from pathlib import Path

import numpy as np
import pytest
from scipy.special import i0, i1

import kuratui
from kuratui.designing.request import request_of
from kuratui.studies.settings import Settings
from kuratui.studies.study import Study
from tests.manual import DOCS
from tests.theory.samples import KC, quantiles

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
OMEGA = [0.9, -1.3, 0.1, -0.4, 1.6]


def test_inertia_makes_uniform_coupling_the_better_advice():
    keys = {"inertia": 2, "realizations": 4}
    with pytest.warns(UserWarning, match="Uniform coupling is (the )?better advice"):
        design = kuratui.design(quantiles(128), 2.4 * KC, **keys)
    uniform, proportional, _ = design.rows
    assert design.chosen.p < 0.2
    assert uniform.r_from_random == pytest.approx(0.82, abs=0.05)
    assert proportional.r_from_random < 0.1
    assert proportional.r_from_locked == pytest.approx(proportional.r_locked, abs=1e-4)

    held = kuratui.design(
        quantiles(128), 2.4 * KC, starts_locked=True, **keys | {"realizations": 1}
    )
    plain = kuratui.design(quantiles(128), 2.4 * KC, realizations=1)
    assert held.chosen.p == pytest.approx(plain.chosen.p, abs=0.2)
    assert held.chosen.r_from_locked == pytest.approx(plain.chosen.r_locked, abs=1e-4)


def test_the_search_follows_the_dynamics():
    plain, lagged = (
        kuratui.design(quantiles(16), 2.4 * KC, phase_lag=lag, realizations=2) for lag in (0, 0.9)
    )
    assert lagged.chosen.p < plain.chosen.p - 0.3
    assert lagged.chosen.score == max(row.score for row in lagged.rows)


def test_a_pair_with_a_lag_in_degrees():
    lag = f"{math.degrees(0.5)} deg"
    chosen = kuratui.design([-1, 1], 2, phase_lag=lag, realizations=1).chosen
    assert [chosen.r_locked, chosen.r_from_locked] == pytest.approx([0.9544161] * 2, abs=1e-5)
    limit = kuratui.thresholds([-1, 1], phase_lag=lag).k_lock
    assert [chosen.k_lock, limit] == pytest.approx([1 / math.cos(0.5)] * 2)


def test_with_noise_locked_means_that_no_phase_slips():
    weak, strong = (kuratui.design([0, 0], 1, noise=d, t_end=400) for d in (0.1, 2))
    assert (weak.locks, strong.locks) == (True, False)
    assert (weak.chosen.k_lock, weak.chosen.r_locked) == (None, None)
    # The phase difference has the density exp(K cos φ / D), and r = |cos(φ/2)|.
    assert weak.chosen.r_from_random == pytest.approx(((1 + i1(10) / i0(10)) / 2) ** 0.5, abs=2e-3)


def test_a_locked_state_that_the_dynamics_undo_does_not_count():
    """At ω₀τ = π equal phases are a solution, but an unstable one."""
    design = kuratui.design([2 * math.pi] * 4, 0.2, delay=0.5, realizations=2, t_end=300)
    assert design.chosen.r_from_locked < 0.05


@pytest.mark.parametrize(
    "options",
    [
        "--noise 0.2 --phase-lag 10deg --inertia 300ms --delay 0.1",
        "--phase-lag 1.2",
        "--noise 0.01 --inertias m.txt --lengths d.npy --speed 30 --method optimize",
    ],
)
def test_the_printed_preset_repeats_r_from_random_phases(cli, options):
    np.savetxt("omega.txt", OMEGA)
    np.savetxt("m.txt", [0, 0.1, 0.2, 0.3, 0.1])
    np.save("d.npy", np.abs(np.subtract.outer(range(5), range(5))))
    output = cli(f"design omega.txt --budget 1.5 --realizations 3 --json --out k.csv {options}")
    assert (output.json["p"] is None) == ("optimize" in options)
    Path("check.yaml").write_text(textwrap.dedent(output.err.split("kuratui run:\n")[1]))
    r = kuratui.run("check.yaml", out="results").table()["r_mean"][0]
    assert r == pytest.approx(output.json["r_from_random"], abs=1e-9)
    assert all(f"`{key}`" in (DOCS / "design.md").read_text() for key in output.json)


def test_units_and_threads_change_nothing():
    keys = {"realizations": 3, "t_end": 40}
    bare = kuratui.design(OMEGA, 2, noise=0.05, delay=0.1, inertia=0.2, workers=1, **keys)
    assert kuratui.design(OMEGA, 2, noise=0.05, delay=0.1, inertia=0.2, **keys).rows == bare.rows
    keys |= {"noise": "0.05 rad^2/ns", "delay": "100ps", "inertia": "0.2 ns", "t_end": "40ns"}
    fast = kuratui.design(np.multiply(OMEGA, 1e9), "2 rad/ns", **keys)
    assert fast.chosen.score == pytest.approx(bare.chosen.score, abs=1e-5)


def test_an_effect_of_0_counts_as_left_out(cli):
    design = "design three.txt --budget 2 --realizations 1 --json"
    plain = cli(design).json
    assert cli(f"{design} --noise 0 --inertia 0").json == plain
    assert (plain["dynamics"], plain["r_from_locked"]) == ({}, plain["r_locked"])
    assert "phase_lag" not in cli("thresholds three.txt --json").json


def test_runs_that_are_too_short_are_named(cli):
    warnings = cli("design three.txt --budget 0.5 --inertia 3 --t-end 5 --realizations 1").err
    assert "too short for an inertia" in warnings
    assert "still changed" in warnings


@pytest.mark.parametrize(
    "bad",
    [
        {"noise": -1},
        {"noise": "1ns"},
        {"phase_lag": 30},
        {"delay": "1 MHz"},
        {"delay": 1e9},
        {"inertia": 1e12},
        {"inertia": 1, "inertias": [1, 2, 3]},
        {"lengths": [[0, 1, math.nan], [1, 0, 1], [math.nan, 1, 0]]},
        {"speed": "3 MHz"},
        {"budget": 1e9, "inertia": 1, "t_end": 99},
    ],
    ids=str,
)
def test_bad_dynamics_are_named(bad):
    with pytest.raises(kuratui.InputError, match=f"^{next(iter(bad))}: "):
        kuratui.design([0, 1, 2], **{"budget": 1, **bad})


def test_a_study_gives_its_data_and_dynamics():
    keys = {"n": 8, "k_over_kc": 2, "center": 5, "delay": 0.1, "topology": "ring", "degree": 2}
    request = request_of(Study.load(Settings(**keys)))
    assert (request.budget, request.problem.frequencies.mean()) == pytest.approx((2 * KC, 5))
    assert (request.dynamics_keys, request.problem.network.nnz) == ({"delay": 0.1}, 16)


def seeded_problem(seed):
    """Budgets from under the threshold to far above it, on all pairs or on a ring with chords."""
    random = np.random.default_rng(seed)
    n = int(random.choice([6, 10, 16, 32]))
    omega, budget = random.normal(size=n), random.uniform(0.8, 3)
    if seed % 2 == 0:
        return omega, budget, None
    links = np.roll(np.eye(n), 1, 1) + np.triu(random.random((n, n)) < 2 / n, 2)
    return omega, 1.7 * budget, np.sign(links + links.T)


@pytest.mark.parametrize("seed", range(10))
def test_the_choice_has_no_jump_as_an_effect_goes_to_0(seed):
    omega, budget, network = seeded_problem(seed)
    other = ("noise", "phase_lag", "delay")[seed % 3]
    plain, *affected = (
        kuratui.design(omega, budget, network=network, realizations=6, workers=1, **effect).chosen
        for effect in ({}, {"inertia": 1e-9}, {other: 1e-9})
    )
    assert [(row.name, row.p) for row in affected] == [(plain.name, plain.p)] * 2
