"""What a preset means, and how a bad one is refused."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kuratui.errors import InputError
from kuratui.results.fingerprint import describe
from kuratui.studies.bundled import bundled_presets
from kuratui.studies.preset import load_preset, parse_assignments
from kuratui.studies.settings import Settings


@pytest.fixture
def load(tmp_path):
    def load(text, *assignments, encoding="utf-8"):
        (tmp_path / "my.yaml").write_bytes(text.encode(encoding))
        return load_preset(tmp_path / "my.yaml", parse_assignments(assignments))

    return load


def fingerprints(preset):
    return {name: study.fingerprint for name, study in describe(preset)[0].studies.items()}


LAUGHS = "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 12)
)
BAD = [
    ("# nothing yet\n", "sets no key"),
    ("n: 8\nrealisations: 3", "line 2: realisations: unknown key. Did you mean realizations?"),
    ("p: 1\nn: 8\np: 2", "line 3: p: this key is already set on line 1"),
    ("n: many", "line 1: n: 'many' is not a number. Give a whole number from 2"),
    ("n: 8.5", "line 1: n: 8.5 has a fraction"),
    ("n: true", "line 1: n: True is not a number"),
    ("p: 1,5", "decimals take a point"),
    ("p:", "line 1: p: an empty value is not a number"),
    ("\np: .nan", "line 2: p: nan is not a finite number"),
    ("t_end: .inf", "t_end: inf is not a finite number"),
    ("p: -1", "p: -1 is out of range"),
    ("keep: 0", "keep: 0 is out of range. Give a number above 0 and up to 1"),
    ("k_over_kc: 1\nk: 2", "line 2: k: k and k_over_kc both set the budget. Keep one"),
    ("k: {from: 2, to: 1, step: 0.1}", "line 1: k: the range from 2.0 to 1.0 is empty"),
    ("k: {from: 0, to: 1, step: 0}", "Give a positive step"),
    ("k: {from: 0, to: 1}", "the range lacks step"),
    ("k: {form: 0, to: 1, step: 1}", "Did you mean from?"),
    ("p: []", "the list is empty"),
    ("distribution: Normal", "Did you mean normal?"),
    ("k: 1\nfrequencies: [2, 2, 2]", "line 2: frequencies: they are all equal"),
    ("p: 0\nfrequencies: [2, 2]", "K_c is 0 for equal frequencies. Give the budget as k"),
    ("frequencies:\n- 1\n- .nan", "line 3: frequencies: item 2: nan is not a finite"),
    ("frequencies: [1]", "at least two oscillators"),
    ("frequencies: [1, 2]\nn: 3", "line 2: n: the data have 2 oscillators"),
    ("frequencies: [1, 2]\ninitial_phases: [0, 0, 0]", "my.yaml, line 1"),
    ("\nfrequencies: missing.csv", "line 2: "),
    (
        "frequencies: {file: a.csv, colum: 2}",
        "frequencies.colum: unknown key. Did you mean column?",
    ),
    ("dt: 2\nt_end: 1", "line 1: dt: 2 is longer than t_end"),
    ("study: theory\nepsilon: 0.5", "line 2: epsilon: a theory study is for normal"),
    ("studies:\n  a:\n    pp: 1", "line 3: pp: unknown key"),
    ("studies:\n  ../a: {}", "line 2: studies: '../a' cannot name a folder"),
    ("studies: {a: {}, A: {}}", "cannot name a folder"),
    ("panels:\n- {y: r_maen}", "line 2: y: 'r_maen' is not a column of summary"),
    ("panels:\n- {study: a}", "no study is named 'a'"),
    ("panels:\n- {table: peaks}", "no table 'peaks'"),
    ("- 1\n- 2", "a preset is a mapping, not a list"),
    ("p: [1\nn: 2", "line 2: not valid YAML"),
    ("p: !!python/object/apply:os.getpid []", "not valid YAML"),
    ("n: 1e12", "over the limit of 20,000,000"),
    ("n: 1e5\nepsilon: 0.5\nkeep: 0.5", "over the limit of 16,384"),
    ("k: {from: 0, to: 1, step: 1e-12}", "over the limit of 100,000"),
    ("k: &a {from: 0, to: 1, step: 1e-4}\np: *a", "over the limit of 1,000,000"),
    ("realizations: 1e8", "rows of results is over the limit"),
    ("dt: 1e-12", "samples of r in one run is over the limit"),
    ("t_end: 1e12\ndt: 1e6", "steps in one run"),
    ("k: 1e30", "K·t_end is over the limit"),
    ("p: " + "[" * 5000, "limit of 20 levels"),
    ("p: " + "[1, " * 30 + "]" * 30, "limit of 20 levels"),
    ("p: &loop [*loop]", "limit of 20 levels"),
    (LAUGHS, "over the limit of 200,000"),
    ("#" * 2_000_000, "limit"),
    ("p: [" + "1," * 400_000, "400,000 values"),
    ("realizations: 2e6\nstudies: {a: {}, b: {}}", "164,000,000 runs in the studies of"),
    ("p: {from: 1, to: 2, step: 5e-5}\nstudies: {a: {}, b: {}}", "points in the studies of"),
    ('p: !!int ""', "not valid YAML"),
    ('title: "\\UFFFFFFFF"', "not valid YAML"),
    ("average_last: 1e-20", "average_last: 1e-20 is out of range"),
    ("frequencies: [1e-200, 2e-200]", "line 1: frequencies: their spread is outside the limits"),
    ("frequencies: [1e90, 2e90]", "line 1: frequencies: their spread is outside the limits"),
    ("study: theory\np: {from: 0, to: 9, step: 1e-3}", "a limit of 1,000 values"),
    ("studies:\n  a: {columns: 1}", "line 2: columns: this key cannot be set here"),
]


@pytest.mark.parametrize(("text", "message"), BAD, ids=[text[:30] for text, _ in BAD])
def test_a_bad_preset_is_refused_with_its_place_and_a_fix(load, text, message):
    with pytest.raises(InputError) as raised:
        load(text)
    assert "my.yaml" in str(raised.value)
    assert message in str(raised.value)


def test_an_override_for_a_nameless_study_is_not_dropped(load):
    with pytest.raises(InputError, match="no study is named"):
        load("studies: {a: {}}", ".p=2")


def test_n_does_not_multiply_a_theory_study(load):
    assert len(load("study: theory\nn: [8, 16]\np: [1, 2]").studies[""].cases) == 2


def test_defaults(load):
    study = load("sigma: 4").studies[""]
    (case,) = study.cases
    assert (case.n, case.distribution, case.p, case.epsilon, case.keep) == (512, "normal", 1, 1, 1)
    assert (study.t_end, study.dt, study.runs) == (25, 0.0125, 4100)


def test_exponent_notation_is_a_number(load):
    study = load("dt: 1e-3\nn: 1e3").studies[""]
    assert (study.dt, study.sizes) == (0.001, (1000,))


@pytest.mark.parametrize(
    ("written", "values"),
    [
        ("{from: 0, to: 0.3, step: 0.1}", (0, 0.1, 0.2, 0.3)),
        ("{from: 0, to: 1, step: 0.33333334}", (0, 0.33333334, 0.66666668, 1)),
        ("{from: 0, to: 1, step: 0.4}", (0, 0.4, 0.8)),
        ("{from: 1, to: 1, step: 5}", (1,)),
        ("[3, {from: 1, to: 3, step: 1}]", (3, 1, 2)),
    ],
)
def test_ranges(load, written, values):
    assert load(f"p: {written}").studies[""].settings.p == values


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(start=st.floats(0, 10), step=st.floats(1e-3, 10), count=st.integers(1, 60))
def test_a_range_includes_its_end_and_is_written_back_unchanged(start, step, count):
    end = start + count * step
    expanded = Settings(k={"from": start, "to": end, "step": step})
    assert (len(expanded.k), expanded.k[-1]) == (count + 1, end)
    assert Settings(**expanded.as_written()).k == expanded.k


def test_a_study_overrides_the_top_and_set_overrides_both(load):
    text = "k_over_kc: 1\nn: 8\nstudies:\n  a: {k: 2, n: 16}\n  b: {p: 3}"
    a, b = (study.settings for study in load(text, "p=[0, 2]", "b.n=32").studies.values())
    assert (a.k, a.k_over_kc, a.n, a.p) == ((2,), None, (16,), (0, 2))
    assert (b.k, b.k_over_kc, b.n, b.p) == (None, (1,), (32,), (0, 2))


@pytest.mark.parametrize(
    ("assignment", "message"),
    [("p", "KEY=VALUE"), ("q=1", "--set: q: unknown key"), ("a.p=1", "no study is named 'a'")],
)
def test_a_bad_override_is_named(load, assignment, message):
    with pytest.raises(InputError, match=message):
        load("n: 8", assignment)


def test_own_frequencies_displace_the_drawn_ones_and_set_the_time_scale(load):
    study = load("n: 512\nsigma: 3", "frequencies=[1e9, 3e9]").studies[""]
    assert (study.sizes, study.sigma, study.t_end) == ((2,), 1e9, 1e-7)
    assert study.k_c(study.cases[0], 0) == pytest.approx(1e9 * math.sqrt(8 / math.pi))


def test_a_file_is_found_beside_the_preset(load, tmp_path):
    (tmp_path / "omega.txt").write_text("1\n2\n4\n")
    assert load("frequencies: omega.txt").studies[""].sizes == (3,)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_presets_as_editors_save_them(load, encoding):
    preset = load("title: Größe\r\n\r\np: 2\r\n", encoding=encoding)
    assert (preset.title, preset.studies[""].settings.p) == ("Größe", (2,))


@pytest.mark.parametrize("name", bundled_presets())
def test_a_preset_written_out_is_the_same_preset(load, name):
    preset = load_preset(name)
    again = load(preset.as_yaml())
    assert fingerprints(again) == fingerprints(preset)
    assert (again.title, again.panels) == (preset.title, preset.panels)


def test_fig4_and_fig5_have_one_sweep():
    assert fingerprints(load_preset("fig4"))[""] == fingerprints(load_preset("fig5"))["random"]
