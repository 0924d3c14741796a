"""`--help` and the Tab key."""

import os
import re

import pytest
import typer.main
from typer.testing import CliRunner

from kuratui.cli.app import command_tree
from tests.command import kuratui

COMMANDS = typer.main.get_command(command_tree()).commands


def flags_by_group(command):
    """Those of the form `--lengths-...  layout, unit` are written out."""
    found = {}
    for block in CliRunner().invoke(command_tree(), [command, "--help"]).stdout.split("\n\n"):
        title, _, rows = block.partition(":\n")
        found[title] = re.findall(r"^  (?:-h, )?(--[\w-]+)(?=\s)", rows, re.MULTILINE)
        for prefix, ends in re.findall(r"(--\S+-)\.\.\.(.*(?:\n {3,}.*)*)", rows):
            found[title] += [prefix + end for end in "".join(ends.split()).split(",")]
    return found


@pytest.mark.parametrize("command", COMMANDS)
def test_help_names_every_flag_once(command):
    options = [each for each in COMMANDS[command].params if each.param_type_name == "option"]
    listed = [flag for flags in flags_by_group(command).values() for flag in flags]
    assert sorted(listed) == sorted(
        ["--help", *(each.opts[0] for each in options if not each.hidden)]
    )


def test_the_flags_of_design_are_in_groups():
    group_of = {flag: title for title, flags in flags_by_group("design").items() for flag in flags}
    expected = {
        "--budget": "Options",
        "--network": "Data files",
        "--phase-lag": "Dynamics",
        "--json": "Output",
        "--unit": "Reading the frequencies",
        "--network-layout": "Reading the network",
        "--lengths-layout": "Reading the other files, with the same options",
    }
    assert {flag: group_of[flag] for flag in expected} == expected


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("run figS", "figS1 figS2 figS3 figS9.yaml"),
        ("explore rob", "robustness"),
        ("show fi", "fig6"),
        ("thresholds --network-l", "--network-layout --network-label-column"),
        # The shell then offers files.
        ("run results/", ""),
    ],
)
def test_completion(tmp_path, typed, offered):
    (tmp_path / "results/fig6-0123abcd").mkdir(parents=True)
    for name in ("figS9.yaml", "figS9.png", "results/fig6-0123abcd/run.json"):
        (tmp_path / name).touch()
    asked = {
        "_KURATUI_COMPLETE": "complete_bash",
        "COMP_WORDS": f"kuratui {typed}",
        "COMP_CWORD": "2",
    }
    assert set(offered.split()) <= set(
        found := kuratui(cwd=tmp_path, env=os.environ | asked).stdout.split()
    )
    assert "--" in typed or found == offered.split()
