"""How to read a data file. Whatever is left at None is detected.

cli/reading.py says what each option means.
"""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StrictInt, StrictStr, field_validator

from kuratui.inputs.units.symbols import parse_unit
from kuratui.inputs.units.written import is_one_number
from kuratui.model.parameters import DATA

Column = Annotated[StrictInt, Field(ge=1)] | StrictStr

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class DataFile(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    file: str = Field(min_length=1)
    variable: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    header: bool | None = None
    comments: bool | None = None
    unit: str | None = None

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, given: str | None) -> str | None:
        if given is not None and parse_unit(given) is None:
            raise ValueError(
                f"{given!r} is not a known unit. Give one like rad/s, Hz, GHz, rpm, h, nm or deg"
            )
        return given

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, given: str | None) -> str | None:
        if given is None:
            return None
        delimiter = _DELIMITER_NAMES.get(given.lower(), given)
        if len(delimiter) != 1 or delimiter in '"\r\n':
            raise ValueError("give one character, or tab, space, comma or semicolon")
        return delimiter


class ValuesFile(DataFile):
    """A file with a number for each node."""

    column: Column | None = None
    label_column: Column | None = None
    balance: Literal["slack", "even"] | None = None


class NetworkFile(DataFile):
    """A file with a number for each link."""

    layout: Literal["matrix", "edges"] | None = None
    source_column: Column | None = None
    target_column: Column | None = None
    weight_column: Column | None = None
    label_column: str | None = None
    directed: bool | None = None
    first_id: Literal[0, 1] | None = None
    repeated: Literal["sum", "mean", "max"] | None = None
    signed: bool | None = None


class Options(ValuesFile, NetworkFile):
    """Those of either kind, once they are checked, for the readers that serve both."""


def is_none(column: int | str | None) -> bool:
    return isinstance(column, str) and column.lower() == "none"


def is_data(key: str, given: object) -> bool:
    """Not so None, nor one number that stands for all nodes."""
    is_given = key in DATA and given is not None
    return is_given and not (DATA[key].one_for_all and is_one_number(given))


def file_of(given: Any) -> Path | None:
    """The file behind an input that `load_oscillators` has accepted. None for an object."""
    if isinstance(given, Mapping | DataFile) and not hasattr(given, "tocoo"):
        given = dict(given).get("file")
    return located(os.fspath(given), Path()) if isinstance(given, str | os.PathLike) else None


def located(file: str, base: Path) -> Path:
    try:
        return base / Path(file).expanduser()
    except (RuntimeError, ValueError):
        # Not a home folder after all, like Excel's ~$book.csv.
        return base / file
