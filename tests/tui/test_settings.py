import math
import random
import re
from types import SimpleNamespace

import pytest

from kuratui import limits
from kuratui.errors import InputError
from kuratui.model import frequencies
from kuratui.studies.bundled import bundled_presets
from kuratui.studies.preset import load_preset
from kuratui.tui import explored, session
from kuratui.tui.knobs import KNOBS
from kuratui.tui.spans import Spans, knob_of
from kuratui.tui.wording import explained
from tests.tui.driving import exploring


async def test_arrows_and_letters_nudge_by_fine_and_coarse_steps(small):
    async with exploring(small) as ui:
        await ui.press("H", "left")
        assert ui.settings.k_over_kc == (1.09,)
        await ui.sees(f"{1.09 * math.sqrt(8 / math.pi):.4f}", "1.5958")
        await ui.press("down", "l", "shift+right", "j", "right", "h", "up", "k", "L")
        settings = ui.settings
        assert (settings.k_over_kc, settings.p, settings.epsilon) == ((1.19,), (2.1,), (0.99,))


async def test_a_bad_value_is_explained_in_place_and_can_be_mended(small):
    async with exploring(small) as ui:
        await ui.set("epsilon", "1.5")
        await ui.sees("1.5 is out of range")
        assert ui.settings.epsilon == (1,)
        await ui.press("ctrl+u", *"[b]q", "enter")
        await ui.sees("'[b]q' is not a")
        await ui.press(*["backspace"] * 4, *"0.5", "enter")
        assert ui.settings.epsilon == (0.5,)
        await ui.press("enter", "1", "escape")
        assert ui.settings.epsilon == (0.5,)
        await ui.set("epsilon", "0,5")
        await ui.sees("Give one value.")
        await ui.press("escape")
        await ui.set("n", "10000000")
        await ui.sees("limit of 1,048,576")


async def test_setting_the_budget_itself_holds_it_while_sigma_changes(small):
    async with exploring(small) as ui:
        await ui.set("k", 3)
        await ui.set("sigma", 2)
        assert (ui.settings.k, ui.settings.k_over_kc) == ((3,), None)
        await ui.sees(f"{3 / (2 * math.sqrt(8 / math.pi)):.5g}")


async def test_undo_and_redo(small):
    async with exploring(small) as ui:
        first = ui.settings
        await ui.press("l", "j", "L")
        last = ui.settings
        await ui.press("u")
        assert (ui.settings.k_over_kc, ui.settings.p) == ((1.21,), (1,))
        await ui.press("u", "u")
        await ui.sees("Nothing to undo")
        assert ui.settings == first
        await ui.press("U", "ctrl+r")
        assert ui.settings == last


async def test_the_mouse_selects_edits_and_switches_panes(small):
    async with exploring(small) as ui:
        await ui.sees("realizations")
        await ui.pilot.click("#settings", offset=(3, 2))
        await ui.until(lambda: ui.app.main.editor.cursor.row.key == "p")
        await ui.pilot.click("#settings", offset=(4, 2))
        await ui.sees("Enter sets it")
        await ui.press("3", "enter")
        assert ui.settings.p == (3,)
        await ui.pilot.click("#tabs", offset=(ui.text.index("phases"), 0))
        await ui.sees("Phases and order parameter")


def test_any_walk_of_nudges_moves_the_right_way_or_is_refused_with_a_reason():
    chance, study = random.Random(1), explored.first_study()
    knobs, moved = [knob for knob in KNOBS if knob.parameter.nudge], 0
    for _ in range(150):
        knob, direction = chance.choice(knobs), chance.choice((-1, 1))
        for _ in range(chance.randrange(1, 12)):
            before = knob.value(study)
            try:
                study = knob.nudged(study, 0, direction, chance.random() < 0.2)
            except InputError as error:
                assert str(error).endswith(".")
                break
            if not isinstance(before, str):
                assert (knob.value(study) - before) * direction >= 0
                moved += knob.value(study) != before
    assert moved > 200


