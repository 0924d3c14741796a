from kuratui.studies.preset import load_preset, parse_assignments
from kuratui.studies.quick import made_quick


def test_a_quick_study_spans_the_whole_range_with_fewer_steps():
    keys = ["n=[64, 512]", "k_over_kc={from: 0, to: 10, step: 0.25}", "realizations=200"]
    for study in made_quick(load_preset("fig4", parse_assignments(keys))).studies.values():
        assert study.steps == tuple(range(11))
        assert (study.sizes, study.settings.realizations) == ((64,), 10)
