"""The command tree."""

from typing import Annotated

import typer

from kuratui.cli import presets, run, show
from kuratui.version import __version__

# Plain help: Rich's panels would double the time to print it.
app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(run.run)
app.command()(presets.presets)
app.command()(show.show)


@app.callback(invoke_without_command=True)
def root(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Kuramoto networks whose coupling budget is shared out by detuning."""
    if version:
        print(f"kuratui {__version__}")
        raise typer.Exit
