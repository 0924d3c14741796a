"""No damage to a results folder gives a wrong number, and the same command mends it."""

import contextlib
import json
import random
import shutil
import warnings
import zlib
from pathlib import Path

import numpy as np
import pytest

import kuratui
from kuratui.charts.panels import figure_of
from kuratui.errors import InputError
from kuratui.results.checkpoints import Checkpoints
from kuratui.results.record import read_record
from kuratui.results.saved import open_results
from kuratui.studies.preset import load_preset
from tests.command import all_bytes
from tests.recorded import saved_bytes

FIXTURES = Path(__file__).parents[1] / "fixtures"
PRESET = """
frequencies: omega.csv
study: hysteresis
k: 1
realizations: 1
t_end: 1
dt: 0.25
record: [metastability, trace, phases, phase_locking]
panels: [{}, {table: trace}, {table: phases}, {table: phase_locking}]
"""


@pytest.fixture
def sound(monkeypatch):
    # Runs this short are warned of, and here every warning counts as damage.
    monkeypatch.setattr("kuratui.studies.study.Study.length_warnings", lambda _: [])
    Path("a.yaml").write_text(PRESET)
    Path("omega.csv").write_text("name,omega\na,1\nb,2\nc,4\n")
    return kuratui.run("a.yaml", out="sound").folder


def copy_of(folder):
    shutil.rmtree("out", ignore_errors=True)
    return shutil.copytree(folder, Path("out"))


