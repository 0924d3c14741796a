"""The reading options of a data file, as checked models. option_fields.py lists them."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, field_validator

from kuratui.inputs.option_fields import AnyFileFields, PerLinkFields, PerNodeFields
from kuratui.inputs.units.symbols import parse_unit
from kuratui.inputs.units.written import is_one_number
from kuratui.model.parameters import DATA

_COLUMNS = ("column", "label_column", "source_column", "target_column", "weight_column")
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class DataFile(BaseModel, AnyFileFields):
    # Most runs name no file, and building these models is a fiftieth of a short one.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @field_validator("file")
    @classmethod
    def _named(cls, given: str) -> str:
        if not given:
            raise ValueError("give the file's path")
        return given

    @field_validator("variable", mode="before")
    @classmethod
    def _as_name(cls, given: object) -> object:
        """YAML makes a number of a sheet called 2024."""
        return str(given) if type(given) in (int, float) else given

    @field_validator(*_COLUMNS, mode="before", check_fields=False)
    @classmethod
    def _name_or_place(cls, given: object) -> object:
        if not (isinstance(given, str | None) or (type(given) is int and given >= 1)):
            raise ValueError("give a column's name, or its number from 1")
        return given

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


class ValuesFile(PerNodeFields, DataFile):
    """A file with a number for each node."""


class NetworkFile(PerLinkFields, DataFile):
    """A file with a number for each link."""


class Options(ValuesFile, NetworkFile):  # type: ignore[misc]
    """Those of either kind, once they are checked, for the readers that serve both.

    `label_column` has the wider of its two types.
    """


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
