"""What the explorer makes of a file or a preset, and of the user's units."""

import math
from pathlib import Path

import numpy as np
import pytest

from kuratui.cli.explore import _load
from kuratui.errors import InputError
from kuratui.studies.simulation import Simulation
from kuratui.tui import explored
from kuratui.tui.opening import opening_of
from kuratui.tui.spans import Span, knob_of
from tests.tui.driving import exploring, preset_of

MHZ = math.tau * 1e6
LINKS = "source,target,coupling (MHz)\na,b,40\nb,c,30\nc,a,20\n"


def opened(text, *settings):
    Path("own.csv").write_text(text)
    return _load("own.csv", list(settings)).studies[""]


@pytest.mark.parametrize(
    ("text", "key", "gain"),
    [
        ("1\n2\n4\n", "frequencies", None),
        ("a,1\nb,2\nc,4\n", "frequencies", None),
        ("name,f (Hz)\na,1\nb,2\nc,2\n", "frequencies", None),
        ("a,b\nb,c\nc,d\nd,a\n", "network", None),
        ("0 2 1\n2 0 1\n1 1 0\n", "network", (1,)),
        (LINKS, "network", (1,)),
    ],
)
def test_a_file_opens_as_what_it_holds_and_weights_stand(text, key, gain):
    settings = opened(text).settings
    assert [name for name in ("frequencies", "network") if getattr(settings, name)] == [key]
    assert (settings.gain, settings.p) == (gain, (0,) if gain else (1,))


def test_what_the_user_sets_goes_before_what_the_file_suggests():
    assert opened(LINKS, "p=2").settings.p == (2,)
    assert opened(LINKS, "k=5 MHz", "sigma=1 MHz").settings.gain is None
    with pytest.raises(InputError, match=r"own\.csv"):
        opened("no numbers here\n")


def test_knobs_and_ranges_are_shown_typed_and_nudged_in_the_unit_of_the_file():
    study, k, delay = opened(LINKS), knob_of("k"), knob_of("delay")
    assert (k.text(study), knob_of("sigma").text(study)) == ("60 MHz", "30 MHz")
    assert k.text(k.nudged(study, 0, 1, False)) == "60.1 MHz"
    assert k.typed(study, "50").settings.k == pytest.approx(k.typed(study, "0.05 GHz").settings.k)
    assert delay.text(delay.nudged(study, 0, 1, False)) == "0.1 ns"
    span = Span.typed(k, "0 to 80", k.unit(study))
    assert str(span) == "0 to 80 MHz" and span.values(40)[3] == 6 * MHZ
    assert Span.typed(delay, "1 to 5 ps").low == pytest.approx(1e-12)
    with pytest.raises(InputError, match="ns"):
        delay.typed(study, "5 MHz")


def test_a_preset_gives_its_ranges_and_does_not_open_without_coupling(tmp_path):
    study = preset_of(tmp_path, k=[0, 40, 80], noise=[0, 0.1, 0.3], n=8).studies[""]
    opening = opening_of(study)
    assert [(span.key, span.low, span.high) for span in opening.spans] == [
        ("k", 0, 80),
        ("noise", 0, 0.3),
    ]
    assert opening.study.settings.k == (40,)


def test_runs_follow_the_data_until_the_user_sets_their_length():
    study = explored.changed(explored.first_study(), p=0, k_over_kc=2, n=256)
    cauchy = knob_of("distribution").typed(study, "cauchy")
    r = [Simulation(cauchy, cauchy.cases[0], index).run().r for index in range(5)]
    assert np.median(r) == pytest.approx(math.sqrt(1 / 2), abs=0.05)
    assert knob_of("distribution").typed(cauchy, "normal").lengths == (100, 0.1)
    chosen = knob_of("t_end").typed(study, "70")
    assert knob_of("distribution").typed(chosen, "cauchy").lengths == (70, 0.1)


async def test_one_key_switches_the_scheme_and_dropping_no_file_changes_nothing(small):
    Path("own.csv").write_text(LINKS)
    async with exploring(small) as ui:
        await ui.set("t_end", 50)
        before = ui.settings
        await ui.press("o", "ctrl+x")
        await ui.sees("No file is open")
        await ui.press("escape")
        await ui.on_main()
        assert ui.settings == before
        await ui.press("u", "w", *"own.csv", "enter")
        await ui.sees("▸gain", "60 MHz")
        await ui.press("S")
        await ui.sees("(p = 1), at K = 60 MHz")
        assert (ui.settings.gain, ui.settings.p) == ((1,), (1,))
        await ui.press("S")
        assert ui.settings.p == (0,)


async def test_the_live_run_is_a_run_of_the_preset_under_every_key_of_the_system(tmp_path):
    Path("w.txt").write_text("0 2 0 1\n2 0 -0.2 0\n0 -0.2 0 2.5\n1 0 2.5 0\n")
    Path("lags.txt").write_text("0 0.2 0 0\n-0.1 0 0 0\n0 0 0 0.3\n0 0 0.3 0\n")
    keys = {"frequencies": [0.9, -0.5, 0.25, -0.45], "network": {"file": "w.txt", "signed": True}}
    keys |= {"gain": 1, "start": "locked", "dampings": [1, 2, 0.5, 1.5], "lags": "lags.txt"}
    keys |= {"events": [{"t": 2, "cut": [0, 1]}, {"t": 6, "kick": {3: 1.5}}], "inertia": 0.5}
    preset = preset_of(tmp_path, **keys, initial_velocities=0.3, t_end=10, realizations=1)
    async with exploring(preset, size=(160, 40)) as ui:
        await ui.press("g")
        live = await ui.play()
        await ui.sees("kick 3", "▸0–1")
        await ui.press("v")
        await ui.select("initial_velocities")
        await ui.press("enter", "ctrl+u", *"0.5", "enter")
        await ui.until(lambda: ui.settings.initial_velocities == 0.5)
    study = preset.studies[""]
    expected = Simulation(study, study.cases[0], 0).flow().trace_r(10, 600)
    assert live.scheme.r == pytest.approx(expected, abs=1e-3) and live.factors == {(0, 1): 0}


def test_a_gain_from_the_command_line_changes_nothing_else():
    plain, stronger = opened(LINKS).settings, opened(LINKS, "gain=2").settings
    assert (stronger.gain, stronger.sigma, stronger.p) == ((2,), plain.sigma, (0,))
    assert plain.sigma > MHZ


def test_new_frequencies_keep_a_window_that_the_user_chose():
    Path("own.csv").write_text("1\n2\n4\n")
    study = explored.changed(explored.first_study(), average_last=0.37)
    loaded = explored.with_file(study, "frequencies", {"file": "own.csv"})
    assert loaded.lengths.average_last == 0.37
