"""Each live oscillator's mean frequency against its own. A plateau is the locked cluster."""

from dataclasses import replace

import numpy as np

from kuratui.arrays import Floats
from kuratui.charts.description import Axis, Chart, Series
from kuratui.results.tables import Table
from kuratui.tui.computing.snapshot import Live, Track
from kuratui.tui.knobs import rounded
from kuratui.tui.panes.base import ChartPane, Scene
from kuratui.tui.panes.naming import (
    PINNED,
    SCHEME,
    UNIFORM,
    frequency_columns,
    label_column,
    plain_label,
    rate_label,
    scheme_label,
    with_settings,
)

# Beyond this many interquartile ranges from the quartiles: Tukey's "far out". That is 4.7 σ of a
# normal distribution.
_FAR_OUT = 3
# They are left out only if they would make the range this many times as wide.
_CRUSHED = 2


class FrequenciesPane(ChartPane):
    PARTS = ("live",)

    def heading(self, scene: Scene, width: int) -> tuple[str, str]:
        live = scene.now.live
        caption = f"{window_label(live)}; a plateau is locked" if live else ""
        return "Mean frequency against Ω, live", caption

    def chart(self, scene: Scene, width: int, height: int) -> Chart | str | None:
        if (live := scene.now.live) is None:
            return None
        if not live.scheme.averaged:
            return "No time has passed under these settings. Space goes on, and . steps."
        unit, usual = live.study.units, _without_outliers(live.omega[live.shown])
        ends = reach = np.sort(unit.frequencies(usual[[0, -1]]))
        uncoupled = Series("uncoupled", ends, ends, style="dashed", slot=None)
        if (dampings := live.study.oscillators.dampings) is not None:
            # Alone, each turns at Ω/γ.
            who = live.shown[np.isin(live.omega[live.shown], usual)]
            own, free = map(unit.frequencies, (live.omega[who], live.omega[who] / dampings[who]))
            uncoupled = replace(uncoupled, x=own, y=free, style="points")
            reach = np.array([free.min(), free.max()])

        def points(label: str, run: Live, track: Track, slot: int) -> Series:
            # Rounded far below a dot's size, or a plateau on the edge of a row would fall in two.
            resolution, rates = (
                np.ptp(reach) / 1024 or 1.0,
                unit.frequencies(track.mean_frequency[run.shown]),
            )
            rates = reach[0] + np.round((rates - reach[0]) / resolution) * resolution
            return Series(
                label, unit.frequencies(run.omega[run.shown]), rates, None, "points", slot
            )

        series = [
            points(scheme_label(live.study), live, live.scheme, SCHEME),
            points(plain_label(live.study), live, live.uniform, UNIFORM),
            uncoupled,
        ]
        if scene.pinned and (old := scene.pinned.live):
            series.append(points(scene.pinned_label(), old, old.scheme, PINNED))
        # A lag or a delay can take the plateau beyond every natural frequency.
        heights = np.append(reach, np.median(series[0].y))
        x = _axis(rate_label(live.study, unit.inverse_name or "Ω"), ends)
        y = _axis(rate_label(live.study, f"mean {unit.inverse_name or 'θ̇'}"), heights)
        far = np.count_nonzero((live.omega < usual[0]) | (live.omega > usual[-1]))
        note = f"{far:,} with far-out Ω not shown." if len(usual) < len(live.shown) else ""
        return Chart("", x, y, tuple(series), note=note)

    def table(self, scene: Scene) -> Table:
        live = scene.now.live
        if live is None or not live.scheme.averaged:
            return {}
        rates = {
            "omega": live.omega,
            "mean_frequency": live.scheme.mean_frequency,
            "mean_frequency_uniform": live.uniform.mean_frequency,
        }
        columns = label_column(live.study) | frequency_columns(live.study, **rates)
        return with_settings(live.study, live.index, columns)


def window_label(live: Live) -> str:
    averaged = rounded(live.scheme.averaged, live.study.units.size("s"), 2)
    return f"over the last Δt = {live.study.units.text(averaged, 's')}"


def _axis(label: str, values: Floats) -> Axis:
    margin = 0.05 * np.ptp(values)
    return Axis(label, values.min() - margin, values.max() + margin) if margin else Axis(label)


def _without_outliers(ascending: Floats) -> Floats:
    low, high = np.quantile(ascending, [0.25, 0.75])
    reach = _FAR_OUT * (high - low) or np.inf
    usual = ascending[(ascending >= low - reach) & (ascending <= high + reach)]
    return usual if np.ptp(ascending) > _CRUSHED * np.ptp(usual) else ascending
