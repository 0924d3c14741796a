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
# The keys of files/options.py, repeated here because `--help` must not wait for pydantic.
# Each has its type, its placeholder (None lists the choices) and its help.
_Flags = dict[str, tuple[Any, str | None, str]]
_ANY_FILE: _Flags = {
    "variable": (str, "NAME", "the array in a .npz or .mat file."),
    "encoding": (str, "NAME", "such as cp1251."),
    "delimiter": (str, "CHAR", "one character, tab, space, comma or semicolon."),
    "decimal": (Literal[".", ","], None, "the decimal mark."),
    "header": (_Truth, None, "whether a row names the columns."),
}
_FREQUENCIES: _Flags = {
    "column": (str, "COLUMN", "their column, by name or by number from 1."),
    "label_column": (str, "COLUMN", "the column of names, or none."),
    "unit": (
        Literal["rad/s", "Hz", "kHz", "MHz", "GHz", "THz"],
        "UNIT",
        "rad/s, Hz, kHz, MHz, GHz or THz. They are converted to rad/s, the unit of all budgets.",
    ),
    **_ANY_FILE,
}
_NETWORK: _Flags = {
    "layout": (Literal["matrix", "edges"], None, "a matrix, or a row for each link."),
    "source_column": (str, "COLUMN", "the end of a link that pulls."),
    "target_column": (str, "COLUMN", "the end that is pulled."),
    "weight_column": (str, "COLUMN", "the weights, or none for all 1."),
    "directed": (_Truth, None, "whether a link acts one way only."),
    "first_id": (Literal["0", "1"], None, "ids are places in the list of frequencies."),
    "repeated": (Literal["sum", "mean", "max"], None, "how repeated links combine."),
    **_ANY_FILE,
}
_FILES = (("", "Frequencies", _FREQUENCIES), ("network_", "Network", _NETWORK))


@dataclass(frozen=True)
class Inputs:
    """Each file with its reading options, as a preset would give it."""

    frequencies: dict[str, Any]
    network: dict[str, Any] | None

    def read(self) -> "Problem":
        from kuratui.designing.problem import Problem

        problem = Problem(self.frequencies, self.network)
        for note in problem.oscillators.notes:
            say(note)
        return problem


def reading_inputs(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's first parameter, an `Inputs`, into the files and all their flags."""

    @functools.wraps(command)
    def with_flags(frequencies: str, network: str | None, **given: Any) -> None:
        of_frequencies, of_network = (
            {key: _value(key, text) for key in flags if (text := given.pop(prefix + key))}
            for prefix, _, flags in _FILES
        )
        if network is None and of_network:
            flag = _flag(f"network_{next(iter(of_network))}")
            raise InputError(f"{flag} says how to read a network. Add --network FILE.")
        links = None if network is None else {"file": network, **of_network}
        command(Inputs({"file": frequencies, **of_frequencies}, links), **given)

    frequencies = typer.Argument(metavar="FREQUENCIES", help="A text, CSV, .npy or .mat file.")
    network = typer.Option(metavar="FILE", help="The links that may be built. Default: all pairs.")
    own = list(inspect.signature(command).parameters.values())[1:]
    parameters = [
        _parameter("frequencies", Annotated[str, frequencies], inspect.Parameter.empty),
        *(_parameter(one.name, one.annotation, one.default) for one in own),
        _parameter("network", Annotated[str | None, network]),
    ]
    for prefix, title, flags in _FILES:
        for key, (kind, metavar, text) in flags.items():
            option = typer.Option(_flag(prefix + key), metavar=metavar, help=f"{title}: {text}")
            parameters.append(_parameter(prefix + key, Annotated[kind | None, option]))
    vars(with_flags)["__signature__"] = inspect.Signature(parameters)
    with_flags.__annotations__ = {one.name: one.annotation for one in parameters}
    return with_flags


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _parameter(name: str, annotation: Any, default: Any = None) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=default, annotation=annotation)


def _value(key: str, text: str) -> str | int | bool:
    if key in ("header", "directed"):
        return text == "true"
    return int(text) if key == "first_id" else text
