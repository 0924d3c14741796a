import numpy as np
import pytest

import kuratui
from kuratui.inputs.oscillators import load_oscillators
from kuratui.studies.bundled import bundled_presets
from kuratui.studies.preset import load_preset
from kuratui.studies.settings import Settings
from kuratui.studies.study import Study

# One outlier makes σ twenty times the spread of the others.
OMEGA = np.append(np.random.default_rng(0).normal(size=39), 130).tolist()
PAIRS = np.triu_indices(40, 1)


def study_of(**keys):
    return Study.load(Settings(**keys))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("noise", "within"), [(0, 2e-3), (2, 0.05)])
def test_the_scores_of_chance_are_those_of_uncoupled_runs(noise, within):
    keys = {"frequencies": OMEGA, "k": 0, "noise": noise, "t_end": 4, "average_last": 1}
    run, scales = (
        kuratui.simulate(**keys, record=["locked", "phase_locking"]),
        study_of(**keys).time_scales,
    )
    expected = scales.uncoupled("phase_locking", 4)
    assert run.phase_locking[PAIRS].mean() == pytest.approx(expected, abs=within)
    assert run.locked == pytest.approx(scales.uncoupled("locked", 4), abs=3 * within)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"frequencies": OMEGA, "k": 50, "record": "phase_locking"}, "the phase locking is 0.9"),
        ({"frequencies": OMEGA, "k": 50, "record": "locked"}, "count as locked"),
        ({"distribution": "cauchy", "k_over_kc": 2}, "before order has grown"),
        ({"inertia": 30}, "before they settle"),
    ],
)
def test_a_run_that_would_mislead_is_warned_of_with_lengths_that_do_not(keys, cause):
    study = study_of(**keys)
    (warning,) = study.length_warnings()
    assert cause in warning and study.lengths == (100 / study.sigma, 0.1)
    advice = {part.key: float(part.value) for part in warning.parts[2].parts[::2]}
    assert not study_of(**keys, **advice).length_warnings()


def test_a_fit_gets_its_window_from_the_data_unless_the_user_sets_one():
    data = load_oscillators(OMEGA, target=np.random.default_rng(0).random((40, 40)))
    study = Study(Settings(frequencies=OMEGA, target="fc.txt", k=1), data)
    assert study.time_scales.uncoupled("phase_locking", study.window) < 0.12
    assert Study(study.resolved(), data).lengths == study.lengths
    assert Study(study.settings.changed(t_end=3, average_last=0.1), data).lengths == (3, 0.1)


def test_the_usual_settings_and_the_bundled_presets_get_no_warning():
    studies = [s for name in bundled_presets() for s in load_preset(name).studies.values()]
    studies.append(study_of(record=["locked", "phase_locking"], realizations=1))
    assert not [warning for study in studies for warning in study.length_warnings()]
