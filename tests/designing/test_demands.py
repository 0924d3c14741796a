"""Losses, demands, constraints and the search for a budget, judged by SciPy on the matrix."""

import csv
import math
import re
import textwrap
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.integrate import solve_ivp

import kuratui
from kuratui.charts.coupling import design_figure
from kuratui.designing.evaluate import Candidate, Evaluation, Locking
from kuratui.designing.least_budget import least_budget
from kuratui.designing.problem import Problem
from kuratui.designing.selection import choose
from kuratui.designing.trials import Runs
from kuratui.inputs.oscillators import load_oscillators
from tests.theory.samples import chain, integrate, order_parameter

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
OMEGA = np.array([1.5, -0.5, 0.25, -0.75, 0.6, -1.1])
RING = (chain(6) + sparse.eye_array(6, k=5) + sparse.eye_array(6, k=-5)).toarray()
FEW = {"realizations": 4}
CASE = """function mpc = triangle
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
2 1 90 0 0 0 1 1 0 230 1 1.1 0.9;
3 1 40 0 0 0 1 1 0 230 1 1.1 0.9;
4 1 10 0 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
1 140 0 0 0 1 100 1 200 0;
];
mpc.branch = [
1 2 0 0.2 0 0 0 0 0 0 1 -360 360;
1 3 0 0.25 0 0 0 0 0 0 1 -360 360;
2 3 0 0.5 0 0 0 0 0 SHIFT 1 -360 360;
3 4 0 0.5 0 0 0 0 0 0 1 -360 360;
];
"""


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def locks(omega, matrix):
    def slope(_, phases):
        return omega + (matrix * np.sin(phases - phases[:, None])).sum(axis=1)

    end = solve_ivp(slope, (0, 80), np.zeros(len(omega)), "LSODA", rtol=1e-6, atol=1e-8).y[:, -1]
    return np.ptp(slope(0, end)) < 1e-3


def losses_that_lock(omega, matrix):
    survived = 0
    for i, j in zip(*np.triu(matrix).nonzero(), strict=True):
        cut = matrix.copy()
        cut[i, j] = cut[j, i] = 0
        survived += locks(omega, cut)
    return survived


def test_each_row_counts_the_losses_that_it_survives():
    with pytest.warns(UserWarning, match="falls apart without .* survive_loss"):
        design = kuratui.design(OMEGA, 2.9, network=RING, method="optimize", **FEW)
    counts = [row.losses_survived for row in design.rows]
    assert counts == [losses_that_lock(OMEGA, dense(one)) for one in design.matrices.values()]
    assert 0 < counts[0] < 6
    assert [row.losses for row in design.rows] == [row.links for row in design.rows]


def test_a_link_that_splits_the_users_own_network_is_no_weak_point(recwarn):
    design = kuratui.design(OMEGA, 9, network=chain(6), method="optimize", **FEW)
    assert (design.chosen.losses_survived, design.chosen.losses) == (0, 0)
    assert not [one for one in recwarn if "falls apart" in str(one.message)]


def test_a_design_that_must_survive_losses_does():
    keys = {"network": RING, "error": 0.05, "survive_loss": True, **FEW}
    design = kuratui.design(OMEGA, 2.9, method="robust", **keys)
    assert (design.chosen.name, design.chosen.unmet) == ("robust", ())
    assert losses_that_lock(OMEGA, dense(design.matrix)) == 6
    assert "loss" in design.rows[0].unmet


def test_demands_that_cannot_be_met_are_an_answer_with_the_budget_that_would(cli):
    np.savetxt("omega.txt", OMEGA)
    design = "design omega.txt --topology ring --degree 2 --method robust --survive-loss --json"
    output = cli(f"{design} --realizations 4 --budget 1.7 --out k.csv")
    assert output.json["unmet"] == ["loss"]
    assert "does NOT meet" in output.err
    named = float(re.search(r"no row survives the loss.* A budget of (\S+) rad/s", output.err)[1])
    assert named == pytest.approx(output.json["least_budget"], rel=1e-3)
    assert cli(f"{design} --realizations 4 --budget {named}").json["unmet"] == []
    # A ring less one link is a chain, in which each link carries the sum of the Ω on one side.
    sums = np.cumsum(OMEGA)
    exact = 2 * np.abs(sums - sums[:, None]).max(axis=1).mean()
    assert exact <= named <= 1.05 * exact


@pytest.mark.parametrize("reinforce", [False, True])
def test_every_row_keeps_to_the_cap_the_prices_and_what_stands(reinforce):
    costs = RING * np.add.outer(range(6), range(6))
    base, keys = 0.4 * RING * reinforce, {"max_weight": 1.5, "costs": costs, "reinforce": reinforce}
    design = kuratui.design(OMEGA, 8, network=0.4 * RING, method="optimize", **keys, **FEW)
    for row in design.rows:
        matrix = dense(design.matrices[row.name])
        assert (base <= matrix).all()
        assert matrix.max() <= 1.5
        assert (costs * (matrix - base)).sum() / 6 == pytest.approx(8)
    phases = integrate(OMEGA, dense(design.matrix), np.zeros(6), 200)
    assert design.chosen.r_from_random == pytest.approx(order_parameter(phases), abs=1e-5)
    assert design.chosen.r_locked == pytest.approx(order_parameter(phases), abs=1e-5)


