import io
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import kuratui
from kuratui.errors import InputError
from kuratui.inputs.oscillators import own_network
from tests.command import all_bytes

FIXTURES = Path(__file__).parents[1] / "fixtures"


def bus(number, kind=1, load=0, shunt=0, angle=0):
    return [number, kind, load, 0, shunt, 0, 1, 1, angle, 11, 1, 1.1, 0.9]


def gen(at, power, most=1000):
    return [at, power, 0, 9, -9, 1, 100, 1, most, 0]


def branch(start, end, x, tap=0, shift=0):
    return [start, end, 0.01, x, 0, 0, 0, 0, tap, shift, 1, -360, 360]


def case(code="", base=100, **tables):
    tables = {
        "bus": [bus(1, 3), bus(2, load=400)],
        "gen": [gen(1, 0)],
        "branch": [branch(1, 2, 0.5)],
    } | tables
    text = f"function mpc = example\nmpc.baseMVA = {base};\n"
    for name, rows in tables.items():
        text += f"mpc.{name} = [{'; '.join(' '.join(map(str, row)) for row in rows)}];\n"
    return f"{text}{code}\n"


@pytest.fixture
def grid(load):
    return lambda text, **options: load(frequencies=(text, options), network=text)


@pytest.mark.parametrize("seed", range(5))
def test_the_equation_is_the_sum_of_the_flows_of_the_branches(grid, seed):
    rng = np.random.default_rng(seed)
    ids = rng.permutation(20)[:6] + 1
    ends = [(at, rng.integers(at)) for at in range(1, 6)]
    ends += [rng.choice(6, 2, replace=False) for _ in range(10)]
    x = rng.uniform(0.1, 1, 15) * rng.choice([1, 1, -1], 15)
    taps, shifts = rng.choice([0, 0.9, 1.1], 15), rng.choice([0, 0, -20, 35], 15)
    loads, shunts, angles = rng.uniform(0, 9, (3, 6))
    line = [ids[1], ids[2], 1, 7, *[0] * 11, 0.5, 0.1]
    loaded = grid(
        case(
            base=50,
            bus=[bus(ids[at], 3 if at == 4 else 1, loads[at], shunts[at]) for at in range(6)],
            gen=[gen(ids[4], 1), gen(ids[0], 20), gen(ids[0], 3)],
            branch=[branch(*ids[list(e)], x[k], taps[k], shifts[k]) for k, e in enumerate(ends)],
            dcline=[line, [*line[:2], 0, *line[3:]]],
        )
    )
    power = -loads - shunts + [23, -7, 7 - 0.5 - 0.7, 0, 1, 0]
    power[4] -= power.sum()
    for k, (start, end) in enumerate(ends):
        angle = angles[start] - angles[end] - math.radians(shifts[k])
        flow = 50 / x[k] / (taps[k] or 1) * math.sin(angle)
        power[[start, end]] += -flow, flow
    pulls = loaded.network.toarray() * np.sin(angles - angles[:, None] - loaded.lags.toarray())
    assert loaded.frequencies + pulls.sum(axis=1) == pytest.approx(power, abs=1e-9)
    assert abs(loaded.lags).max() <= math.pi / 2 and not loaded.directed


def test_the_note_gives_the_slack_and_the_budget(grid):
    loaded = grid(case())
    assert loaded.frequencies.tolist() == [400, -400]
    assert "reference bus 1 adds 400 MW" in loaded.notes[0]
    assert loaded.notes[1].endswith("its own budget is 200 MW, which `gain: 1` runs")
    assert (loaded.own_budget, loaded.lags, loaded.warnings) == (200, None, ())
    assert grid(case(), balance="even").frequencies.tolist() == [0, -400]


def test_a_reference_bus_that_must_do_too_much_is_warned_of(grid):
    buses = [bus(1, 3), bus(2, 2, load=400)]
    (warning,) = grid(case(bus=buses, gen=[gen(1, 30, most=60), gen(2, 10)])).warnings
    assert "bus 1 must supply 390 MW, where the file gives it 30 MW" in warning
    assert not grid(case(bus=buses, gen=[gen(1, 30), gen(2, 10)])).warnings


