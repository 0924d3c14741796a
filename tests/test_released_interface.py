"""Whatever a release offered must stay. More may be added.

`fixtures/format-1-interface.json` is what `tests/interface.py` printed for format 1's release.
"""

import csv
import json
from pathlib import Path

import pytest

import kuratui
from kuratui.inputs.options import NetworkFile, ValuesFile
from kuratui.model.parameters import PARAMETERS
from kuratui.studies.panel import Panel
from tests.interface import describe

FIXTURES = Path(__file__).parent / "fixtures"
RELEASED = json.loads((FIXTURES / "format-1-interface.json").read_text())
NOW = json.loads(json.dumps(describe()))


def assert_accepts_the_old_calls(old, new):
    positional = [entry for entry in old if entry[1] == "POSITIONAL_OR_KEYWORD"]
    assert new[: len(positional)] == positional
    assert [entry for entry in old if entry not in new] == []
    added = [entry for entry in new if entry not in old]
    assert all(default is not None or kind.startswith("VAR") for _, kind, default in added)


def test_exported_names():
    assert set(RELEASED["names"]) <= set(NOW["names"])
    assert issubclass(kuratui.InputError, kuratui.KuratuiError)
    assert issubclass(kuratui.InputError, ValueError)


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_functions(name):
    assert_accepts_the_old_calls(RELEASED["functions"][name], NOW["functions"][name])


def test_no_subpackage_hides_an_exported_name():
    package = Path(kuratui.__file__).parent
    assert not {path.stem for path in package.iterdir()} & set(kuratui.__all__)


@pytest.mark.parametrize("name", RELEASED["classes"])
def test_classes(name):
    for member, signature in RELEASED["classes"][name].items():
        now = NOW["classes"][name][member]
        assert_accepts_the_old_calls(signature or [], now or [])
        assert (signature is None) == (now is None)


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_commands_and_flags(name):
    old, new = RELEASED["commands"][name], NOW["commands"][name]
    for flag, was in old.items():
        assert new[flag]["default"] == was["default"]
        assert new[flag]["required"] <= was["required"]
        # No choices means any text.
        assert set(was["choices"]) <= set(new[flag]["choices"] or was["choices"])
        assert bool(new[flag]["choices"]) <= bool(was["choices"])
    assert not [flag for flag in new if flag not in old and new[flag]["required"]]


def test_preset_keys_and_their_defaults():
    released = {"title": "", "study": "sweep", "distribution": "normal", "sigma": 1, "p": 1}
    released |= {"epsilon": 1, "keep": 1, "realizations": 100, "seed": 0, "average_last": 0.1}
    released |= dict.fromkeys(("n", "k_over_kc", "k", "t_end", "dt", "tolerance"))
    released |= dict.fromkeys(("frequencies", "initial_phases", "network"))
    assert {key: PARAMETERS[key].default for key in released} == released


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        (Panel, "title study table kind x y color where overlay x_range y_range"),
        (Panel, "log_x deficit y_label"),
        (ValuesFile, "file variable encoding delimiter decimal header column label_column unit"),
        (NetworkFile, "file variable encoding delimiter decimal header layout source_column"),
        (NetworkFile, "target_column weight_column directed first_id repeated"),
    ],
)
def test_keys_of_panels_and_files(model, keys):
    assert set(keys.split()) <= set(model.model_fields)


def test_every_table_keeps_its_columns_and_every_folder_its_name(tmp_path, monkeypatch):
    def headers(folder):
        tables = (path for path in folder.rglob("*.csv") if "inputs" not in path.parts)
        return {
            path.relative_to(folder): next(csv.reader(path.read_text().splitlines()))
            for path in tables
        }

    monkeypatch.chdir(tmp_path)
    result = kuratui.run(FIXTURES / "format-1.yaml")
    assert headers(result.folder) == headers(FIXTURES / "format-1")
    assert result.folder.name == "format-1-df9dc401"
