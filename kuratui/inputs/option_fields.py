"""The options that say how to read a data file. Whatever is left at None is detected.

options.py makes checked models of these, and cli/reading.py flags. They stand apart because
`--help` must not wait for pydantic.
"""

from dataclasses import dataclass
from typing import Annotated, Literal


@dataclass(frozen=True)
class Help:
    text: str
    """It may name the `plural` or the `units` of the data."""
    placeholder: str | None = None
    """None where the choices are listed instead."""
    only_for: str | None = None
    """The one input that has use for it."""


_Column = int | str | None


class AnyFileFields:
    file: str
    unit: Annotated[str | None, Help("Such as {units}.", "UNIT")] = None
    variable: Annotated[str | None, Help("The array, sheet, file or relation.", "NAME")] = None
    encoding: Annotated[str | None, Help("Such as cp1251.", "NAME")] = None
    delimiter: Annotated[
        str | None, Help("One character, tab, space, comma or semicolon.", "CHAR")
    ] = None
    decimal: Annotated[Literal[".", ","] | None, Help("The decimal mark.")] = None
    header: Annotated[bool | None, Help("Whether a row names the columns.")] = None
    comments: Annotated[bool | None, Help("Whether a row like #1,4.0 is a comment.")] = None


class PerNodeFields:
    column: Annotated[
        _Column, Help("Their column, by name or by number from 1, or all.", "COLUMN")
    ] = None
    label_column: Annotated[_Column, Help("The column of names, or none.", "COLUMN")] = None
    balance: Annotated[
        Literal["slack", "even"] | None,
        Help("Who takes a MATPOWER case's surplus.", only_for="frequencies"),
    ] = None


class PerLinkFields:
    layout: Annotated[
        Literal["matrix", "edges"] | None, Help("A matrix, or a row for each link.")
    ] = None
    source_column: Annotated[_Column, Help("The end of a link that pulls.", "COLUMN")] = None
    target_column: Annotated[_Column, Help("The end that is pulled.", "COLUMN")] = None
    weight_column: Annotated[
        _Column, Help("The {plural}, 1/COLUMN for its inverse, or none for all 1.", "COLUMN")
    ] = None
    label_column: Annotated[
        str | None, Help("The attribute that names a graph's nodes, or none.", "NAME")
    ] = None
    directed: Annotated[bool | None, Help("Whether a link acts one way only.")] = None
    first_id: Annotated[
        Literal[0, 1] | None, Help("Ids are places in the list of frequencies.")
    ] = None
    repeated: Annotated[
        Literal["sum", "mean", "max"] | None, Help("How repeated links combine.")
    ] = None
    signed: Annotated[bool | None, Help("Allow negative weights.", only_for="network")] = None
