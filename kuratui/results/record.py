"""The results folder's record, run.json, and the copies of the input files."""

import codecs
import contextlib
import fnmatch
import hashlib
import json
import os
import re
import stat
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from kuratui.errors import InputError, Message, Option
from kuratui.results.atomic import (
    UNFINISHED_SUFFIX,
    make_folder,
    read_errors,
    read_in_pieces,
    write_atomically,
)
from kuratui.results.machine import Machine

FORMAT = 3
RECORD = "run.json"
SETTINGS = "settings.yaml"
ANOTHER_FOLDER = Message("another folder with ", Option("out"), ".")

# What file managers, editors, file systems and job logs leave in a folder that its owner calls
# empty. Our own locks and drafts are hidden files too, and no result has such a name.
_CLUTTER = re.compile(r"\..*|Thumbs\.db|desktop\.ini|Icon\r|lost\+found|nohup\.out|slurm-.*", re.I)


class DamagedRecord(InputError):
    """run.json is there, but cannot be trusted."""


class StudyRecord(BaseModel):
    """One study in run.json. Format 1 has no `reading`, the hash of the numbers in its files."""

    fingerprint: str
    realizations: int
    tables: list[str] = []
    reading: str | None = None


class Record(BaseModel):
    """The content of run.json, which docs/results.md describes."""

    format: int
    name: str
    complete: bool
    quick: bool
    settings: dict[str, Any]
    studies: dict[str, StudyRecord]
    inputs: dict[str, str]
    versions: dict[str, str]
    machines: list[Machine] = []
    files: dict[str, str] = {}

    @property
    def fingerprints(self) -> dict[str, str]:
        return {name: study.fingerprint for name, study in self.studies.items()}


def read_record(folder: Path) -> Record:
    path = folder / RECORD
    try:
        content = json.loads(path.read_bytes())
        version = content.get("format")
        if isinstance(version, int) and version > FORMAT:
            raise InputError(
                f"{path} has format {version}, and this kuratui knows formats up to {FORMAT}. "
                "Upgrade kuratui, or choose another folder."
            )
        record = Record.model_validate(content)
        # One wrong bit can turn the format's 3 into a 2.
        if record.format < 3 and "checksum" not in content:
            record.machines = [Machine(versions=record.versions)]
        elif content.get("checksum") != _checksum(content):
            raise ValueError("its checksum differs")
        return record
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{folder} has no {RECORD}. Give a folder made by kuratui run.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except InputError:
        raise
    except (ValidationError, ValueError, AttributeError, RecursionError):
        raise DamagedRecord(
            f"{path} is damaged or was edited, or is not kuratui's. The command that made the "
            "folder can rewrite it. For any other run, choose another folder."
        ) from None


def write_record(folder: Path, record: Record) -> None:
    content = json.loads(json.dumps(record.model_dump()))
    content["checksum"] = _checksum(content)
    write_atomically(folder / RECORD, (json.dumps(content, indent=1) + "\n").encode())


def _checksum(content: dict[str, Any]) -> str:
    """`complete` only chooses between the tables and the checkpoints, which have their own."""
    return json_hash({key: content[key] for key in content.keys() - {"checksum", "complete"}})


def json_hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def table_file(study: str, table: str) -> str:
    """Its path within the folder, as `files` lists it."""
    return Path(study, f"{table}.csv").as_posix()


def existing_record(folder: Path) -> Record | None:
    """None where a run may start afresh. Raises for a folder that holds anything else."""
    try:
        names = {path.name for path in folder.iterdir()}
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Retry, or choose ", ANOTHER_FOLDER) from None
    if RECORD in names:
        return read_record(folder)
    if foreign := [name for name in names if not _CLUTTER.fullmatch(name)]:
        raise InputError(
            f"{folder} holds files that are not kuratui's results, such as {min(foreign)}. Choose ",
            ANOTHER_FOLDER,
        )
    return None


def remove_unfinished(folder: Path) -> None:
    """Clear the drafts that a killed process left. Only the folder's owner may call this."""
    # Unlike rglob, walk passes over a folder that cannot be read.
    for parent, _, names in os.walk(folder):
        for name in fnmatch.filter(names, f".{'[0-9a-f]' * 16}{UNFINISHED_SUFFIX}"):
            with contextlib.suppress(OSError):
                Path(parent, name).unlink()


def file_hash(path: Path) -> str:
    """SHA-256, in hexadecimal."""
    try:
        # A pipe or a device would be read for ever.
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(f"{path} cannot be read: it is not a file.")
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def is_changed(path: Path, digest: str) -> bool:
    """A missing file is not, nor one that only got Windows line ends or a byte-order mark."""
    with read_errors(path, missing_ok=True):
        path.stat()
        if file_hash(path) == digest:
            return False
        plain = hashlib.sha256()
        with path.open("rb") as lines:
            for line in lines:
                plain.update(line.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n"))
        return plain.hexdigest() != digest
    return False


def copy_input(source: Path, target: Path) -> None:
    """Copy a data file into the folder, unless it is there already."""
    wanted = file_hash(source)
    with contextlib.suppress(InputError):
        if file_hash(target) == wanted:
            return
    make_folder(target.parent)
    write_atomically(target, read_in_pieces(source))
