"""The keys of one study. The explorer and the batch share this type."""

import os
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError

from kuratui import limits
from kuratui.engine.accuracy import TIGHTEST_TOLERANCE
from kuratui.errors import InputError
from kuratui.inputs.options import DataFile, NetworkFile, ValuesFile
from kuratui.inputs.yaml_source import KeyPath
from kuratui.model.checks import (
    Number,
    as_written,
    axis,
    one_of,
    optional,
    shown,
    suggestion,
    text,
)
from kuratui.model.frequencies import DISTRIBUTIONS

Kind = Literal["sweep", "hysteresis", "frequencies", "theory"]
AXES = ("n", "distribution", "p", "epsilon", "keep", "k_over_kc", "k")
INPUTS = ("frequencies", "initial_phases", "network")

# Setting a key discards these from the settings beneath it, where they would contradict it.
DISPLACES = {
    "k": ("k_over_kc",),
    "k_over_kc": ("k",),
    "frequencies": ("n", "distribution", "sigma"),
    "initial_phases": ("n",),
    "network": ("n",),
}

SIGMA = Number(1e-50, 1e50)
_POSITIVE = Number(1e-100)
_FRACTION = Number(0, 1, above_low=True)
# In a shorter window, the phase gained would drown in the rounding of the phase itself.
_WINDOW = Number(1e-9, 1)


def _data(options: type[DataFile], *, inline: bool) -> Callable[[Any], Any]:
    def check(value: Any) -> Any:
        if value is None or isinstance(value, options):
            return value
        if isinstance(value, str | os.PathLike):
            value = {"file": os.fspath(value)}
        if isinstance(value, Mapping):
            return validated(options, value)
        if not inline or not isinstance(value, list | tuple):
            forms = "a list of numbers, a path" if inline else "a path"
            raise ValueError(f"{shown(value)} will not do. Give {forms}, or a mapping with file.")
        numbers = []
        for index, item in enumerate(value):
            try:
                numbers.append(Number()(item))
            except ValueError as error:
                raise BadKey((index,), f"item {index + 1}: {error}") from None
        return tuple(numbers)

    return check


class Settings(BaseModel):
    """None stands for a default that depends on other keys; `Study` resolves those."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    title: Annotated[str, PlainValidator(text)] = ""
    study: Annotated[
        Kind, PlainValidator(one_of("sweep", "hysteresis", "frequencies", "theory"))
    ] = "sweep"
    n: Annotated[
        tuple[int, ...] | None,
        PlainValidator(optional(axis(Number(2, limits.OSCILLATORS, whole=True)))),
    ] = None
    distribution: Annotated[tuple[str, ...], PlainValidator(axis(one_of(*DISTRIBUTIONS)))] = (
        "normal",
    )
    sigma: Annotated[float, PlainValidator(SIGMA)] = 1.0
    p: Annotated[tuple[float, ...], PlainValidator(axis(Number(0, limits.POWER)))] = (1.0,)
    k_over_kc: Annotated[tuple[float, ...] | None, PlainValidator(optional(axis(Number(0))))] = None
    k: Annotated[tuple[float, ...] | None, PlainValidator(optional(axis(Number(0))))] = None
    epsilon: Annotated[tuple[float, ...], PlainValidator(axis(Number(0, 1)))] = (1.0,)
    keep: Annotated[tuple[float, ...], PlainValidator(axis(_FRACTION))] = (1.0,)
    realizations: Annotated[int, PlainValidator(Number(1, limits.RESULT_ROWS, whole=True))] = 100
    seed: Annotated[int, PlainValidator(Number(0, 2**64 - 1, whole=True))] = 0
    t_end: Annotated[float | None, PlainValidator(optional(_POSITIVE))] = None
    dt: Annotated[float | None, PlainValidator(optional(_POSITIVE))] = None
    average_last: Annotated[float, PlainValidator(_WINDOW)] = 0.1
    tolerance: Annotated[
        float | None, PlainValidator(optional(Number(TIGHTEST_TOLERANCE, 1e-3)))
    ] = None
    frequencies: Annotated[
        tuple[float, ...] | ValuesFile | None, PlainValidator(_data(ValuesFile, inline=True))
    ] = None
    initial_phases: Annotated[
        tuple[float, ...] | ValuesFile | None, PlainValidator(_data(ValuesFile, inline=True))
    ] = None
    network: Annotated[NetworkFile | None, PlainValidator(_data(NetworkFile, inline=False))] = None

    def changed(self, **changes: Any) -> Self:
        """A checked copy. Raises BadKey."""
        displaced = {other for key in changes for other in DISPLACES.get(key, ())}
        kept = {key: getattr(self, key) for key in self.model_fields_set - displaced}
        return validated(type(self), kept | changes)

    def as_written(self) -> dict[str, Any]:
        """The keys as a preset would give them."""
        written: dict[str, Any] = {}
        unused = DISPLACES["frequencies"] if self.frequencies is not None else ()
        for key, value in self:
            if value is None or value == "" or key in unused:
                continue
            if isinstance(value, DataFile):
                options = value.model_dump(exclude_none=True)
                written[key] = options if len(options) > 1 else value.file
            elif isinstance(value, tuple):
                written[key] = as_written(value) if key in AXES else list(value)
            else:
                written[key] = value
        return written


class BadKey(InputError):
    """A fault in one key. Whoever knows the file that it came from adds the place."""

    def __init__(self, path: KeyPath, problem: str) -> None:
        self.path, self.problem = path, problem
        keys = ".".join(part for part in path if isinstance(part, str))
        super().__init__(f"{keys}: {problem}" if keys else problem)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.path, self.problem)


def validated(model: type[Any], values: Mapping[Any, Any], also_known: tuple[str, ...] = ()) -> Any:
    """Build a pydantic model, with the first fault as a BadKey."""
    for key in values:
        if key in also_known:
            raise BadKey((key,), "this key cannot be set here. Put it at the top of the preset.")
        if key not in model.model_fields:
            hint = suggestion(key, [*model.model_fields, *also_known])
            raise BadKey((str(key),), f"unknown key. {hint}")
    try:
        return model.model_validate(dict(values))
    except ValidationError as error:
        fault = error.errors()[0]
        key, cause = fault["loc"][:1], fault.get("ctx", {}).get("error")
        if isinstance(cause, BadKey):
            raise BadKey((*key, *cause.path), cause.problem) from None
        if fault["type"] == "missing":
            raise BadKey(key, "this key is missing. Add it.") from None
        problem = str(cause) if cause else f"{shown(fault['input'])} will not do. {fault['msg']}."
        raise BadKey(key, problem) from None
