"""The input files of a command such as `design`, and the flags that say how to read them."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, get_args

import typer

from kuratui.cli.output import say
from kuratui.errors import InputError
from kuratui.inputs.option_fields import AnyFileFields, Help, PerLinkFields, PerNodeFields
from kuratui.model.parameters import DATA

if TYPE_CHECKING:
    from kuratui.designing.problem import Problem

_Command = Callable[..., None]
PhaseLag = Annotated[
    str | None,
    typer.Option(metavar="ANGLE", help="A lag in every link's pull, in rad, or like 30deg."),
]


@dataclass(frozen=True)
class Inputs:
    """Each file with its reading options, as a preset would give it."""

    frequencies: dict[str, Any]
    others: dict[str, dict[str, Any]]
    """The optional files that were given, by preset key."""

    def read(self) -> "Problem":
        from kuratui.designing.problem import Problem

        problem = Problem.read(self.frequencies, **self.others)
        for note in problem.oscillators.notes:
            say(note)
        return problem


def reading_files(*optional: str) -> Callable[[_Command], _Command]:
    """Turn a command's first parameter, an `Inputs`, into the files and all their flags.

    `optional` are the preset keys of the files that it takes beside the frequencies.
    """

    def decorate(command: _Command) -> _Command:
        @functools.wraps(command)
        def with_flags(frequencies: str, **given: Any) -> None:
            first = {"file": frequencies, **_taken(given, "frequencies")}
            others = {}
            for key in optional:
                options = _taken(given, key)
                if (file := given.pop(key)) is not None:
                    others[key] = {"file": file, **options}
                elif options:
                    flag = reading_flag(key, next(iter(options)))
                    raise InputError(f"{flag} says how to read a file. Add {_flag(key)} FILE.")
            command(Inputs(first, others), **given)

        parameters = _parameters(command, optional)
        vars(with_flags)["__signature__"] = inspect.Signature(parameters)
        with_flags.__annotations__ = {one.name: one.annotation for one in parameters}
        return with_flags

    return decorate


def _parameters(command: _Command, optional: tuple[str, ...]) -> list[inspect.Parameter]:
    frequencies = typer.Argument(metavar="FREQUENCIES", help=DATA["frequencies"].help)
    own = list(inspect.signature(command).parameters.values())[1:]
    parameters = [
        _parameter("frequencies", Annotated[str, frequencies], inspect.Parameter.empty),
        *(_parameter(one.name, one.annotation, one.default) for one in own),
    ]
    for key in optional:
        file = typer.Option(metavar="FILE", help=DATA[key].help)
        parameters.append(_parameter(key, Annotated[str | None, file]))
    for key in ("frequencies", *optional):
        data = DATA[key]
        for name, flag in _flags(key).items():
            option = typer.Option(
                reading_flag(key, name),
                metavar=flag.help.placeholder,
                help=flag.help.text.format(plural=data.plural, units=data.units),
                rich_help_panel=key,
            )
            kind: Any = Literal[tuple(flag.choices)] if flag.choices else str
            parameters.append(_parameter(_name(key, name), Annotated[kind | None, option]))
    return parameters


def reading_flag(key: str, option: str) -> str:
    """The flag for a reading option of the input `key`, such as --network-layout."""
    return _flag(_name(key, option))


def _name(key: str, option: str) -> str:
    return option if key == "frequencies" else f"{key}_{option}"


class _Flag(NamedTuple):
    help: Help
    choices: dict[str, Any]
    """The option's values by how they are typed. Empty if it takes any text."""


@functools.cache
def _flags(key: str) -> dict[str, _Flag]:
    own = PerNodeFields if DATA[key].per == "node" else PerLinkFields
    flags = {}
    for name, annotation in (own.__annotations__ | AnyFileFields.__annotations__).items():
        if name == "file" or (name == "unit" and not DATA[key].units):
            continue
        optional, about = get_args(annotation)
        kind = get_args(optional)[0]
        values = (True, False) if kind is bool else get_args(kind)
        if about.only_for in (None, key):
            flags[name] = _Flag(about, {str(value).lower(): value for value in values})
    return flags


def _taken(given: dict[str, Any], key: str) -> dict[str, Any]:
    """The reading options of one file, which are removed from `given`."""
    flags = _flags(key)
    texts = {name: given.pop(_name(key, name)) for name in flags}
    return {name: flags[name].choices.get(text, text) for name, text in texts.items() if text}


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _parameter(name: str, annotation: Any, default: Any = None) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=default, annotation=annotation)
