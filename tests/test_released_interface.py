"""Whatever a release offered must stay. More may be added.

`fixtures/format-N-interface.json` is what `tests/interface.py` printed for format N's release.
The columns are pinned in `results/test_released_folders.py`.
"""

import json
from pathlib import Path

import pytest

import kuratui
from kuratui.inputs.options import NetworkFile, ValuesFile
from kuratui.model.parameters import PARAMETERS
from kuratui.studies.panel import Panel
from tests.interface import describe

FIXTURES = Path(__file__).parent / "fixtures"
RELEASES = {path.stem: json.loads(path.read_text()) for path in FIXTURES.glob("*-interface.json")}
NOW = json.loads(json.dumps(describe()))


def each_released(part):
    found = [(release, name) for release in sorted(RELEASES) for name in RELEASES[release][part]]
    return pytest.mark.parametrize(("release", "name"), found)


def assert_accepts_the_old_calls(old, new):
    required = {name for name, _, default in old if default is None}
    # An argument that was required may have gained a default.
    new = [[name, kind, None if name in required else default] for name, kind, default in new]
    positional = [entry for entry in old if entry[1] == "POSITIONAL_OR_KEYWORD"]
    assert new[: len(positional)] == positional
    assert [entry for entry in old if entry not in new] == []
    added = [entry for entry in new if entry not in old]
    assert all(default is not None or kind.startswith("VAR") for _, kind, default in added)


def test_exported_names():
    assert all(set(old["names"]) <= set(NOW["names"]) for old in RELEASES.values())
    assert issubclass(kuratui.InputError, kuratui.KuratuiError)
    assert issubclass(kuratui.InputError, ValueError)


@each_released("functions")
def test_functions(release, name):
    assert_accepts_the_old_calls(RELEASES[release]["functions"][name], NOW["functions"][name])


def test_no_subpackage_hides_an_exported_name():
    package = Path(kuratui.__file__).parent
    assert not {path.stem for path in package.iterdir()} & set(kuratui.__all__)


@each_released("classes")
def test_classes(release, name):
    for member, signature in RELEASES[release]["classes"][name].items():
        now = NOW["classes"][name][member]
        assert_accepts_the_old_calls(signature or [], now or [])
        assert (signature is None) == (now is None)


@each_released("commands")
def test_commands_and_flags(release, name):
    old, new = RELEASES[release]["commands"][name], NOW["commands"][name]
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
    released |= {"topology": "all", "degree": 6, "rewire": 0.1, "start": "random", "speed": 1}
    released |= dict.fromkeys(("noise", "phase_lag", "inertia", "delay", "center"), 0)
    released |= dict.fromkeys(("along", "inertias", "lengths")) | {"record": ()}
    assert {key: PARAMETERS[key].default for key in released} == released


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        (Panel, "title study table kind x y color where overlay x_range y_range"),
        (Panel, "log_x deficit y_label lead order"),
        (ValuesFile, "file variable encoding delimiter decimal header column label_column unit"),
        (NetworkFile, "file variable encoding delimiter decimal header layout source_column"),
        (NetworkFile, "target_column weight_column directed first_id repeated label_column"),
    ],
)
def test_keys_of_panels_and_files(model, keys):
    assert set(keys.split()) <= set(model.model_fields)
