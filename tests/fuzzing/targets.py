"""Each target damages an input in the current folder, has it read, and checks any result."""

import contextlib
import functools
import io
import json
import shutil
import threading
import zipfile
from pathlib import Path

import numpy as np
from rich.console import Console

import kuratui
from kuratui.charts.panels import figure_of
from kuratui.charts.terminal.drawing import draw_figure
from kuratui.charts.terminal.look import Look
from kuratui.cli.summary import summary_lines
from kuratui.errors import Cancelled
from kuratui.inputs.options import NetworkFile, ValuesFile
from kuratui.inputs.oscillators import load_oscillators
from kuratui.inputs.yaml_source import dump_yaml
from kuratui.model.parameters import DATA, PARAMETERS
from kuratui.results.record import read_record, write_record
from kuratui.results.saved import open_results
from kuratui.running.estimate import estimate
from kuratui.running.runner import Observer, Run
from kuratui.studies.panel import Panel
from kuratui.studies.preset import load_preset
from kuratui.studies.settings import Settings
from kuratui.studies.validation import BadKey
from tests.fuzzing import samples
from tests.fuzzing.mutations import VALUES, damaged_bytes, damaged_text, damaged_tree

KEYS = [*PARAMETERS, *Panel.model_fields, "studies", "panels", "columns", "file"]
FOLDER_PRESET = samples.SMALL | {
    "frequencies": "omega.csv",
    "k": [1, 2],
    "studies": {
        "ramp": {"study": "hysteresis", "record": ["metastability", "trace"]},
        "own": {"study": "frequencies"},
    },
    "panels": [{"study": "ramp"}, {"study": "ramp", "table": "trace"}],
}


def keys_per(shape):
    return [key for key, data in DATA.items() if data.per == shape]


def tables(generator):
    text = damaged_text(generator.choice(samples.VALUES), generator)
    key = generator.choice(["frequencies", "frequencies", *keys_per("node")])
    read(generator, key, encoded(text, generator), ValuesFile, {"network": "links.csv"})


def graphs(generator):
    text = damaged_text(generator.choice(samples.GRAPHS), generator)
    key = generator.choice(["network", "network", *keys_per("link")])
    read(generator, key, encoded(text, generator), NetworkFile, {"frequencies": "omega.csv"})


def archives(generator):
    data = generator.choice(binary_networks())
    damage = damaged_member if data[:2] == b"PK" and generator.random() < 0.7 else damaged_bytes
    read(generator, "network", damage(data, generator), NetworkFile, {"frequencies": "omega.csv"})


def matlab(generator):
    read(
        generator, "network", damaged_bytes(samples.mat_file(generator), generator), NetworkFile, {}
    )


binary_networks = functools.cache(lambda: list(samples.binary_networks()))


def damaged_member(data, generator):
    """In a sound zip file, so that no checksum shields the reader."""
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w") as new,
    ):
        victim = generator.choice(old.namelist())
        for name in old.namelist():
            content = old.read(name)
            if name == victim and generator.random() < 0.5:
                content = damaged_bytes(content, generator)
            elif name == victim:
                content = damaged_text(content.decode("latin-1"), generator).encode(
                    "latin-1", "ignore"
                )
            new.writestr(name, content)
    return file.getvalue()