def test_under_a_cap_the_budget_that_locks_is_searched_for():
    # A pair at Ω = ±1 locks once its link has the weight 1, of which 0.25 stands.
    keys = {"network": [[0, 0.25], [0.25, 0]], "reinforce": True, "realizations": 1}
    assert 0.75 <= kuratui.design([-1, 1], 0.1, **keys).least_budget < 0.76
    with pytest.warns(UserWarning, match="No budget was found that would. A higher max_weight"):
        assert kuratui.design([-1, 1], 0.1, max_weight=0.9, **keys).least_budget is None


@pytest.mark.parametrize("lag", [0, 0.5])
def test_the_least_budget_for_a_target_is_that_of_the_closed_form(lag):
    """A pair at Ω = ±1 has r = cos(φ/2), with sin φ = 1/(K cos α)."""
    design = kuratui.design([-1, 1], target_r=0.95, phase_lag=lag, realizations=1)
    exact = 1 / math.sin(2 * math.acos(0.95)) / math.cos(lag)
    assert exact <= design.budget == design.least_budget <= 1.01 * exact
    assert design.chosen.score >= 0.95


def test_a_network_that_reaches_the_target_as_it_stands_needs_nothing():
    keys = {"network": [[0, 5], [5, 0]], "reinforce": True, "realizations": 1}
    assert kuratui.design([-1, 1], target_r=0.95, **keys).least_budget == 0


def test_the_unit_of_the_prices_does_not_matter():
    cheap, dear = (
        kuratui.design(OMEGA, 4 * price, network=RING, costs=price * RING, **FEW).chosen
        for price in (1, 1e6)
    )
    assert (dear.p, dear.t_end) == (cheap.p, cheap.t_end)
    assert [dear.score, dear.k_lock] == pytest.approx([cheap.score, 1e6 * cheap.k_lock])


def test_a_target_beyond_the_cap_is_an_answer():
    with pytest.warns(UserWarning, match="no row reaches r = 0.99"):
        design = kuratui.design([-1, 1], target_r=0.99, max_weight=2, realizations=1)
    assert (design.chosen.unmet, design.least_budget) == (("target_r",), None)
    assert design.chosen.score == pytest.approx(math.cos(math.pi / 12))


@pytest.mark.parametrize("seed", range(20))
def test_the_search_brackets_any_threshold_in_few_tries(seed):
    random, tried = np.random.default_rng(seed), []
    least, slope = 10 ** random.uniform(-2, 2), random.choice([0.3, 1, 3, math.inf])

    def surplus(budget):
        tried.append(budget)
        return slope * math.log(budget / least)

    assert least <= least_budget(surplus, 1, math.inf, float) <= 1.01 * least
    assert len(tried) <= 16
    assert least_budget(surplus, least / 5, least / 2, float) is None


def test_a_row_that_misses_a_demand_or_was_fitted_to_runs_gets_no_benefit_of_doubt():
    def evaluation(from_random, from_locked, **keys):
        runs = Runs(from_locked, 0, 1, True), Runs(from_random, 0.02, 1, True)
        return Evaluation(Candidate(RING, **keys), Locking(None), runs[0], runs)

    def chosen(from_random, unmet=(), **keys):
        rows = {"simple": evaluation(0.9, 0.95), "free": evaluation(from_random, 0.99, **keys)}
        return choose(rows, {"simple": (), "free": unmet})

    assert chosen(0.89) == chosen(0.91, fitted_to_runs=True) == "free"
    assert chosen(0.89, fitted_to_runs=True) == chosen(0.99, ["loss"]) == "simple"


@pytest.mark.parametrize("shift", [0, 5])
def test_a_lone_grid_case_is_designed_at_its_own_budget_in_mw(cli, shift):
    Path("case.m").write_text(CASE.replace("SHIFT", str(shift)))
    own = 2 * (500 + 400 + 200 + 200) / 4
    design = "design case.m --realizations 2 --method optimize"
    output = cli(f"{design} --json --out k.csv --out-layout edges")
    found = output.json
    assert found["budget"] == found["k_given"] == pytest.approx(own)
    assert (found["rows"][0]["losses_survived"], found["rows"][0]["losses"]) == (3, 3)
    assert "Unlike your network as it stands" in output.err
    Path("check.yaml").write_text(textwrap.dedent(output.err.split("kuratui run:\n")[1]))
    r = kuratui.run("check.yaml", out="results").table()["r_mean"][0]
    assert r == pytest.approx(found["r_from_random"], abs=1e-6)

    text = cli(f"{design} --budget 325MW").out
    assert "budget 325 MW = 0.5 of the network's own" in text
    assert "rad/s" not in text
    assert max(map(len, text.splitlines())) < 80


