"""The command tree."""

from typing import Annotated, cast

import typer
from typer.core import TyperGroup
from typer.models import CommandInfo

from kuratui.cli import design, explore, presets, run, show, stress, thresholds, verify
from kuratui.cli.flags import COMMAND_LINE
from kuratui.cli.help import GroupedCommand
from kuratui.cli.options import Ascii, Workers
from kuratui.version import __version__

# Plain help: Rich's panels would double the time to print it.
app = typer.Typer(
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(explore.explore)
app.command()(run.run)
app.command()(presets.presets)
app.command()(show.show)
app.command()(verify.verify)
app.command()(thresholds.thresholds)
app.command()(stress.stress)
app.command()(design.design)
for each in app.registered_commands:
    each.cls = GroupedCommand


def start(arguments: list[str]) -> None:
    """Typer would build every flag of every command, some hundreds, before it looks at these."""
    named = [each for each in app.registered_commands if [_name(each)] == arguments[:1]]
    app.registered_commands = named or app.registered_commands
    app(arguments, prog_name="kuratui")


def _name(command: CommandInfo) -> str:
    return getattr(command.callback, "__name__", "")


@app.callback(invoke_without_command=True)
def root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    workers: Workers = None,
    fps: explore.FrameRate = explore.FRAME_RATE,
    light: explore.Light = False,
    ascii: Ascii = False,
) -> None:
    """Kuramoto networks whose coupling budget is shared out by detuning.

    Without a command, the explorer starts, and the options below are for it.
    """
    if version:
        print(f"kuratui {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        explore.explore(workers=workers, fps=fps, light=light, ascii=ascii)
    elif workers or light or ascii or fps != explore.FRAME_RATE:
        context.fail(f"Put the options after the command: kuratui {context.invoked_subcommand} ...")
    else:
        command = cast(TyperGroup, context.command).commands[context.invoked_subcommand]
        COMMAND_LINE.flags = frozenset(flag for each in command.params for flag in each.opts)
