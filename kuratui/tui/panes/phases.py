"""The live phases: on the circle, over time, and on their lattice."""

import math

import numpy as np

from kuratui.arrays import Floats
from kuratui.charts.description import Axis, Chart, Figure, Heatmap, Listing
from kuratui.model.choices import LATTICES
from kuratui.model.topologies import lattice_width
from kuratui.results.tables import Table
from kuratui.tui.computing.live_run import HISTORY_SAMPLES, SAMPLES
from kuratui.tui.computing.snapshot import Live
from kuratui.tui.panes.base import ChartPane, Picture, Scene
from kuratui.tui.panes.circle import circle_charts, circle_lines
from kuratui.tui.panes.naming import (
    frequency_columns,
    label_column,
    numbered,
    row_names,
    settings_line,
    with_settings,
)

CIRCLE, OVER_TIME, LATTICE = "circle", "over time", "lattice"
_TITLES = {
    CIRCLE: ("Phases and order parameter", "slow Ω inside"),
    OVER_TIME: ("Phases over time", "stripes slip"),
    LATTICE: ("Phases on the lattice", ""),
}
_PHASE = Axis("θ", -math.pi, math.pi)


class PhasesPane(ChartPane):
    """Its state is the name of a view. Until one is chosen, a lattice is drawn as a lattice."""

    PARTS = ("live",)

    def turn(self, scene: Scene) -> None:
        self.state = _views(scene)[1]

    def heading(self, scene: Scene, width: int) -> tuple[str, str]:
        view, following = _views(scene)[:2]
        title, caption = _TITLES[view]
        return title, "; ".join(filter(None, [caption, f"3: {following}" * (not scene.for_file)]))

    def draw(self, scene: Scene, width: int, height: int) -> Picture:
        if (live := scene.now.live) is None or _views(scene)[0] != CIRCLE:
            return super().draw(scene, width, height)
        title, caption = self.heading(scene, width)
        return Picture(title, circle_lines(live, width, height, scene.look), caption)

    def chart(self, scene: Scene, width: int, height: int) -> Chart | None:
        if (live := scene.now.live) is None:
            return None
        return _lattice(live) if _views(scene)[0] == LATTICE else _over_time(live, height)

    def own_units(self, scene: Scene) -> tuple[str, ...]:
        return ("s" if _views(scene)[0] == OVER_TIME else "",)

    def image(self, scene: Scene) -> Figure | Listing | None:
        if (live := scene.now.live) is None or _views(scene)[0] != CIRCLE:
            return super().image(scene)
        title, caption = _TITLES[CIRCLE]
        return Figure(
            title, tuple(circle_charts(live)), 2, f"{settings_line(live.study)}; {caption}"
        )

    def table(self, scene: Scene) -> Table:
        if (live := scene.now.live) is None:
            return {}
        study, history = live.study, live.history
        if _views(scene)[0] == OVER_TIME:
            time, place = np.indices(history.phases.shape).reshape(2, -1)
            who = history.oscillators[place]
            columns = numbered(who, label_column(study, who) | {"theta": history.phases.ravel()})
            return {"t": live.time[-len(history.phases) :][time]} | columns
        columns = label_column(study) | frequency_columns(study, omega=live.omega)
        columns["theta"], columns["theta_uniform"] = (
            _wrapped(track.phases) for track in (live.scheme, live.uniform)
        )
        return with_settings(study, live.index, columns)


def _views(scene: Scene) -> tuple[str, ...]:
    """The one on screen, and then the others in turn."""
    study = scene.now.live.study if scene.now.live else scene.now.study
    views = (*[LATTICE] * (study.cases[0].topology in LATTICES), CIRCLE, OVER_TIME)
    first = views.index(scene.state) if scene.state in views else 0
    return views[first:] + views[:first]


def _wrapped(phases: Floats) -> Floats:
    return (phases + math.pi) % math.tau - math.pi


def _over_time(live: Live, height: int) -> Chart:
    history, interval = live.history, live.study.t_end / SAMPLES
    time = live.time[-len(history.phases) :]
    # One column alone would be drawn a whole unit of time wide.
    time = np.append(time, time[-1] + interval)
    values = np.column_stack([_wrapped(history.phases.T), history.places * np.nan])
    names = row_names(live.study, history.oscillators, 2 * (height - 4))
    x = Axis("t", time[0], max(time[-1], time[0] + HISTORY_SAMPLES * interval))
    # Ranks and the rows of names count from 1.
    rows = history.oscillators if history.by == "place" and not names else history.places
    heatmap = Heatmap(time, rows.astype(float), values, _PHASE, cyclic=True)
    return Chart("", x, Axis(f"by {history.by}", names=names), heatmap=heatmap)


def _lattice(live: Live) -> Chart:
    n = len(live.omega)
    width = lattice_width(n)
    sites = np.full((-(-n // width), width), np.nan)
    sites.flat[:n] = _wrapped(live.scheme.phases - live.history.turned)
    x = np.linspace(1, width, width)
    if live.study.cases[0].topology == "triangular":
        # Each site takes two columns, so that odd rows can shift by half a site.
        sites = np.pad(sites.repeat(2, axis=1), ((0, 0), (0, 1)), constant_values=np.nan)
        sites[1::2] = np.roll(sites[1::2], 1, axis=1)
        x = np.linspace(0.75, width + 0.75, 2 * width + 1)
    heatmap = Heatmap(x, np.linspace(1, len(sites), len(sites)), sites, _PHASE, cyclic=True)
    return Chart("", Axis("column"), Axis("row"), heatmap=heatmap, equal_aspect=True)
