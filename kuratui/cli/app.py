"""The command tree."""

import os
from collections.abc import Callable, Collection
from importlib import import_module
from typing import Annotated, cast

import typer
from typer.core import TyperGroup

from kuratui.cli import explore
from kuratui.cli.flags import COMMAND_LINE
from kuratui.cli.help import GroupedCommand
from kuratui.cli.options import Ascii, Workers
from kuratui.version import __version__

# Each is the function of that name in the module of that name.
COMMANDS = ("explore", "run", "presets", "show", "verify", "thresholds", "stress", "design")


def start(arguments: list[str]) -> None:
    """Typer would build every flag of every command, some hundreds, before it looks at these."""
    if arguments and arguments[0] in COMMANDS:
        app = command_tree(arguments[:1])
    elif "_KURATUI_COMPLETE" in os.environ:
        app = command_tree()
    else:
        app = command_tree(without_flags={*COMMANDS} - {*arguments})
    app(arguments, prog_name="kuratui")


def command_tree(
    names: Collection[str] = COMMANDS, without_flags: Collection[str] = ()
) -> typer.Typer:
    """A command `without_flags` serves only for its line in the help."""
    # Plain help: Rich's panels would double the time to print it.
    app = typer.Typer(
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(invoke_without_command=True)(root)
    for name in names:
        function: Callable[..., None] = getattr(import_module(f"kuratui.cli.{name}"), name)
        register = app.command(name, cls=GroupedCommand, help=function.__doc__)
        register((lambda: None) if name in without_flags else function)
    return app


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
