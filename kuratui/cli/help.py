"""`--help` in groups, for every command.

Typer has groups only in Rich's panels, which would double the time to print them.
"""

from collections import defaultdict
from typing import Any

from typer.core import TyperCommand

from kuratui.model.parameters import DATA

_DYNAMICS = "noise phase-lag inertia delay speed events start starts-locked"
_COMPUTING = "realizations seed t-end quick dry-run workers scheduler"
_OUTPUT = "out out-layout export json ascii fps light"
# In the order of printing, with the flags of each. All that are not listed are "Options".
_GROUPS: dict[str, list[str]] = {
    "Arguments": [],
    "Options": [],
    "Data files": [key.replace("_", "-") for key in DATA],
    "Dynamics": _DYNAMICS.split(),
    "Computing": _COMPUTING.split(),
    "Output": [*_OUTPUT.split(), "help"],
}
# The options of any other file repeat those of these two, so only their names are listed.
_READ_IN_FULL = ("frequencies", "network")
_OTHER_FILES = "Reading the other files, with the same options"


class GroupedCommand(TyperCommand):
    """An option that says how to read a file has that file's key as its `rich_help_panel`."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = defaultdict(list, {name: [] for name in _GROUPS})
        other_files: dict[str, list[str]] = defaultdict(list)
        for parameter in self.get_params(ctx):
            file = getattr(parameter, "rich_help_panel", None)
            if not (record := parameter.get_help_record(ctx)):
                continue
            if file in _READ_IN_FULL:
                groups[f"Reading the {file}"].append(record)
            elif file in DATA:
                prefix = f"--{file}-".replace("_", "-")
                other_files[prefix].append(parameter.opts[0].removeprefix(prefix))
            else:
                groups[_group_of(parameter)].append(record)
        groups[_OTHER_FILES] = [(f"{at}...", ", ".join(ends)) for at, ends in other_files.items()]
        for title, records in groups.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)


def _group_of(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return "Arguments"
    flag = max(parameter.opts, key=len).removeprefix("--")
    return next((title for title, flags in _GROUPS.items() if flag in flags), "Options")
