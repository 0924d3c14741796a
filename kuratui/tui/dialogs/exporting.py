"""What leaves the explorer: a preset, a pane's data or picture, and a command."""

import shlex
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from rich.text import Text

from kuratui.charts.description import Figure
from kuratui.charts.image.export import EXTENSIONS, export_figure
from kuratui.errors import InputError
from kuratui.inputs.options import DataFile
from kuratui.inputs.source import counted
from kuratui.model.parameters import INPUTS, PARAMETERS
from kuratui.results.atomic import write_atomically
from kuratui.results.tables import csv_chunks, row_count
from kuratui.safe_text import printable
from kuratui.studies.study import Study
from kuratui.tui import explored
from kuratui.tui.computing.snapshot import Live
from kuratui.tui.dialogs.save import SaveDialog, unused
from kuratui.tui.dialogs.text import TextDialog
from kuratui.tui.panes.base import Pane, Scene
from kuratui.tui.replay import with_events
from kuratui.tui.session import Session
from kuratui.tui.shell import Shell
from kuratui.tui.theme import inks
from kuratui.tui.wording import explained, one_line_yaml

_PICTURES = "a picture as .png, .pdf or .svg"


def save_preset(app: Shell, study: Study, live: Live | None) -> None:
    about = "kuratui run repeats this ensemble from it, number for number."
    if live and any(change.event for change in live.done_by_user):
        try:
            study, count = with_events(live), len(live.done_by_user)
            about = (
                f"With the {counted(count, 'event')} of the live run, in runs long enough for that."
            )
        except InputError as error:
            about += f" What you did to the live run is left out: {explained(error)}"
            about = about.removesuffix(".") + "."

    def write(path: Path) -> None:
        write_atomically(path, explored.as_preset(_with_files_kept(app, study, path)).encode())

    def saved(path: Path | None) -> None:
        if path:
            app.tell(f"Saved. To repeat it: kuratui run {shlex.quote(str(path))}")

    title = "Save settings as a preset"
    app.push_screen(SaveDialog(title, about, "explored", (".yaml", ".yml"), write), saved)


def export_pane(app: Shell, pane: Pane, scene: Scene) -> None:
    """Of the moment at which the key was pressed."""
    scene = replace(scene, pointing=False, for_file=True, look=replace(scene.look, ascii=False))
    table, image = pane.exported(scene), pane.image(scene)
    if not (table and image):
        app.tell("This pane has no data yet.", warning=True)
        return

    def write(path: Path) -> None:
        if path.suffix.lower() == ".csv":
            write_atomically(path, csv_chunks(table))
        else:
            export_figure(image, path, _warner(app))

    about = f"End the name in .csv for {row_count(table):,} rows of data, or ask for {_PICTURES}."
    dialog = SaveDialog("Export this pane", about, str(pane.id), (".csv", *EXTENSIONS), write)
    app.push_screen(dialog, lambda path: app.tell(f"Wrote {path}") if path else None)


def export_image(app: Shell, name: str, figure: Figure, saved: Callable[[Path], None]) -> None:
    def write(path: Path) -> None:
        export_figure(figure, path, _warner(app))

    dialog = SaveDialog(
        "Export this figure", f"The ending asks for {_PICTURES}.", name, EXTENSIONS, write
    )
    app.push_screen(dialog, lambda path: saved(path) if path else None)


def copy_command(app: Shell, pane: Pane, session: Session) -> None:
    """By OSC 52, which reaches the user's own clipboard through SSH but gives no answer."""
    remark = "It is on your clipboard, if your terminal allows that. Or select it here."
    try:
        study = pane.as_batch(session)
    except InputError as error:
        study = explored.as_ensemble(session.study)
        remark = f"{explained(error)} This runs the present settings. {remark}"
    if _scratch_files(app, study):
        remark = f"Its network lasts only while the explorer runs. Keep it with s. {remark}"
    words = list(command_words(study))
    app.copy_to_clipboard(" ".join(words))
    # Continued lines, so that what a mouse selects is a whole command too.
    lines = [words[0]]
    for word in map(printable, words[1:]):
        if len(lines[-1]) + len(word) + 4 < app.size.width:
            lines[-1] += f" {word}"
        else:
            lines.append(f"  {word}")
    shown = [Text(" \\\n".join(lines)), Text(remark, inks(app.look).muted)]
    app.push_screen(TextDialog("The same with kuratui run", shown))


def command_words(study: Study) -> Iterator[str]:
    """Quoted for a shell, with the keys that are off their default."""
    yield "kuratui run"
    settings = study.settings
    for key, value in settings.as_written().items():
        if getattr(settings, key) != PARAMETERS[key].setting or (key == "p" and settings.gain):
            yield f"--set {shlex.quote(f'{key}={one_line_yaml(value)}')}"


def _scratch_files(app: Shell, study: Study) -> dict[str, DataFile]:
    """Those of a design that runs live, which last only as long as the explorer."""
    files = {key: getattr(study.settings, key) for key in INPUTS}
    return {
        key: file
        for key, file in files.items()
        if isinstance(file, DataFile) and app.scratch.holds(Path(file.file))
    }


def _with_files_kept(app: Shell, study: Study, preset: Path) -> Study:
    """Scratch files are copied to the preset's side."""
    copies = {}
    for key, file in _scratch_files(app, study).items():
        source = Path(file.file)
        copy = unused(preset.with_name(f"{preset.stem}-{key}{source.suffix}"))
        write_atomically(copy, source.read_bytes())
        copies[key] = file.model_copy(update={"file": copy.name})
    return Study(study.settings.changed(**copies), study.oscillators)


def _warner(app: Shell) -> Callable[[str], None]:
    """For another thread."""
    return lambda text: app.call_from_thread(app.tell, text, warning=True)
