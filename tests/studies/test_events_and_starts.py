"""`events`, `start: locked` and the data that came with them, as a user of presets meets them."""

import math

import numpy as np
import pytest

import kuratui
from kuratui.running import pool
from kuratui.running.costs import estimated_seconds, working_bytes
from kuratui.studies.settings import Settings
from kuratui.studies.study import Study
from tests.command import csv_bytes

PATH = {"frequencies": [-1, 0, 1], "network": np.eye(3, k=1) + np.eye(3, k=-1), "k": 4, "t_end": 9}
CUT = {"t": 1, "cut": [0, 1]}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "named.csv").write_text("node,omega\nnorth,-1\nhub,0\nsouth,1\n")
    (tmp_path / "buses.csv").write_text("bus,omega\n7,-1\n1,0\n30,1\n")


def kicked(frequencies, node):
    """The places that moved."""
    keys = {"frequencies": frequencies, "k": 0, "t_end": 1}
    moved = kuratui.simulate(**keys, events={"t": 0.5, "kick": {node: 1}}).phases[-1]
    return np.flatnonzero(np.abs(moved - kuratui.simulate(**keys).phases[-1]) > 0.5).tolist()


def test_nodes_go_by_label_or_by_place_but_numbered_labels_win():
    assert kicked("named.csv", "south") == kicked("named.csv", 2) == kicked([1, 2, 3], 2) == [2]
    assert kicked("buses.csv", 7) == kicked("buses.csv", "7") == [0]


