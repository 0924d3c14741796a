"""Keys take units, screens and figures show them, and tables keep the model's own."""

import math
from pathlib import Path

import numpy as np
import pytest

import kuratui
from kuratui.charts.panels import figure_of
from kuratui.cli.summary import summary_lines
from kuratui.model.parameters import PARAMETERS
from kuratui.results.saved import open_results
from kuratui.studies.settings import Settings

MHZ = math.tau * 1e6
WRITTEN = {
    "rad/s": ("2 kHz", math.tau * 2e3),
    "rad²/s": ("2kHz", math.tau * 2e3),
    "s": ("3 ms", 3e-3),
    "rad": ("0.01 deg", math.radians(0.01)),
    "length/s": ("2 km/s", 2000),
}
PHYSICAL = [key for key, each in PARAMETERS.items() if each.unit and each.check]


@pytest.fixture(autouse=True)
def lasers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("lasers.csv").write_text("name,detuning (MHz)\na,-40\nb,10\nc,30\n")


@pytest.mark.parametrize("key", PHYSICAL)
def test_every_physical_key_takes_a_unit_of_its_kind_alone(key):
    text, value = WRITTEN[PARAMETERS[key].unit]
    assert getattr(Settings(**{key: text}), key) in (pytest.approx(value), (pytest.approx(value),))
    with pytest.raises(kuratui.InputError, match=f"^{key}: '2 nm'"):
        Settings(**{key: "2 nm"})


def test_a_range_steps_in_the_users_unit():
    stepped = Settings(k={"from": 0, "to": "0.7 MHz", "step": "0.1 MHz"}).k
    assert stepped == Settings(k=[f"{tenths / 10} MHz" for tenths in range(8)]).k


def test_a_bare_number_beside_a_unit_is_refused():
    with pytest.raises(kuratui.InputError, match="k: 10 has no unit, but another value is in MHz"):
        Settings(k={"from": 10, "to": "60 MHz", "step": "10 MHz"})


def test_a_unit_changes_no_result_and_no_folder():
    keys = {"frequencies": "lasers.csv", "realizations": 1}
    bare = kuratui.run(**keys, k=60 * MHZ, delay=1e-9)
    assert kuratui.run(**keys, k="60 MHz", delay="1 ns", units="GHz").folder == bare.folder


def test_figures_and_screens_show_the_files_unit_without_the_file():
    panels = [
        {"x": "k", "x_range": [0, "80 MHz"], "overlay": "thresholds"},
        {"table": "trace", "where": {"k": ["20 MHz", "60 MHz"]}},
    ]
    preset = {"frequencies": "lasers.csv", "k": [20 * MHZ, 60 * MHZ], "panels": panels}
    result = kuratui.run(preset, realizations=1, record="trace", t_end=2e-7)
    Path("lasers.csv").unlink()
    saved = open_results(result.folder, print)
    sweep, trace = figure_of(saved).charts
    assert (sweep.x.label, sweep.x.high) == ("K (MHz)", pytest.approx(80))
    assert sweep.series[0].x == pytest.approx([20, 60])
    k_lock = result.table("thresholds")["k_lock"]
    assert [mark.value for mark in sweep.marks] == pytest.approx(k_lock / MHZ)
    assert (trace.x.label, trace.series[0].x[-1]) == ("t (ns)", pytest.approx(200))
    assert [series.label for series in trace.series] == ["K = 20 MHz", "K = 60 MHz"]
    header, first = (line.split() for line in list(summary_lines(saved))[1:3])
    assert dict(zip(header, first, strict=True))["k(MHz)"] == "20"
    assert result.table()["k"] == pytest.approx([20 * MHZ, 60 * MHZ])


