"""`kuratui presets`."""

import re
from typing import Annotated

import typer

from kuratui.cli.completion import bundled_names
from kuratui.cli.output import show_line, table_lines
from kuratui.errors import InputError


def presets(
    name: Annotated[
        str | None,
        typer.Argument(help="Print this preset, to copy and edit.", autocompletion=bundled_names),
    ] = None,
) -> None:
    """List the bundled presets, or print one."""
    from kuratui.inputs.text import read_text
    from kuratui.inputs.yaml_source import parse_yaml
    from kuratui.model.checks import suggestion
    from kuratui.studies.bundled import bundled_presets

    texts = {known: read_text(path) for known, path in bundled_presets().items()}
    if name is None:
        # Parsing them whole would be a quarter of this command's time.
        titles = {known: re.findall(r"(?m)^title:.*", text)[0] for known, text in texts.items()}
        rows = [(known, parse_yaml(line, known).data["title"]) for known, line in titles.items()]
        for line in table_lines(("name", "title"), rows):
            show_line(line)
    elif name in texts:
        show_line(texts[name].rstrip("\n"))
    else:
        raise InputError(f"{name}: there is no such bundled preset. {suggestion(name, texts)}")
