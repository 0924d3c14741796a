"""Finished runs on disk, a few seconds' worth to a file."""

import contextlib
import io
import secrets
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.results.atomic import make_folder, write_atomically


@dataclass(frozen=True, eq=False)
class Finished:
    """r of some runs, by run number, and a vector over the oscillators for those that keep one."""

    runs: Ints
    r: Floats
    vectors: dict[int, Floats] = field(default_factory=dict)

    @classmethod
    def joined(cls, parts: Sequence["Finished"]) -> "Finished":
        return cls(
            np.concatenate([part.runs for part in parts]),
            np.concatenate([part.r for part in parts]),
            {run: vector for part in parts for run, vector in part.vectors.items()},
        )


class Checkpoints:
    """The files of one study. Each is an .npz, whose CRCs reveal damage, with its fingerprint."""

    def __init__(self, study_folder: Path, fingerprint: str) -> None:
        self._folder = study_folder / "checkpoints"
        self._fingerprint = fingerprint

    def files(self) -> list[Path]:
        return sorted(self._folder.glob("*.npz"))

    def add(self, finished: Finished) -> None:
        content = io.BytesIO()
        np.savez(
            content,
            fingerprint=self._fingerprint,
            runs=finished.runs,
            r=finished.r,
            vector_runs=np.array(list(finished.vectors), dtype=np.int64),
            vector_sizes=np.array(list(map(len, finished.vectors.values())), dtype=np.int64),
            vectors=np.concatenate([np.empty(0), *finished.vectors.values()]),
        )
        make_folder(self._folder)
        write_atomically(self._folder / f"{secrets.token_hex(8)}.npz", content.getvalue())

    def replace_all(self, finished: Finished) -> None:
        """The new file is there before the old ones go, so no moment has less than all."""
        old = self.files()
        self.add(finished)
        for path in old:
            with contextlib.suppress(OSError):
                path.unlink()

    def read(self, on_damage: Callable[[Path], None]) -> Iterator[Finished]:
        """Lists again until nothing is new, as a running job may merge the files meanwhile."""
        seen: set[Path] = set()
        while unseen := [path for path in self.files() if path not in seen]:
            seen.update(unseen)
            for path in unseen:
                try:
                    finished = self._read(path)
                except Exception:
                    # zipfile and numpy raise a dozen different types for damaged bytes.
                    if path.exists():
                        on_damage(path)
                else:
                    yield finished

    def _read(self, path: Path) -> Finished:
        with np.load(io.BytesIO(path.read_bytes()), allow_pickle=False) as content:
            # numpy stops where its header says, which may be before zipfile checks the CRC.
            if content.zip.testzip() or str(content["fingerprint"]) != self._fingerprint:
                raise ValueError("not a checkpoint of this study")
            vectors = np.split(content["vectors"], np.cumsum(content["vector_sizes"]))[:-1]
            by_run = dict(zip(content["vector_runs"].tolist(), vectors, strict=True))
            return Finished(content["runs"], content["r"], by_run)
