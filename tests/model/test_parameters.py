"""Run over the whole table, so that a parameter which is only half wired in cannot stay silent."""

from pathlib import Path

import numpy as np
import pytest

import kuratui
from kuratui.charts.labels import axis_label
from kuratui.inputs.yaml_source import ParsedYaml
from kuratui.model.parameters import AXES, BUDGETS, PARAMETERS
from kuratui.results.fingerprint import describe
from kuratui.studies.preset import build_preset

BASE = {"n": 9, "k_over_kc": 0.9, "realizations": 2, "t_end": 6}
# Values for the parameters whose nudge finds no other value that fits.
OTHER = {
    "title": "Another",
    "study": "hysteresis",
    "units": "MHz",
    "speed_unit": "m/s",
    "along": "noise",
    "record": "locked",
    "degree": 4.0,
    "dt": 0.1,
    "events": [{"t": 1, "cut": [0, 1]}],
    "average_last": 0.5,
    "tolerance": 1e-4,
}
# Keys that a parameter needs beside it to have any effect.
BESIDE = {
    "k": {"k": 1.5},
    "gain": {"gain": 0.15},
    "center": {"delay": 0.5},
    "speed": {"lengths": "links.npy"},
}
BESIDE |= {key: {"topology": "small_world"} for key in ("degree", "rewire")}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    links = np.random.default_rng(0).uniform(1, 2, (9, 9))
    np.save("links.npy", links + links.T)


def base_for(key):
    keys = BASE | BESIDE.get(key, {})
    return {
        name: value for name, value in keys.items() if name != "k_over_kc" or key not in BUDGETS[1:]
    }


def two_values(key):
    parameter = PARAMETERS[key]
    first = base_for(key).get(key, parameter.default)
    if parameter.data:
        return first, list(np.linspace(0.1, 2, 9)) if parameter.data.per == "node" else "links.npy"
    if key in OTHER:
        return first, OTHER[key]
    nudged = (parameter.nudge(first, direction, True) for direction in (1, -1))
    return first, next(value for value in nudged if value != first)


def fingerprint(keys):
    return describe(build_preset(ParsedYaml("keys", keys), "run", Path()))[0].fingerprints[""]


@pytest.mark.parametrize("key", PARAMETERS)
def test_each_parameter_changes_the_fingerprint(key):
    first, second = (fingerprint(base_for(key) | {key: value}) for value in two_values(key))
    # More realizations extend a folder, and a title or a unit changes no number.
    assert (first != second) == (key not in ("title", "units", "realizations"))


@pytest.mark.parametrize(
    "key", [key for key in PARAMETERS if key not in BASE and key not in BUDGETS]
)
def test_spelling_out_a_default_keeps_the_fingerprint(key):
    assert fingerprint(BASE | {key: PARAMETERS[key].default}) == fingerprint(BASE)


@pytest.mark.parametrize("study", ["sweep", "hysteresis", "frequencies"])
@pytest.mark.parametrize("key", AXES)
def test_each_axis_has_its_column_and_changes_a_result(key, study):
    values = list(two_values(key))
    result = kuratui.run(**base_for(key) | {key: values}, study=study)
    runs = kuratui.load(result.folder).table("runs")
    first, second = (runs["r"][runs[key] == value] for value in values)
    assert len(first) == len(second) == len(runs["r"]) / 2
    assert np.abs(first - second).max() > 1e-6
    assert axis_label(key)

    for value, expected in zip(values, (first, second), strict=True):
        if study != "hysteresis" or key not in BUDGETS:
            alone = kuratui.run(**base_for(key) | {key: value}, study=study)
            assert alone.table("runs")["r"].tolist() == expected.tolist()


@pytest.mark.parametrize("key", [key for key in AXES if key not in ("p", *BUDGETS)])
def test_no_table_pools_the_values_of_an_axis(key):
    values = list(two_values(key))
    result = kuratui.run(**base_for(key) | {key: values, "p": [0, 1], "k_over_kc": [0.5, 2]})
    for name, rows in (("summary", 4), ("transition", 2), ("optimum", 2)):
        table = result.table(name)
        assert [np.count_nonzero(table[key] == value) for value in values] == [rows, rows]
