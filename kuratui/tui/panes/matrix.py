"""Matrices: the live realization's coupling, the mean phase locking, and the user's target."""

from dataclasses import replace

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.charts.description import Axis, Chart, Heatmap
from kuratui.charts.recorded import with_phase_locking
from kuratui.results.tables import Table
from kuratui.studies.study import Study
from kuratui.tui.computing.locking import MATRIX_SIDE
from kuratui.tui.computing.snapshot import Locking, Weights
from kuratui.tui.panes.base import ChartPane, Scene
from kuratui.tui.panes.naming import label_column, row_names, with_settings
from kuratui.tui.session import Session

_COUPLING, _LOCKING, _TARGET = "coupling", "phase locking", "target"
_TITLES = {_COUPLING: "Coupling matrix K_ij", _LOCKING: "Phase locking", _TARGET: "Your target"}
_NARROW = 64
_LABEL = "K_ij / uniform"
# On a linear scale, most links would share the colour of 0 once the strongest is this many times
# the median.
_UNEVEN = 12
_MOST_DECADES = 5
# This share of the links may be weaker than the scale reaches.
_FEW = 0.02


class MatrixPane(ChartPane):
    """Its state is the name of a view."""

    PARTS = ("weights", "locking")

    def parts(self) -> tuple[str, ...]:
        return self.PARTS[:1] if self.state in (None, _COUPLING) else self.PARTS[1:]

    def turn(self, scene: Scene) -> None:
        self.state = _views(scene)[1]

    def heading(self, scene: Scene, width: int) -> tuple[str, str]:
        (view, following), now = _views(scene)[:2], scene.now
        title, side, n = _TITLES[view], MATRIX_SIDE, now.study.sizes[0]
        parts = [f"{side} of {n} oscillators"] * (side < n)
        if view == _COUPLING:
            if side < n and now.study.links(now.study.cases[0]):
                parts = [f"means over {side} × {side} blocks"]
            parts += ["blank: no link"] * (not parts or width > _NARROW)
        elif view == _LOCKING and (found := now.locking):
            title += f", mean of {found.done}/{found.total} runs"
            parts = parts * (width > _NARROW)
            chance = now.study.time_scales.uncoupled("phase_locking", now.study.window)
            parts.append(f"{chance:.2f} at K = 0")
        return title, "; ".join(parts + [f"5: {following}"] * (not scene.for_file))

    def chart(self, scene: Scene, width: int, height: int) -> Chart | str | None:
        view, study, weights = _views(scene)[0], scene.now.study, scene.now.weights
        if view == _COUPLING:
            return weights_chart(study, weights, height) if weights else None
        if (found := scene.now.locking) is None:
            return None
        frame = _frame(study, _oscillators_of(study, found), height, by_rank=found.by_rank)
        # Ranks and the rows of names count from 1.
        places = (found.places + (found.by_rank or bool(frame.y.names))).astype(float)
        if view == _TARGET:
            values = np.where(np.eye(len(places)), np.nan, _target(study, found))
            return replace(frame, heatmap=Heatmap(places, places, values, Axis("target")))
        chart = with_phase_locking(frame, places, places, found.values)
        return chart if chart.heatmap or scene.for_file else chart.note

    def as_batch(self, session: Session) -> Study:
        if self.parts() == self.PARTS[:1]:
            return super().as_batch(session)
        return Study(
            session.study.settings.changed(record="phase_locking"), session.study.oscillators
        )

    def table(self, scene: Scene) -> Table:
        if _views(scene)[0] != _COUPLING:
            return _locking_table(scene.now.study, scene.now.locking) if scene.now.locking else {}
        if (weights := scene.now.weights) is None:
            return {}
        study, columns = scene.now.study, Table()
        for name, places in zip("ij", np.indices(weights.values.shape).reshape(2, -1), strict=True):
            columns |= {
                f"rank_{name}": weights.rank[places],
                f"omega_{name}": weights.omega[places],
            }
            # A block has many oscillators, and no one name.
            if len(weights.rank) == study.sizes[0] or not study.links(study.cases[0]):
                columns |= label_column(study, weights.oscillators[places], f"label_{name}")
        columns["k_ij_over_uniform"] = weights.values.ravel()
        return with_settings(study, scene.now.index, columns)


def weights_chart(study: Study, weights: Weights, height: int) -> Chart:
    """Negative weights show by their size."""
    sizes = np.abs(weights.values)
    linked = sizes > 0
    scale = _scale(sizes[linked], gaps=linked.sum() < linked.size - len(linked))
    if (weights.values < 0).any():
        scale = replace(scale, label=scale.label.replace("K_ij", "|K_ij|"))
    heatmap = Heatmap(weights.rank, weights.rank, np.where(linked, sizes, np.nan), scale)
    return replace(_frame(study, weights.oscillators, height, by_rank=True), heatmap=heatmap)


def _frame(study: Study, oscillators: Ints, height: int, *, by_rank: bool) -> Chart:
    """The columns are named like the rows or, where those names are too long, by their numbers."""
    names, order = row_names(study, oscillators, height - 4), "rank in Ω" if by_rank else "place"
    if not names:
        x, y = Axis(f"j: {order}"), Axis(f"i: {order}")
    elif all(name.isascii() for name in names) and (
        max(map(len, names)) + 2 <= 2 * (height - 6) // len(names)
    ):
        x, y = Axis("j" + ", slow to fast" * by_rank, names=names), Axis("i", names=names)
    else:
        digits = len(str(len(names)))
        numbered = tuple(f"{name} #{place:<{digits}}" for place, name in enumerate(names, 1))
        x, y = Axis("j: the same, by #"), Axis("i", names=numbered)
    return Chart("", x, y, equal_aspect=True)


def _views(scene: Scene) -> tuple[str, ...]:
    """The one on screen, and then the others in turn."""
    views = (_COUPLING, _LOCKING, *[_TARGET] * (scene.now.study.settings.target is not None))
    first = views.index(scene.state) if scene.state in views else int(scene.state == _TARGET)
    return views[first:] + views[:first]


def _oscillators_of(study: Study, found: Locking) -> Ints:
    """None of them if each realization draws its frequencies, and so has its own at each rank."""
    if not found.by_rank:
        return found.places
    if (frequencies := study.oscillators.frequencies) is None:
        return found.places[:0]
    return np.argsort(frequencies, kind="stable")[found.places]


def _target(study: Study, found: Locking) -> Floats:
    values: Floats = study.oscillators.target[found.places][:, found.places].toarray()
    return values


def _locking_table(study: Study, found: Locking) -> Table:
    columns = Table()
    for name, at in zip("ij", np.indices(found.values.shape).reshape(2, -1), strict=True):
        places = found.places[at]
        if found.by_rank:
            columns[f"rank_{name}"] = places + 1
        else:
            columns |= {f"place_{name}": places} | label_column(study, places, f"label_{name}")
    columns["phase_locking"] = found.values.ravel()
    if study.settings.target is not None:
        columns["target"] = _target(study, found).ravel()
    return with_settings(study, None, columns)


def _scale(links: Floats, *, gaps: bool) -> Axis:
    """Where links are missing, weak ones keep clear of the darkest colours, which look blank."""
    if not links.size:
        return Axis(_LABEL, 0)
    strongest, weakest = float(links.max()), float(links.min())
    if strongest < _UNEVEN * (weakest / 3 if gaps else np.median(links)):
        return Axis(_LABEL, 0)
    weak = max(float(np.quantile(links, _FEW)), strongest / 10**_MOST_DECADES)
    return Axis(_LABEL, weak * (weak / strongest) ** (0.2 * gaps), strongest, log=True)