def test_a_list_of_links_is_in_the_users_unit_and_reads_back(cli):
    Path("lasers.csv").write_text("laser,detuning (MHz)\nA,-41\nB,12.5\nC,-8\nD,55\n")
    design = kuratui.design("lasers.csv", "90 MHz", method="optimize", realizations=1)
    design.save("links.csv", layout="edges")
    rows = list(csv.DictReader(Path("links.csv").read_text().splitlines()))
    assert 2 * sum(float(row["weight (MHz)"]) for row in rows) / 4 == pytest.approx(90)
    read = load_oscillators("lasers.csv", network="links.csv").network
    assert read.toarray() == pytest.approx(design.matrix)
    assert ".csv" in cli.refusal("design lasers.csv --budget 1GHz --out k.npy --out-layout edges")


def test_dampings_and_lags_reach_the_theory_and_the_runs():
    dampings, lags = np.array([1, 2, 0.5, 1.5, 1, 3]), 0.05 * RING * np.arange(6)
    omega = OMEGA + 0.5
    design = kuratui.design(omega, 6, network=RING, dampings=dampings, lags=lags, realizations=2)

    def slope(_, phases):
        pulls = dense(design.matrix) * np.sin(phases - phases[:, None] - lags)
        return (omega + pulls.sum(axis=1)) / dampings

    r = order_parameter(solve_ivp(slope, (0, 100), np.zeros(6), rtol=1e-10, atol=1e-10).y[:, -1])
    assert [design.chosen.r_locked, design.chosen.r_from_locked] == pytest.approx([r, r], abs=1e-4)


def test_initial_velocities_start_the_runs_from_random_phases():
    """At this inertia a pair that sets off apart keeps running, and one at rest locks."""
    keys = {"inertia": 20, "realizations": 8}
    free = kuratui.design([-3, 3], 30, initial_velocities=[-3, 3], **keys).chosen
    at_rest = kuratui.design([-3, 3], 30, initial_velocities=0, **keys).chosen
    assert free.share_locked_from_random == 0 < at_rest.share_locked_from_random


def test_negative_weights_keep_their_sign_and_count_by_their_size():
    network = np.ones((6, 6)) - np.eye(6)
    network[0, 1] = network[1, 0] = -0.3
    design = kuratui.design(OMEGA, network={"data": network, "signed": True}, realizations=2)
    assert dense(design.matrices["uniform"]) == pytest.approx(network)
    phases = integrate(OMEGA, dense(design.matrix), np.zeros(6), 100)
    assert design.chosen.r_locked == pytest.approx(order_parameter(phases), abs=1e-6)


def test_a_saddle_is_not_passed_off_as_a_locked_state():
    network = {"data": [[0, 1, 1], [1, 0, -0.9], [1, -0.9, 0]], "signed": True}
    with pytest.warns(UserWarning, match="uniform is unstable .* negative weight of (1–2|2–1)"):
        uniform = kuratui.design([0.1, 0, -0.1], network=network, realizations=2).rows[0]
    assert uniform.r_locked is None
    assert uniform.r_from_locked < 0.8


def test_the_report_says_what_limits_the_design(cli):
    np.save("km.npy", 1 + np.abs(np.subtract.outer(range(3), range(3))))
    limits = "--costs km.npy --costs-layout matrix --max-weight 0.5"
    output = cli(f"design three.txt --topology ring --degree 2 --realizations 1 {limits}")
    assert "counts at its price. No link is raised above 0.5 rad/s" in output.out
    assert "links have no weights" in output.err
    assert "only 2.333 rad/s of the budget is spent" in output.err


def test_the_figure_shows_the_chosen_links(cli):
    Path("omega.csv").write_text("name,omega (Hz)\nzeta,1\nalpha,-1\nmu,0.25\n")
    design = kuratui.design("omega.csv", "3 Hz", realizations=1, export="k.png")
    assert Path("k.png").read_bytes().startswith(b"\x89PNG")
    graph = design_figure(design, Problem.read("omega.csv")).charts[0].graph
    assert graph.values == pytest.approx(design.matrix[graph.sources, graph.targets] / math.tau)
    assert (len(graph.values), graph.scale.label) == (3, "coupling (Hz)")
    assert ".png" in cli.refusal("design omega.csv --budget 3 --export k.csv")


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({}, "no budget of their own"),
        ({"budget": 1, "target_r": 0.9}, "budget and target_r each set"),
        ({"target_r": 1}, "target_r: "),
        ({"budget": 1, "survive_loss": True}, "Add method='robust'"),
        ({"budget": 1, "reinforce": True}, "Give them with network"),
        ({"network": RING, "reinforce": True}, "may be added"),
        ({"network": RING, "budget": 1, "reinforce": True, "max_weight": 1}, "nothing can be"),
        ({"budget": 1, "max_weight": "2 ms"}, "max_weight: "),
        ({"budget": 1, "costs": RING}, "0–2 has no price"),
        ({"network": RING, "topology": "ring"}, "your network decides"),
        ({"budget": 1, "topology": "torus!"}, "topology: "),
    ],
    ids=lambda one: "-".join(one) if isinstance(one, dict) else "",
)
def test_bad_demands_are_named(bad, message):
    with pytest.raises(kuratui.InputError, match=message):
        kuratui.design(OMEGA, **bad)
