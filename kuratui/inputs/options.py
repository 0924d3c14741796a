"""How to read a data file. Whatever is left at None is detected."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StrictInt, StrictStr, field_validator

from kuratui.inputs.units.symbols import parse_unit

Column = Annotated[StrictInt, Field(ge=1)] | StrictStr

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class DataFile(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    file: str = Field(min_length=1, description="Path of the file.")
    variable: str | None = Field(None, description="Array, sheet or file to take from an archive.")
    encoding: str | None = Field(None, description="Text encoding, such as utf-8 or cp1251.")
    delimiter: str | None = Field(
        None, description="What separates columns: one character, tab, space, comma or semicolon."
    )
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark.")
    header: bool | None = Field(None, description="Whether the first row names the columns.")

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
    """A file of frequencies, initial phases or inertias."""

    column: Column | None = Field(
        None, description="Column that holds the values: its name, its number from 1, or all."
    )
    label_column: Column | None = Field(
        None, description="Column that names the oscillators, or none to go by order."
    )
    unit: str | None = Field(None, description="Such as Hz, rad/ns, rpm, h or nm; deg for phases.")

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, given: str | None) -> str | None:
        if given is not None and parse_unit(given) is None:
            raise ValueError(
                f"{given!r} is not a known unit. Give one like rad/s, Hz, GHz, rpm, h, nm or deg"
            )
        return given


class NetworkFile(DataFile):
    """A file of links."""

    layout: Literal["matrix", "edges"] | None = Field(
        None, description="Whether the table is a matrix or has one row per link."
    )
    source_column: Column | None = Field(
        None, description="Column with the node that pulls: its name, or its number from 1."
    )
    target_column: Column | None = Field(None, description="Column with the node that is pulled.")
    weight_column: Column | None = Field(
        None, description="Column or attribute with the weights, 1/name, or none for all 1."
    )
    label_column: str | None = Field(
        None, description="Attribute that names the nodes of a graph file, or none for their ids."
    )
    directed: bool | None = Field(None, description="Whether a link acts one way only.")
    first_id: Literal[0, 1] | None = Field(
        None, description="Nodes are numbered by position, from 0 or from 1."
    )
    repeated: Literal["sum", "mean", "max"] | None = Field(
        None, description="How the weights of a link that is listed several times combine."
    )
