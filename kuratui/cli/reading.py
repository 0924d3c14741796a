"""The input files of `thresholds` and `design`, and the flags that say how to read them."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from kuratui.cli.output import say
from kuratui.errors import InputError

if TYPE_CHECKING:
    from kuratui.designing.problem import Problem

_Truth = Literal["true", "false"]
# The keys of inputs/options.py, repeated here because `--help` must not wait for pydantic.
# Each has its type, its placeholder (None lists the choices) and its help.
_Flags = dict[str, tuple[Any, str | None, str]]
_ANY_FILE: _Flags = {
    "variable": (str, "NAME", "the array, sheet or file to take from an archive."),
    "encoding": (str, "NAME", "such as cp1251."),
    "delimiter": (str, "CHAR", "one character, tab, space, comma or semicolon."),
    "decimal": (Literal[".", ","], None, "the decimal mark."),
    "header": (_Truth, None, "whether a row names the columns."),
}
_VALUES: _Flags = {
    "column": (str, "COLUMN", "their column, by name or by number from 1, or all."),
    "label_column": (str, "COLUMN", "the column of names, or none."),
}
_FREQUENCIES: _Flags = {
    **_VALUES,
    "unit": (
        str,
        "UNIT",
        "such as Hz, GHz, rad/ns or rpm; h for periods, nm for wavelengths. "
        "They are converted to rad/s, the unit of all budgets.",
    ),
    **_ANY_FILE,
}
_INERTIAS: _Flags = {**_VALUES, "unit": (str, "UNIT", "a time, such as s or ms."), **_ANY_FILE}
_NETWORK: _Flags = {
    "layout": (Literal["matrix", "edges"], None, "a matrix, or a row for each link."),
    "source_column": (str, "COLUMN", "the end of a link that pulls."),
    "target_column": (str, "COLUMN", "the end that is pulled."),
    "weight_column": (str, "COLUMN", "the weights, 1/COLUMN for its inverse, or none for all 1."),
    "label_column": (str, "NAME", "the attribute that names a graph's nodes, or none."),
    "directed": (_Truth, None, "whether a link acts one way only."),
    "first_id": (Literal["0", "1"], None, "ids are places in the list of frequencies."),
    "repeated": (Literal["sum", "mean", "max"], None, "how repeated links combine."),
    **_ANY_FILE,
}
_LENGTHS: _Flags = _NETWORK | {"weight_column": (str, "COLUMN", "their column.")}
# The files beside the frequencies, by preset key: the help of the file's own flag, and its others.
_OPTIONAL_FILES = {
    "network": ("The links that may be built. Default: all pairs.", _NETWORK),
    "inertias": ("An inertia for each oscillator, in s.", _INERTIAS),
    "lengths": ("A length for each link.", _LENGTHS),
}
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

        problem = Problem(self.frequencies, **self.others)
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
            first = {"file": frequencies, **_taken(given, "", _FREQUENCIES)}
            others = {}
            for key in optional:
                options = _taken(given, f"{key}_", _OPTIONAL_FILES[key][1])
                if (file := given.pop(key)) is not None:
                    others[key] = {"file": file, **options}
                elif options:
                    flag = _flag(f"{key}_{next(iter(options))}")
                    raise InputError(f"{flag} says how to read a file. Add --{key} FILE.")
            command(Inputs(first, others), **given)

        parameters = _parameters(command, optional)
        vars(with_flags)["__signature__"] = inspect.Signature(parameters)
        with_flags.__annotations__ = {one.name: one.annotation for one in parameters}
        return with_flags

    return decorate


def _parameters(command: _Command, optional: tuple[str, ...]) -> list[inspect.Parameter]:
    frequencies = typer.Argument(metavar="FREQUENCIES", help="A text, CSV, Excel or array file.")
    own = list(inspect.signature(command).parameters.values())[1:]
    parameters = [
        _parameter("frequencies", Annotated[str, frequencies], inspect.Parameter.empty),
        *(_parameter(one.name, one.annotation, one.default) for one in own),
    ]
    groups = [("", "Frequencies", _FREQUENCIES)]
    for key in optional:
        text, flags = _OPTIONAL_FILES[key]
        file = typer.Option(metavar="FILE", help=text)
        parameters.append(_parameter(key, Annotated[str | None, file]))
        groups.append((f"{key}_", key.capitalize(), flags))
    for prefix, title, flags in groups:
        for key, (kind, metavar, text) in flags.items():
            option = typer.Option(_flag(prefix + key), metavar=metavar, help=f"{title}: {text}")
            parameters.append(_parameter(prefix + key, Annotated[kind | None, option]))
    return parameters


def _taken(given: dict[str, Any], prefix: str, flags: _Flags) -> dict[str, Any]:
    """The reading options of one file, which are removed from `given`."""
    return {key: _value(key, text) for key in flags if (text := given.pop(prefix + key))}


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _parameter(name: str, annotation: Any, default: Any = None) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=default, annotation=annotation)


def _value(key: str, text: str) -> str | int | bool:
    if key in ("header", "directed"):
        return text == "true"
    return int(text) if key == "first_id" else text