def flip(path, bit):
    content = bytearray(path.read_bytes())
    content[bit // 8] ^= 1 << bit % 8
    path.write_bytes(content)


def edit_record(folder, **changes):
    path = folder / "run.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def numbers_in(folder):
    """All that `load` and `show` give, by name, without what they refuse or mark as damaged."""
    found = {}
    with contextlib.suppress(InputError):
        result = kuratui.load(folder)
        for name in ("summary", "runs", "loop_area", "labels", "trace"):
            with contextlib.suppress(InputError):
                found[name] = result.table(name)
        for run in (0, 1):
            with contextlib.suppress(InputError):
                found[run] = vars(result.trajectory(run=run))
        for place, chart in enumerate(figure_of(open_results(folder, print)).charts):
            if "damaged" not in chart.note:
                drawn = chart.heatmap.values if chart.heatmap else [s.y for s in chart.series]
                found[f"panel {place}"] = drawn
    return found


@pytest.mark.filterwarnings("ignore:.*damaged")
@pytest.mark.parametrize("seed", range(2))
def test_a_flipped_bit_in_each_file_in_turn(sound, seed):
    generator, right = random.Random(seed), numbers_in(sound)
    files = sorted(path.relative_to(sound) for path in all_bytes(sound))
    assert (len(files), len(right)) == (17, 11)
    for file in files:
        out = copy_of(sound)
        flip(out / file, bit := generator.randrange(8 * (out / file).stat().st_size))
        for name, found in numbers_in(out).items():
            np.testing.assert_equal(found, right[name], f"{name} after bit {bit} of {file}")
        with warnings.catch_warnings(record=True, action="always") as told:
            kuratui.run("a.yaml", out=out)
        assert saved_bytes(out) == saved_bytes(sound), (file, bit)
        assert (out / "settings.yaml").read_bytes() == (sound / "settings.yaml").read_bytes()
        # Some bits of a zip file mean nothing, such as those of its dates.
        if file.suffix != ".npz":
            assert [str(each.message).split()[0] for each in told] == [str(out / file)], bit


def test_no_part_of_the_record_changes_unnoticed(sound):
    path, right = sound / "run.json", read_record(sound)
    for byte in range(0, path.stat().st_size, 11):
        flip(path, bit := 8 * byte + byte % 8)
        with contextlib.suppress(InputError):
            assert read_record(sound) == right
        flip(path, bit)
    edit_record(sound, format=2)
    with pytest.raises(InputError, match="damaged"):
        read_record(sound)


def test_a_checkpoint_whose_directory_hides_part_of_a_ramps_state_is_damaged():
    out, damaged = copy_of(FIXTURES / "format-2-half-ramp"), []
    (path,) = out.glob("checkpoints/*")
    # The length of the comment on this entry, which then swallows all later ones.
    flip(path, 8 * (path.read_bytes().rindex(b"state.phases.values") - 13) + 7)
    study = load_preset(out / "settings.yaml").studies[""]
    checkpoints = Checkpoints(out, read_record(out).fingerprints[""], study)
    assert (list(checkpoints.read(damaged.append)), damaged) == ([], [path])


def test_a_damaged_table_comes_from_the_checkpoints_or_is_refused(sound):
    right = kuratui.load(sound).table("runs")
    flip(sound / "runs.csv", 8 * ((sound / "runs.csv").stat().st_size - 12))
    with pytest.warns(UserWarning, match="runs.csv is damaged or was edited, so the checkpoints"):
        np.testing.assert_equal(kuratui.load(sound).table("runs"), right)
    shutil.rmtree(sound / "checkpoints")
    with pytest.raises(InputError, match=r"runs\.csv is damaged or was edited\. Run the same"):
        kuratui.load(sound)


@pytest.mark.filterwarnings("error")
def test_the_line_ends_of_windows_are_no_damage(sound):
    right = numbers_in(sound)
    for name in ("runs.csv", "summary.csv", "settings.yaml", "run.json"):
        (sound / name).write_text((sound / name).read_text(), "utf-8-sig", newline="\r\n")
    np.testing.assert_equal(numbers_in(sound), right)


def test_an_array_is_plain_numpy_and_ends_in_the_documented_crc(sound):
    path = sound / "phases/1.npy"
    assert (np.load(path) == kuratui.load(sound).trajectory(run=1).phases).all()
    content = path.read_bytes()
    assert content[-4:] == zlib.crc32(b"phases/1" + content[:-4]).to_bytes(4, "little")
    shutil.copy(path, sound / "phases/0.npy")
    with pytest.raises(InputError, match=r"0\.npy cannot be read \(it is damaged"):
        kuratui.load(sound).trajectory(run=0)


def test_an_array_that_was_edited_and_saved_without_its_crc_is_damaged(sound):
    right = saved_bytes(sound)
    np.save(sound / "trace/0.npy", np.load(sound / "trace/0.npy") / 2)
    with pytest.raises(InputError, match=r"0\.npy cannot be read \(it is damaged"):
        kuratui.load(sound).trajectory(run=0)
    with pytest.warns(UserWarning, match=r"trace/0\.npy is damaged"):
        kuratui.run("a.yaml", out=sound)
    assert saved_bytes(sound) == right


def test_a_damaged_record_costs_no_run_and_gives_the_folder_to_no_other(integrations):
    keys = {"n": 4, "k": 1, "realizations": 3, "out": "out"}
    (kuratui.run(**keys).folder / "run.json").write_text("{")
    before = all_bytes("out")
    with pytest.raises(InputError, match="command that made the folder can rewrite it"):
        kuratui.run(**keys | {"realizations": 2})
    assert all_bytes("out") == before
    with pytest.warns(UserWarning, match=r"run\.json is damaged"):
        assert kuratui.run(**keys).complete
    assert len(integrations) == 3


def test_the_saved_settings_and_inputs_are_not_repeated_in_silence_when_damaged(sound):
    (copy,) = sound.glob("inputs/*/*")
    copy.write_text(copy.read_text().replace("4", "5"))
    with pytest.warns(UserWarning, match=r"omega\.csv is damaged, or was edited"):
        kuratui.run(sound / "settings.yaml", out="again")
    flip(sound / "settings.yaml", 100)
    with pytest.warns(UserWarning, match="may not repeat this run"):
        kuratui.load(sound)


@pytest.mark.parametrize("damaged", ["trace/1.npy", "trace.csv"])
def test_format_2_gets_checksums_but_not_for_a_trace_that_its_table_contradicts(
    integrations, damaged
):
    out, right = copy_of(FIXTURES / "format-2"), kuratui.load(FIXTURES / "format-2")
    flip(out / "own" / damaged, 8 * ((out / "own" / damaged).stat().st_size - 11))
    with pytest.warns(UserWarning, match=r"trace/1\.npy is damaged"):
        mended = kuratui.run(FIXTURES / "format-2.yaml", out=out)
    assert (len(integrations), read_record(out).format) == (1, 3)
    assert mended.table("trace", "own")["r"] == pytest.approx(right.table("trace", "own")["r"])
    assert (mended.trajectory("own", run=0).phases == right.trajectory("own", run=0).phases).all()
    flip(out / "own/phases/0.npy", 8 * 200)
    with pytest.raises(InputError, match="damaged"):
        mended.trajectory("own", run=0)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda _: "", "it has no column n"),
        (lambda text: text.replace("\n6,", f"\n{10**30},"), "cannot be read"),
        (lambda text: text[: text.rindex("\n", 0, -1)], "has 15 rows where the run made 16"),
    ],
)
def test_a_table_of_format_2_must_at_least_have_its_shape(edit, message):
    path = copy_of(FIXTURES / "format-2") / "ramp/runs.csv"
    path.write_text(edit(path.read_text()))
    with pytest.raises(InputError, match=message):
        kuratui.load("out")


def test_checkpoints_of_format_2_are_not_read_under_edited_settings():
    out = copy_of(FIXTURES / "format-2-half-ramp")
    edit_record(out, settings=read_record(out).settings | {"p": 2})
    with pytest.raises(InputError, match="no longer those of the saved runs"):
        kuratui.load(out)
