"""One chart on matplotlib axes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis as Ruler
from matplotlib.axis import XAxis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, LogNorm, Normalize, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, StepPatch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FixedLocator, NullLocator

from kuratui.arrays import Floats
from kuratui.charts.description import Chart, Heatmap, Mark, Series
from kuratui.charts.image.graph import draw_graph
from kuratui.charts.image.typeset import typeset
from kuratui.charts.lettering import mark_entries, mark_pattern
from kuratui.charts.scales import Scale, cell_edges, chart_scales, fit_scale
from kuratui.charts.terminal.look import PAPER_COLORS, PHASE_COLORS, SLOTS
from kuratui.charts.ticks import caption, choose_ticks
from kuratui.safe_text import printable

NOTE_COLOR = "0.3"
POINTS_PER_LETTER = 4.3
_MARKERS = "os^xDvP*h"
_RULES = ((1, 1.6), (6, 1.6, 1, 1.6), (3, 2), (6, 1.6, 1, 1.6, 1, 1.6), (10, 2))
_HATCHES = ("", "/////", "\\\\\\\\\\", ".....")
# The width of a legend's sample and of the gaps around it.
_SAMPLE_LETTERS = 7
_LEGEND_ROW_POINTS = 12.5
_DENSE_POINTS = 120
_PHASES = LinearSegmentedColormap.from_list("phases", np.array(PHASE_COLORS) / 255)


def draw_panel(axes: Axes, chart: Chart, title: str, letters: int, headroom: int) -> int:
    """Draw a panel about `letters` wide, and count the lines of its title and note.

    The legend stands over the axes, where no data are, in `headroom` lines kept free for it.
    """
    if chart.equal_aspect:
        axes.set_aspect("equal", anchor="N")
    if chart.graph is None:
        _draw_data(axes, chart, letters)
    else:
        heat = fit_scale(chart.graph.scale, [chart.graph.values])
        _color_bar(axes, draw_graph(axes, chart.graph, heat), chart.graph.scale.label, heat)
    title, note = typeset(title, letters), typeset(chart.note, letters)
    axes.set_title(title, loc="left", y=1, pad=5 + headroom * _LEGEND_ROW_POINTS)
    if note:
        axes.annotate(
            note,
            (0, 0),
            (0, -4),
            xycoords=("axes fraction", axes.xaxis.label),
            textcoords="offset points",
            verticalalignment="top",
            fontsize=8.5,
            color=NOTE_COLOR,
        )
    return len(title.splitlines()) + len(note.splitlines())


def _draw_data(axes: Axes, chart: Chart, letters: int) -> None:
    x, y = _scales(chart)
    axes.set(xscale="log" if x.log else "linear", yscale="log" if y.log else "linear")
    axes.set(xlim=(x.low, x.high), ylim=(y.low, y.high))
    if chart.heatmap is not None and chart.heatmap.values.size:
        _draw_heatmap(axes, chart.heatmap, x, y)

    samples = {}
    for series in chart.series:
        draw = _draw_bars if series.style == "bars" else _draw_curve
        artist = draw(axes, chart, series)
        if series.label:
            samples[series.label, series.slot, series.style] = artist
    for mark in chart.marks:
        if (x if mark.axis == "x" else y).holds(mark.value):
            rule = axes.axvline if mark.axis == "x" else axes.axhline
            rule(mark.value, **_mark_style(chart, mark))
    rules = [Line2D([], [], **_mark_style(chart, mark)) for _, mark in mark_entries(chart, x, y)]
    _draw_legend(axes, [*samples.values(), *rules], _legend_labels(chart, letters), letters)

    xs = [series.x for series in chart.series] + ([chart.heatmap.x] if chart.heatmap else [])
    _tick(axes.xaxis, x, letters * 2 // 3 if chart.heatmap or chart.equal_aspect else letters, xs)
    _tick(axes.yaxis, y, 40, [series.y for series in chart.series])
    axes.set_xlabel(typeset(caption(chart.x.label, x), letters))
    axes.set_ylabel(typeset(caption(chart.y.label, y), letters * 2 // 3))


def legend_rows(chart: Chart, letters: int) -> int:
    """The lines that the legend takes in a panel about `letters` wide."""
    labels = _legend_labels(chart, letters)
    columns = np.array_split([label.count("\n") + 1 for label in labels], _columns(labels, letters))
    return int(max(column.sum() for column in columns))


def _scales(chart: Chart) -> tuple[Scale, Scale]:
    has_markers = any("points" in series.style for series in chart.series)
    return chart_scales(chart, x_margin=0.03 if has_markers else 0.0, y_margin=0.05)


def _legend_labels(chart: Chart, letters: int) -> list[str]:
    keys = dict.fromkeys((s.label, s.slot, s.style) for s in chart.series if s.label)
    labels = [key[0] for key in keys] + [label for label, _ in mark_entries(chart, *_scales(chart))]
    return [typeset(label, letters - _SAMPLE_LETTERS) for label in labels]


def _columns(labels: list[str], letters: int) -> int:
    widths = [min(len(label.replace("$", "")), letters) + _SAMPLE_LETTERS for label in labels]
    for count in range(len(labels), 1, -1):
        if sum(column.max() for column in np.array_split(widths, count)) <= 1.05 * letters:
            # The fewest columns that need no further row.
            return math.ceil(len(labels) / math.ceil(len(labels) / count))
    return 1


def _draw_legend(axes: Axes, samples: list[Artist], labels: list[str], letters: int) -> None:
    if not labels:
        return
    legend = axes.legend(
        samples,
        # A label that starts with an underscore would be dropped, so the words go in afterwards.
        ["key"] * len(labels),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=_columns(labels, letters),
        frameon=False,
        borderaxespad=0.0,
        borderpad=0.25,
        handlelength=1.9,
        handletextpad=0.4,
        columnspacing=1.0,
        labelspacing=0.3,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)


def _tick(ruler: Ruler, scale: Scale, letters: int, data: Sequence[Floats] = ()) -> None:
    gap = 2.5 if scale.names else 6
    ticks = choose_ticks(scale, letters, gap, side_by_side=isinstance(ruler, XAxis), data=data)
    ruler.set_major_locator(FixedLocator(ticks.values))
    ruler.set_minor_locator(NullLocator())
    if scale.names:
        ruler.set_ticklabels([printable(name) for name in ticks.labels], parse_math=False)
        return
    aligned = not scale.log and not any("e" in label for label in ticks.labels)
    decimals = max((len(label.partition(".")[2]) for label in ticks.labels if aligned), default=0)
    ruler.set_ticklabels([_number(label, decimals) for label in ticks.labels])


def _number(label: str, decimals: int) -> str:
    """A tick label with a true power of ten, or with as many decimals as its neighbours."""
    mantissa, _, exponent = label.partition("e")
    if exponent:
        factor = {"1": "", "−1": "−"}.get(mantissa, rf"{mantissa}{{\times}}")
        return f"${factor}10^{{{exponent}}}$".replace("−", "-")
    whole, _, fraction = label.partition(".")
    return f"{whole}.{fraction.ljust(decimals, '0')}" if decimals else label


def _color(slot: int | None) -> str:
    return "black" if slot is None else PAPER_COLORS[slot % SLOTS]


def _outline(chart: Chart) -> dict[str, Any]:
    """A white rim keeps a line visible on every colour of a heat map."""
    rim = [withStroke(linewidth=2.6, foreground="white")] if chart.heatmap else []
    return {"path_effects": rim}


def _mark_style(chart: Chart, mark: Mark) -> dict[str, Any]:
    dashes = _RULES[mark_pattern(chart, mark) % len(_RULES)]
    style = {"color": _color(mark.slot), "linestyle": (0, dashes), "linewidth": 0.9, "zorder": 1.5}
    return style | _outline(chart)


def _draw_curve(axes: Axes, chart: Chart, series: Series) -> Artist:
    turn = 0 if series.slot is None else series.slot % SLOTS
    cloud = series.style == "points" and series.x.size > _DENSE_POINTS
    color = _color(series.slot)
    (line,) = axes.plot(
        series.x,
        series.y,
        color=color,
        linestyle={"dashed": "--", "points": "none"}.get(series.style, "-"),
        marker=_MARKERS[turn] if "points" in series.style else "none",
        markersize=2.0 if cloud else 3.0 if series.x.size > 30 else 4.2,
        markeredgewidth=0.35 if cloud else 0.8,
        markerfacecolor=color if turn % 2 == 0 or cloud else "white",
        markevery=max(series.x.size // 50, 1) if series.style == "line+points" else None,
        rasterized=cloud,
        zorder=2.4 - turn / 100 if series.style != "dashed" else 2.5,
        **_outline(chart),
    )
    _draw_errors(axes, series)
    return line


def _draw_errors(axes: Axes, series: Series) -> None:
    if series.error is None:
        return
    known = np.isfinite(series.x) & np.isfinite(series.y) & np.isfinite(series.error)
    x, y, error = series.x[known], series.y[known], np.abs(series.error[known])
    color = _color(series.slot)
    if x.size > _DENSE_POINTS and series.style != "points":
        low, high = series.y - series.error, series.y + series.error
        axes.fill_between(series.x, low, high, color=color, alpha=0.2, linewidth=0)
    elif x.size:
        caps = 2.0 if x.size <= 30 else 0.0
        axes.errorbar(
            x, y, error, fmt="none", ecolor=color, elinewidth=0.7, capsize=caps, zorder=1.9
        )


def _draw_bars(axes: Axes, chart: Chart, series: Series) -> Artist:
    turn = [other for other in chart.series if other.style == "bars"].index(series)
    color = _color(series.slot)
    heights = np.where(np.isfinite(series.y), series.y, np.nan)
    edges = cell_edges(series.x, chart.x.log)
    bars = StepPatch(
        heights if heights.size else np.zeros(1),
        edges if heights.size else np.zeros(2),
        baseline=axes.get_ylim()[0] if chart.y.log else 0,
        facecolor=to_rgba(color, 0.15 if turn else 0.45),
        edgecolor=color,
        linewidth=1.0,
        hatch=_HATCHES[turn % len(_HATCHES)],
    )
    axes.add_artist(bars)
    _draw_errors(axes, series)
    return Patch(
        facecolor=bars.get_facecolor(), edgecolor=color, hatch=bars.get_hatch(), linewidth=1.0
    )


def _draw_heatmap(axes: Axes, heatmap: Heatmap, x: Scale, y: Scale) -> None:
    heat = fit_scale(heatmap.scale, [heatmap.values])
    mesh = axes.pcolormesh(
        cell_edges(heatmap.x, x.log),
        cell_edges(heatmap.y, y.log),
        np.ma.masked_invalid(np.maximum(heatmap.values, heat.low)),
        norm=(LogNorm if heat.log else Normalize)(heat.low, heat.high),
        cmap=_PHASES if heatmap.cyclic else "viridis",
        rasterized=True,
    )
    _color_bar(axes, mesh, heatmap.scale.label, heat)


def _color_bar(axes: Axes, colored: ScalarMappable, label: str, heat: Scale) -> None:
    # As an inset the bar keeps the height of the axes, whatever their aspect.
    bar = axes.figure.colorbar(colored, cax=axes.inset_axes((1.04, 0, 0.05, 1)))
    bar.set_label(typeset(caption(label, heat), 30))
    _tick(bar.ax.yaxis, heat, 40)
    for ruled in (axes, bar.ax):
        ruled.tick_params(direction="out", length=2.5)
    axes.tick_params(top=False, right=False)
