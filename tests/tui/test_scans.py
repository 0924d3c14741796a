"""The map, and curves and loops along any setting."""

import numpy as np
import pytest

from kuratui.errors import InputError
from kuratui.studies.preset import load_preset
from kuratui.studies.simulation import Simulation
from kuratui.tui import explored
from kuratui.tui.computing.scans import PointsJob
from kuratui.tui.panes.map import _filled
from kuratui.tui.spans import Span, Spans, followable, knob_of
from tests.tui.canned import Canned
from tests.tui.driving import TINY, exploring, preset_of, rows_of


async def test_the_cursor_reads_the_map_and_enter_goes_to_that_point(tiny):
    async with exploring(tiny) as ui:
        await ui.press("8")
        before = (await ui.settle()).map
        await ui.press("L", "right", "up", "up", "j")
        await ui.sees("K/K_c = 1.45, p = 1.25: r̄ = ")
        assert ui.settings.k_over_kc == (1.2,)
        shown = float(ui.text.split("r̄ = ")[1][:5])
        await ui.press("enter", "escape", "l", "h", "2")
        assert (ui.settings.k_over_kc, ui.settings.p) == ((1.45,), (1.25,))
        now = await ui.settle()
        assert now.ensemble.r.mean() == pytest.approx(shown, abs=5e-4)
        assert now.map is before


async def test_a_preset_with_a_map_opens_on_it():
    async with exploring(load_preset("fig4"), worker=Canned()) as ui:
        await ui.sees("Map of r̄", "go there")
        assert list(map(str, ui.app.session.spans)) == ["0 to 1.6", "0 to 8"]


def test_thirty_runs_cover_the_whole_map(tiny):
    study = tiny.studies[""]
    job = PointsJob("map", study, Spans.usual(study))
    job.deliver({(0, *place): place[1] / 40 for place in job._order[:30]})
    np.testing.assert_allclose(
        _filled(job.result()), np.tile(np.arange(41) / 40, (33, 1)), atol=0.11
    )


async def test_a_map_follows_any_two_settings_and_leaves_impossible_points_blank(tmp_path):
    async with exploring(preset_of(tmp_path, **TINY, topology="ring")) as ui:
        await ui.press("y")
        await ui.sees("second axis")
        await ui.press(*"3 to 1", "enter")
        await ui.sees("The range is empty")
        await ui.press("escape")
        await ui.on_main()
        await ui.follow("x", "n", "4 to 8")
        await ui.follow("y", "degree", "2 to 6")
        scan = (await ui.settle()).map
        await ui.sees("Blank: degree: each of")
        assert np.array_equal(np.isnan(scan.r[0]), scan.y[:, None] >= scan.x)
        rows = rows_of(await ui.export("map.csv"))
    assert len(rows) == 5 + 4 + 2
    study = explored.changed(ui.app.session.study, n=int(rows[-1]["n"]), degree=6)
    assert float(rows[-1]["r_mean"]) == Simulation(study, study.cases[0], 0).run().r


async def test_the_curve_and_the_loop_follow_a_setting_beside_uniform_coupling(tmp_path):
    preset = preset_of(tmp_path, n=24, realizations=2, k_over_kc=2, t_end=15, topology="ring")
    async with exploring(preset) as ui:
        await ui.follow("x", "phase_lag")
        scan = (await ui.settle()).sweep
        await ui.sees("Mean r against lag", "── uniform", "2/2")
        plain = explored.changed(ui.app.session.study, p=0, phase_lag=0.4)
        assert scan.r[1, 1, 10] == Simulation(plain, plain.cases[0], 1).run().r
        await ui.press("v", "L", "enter")
        await ui.sees("lag = 0.16: ")
        assert ui.settings.phase_lag == (0.16,)
        await ui.press("7")
        await ui.sees("Hysteresis: lag up", "uniform up", "2/2 ramps")
        rows = rows_of(await ui.export("loop.csv"))
        kinds = {(row["p"], row["direction"]) for row in rows}
        assert len(rows) == 164 and kinds == {(p, way) for p in "01" for way in ("up", "down")}
        await ui.follow("x", "t_end")
        await ui.sees("A ramp cannot follow run length")
        await ui.press("6", "c")
        await ui.sees("takes one run length at a time", "--set phase_lag=0.16")


def test_every_numeric_setting_has_a_range_that_can_be_run():
    study = explored.changed(explored.first_study(), topology="ring", sigma=2e8, n=1024)
    knobs = followable(study)
    assert {"k", "sigma", "t_end", "noise", "degree"} < {knob.key for knob in knobs}
    for knob in knobs:
        values = Span.suggested(knob, study).holding(study).values(40)
        assert len(values) > 15 and values[0] <= knob.value(study) <= values[-1]
        for value in values[:: len(values) // 3]:
            explored.changed(study, **{knob.key: value})


@pytest.mark.parametrize("text", ["1", "a to b", "0 to inf", "2 to 3", "1 to 1"])
def test_a_bad_range_is_refused(text):
    with pytest.raises(InputError):
        Span.typed(knob_of("epsilon"), text)


def test_two_axes_never_follow_one_setting():
    spans = Spans.usual(explored.first_study())
    assert spans.with_axis("x", spans.y) == spans[::-1]
    assert spans.with_axis("y", Span(knob_of("k"), 0, 1)).x == spans.y