@pytest.mark.parametrize("name", bundled_presets())
def test_every_bundled_study_gives_a_point_on_its_own_grid(name):
    for study in load_preset(name).studies.values():
        chosen = explored.single_case_of(study)
        assert chosen.runs == chosen.settings.realizations
        assert all(value in study.axes[key] for key, value in vars(chosen.cases[0]).items())


def test_the_curves_cover_the_point_and_outlast_a_nudge():
    def span(k):
        study = explored.changed(explored.first_study(), k_over_kc=k)
        return Spans.usual(study).holding(study).x

    assert span(0) == span(1.3) == span(2)
    assert span(37).high == 64


async def test_a_held_key_is_undone_at_once(small, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr(session, "time", clock)
    async with exploring(small) as ui:
        for now in (0, 0.5, 0.53, 0.56, 2):  # noqa: B007
            await ui.press("l")
        await ui.press("u")
        assert ui.settings.k_over_kc == (1.24,)
        await ui.press("u")
        assert ui.settings.k_over_kc == (1.2,)


async def test_groups_fold_but_never_hide_what_is_set(small):
    async with exploring(small) as ui:
        await ui.sees("+ dynamics", "+ network")
        assert "noise" not in ui.text
        await ui.press("k", "k", "l")
        await ui.sees("- dynamics", " noise ", " lags ")
        await ui.press("j", "j", "L", "k", "k", "enter")
        await ui.sees("+ dynamics", " noise ")
        assert ui.settings.noise == (0.1,)
        assert " lag " not in ui.text
        await ui.set("topology", "ring")
        assert re.search("│ network +ring", ui.text)


def test_steps_are_in_the_units_of_the_frequencies():
    lasers = explored.changed(explored.first_study(), sigma=1.3e8)
    for key, expected in (("noise", 1e6), ("delay", 1e-10), ("center", 1e7), ("phase_lag", 0.01)):
        assert getattr(knob_of(key).nudged(lasers, 0, 1, False).settings, key) == (expected,)


def test_a_typed_value_may_have_a_unit():
    study = explored.changed(explored.first_study(), sigma=1e8)
    for key, text, value in (("k", "50 MHz", math.tau * 5e7), ("delay", "2ns", 2e-9)):
        assert knob_of(key).value(knob_of(key).typed(study, text)) == pytest.approx(
            value, rel=1e-12
        )


def test_no_refusal_names_what_the_explorer_lacks():
    foreign = r"\bdt\b|average_last|t_end|k_over_kc|phase_lag|epsilon|sigma|--|p: 0|20,000,000 [^l]"
    study, refusals = explored.changed(explored.first_study(), dt=0.5, topology="ring"), []
    for knob in (knob for knob in KNOBS if knob.parameter.nudge):
        for text in ("-1", "0", "1e-9", "0.3", "3", "1e9", "1e40", "x"):
            try:
                knob.typed(study, text)
            except InputError as error:
                refusals.append(explained(error, at=knob.key))
    assert len(refusals) > 60
    assert [text for text in refusals if re.search(foreign, text)] == []
    assert "Give a whole number from 2 to 1,048,576." in " ".join(refusals)


@pytest.mark.parametrize(
    ("key", "limit", "others"),
    [
        ("n", limits.EXPLORER_OSCILLATORS, {}),
        ("n", limits.EXPLORER_DENSE_OSCILLATORS, {"keep": 0.5, "epsilon": 0.5}),
        ("realizations", limits.EXPLORER_REALIZATIONS, {}),
    ],
)
def test_each_size_cap_is_reached_and_not_passed(key, limit, others):
    study = explored.changed(explored.first_study(), **others, **{key: limit})
    with pytest.raises(InputError, match=f"limit of {limit:,}"):
        explored.changed(study, **{key: limit + 1})


def test_nudging_k_draws_no_cauchy_sample_again(monkeypatch):
    study = explored.changed(explored.first_study(), distribution="cauchy", sigma=3, seed=5)
    k_c = study.k_c(study.cases[0], 2)
    assert explored.budget(study, 2).k_c == k_c
    monkeypatch.delattr(frequencies, "drawn")
    nudged = KNOBS[0].nudged(study, 2, 1, True)
    assert explored.budget(nudged, 2) == (1.3 * k_c, 1.3, 1.3 * k_c / 511, k_c)
