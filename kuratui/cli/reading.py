"""The input files of `thresholds` and `design`, and the flags that say how to read them."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from kuratui.cli.output import say
from kuratui.errors import InputError
from kuratui.model.parameters import DATA

if TYPE_CHECKING:
    from kuratui.designing.problem import Problem

_Truth = Literal["true", "false"]
# The keys of inputs/options.py, repeated here because `--help` must not wait for pydantic.
# Each has its type, its placeholder (None lists the choices) and its help.
_Flags = dict[str, tuple[Any, str | None, str]]
_ANY_FILE: _Flags = {
    "unit": (str, "UNIT", "such as {units}."),
    "variable": (str, "NAME", "the array, sheet, file or relation to take."),
    "encoding": (str, "NAME", "such as cp1251."),
    "delimiter": (str, "CHAR", "one character, tab, space, comma or semicolon."),
    "decimal": (Literal[".", ","], None, "the decimal mark."),
    "header": (_Truth, None, "whether a row names the columns."),
    "comments": (_Truth, None, "whether a row like #1,4.0 is a comment."),
}
_PER_NODE: _Flags = {
    "column": (str, "COLUMN", "their column, by name or by number from 1, or all."),
    "label_column": (str, "COLUMN", "the column of names, or none."),
    "balance": (
        Literal["slack", "even"],
        None,
        "who takes a MATPOWER case's surplus.",
    ),
    **_ANY_FILE,
}
_PER_LINK: _Flags = {
    "layout": (Literal["matrix", "edges"], None, "a matrix, or a row for each link."),
    "source_column": (str, "COLUMN", "the end of a link that pulls."),
    "target_column": (str, "COLUMN", "the end that is pulled."),
    "weight_column": (str, "COLUMN", "the {plural}, 1/COLUMN for its inverse, or none for all 1."),
    "label_column": (str, "NAME", "the attribute that names a graph's nodes, or none."),
    "directed": (_Truth, None, "whether a link acts one way only."),
    "first_id": (Literal["0", "1"], None, "ids are places in the list of frequencies."),
    "repeated": (Literal["sum", "mean", "max"], None, "how repeated links combine."),
    "signed": (_Truth, None, "whether weights may be negative."),
    **_ANY_FILE,
}
_ONLY_FOR = {"balance": "frequencies", "signed": "network"}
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
        for name, (kind, metavar, text) in _flags(key).items():
            said = text.format(plural=data.plural, units=data.units)
            option = typer.Option(
                reading_flag(key, name),
                metavar=metavar,
                help=said[0].upper() + said[1:],
                rich_help_panel=key,
            )
            parameters.append(_parameter(_name(key, name), Annotated[kind | None, option]))
    return parameters


def reading_flag(key: str, option: str) -> str:
    """The flag for a reading option of the input `key`, such as --network-layout."""
    return _flag(_name(key, option))


def _name(key: str, option: str) -> str:
    return option if key == "frequencies" else f"{key}_{option}"


def _flags(key: str) -> _Flags:
    flags = _PER_NODE if DATA[key].per == "node" else _PER_LINK
    kept = (name for name in flags if name != "unit" or DATA[key].units)
    return {name: flags[name] for name in kept if _ONLY_FOR.get(name, key) == key}


def _taken(given: dict[str, Any], key: str) -> dict[str, Any]:
    """The reading options of one file, which are removed from `given`."""
    texts = {name: given.pop(_name(key, name)) for name in _flags(key)}
    return {name: _value(name, text) for name, text in texts.items() if text}


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _parameter(name: str, annotation: Any, default: Any = None) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=default, annotation=annotation)


def _value(key: str, text: str) -> str | int | bool:
    if key in ("header", "comments", "directed", "signed"):
        return text == "true"
    return int(text) if key == "first_id" else text