def test_a_speed_with_a_unit_meets_the_unit_of_the_lengths():
    Path("tracts.csv").write_text("from,to,length (mm)\na,b,4\nb,c,7\na,c,2\n")
    keys = {"frequencies": "lasers.csv", "lengths": "tracts.csv", "t_end": "50 ns"}
    bare, metric = (kuratui.simulate(**keys, speed=speed) for speed in (3e9, "3000 km/s"))
    assert metric.phases == pytest.approx(bare.phases, abs=1e-9)
    assert not np.allclose(kuratui.simulate(**keys, speed=1e9).phases, bare.phases, atol=1e-3)
    with pytest.raises(kuratui.InputError, match=r"speed has a unit, but the lengths have none"):
        kuratui.simulate(**keys | {"lengths": 1 - np.eye(3)}, speed="5 m/s")


@pytest.mark.parametrize(
    ("heading", "keys", "problem"),
    [
        ("MW", {"k": "3 Hz"}, "k: your data are in MW, which is not converted to Hz"),
        ("MW", {"k": "3 kW"}, "k: your data are in MW, which is not converted to kW"),
        ("MW", {"k": ["3 MW", "4 kW"]}, "k: MW and kW cannot be converted"),
        ("Hz", {"k": "3 MW"}, "k: none of your data are in MW"),
    ],
)
def test_a_power_is_a_unit_only_beside_the_same_power(heading, keys, problem):
    Path("buses.csv").write_text(f"bus,frequency ({heading})\na,-1\nb,1\n")
    assert kuratui.simulate(frequencies="buses.csv", k=f"3 {heading}").k in (3, 3 * math.tau)
    with pytest.raises(kuratui.InputError, match=problem):
        kuratui.run(frequencies="buses.csv", **keys)


def test_python_takes_units_in_lists_of_data_and_in_the_choice_of_a_run():
    keys = {"k": ["3 MHz", "5 MHz"], "record": ["phases"], "realizations": 1}
    run = kuratui.run(frequencies=["1 MHz", "4 MHz"], **keys).trajectory(k="5000 kHz")
    assert [run.k, *run.omega] == pytest.approx([5 * MHZ, MHZ, 4 * MHZ])


def test_messages_name_times_in_the_users_unit():
    lasers = {"frequencies": "lasers.csv", "t_end": "20 ns"}
    with pytest.raises(kuratui.InputError, match="30 ns is longer than t_end, 20 ns"):
        kuratui.simulate(**lasers, dt="30 ns")
    with pytest.raises(kuratui.InputError, match="30 ns, is not before the end of the run, 20 ns"):
        kuratui.simulate(**lasers, events=[{"t": "30 ns", "kick": {"a": 1}}])
    with pytest.warns(UserWarning, match="delay, 30 ns, is longer than the run, 20 ns"):
        kuratui.simulate(**lasers, delay="30 ns")


@pytest.mark.parametrize(
    ("study", "table", "column"),
    [("sweep", "transition", "inverse_slope"), ("hysteresis", "loop_area", "area")],
)
@pytest.mark.parametrize(("along", "symbol", "size"), [("noise", "(MHz)", MHZ), ("k", "", 1)])
def test_a_slope_and_an_area_have_the_unit_of_their_axis(study, table, column, along, symbol, size):
    Path("many.csv").write_text("detuning (MHz)\n" + "\n".join(map(str, range(-15, 16))))
    keys = {"frequencies": "many.csv", "study": study, "along": along, "p": 0, "k": "40 MHz"}
    keys |= {along: {"from": 0, "to": "60 MHz", "step": "0.5 MHz"}, "t_end": "200 ns"}
    result = kuratui.run(
        keys | {"panels": [{"table": table, "x": "p", "y": column}]}, realizations=2
    )
    saved, (value,) = open_results(result.folder, print), result.table(table)[column]
    (chart,) = figure_of(saved).charts
    assert value and chart.series[0].y == pytest.approx([value / size])
    assert ("(MHz)" in chart.y.label) == bool(symbol)
    header, row, *_ = (line.split() for line in list(summary_lines(saved))[1:])
    assert float(row[header.index(column + symbol)]) == pytest.approx(value / size, rel=1e-3)