def encoded(text, generator):
    data = text.encode(generator.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace")
    return damaged_bytes(data, generator) if generator.random() < 0.1 else data


def read(generator, key, data, kind, partner):
    Path("data").write_bytes(data)
    names = [name for name in samples.OPTIONS if name in kind.model_fields]
    chosen = generator.sample(names, generator.choice([0, 0, 1, 2]))
    options = {name: generator.choice(samples.OPTIONS[name]) for name in chosen}
    inputs = {key: {"file": "data", **options}} | generator.choice([{}, partner])
    found = load_oscillators(**inputs)
    result = getattr(found, key)
    assert set(result.shape) == {found.n} == {len(found.labels or range(found.n))}
    assert np.isfinite(result if kind is ValuesFile else result.data).all()
    if kind is NetworkFile:
        result.check_format()
        assert result.data.all() and not result.diagonal().any()
        may_be_negative = (
            DATA[key].sign == "any"
            or options.get("signed")
            or b"branch" in data.replace(b"\0", b"")
        )
        assert may_be_negative or (result.data > 0).all()
        assert found.lags is None or np.isfinite(found.lags.data).all()


def presets(generator):
    """As far as --dry-run goes."""
    tree = samples.SMALL | generator.choice(samples.PRESETS)
    if (way := generator.random()) < 0.8:
        if way < 0.3:
            tree = damaged_tree(tree, generator, KEYS, samples.SETTINGS)
        else:
            tree |= allowed_alone(Settings, PARAMETERS, generator)
            if way < 0.45:
                tree["panels"] = [allowed_alone(Panel, Panel.model_fields, generator)]
        text = json.dumps(tree, indent=1)
        text = text.replace("Infinity", ".inf").replace("NaN", ".nan")
    else:
        text = damaged_text(dump_yaml(tree), generator)
    Path("preset.yaml").write_text(text, encoding="utf-8")
    preset = load_preset("preset.yaml")
    preset.warnings()
    job = Run(preset, Path("out"))
    if sum(study.runs for study in preset.studies.values()) > 1e6:
        return None
    needs = estimate(job.saved_runs(), 1)
    assert needs.seconds >= 0 and needs.memory_bytes > 0
    small = all(max(study.sizes) <= 1000 for study in preset.studies.values())
    return job if small and needs.seconds < 0.5 else None


def allowed_alone(model, keys, generator):
    """Random values seldom get past the check of their own key, and so never meet each other."""
    chosen = {}
    for key in generator.sample(sorted(keys), generator.randint(1, 3)):
        for value in generator.sample([*VALUES, *samples.SETTINGS], 30):
            with contextlib.suppress(BadKey, ValueError):
                model(**{key: value})
                chosen[key] = value
                break
    return chosen


def runs(generator):
    """A preset that is accepted must also run, open and draw."""
    if job := presets(generator):
        observer = Observer()
        # A stiff run may rightly take long.
        (timer := threading.Timer(5, observer.stop.set)).start()
        try:
            with contextlib.suppress(Cancelled):
                job.execute(observer, workers=1)
                show(job.folder)
        finally:
            timer.cancel()


def show(folder):
    saved = open_results(folder, lambda _: None)
    list(summary_lines(saved))
    list(draw_figure(figure_of(saved), 80, Look.of(Console(), ascii=True), panel_height=14))


@functools.cache
def sound_runs():
    return kuratui.run(**FOLDER_PRESET, out="sound", workers=1).table("runs", "ramp")["r"].tolist()


def folder_and_record(generator):
    """A copy of the sound folder, finished or not."""
    sound_runs()
    shutil.copytree("sound", "out")
    record = json.loads(Path("out/run.json").read_text()) | {"complete": generator.random() < 0.5}
    Path("out/run.json").write_text(json.dumps(record))
    return record


def show_and_resume(generator):
    if generator.random() < 0.5:
        return show(Path("out"))
    return kuratui.run(**FOLDER_PRESET, out="out", workers=1).table("runs", "ramp")["r"].tolist()


def records(generator):
    record = folder_and_record(generator)
    if generator.random() < 0.8:
        # The checksum would turn all damage away at the door. Format 2 has none.
        record = {key: value for key, value in record.items() if key != "checksum"} | {"format": 2}
    if generator.random() < 0.7:
        text = json.dumps(damaged_tree(record, generator, KEYS, samples.SETTINGS))
    else:
        text = damaged_text(json.dumps(record, indent=1), generator)
    Path("out/run.json").write_text(text, encoding="utf-8")
    assert show_and_resume(generator) in (None, sound_runs())


def checkpoints(generator):
    folder_and_record(generator)
    path = generator.choice(sorted(Path("out").glob("*/checkpoints/*")))
    if by_accident := generator.random() < 0.5:
        path.write_bytes(damaged_bytes(path.read_bytes(), generator))
    else:
        arrays = dict(np.load(path))
        name = generator.choice(sorted(arrays))
        old = np.atleast_1d(arrays.pop(name))
        edits = [old[1:], old[:, None], old.astype(str), np.tile(old, 2), np.zeros_like(old), 7]
        edits += [-old - 99, old + np.inf, old + 2] if name != "fingerprint" else []
        np.savez(path, **arrays, **{generator.choice([name] * 9 + ["x"]): generator.choice(edits)})
    # A file that was edited, and has its checksums right, can hold any r.
    assert show_and_resume(generator) in (None, sound_runs()) or not by_accident


def results(generator):
    folder_and_record(generator)
    if generator.random() < 0.5:
        # As in format 2, where no hash keeps a damaged table from its reader.
        write_record(Path("out"), read_record(Path("out")).model_copy(update={"files": {}}))
    path = generator.choice(sorted([*Path("out").glob("*/*.csv"), *Path("out").glob("*/*/0.npy")]))
    if path.suffix == ".csv":
        path.write_bytes(encoded(damaged_text(path.read_text(), generator), generator))
    else:
        path.write_bytes(damaged_bytes(path.read_bytes(), generator))
    show(Path("out"))


# The last two are slow: a .mat file takes a process of its own, and a run may have to compile.
QUICK = (tables, graphs, archives, presets, records, checkpoints, results)
TARGETS = {target.__name__: target for target in (*QUICK, matlab, runs)}
