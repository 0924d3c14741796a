"""What makes two runs the same, and the record that a folder keeps of its own."""

from pathlib import Path

from kuratui.errors import InputError
from kuratui.inputs.options import DataFile
from kuratui.model.parameters import FORMAT_1_KEYS, INPUTS, PARAMETERS
from kuratui.results.machine import versions
from kuratui.results.reading import reading_digest
from kuratui.results.record import ANOTHER_FOLDER, FORMAT, Record, StudyRecord, file_hash, json_hash
from kuratui.studies.preset import Preset
from kuratui.studies.study import Study

DEFAULT_PARENT = Path("results")


def describe(preset: Preset) -> tuple[Record, dict[str, Path]]:
    """The record of a run not yet begun, and the source of each input file that it names."""
    settings = preset.as_written()
    sources: dict[str, Path] = {}
    hashes: dict[Path, str] = {}
    studies = {}
    for name, study in preset.studies.items():
        written = settings["studies"][name] if name else settings
        for key in INPUTS:
            if isinstance(data := getattr(study.settings, key), DataFile):
                source = Path(data.file)
                hashes[source] = hashes.get(source) or file_hash(source)
                copy = f"inputs/{hashes[source][:12]}/{source.name}"
                sources[copy] = source
                written[key] = data.model_dump(exclude_none=True) | {"file": copy}
        studies[name] = StudyRecord(
            fingerprint=_fingerprint(study, hashes),
            realizations=study.settings.realizations,
            reading=reading_digest(study),
        )
    record = Record(
        format=FORMAT,
        name=preset.name,
        complete=False,
        quick=preset.quick,
        settings=settings,
        studies=studies,
        inputs={copy: hashes[source] for copy, source in sources.items()},
        versions=versions(),
    )
    return record, sources


def default_folder(record: Record) -> Path:
    """Under `results/`, with a hash that differs for other settings."""
    studies = {name: (s.fingerprint, s.realizations) for name, s in record.studies.items()}
    return DEFAULT_PARENT / f"{record.name}-{json_hash([studies, record.quick])[:8]}"


def require_continuation(folder: Path, found: Record, wanted: Record) -> None:
    """A folder may be resumed, or given more realizations. Nothing in it may be lost."""
    if found.quick != wanted.quick:
        cause = "a quick run" if found.quick else "a run at full size"
    elif found.fingerprints != wanted.fingerprints:
        changed = set(found.inputs.values()) != set(wanted.inputs.values())
        cause = "a run from other input files" if changed else "a run with other settings"
    elif any(s.realizations > wanted.studies[n].realizations for n, s in found.studies.items()):
        cause = "a run with more realizations"
    else:
        return
    raise InputError(f"{folder} holds {cause}, which stays. Choose ", ANOTHER_FOLDER)


def _fingerprint(study: Study, hashes: dict[Path, str]) -> str:
    """All that decides the result of a run; the number of realizations does not.

    A key that format 1 lacks counts only while it is off its default, so older folders still match.
    """
    settings, deciding = study.resolved(), {}
    for key, parameter in PARAMETERS.items():
        value = getattr(settings, key)
        if parameter.decides and (key in FORMAT_1_KEYS or value != parameter.setting):
            if isinstance(value, DataFile):
                value = value.model_dump(exclude_none=True) | {"file": hashes[Path(value.file)]}
            deciding[key] = value
    if study.oscillators.n is not None:
        deciding["n"] = study.sizes
    if settings.frequencies is not None:
        deciding["distribution"] = deciding["sigma"] = None
    return json_hash(deciding)