def test_times_and_amounts_take_units():
    written = [{"t": "500 ms", "shift": {0: "2 Hz"}}, {"t": "1 min", "kick": {1: "90 deg"}}]
    (first, second) = Study.load(Settings(n=2, events=written)).events
    assert (first.time, first.shifts[0]) == pytest.approx((0.5, 4 * math.pi))
    assert (second.time, second.kicks[1]) == pytest.approx((60, math.pi / 2))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"events": "cut"}, "events: 'cut' is not a list"),
        ({"events": [CUT, 5]}, "event 2: 5 is not an event"),
        ({"events": [{"cut": [0, 1]}]}, "it has no time"),
        ({"events": [{"t": 1}]}, "nothing happens in it"),
        (
            {"events": [{"t": 1, "kik": {0: 1}}]},
            "'kik' is not a key of an event. Did you mean kick",
        ),
        ({"events": [CUT | {"kick": {0: 1}}]}, "both cut and kick"),
        ({"events": [CUT | {"t": -1}]}, "-1 is out of range"),
        ({"events": [CUT | {"t": "5 Hz"}]}, "'5 Hz'"),
        ({"events": [CUT | {"t": 9}]}, "its time, 9, is not before the end of the run, 9"),
        ({"events": [CUT | {"cut": [0]}]}, "cut takes the two ends of one link"),
        ({"events": [CUT | {"cut": [0, None]}]}, "an empty value is not a node"),
        ({"events": [CUT | {"cut": [0, 3]}]}, "no node '3'. Give a place from 0 to 2"),
        ({"events": [CUT | {"cut": [1, 1]}]}, "names one node twice"),
        ({"events": [CUT | {"cut": [0, 2]}]}, "the network has no link between '0' and '2'"),
        ({"events": [CUT, {"t": 2, "cut": [1, 0]}]}, "event 2: .* is cut already"),
        ({"events": [CUT, {"t": 0.5, "restore": [0, 1]}]}, "event 2: .* is not cut at that time"),
        ({"events": [{"t": 1, "shift": [0, 1]}]}, "shift takes an amount for each node"),
        ({"events": [{"t": 1, "shift": {0: 1e12}}]}, "steps in one run"),
        ({"events": [{"t": 1, "kick": {0: 90}}]}, "more than a turn"),
        ({"events": [CUT], "study": "hysteresis"}, "events: a ramp would meet them again"),
        ({"events": [CUT | {"cut": ["hub", "nort"]}], "frequencies": "named.csv"}, "mean 'north'"),
        ({"events": [CUT], "frequencies": "buses.csv"}, "no node '0'. .* places do not count"),
        (
            {"events": [CUT | {"cut": [0, 4]}], "frequencies": None, "network": None}
            | {"topology": "ring", "n": 9},
            "the ring graph of 9 nodes has no link",
        ),
        ({"dampings": [1, 1e-12, 1]}, "dampings: .* Raise the smallest"),
        ({"initial_velocities": 1e12, "inertia": 1}, "initial_velocities: .* steps in one run"),
        (
            {"start": "locked", "frequencies": None, "network": None, "n": 6000, "keep": 0.5},
            "start: 6,000",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_refused_before_any_work(keys, message, tmp_path):
    with pytest.raises(kuratui.InputError, match=message):
        kuratui.run(**PATH | keys, out="out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"initial_velocities": 0}, "initial_velocities have no effect without inertia"),
        ({"initial_velocities": 0, "inertia": 1, "start": "locked"}, "starts in its locked state"),
        ({"events": [CUT], "keep": 0.5}, "keep has dropped that link"),
        (
            {"events": [CUT], "network": None, "topology": "small_world", "degree": 2},
            "its own graph",
        ),
        ({"start": "locked", "k": 0.5}, "this run has no locked state to start from"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_act_is_said(keys, message):
    with pytest.warns(UserWarning, match=message):
        kuratui.simulate(**PATH | keys)


def test_an_unstable_operating_point_is_said_with_its_link(tmp_path):
    links = "source,target,weight\nnorth,hub,3\nhub,south,-5\n"
    (tmp_path / "links.csv").write_text(links)
    network = {"file": "links.csv", "signed": True}
    with pytest.warns(UserWarning, match="unstable .* between the nodes 'hub' and 'south'"):
        kuratui.simulate(frequencies="named.csv", network=network, gain=1, t_end=1)


@pytest.mark.parametrize(
    ("study", "count", "started"),
    [("sweep", "2 of 6 runs", [0, 1, 1]), ("hysteresis", "2 of 2 ramps", [0, 0, 0])],
)
def test_runs_without_a_locked_state_are_counted_again_on_resuming(study, count, started):
    # The path locks from K = 4/3.
    keys = PATH | {"k": [1.3, 1.4, 4], "start": ["aligned", "locked"], "realizations": 2}
    for _ in range(2):
        with pytest.warns(UserWarning, match=f"{count} have no locked state"):
            runs = kuratui.run(**keys, study=study, out="out").table("runs")
    asked = runs["start"] == "locked"
    assert [runs["started_locked"][asked & (runs["k"] == k)][0] for k in keys["k"]] == started
    assert not runs["started_locked"][~asked].any()


@pytest.mark.parametrize(
    "keys",
    [
        {"study": "hysteresis", "noise": 0.05, "inertia": 0.3, "delay": 0.01},
        {"events": [CUT, {"t": 2.01, "kick": {5: 2}}], "noise": 0.05, "delay": 0.01},
        {"events": [CUT, {"t": 2.01, "shift": {5: 9}}], "study": "frequencies"},
    ],
    ids=list,
)
def test_any_workers_and_the_saved_settings_write_the_same_bytes(keys, monkeypatch):
    draw = np.random.default_rng(0)
    keys = keys | {"k": [6, 9], "t_end": 3, "realizations": 3, "start": "locked"}
    keys |= {"dampings": draw.uniform(1, 2, 9), "lags": draw.normal(0, 0.1, (9, 9))}
    one = kuratui.run(**keys, out="one", workers=1)
    monkeypatch.setattr(pool.Threads, "_LONGEST_SECONDS", 0)
    two = kuratui.run("one/settings.yaml", out="two", workers=2)
    assert csv_bytes(one.folder) == csv_bytes(two.folder)
    assert kuratui.load("two").table("runs")["started_locked"].all()


def test_free_oscillators_turn_at_their_frequency_over_their_damping():
    keys = {"frequencies": [1e3, 2e3, 4e3], "dampings": [1, 2, 3], "k": 0, "realizations": 1}
    table = kuratui.run(**keys, study="frequencies", out="out").table("frequencies")
    assert table["mean_frequency"] == pytest.approx([1e3, 1e3, 4e3 / 3])


def test_estimates_count_a_locked_start_and_a_weak_damping():
    def estimates(**keys):
        study = Study.load(Settings(n=500, k=3, t_end=100, inertia=1e-3, **keys))
        return np.array(
            [each(study, study.cases[0]) for each in (estimated_seconds, working_bytes)]
        )

    assert (estimates(start="locked") > 5 * estimates()).all()
    assert estimates(dampings=[0.01] + [1] * 499)[0] > 5 * estimates()[0]