def test_each_island_has_its_reference_and_several_share_by_their_flows(grid):
    buses = [bus(1, 3), bus(2, load=30), bus(3, 3), bus(4, load=5), bus(5, 2), bus(6, load=1)]
    lines = [branch(1, 2, 0.1), branch(2, 3, 0.2), branch(4, 5, 0.1)]
    loaded = grid(case(bus=buses, gen=[gen(1, 0), gen(3, 0), gen(5, 0)], branch=lines))
    assert loaded.frequencies == pytest.approx([20, -30, 10, -5, 5, -1])
    assert "bus 6 has no path to a reference bus" in loaded.warnings[0]


def test_phase_shifts_follow_the_order_of_the_frequencies_and_add_to_lags(load):
    text = case(branch=[branch(1, 2, 0.5, shift=90 / math.pi)])
    loaded = load(frequencies={2: 0.0, 1: 1.0}, network=text, lags="from,to,lag\n1,2,0.125\n")
    assert loaded.lags.toarray() == pytest.approx(np.array([[0, 0.625], [-0.375, 0]]))
    for network in (text, "1 2 5\n"):
        assert load(network=network, lags=text).lags.data == pytest.approx([-0.5, 0.5])


@pytest.mark.parametrize(
    ("code", "demand", "weight"),
    [
        ("mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;", 0.4, 200),
        ("mpc.bus(:,[PD, QD]) = 1e-3 .* mpc.bus(:, [PD QD]); % in kW; it's 5%", 0.4, 200),
        ("mpc.bus(:, 3:4) /= 2^2, mpc.baseMVA = 50/2;", 100, 50),
        (
            "[F_BUS, T_BUS, BR_R, ...\n BR_X] = idx_brch;\nV = mpc.bus(1, BASE_KV) * 1e3;\n"
            "S = mpc.baseMVA * 1e6;\n"
            "mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (V^2 / S);",
            400,
            242,
        ),
        ("f = 0.6;\nmpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(f));", 400, 200),
        ("if limited\n k = find(x);\n mpc.gen(k, PMAX) = mpc.gen(k, PG);\nend", 400, 200),
        ("mpc.bus_name = {'50%'; 'a]'};\nmpc.bus(:, 3) = 2 * mpc.bus(:, 3);", 800, 200),
        ("%{\nmpc.bus(1, 3) = 0;\n%}\nreturn;\nmpc.bus(2, 3) = 0;", 400, 200),
    ],
)
def test_scalings_are_applied_and_harmless_code_is_passed_over(grid, code, demand, weight):
    loaded = grid(case(code))
    assert (-loaded.frequencies[1], loaded.network[0, 1]) == pytest.approx((demand, weight))


@pytest.mark.parametrize(
    "code",
    [
        "mpc.branch(1, 11) = 0;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) + 5;",
        "mpc.bus(:, PD) = mpc.bus(:, QD) * 2;",
        "mpc.bus(:, PD) = 2 ./ mpc.bus(:, PD);",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * unknown;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * 2^3^2;",
        "mpc.bus(:, QD) = [];",
        "mpc.bus(2, :) = [];",
        "mpc.bus(1, VM) = 2; mpc.bus(:, PD) = mpc.bus(:, PD) * mpc.bus(1, VM);",
        "f = 2; if x, f = 3; end, mpc.bus(:, PD) = mpc.bus(:, PD) * f;",
        "if heavy, mpc.bus(:, PD) = mpc.bus(:, PD) * 2; end",
        "if heavy mpc.bus(:, PD) = mpc.bus(:, PD) * 2; end",
        "if x, y = 1; else mpc.bus(2, 3) = 0; end",
        "mpc.branch = [mpc.branch; 1 2 0 1];",
        "mpc.('bus')(2, 3) = 0;",
        "mpc = scale_load(2, mpc);",
        "[mpc.bus, mpc.gen] = scale_load(2, mpc.bus, mpc.gen);",
        "eval('mpc.bus(2, 3) = 0');",
        "more_loads",
        "if (x) mpc.bus(2, 3) = 0; end",
        "for k = 1:2 mpc.bus(k, 3) = 0; end",
        "do mpc.bus(:, PD) = mpc.bus(:, PD) * 2; until x",
        "mpc.bus(2, PD)++;",
        "x++; mpc.bus(:, PD) = mpc.bus(:, PD) * x;",
        "if (x) x = 2; end; mpc.bus(:, PD) = mpc.bus(:, PD) * x;",
        "old = mpc; old.bus(:, PD) = old.bus(:, PD) * 2;",
        "gen = [2 5 0 9 -9 1 100 1 10 0];",
        "baseMVA = 1;",
    ],
)
def test_any_other_change_is_refused_by_its_line(grid, code):
    with pytest.raises(InputError, match=r"row 8: .*savecase"):
        grid(case(f"x = 1 + ...\n 2;\n{code}"))


