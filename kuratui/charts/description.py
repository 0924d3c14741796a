"""What a chart shows, apart from how a terminal or an image draws it.

Every text here is plain text, possibly a user's: never markup, never TeX.
"""

from dataclasses import dataclass
from typing import Literal

from kuratui.arrays import Floats, Ints

Style = Literal["line", "dashed", "points", "line+points", "bars"]


@dataclass(frozen=True)
class Axis:
    """An end that is None follows the data. `names` stand for the values 1, 2, 3."""

    label: str = ""
    low: float | None = None
    high: float | None = None
    log: bool = False
    names: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Series:
    """One curve. NaN in `y` is a gap; bars have their evenly spaced centres in `x`.

    `slot` picks the colour and the glyph together, so that series differ without colour too.
    A lower slot lies on top. None is the neutral ink of reference curves, which lie underneath.
    An empty `label` stays out of the legend.
    """

    label: str
    x: Floats
    y: Floats
    error: Floats | None = None
    style: Style = "line"
    slot: int | None = 0


@dataclass(frozen=True)
class Mark:
    """A rule across the chart at one value of `axis`, such as a threshold.

    `slot` ties it to the series of that slot. Marks that share a label share a legend entry and
    a line pattern; different labels get different patterns.
    """

    label: str
    value: float
    axis: Literal["x", "y"] = "x"
    slot: int | None = None


@dataclass(frozen=True, eq=False)
class Heatmap:
    """`values[row, column]` lies at (`x[column]`, `y[row]`). Both ascend, not always evenly.

    NaN is left blank. `cyclic` values are angles: the two ends of their scale share a colour.
    """

    x: Floats
    y: Floats
    values: Floats
    scale: Axis
    cyclic: bool = False


@dataclass(frozen=True, eq=False)
class Graph:
    """Nodes at the rows of `positions`, and links coloured by `values`. Later ones lie on top.

    `names` pairs nodes with their texts, of which the first have the right of way.
    """

    positions: Floats
    sources: Ints
    targets: Ints
    values: Floats
    scale: Axis
    names: tuple[tuple[int, str], ...] = ()
    marked: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Chart:
    """One panel. Series and marks lie over the heat map; `note` is a remark under the panel.

    A `graph` takes the place of all of those, and of the axes.
    """

    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...] = ()
    marks: tuple[Mark, ...] = ()
    heatmap: Heatmap | None = None
    note: str = ""
    equal_aspect: bool = False
    graph: Graph | None = None


@dataclass(frozen=True, eq=False)
class Listing:
    """Lines that are laid out in columns already, such as a table."""

    title: str
    lines: tuple[str, ...]
    note: str = ""


@dataclass(frozen=True, eq=False)
class Figure:
    """Panels in reading order, `columns` to a row where there is room."""

    title: str
    charts: tuple[Chart, ...]
    columns: int = 2
    note: str = ""