@pytest.mark.parametrize(
    "code",
    [
        "mpc.bus(:, PD) .*= 0.5;",
        "s = 4; s = s / 2; mpc.bus(:, PD) = mpc.bus(:, PD) / s;",
        "baseMVA = mpc.baseMVA; mpc.bus(:, PD) = mpc.bus(:, PD) * 50 / baseMVA;",
        "for k = 1:size(mpc.bus, 1)\ndisp(k)\nend\nmpc.bus(:, PD) /= 2;",
        "%{\n%{\n%}\nmpc.bus(:, PD) *= 7;\n%}\nmpc.bus(:, PD) /= 2;",
    ],
)
def test_a_scaling_is_found_among_other_code(grid, code):
    assert grid(case(code)).frequencies[1] == -200


def test_cells_may_be_arithmetic(grid):
    assert grid(case(bus=[bus(1, 3), bus(2, load="50/sqrt(4)")])).frequencies[1] == -25


def test_a_case_in_a_mat_file_is_the_same_case(load):
    tables = {"bus": [bus(1, 3), bus(2, load=4)], "gen": [gen(1, 0)], "baseMVA": 10}
    savemat(file := io.BytesIO(), {"mpc": tables | {"branch": [branch(1, 2, 0.5, 0.8, 30)]}})
    loaded = load(network=file.getvalue())
    assert (loaded.network[1, 0], loaded.lags[1, 0]) == pytest.approx((25, math.pi / 6))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (case(branch=[branch(1, 2, 1), branch(2, 1, 0)]), "branch 2–1 has a reactance of 0"),
        (case(base=0), "baseMVA is 0"),
        ("function mpc = more\nmpc = loadcase('case9');\n", "needs the tables.*savecase"),
        ("0, 100.0, 32, 0, 1, 60.0 / a title\n\n\n7,'ELM',20.0,3\n", "PSS/E RAW.*psse2mpc"),
        ("0 100.0\n\n\n7 'ELM' 20.0 3\n0 /\nQ\n", "PSS/E RAW"),
        ("A grid\nBUS DATA FOLLOWS  1 ITEMS\n 7 Elm\n-999\n", "IEEE CDF.*cdf2mpc"),
    ],
)
def test_what_is_no_usable_case_is_refused_with_the_cause(grid, text, message):
    with pytest.raises(InputError, match=message):
        grid(text)


def test_only_a_case_holds_its_own_network():
    Path("grid.m").write_text(case())
    Path("omega.txt").write_text("1\n2\n")
    assert own_network({"file": "grid.m", "balance": "even"}) == {"file": "grid.m"}
    assert own_network("omega.txt") is own_network([1, 2]) is None


@pytest.mark.parametrize("realizations", [2, 3])
def test_a_folder_of_the_earlier_reading_is_not_resumed(realizations):
    shutil.copytree(FIXTURES / "format-2-grid", "old")
    before = all_bytes("old")
    with pytest.raises(InputError, match="read differently"):
        kuratui.run(FIXTURES / "format-2-grid.yaml", out="old", realizations=realizations)
    assert all_bytes("old") == before
