"""Finished runs on disk, a few seconds' worth to a file."""

import contextlib
import io
import secrets
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.results.atomic import make_folder, read_errors, write_atomically
from kuratui.studies.grid import Grid

# By run number, and then by name.
Vectors: TypeAlias = dict[int, dict[str, Floats]]

# In the record that ends a zip file.
_ENTRY_COUNT = slice(-12, -10)


@dataclass(frozen=True, eq=False)
class Finished:
    """r of some runs, with the `vectors` that they keep and the `states` that ramps stand at.

    Like `r`, each of the `measures` has a number for each run.
    """

    runs: Ints
    r: Floats
    vectors: Vectors = field(default_factory=dict)
    states: Vectors = field(default_factory=dict)
    measures: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def joined(cls, parts: Sequence["Finished"]) -> "Finished":
        return cls(
            np.concatenate([part.runs for part in parts]),
            np.concatenate([part.r for part in parts]),
            {run: named for part in parts for run, named in part.vectors.items()},
            {run: named for part in parts for run, named in part.states.items()},
            {
                name: np.concatenate([part.measures[name] for part in parts])
                for name in parts[0].measures
            },
        )


class Checkpoints:
    """The files of one study. Each is an .npz, whose CRCs reveal damage, with its fingerprint.

    `runs` has run numbers, as `Grid` defines them. `r` and each `measure.NAME` have a number for
    each of those. A vector that some runs keep is three arrays: `vector.NAME.runs`, its length in
    each as `.sizes`, and its `.values` end to end. `state.NAME` has unfinished ramps in that form.
    """

    def __init__(self, study_folder: Path, fingerprint: str, study: Grid) -> None:
        self._folder = study_folder / "checkpoints"
        self._fingerprint, self._study = fingerprint, study

    def files(self) -> list[Path]:
        """Not by glob, to which a folder that cannot be read is empty."""
        with read_errors(self._folder, missing_ok=True):
            return sorted(path for path in self._folder.iterdir() if path.match("[!.]*.npz"))
        return []

    def add(self, finished: Finished) -> None:
        content = io.BytesIO()
        named = _packed("vector", finished.vectors) | _packed("state", finished.states)
        named |= {f"measure.{name}": values for name, values in finished.measures.items()}
        np.savez(content, fingerprint=self._fingerprint, runs=finished.runs, r=finished.r, **named)
        make_folder(self._folder)
        write_atomically(self._folder / f"{secrets.token_hex(8)}.npz", content.getvalue())

    def replace_all(self, finished: Finished) -> None:
        """The new file is there before the old ones go, so no moment has less than all."""
        old = self.files()
        self.add(finished)
        for path in old:
            with contextlib.suppress(OSError):
                path.unlink()

    def read(self, on_damage: Callable[[Path], None] = lambda _: None) -> Iterator[Finished]:
        """Lists again until nothing is new, as a running job may merge the files meanwhile."""
        seen: set[Path] = set()
        while unseen := [path for path in self.files() if path not in seen]:
            seen.update(unseen)
            for path in unseen:
                with read_errors(path, missing_ok=True):
                    data = path.read_bytes()
                    try:
                        finished = self._parsed(data)
                    except MemoryError:
                        raise
                    except Exception:
                        # zipfile and numpy raise a dozen different types for damaged bytes.
                        on_damage(path)
                    else:
                        yield finished

    def _parsed(self, data: bytes) -> Finished:
        with np.load(io.BytesIO(data), allow_pickle=False) as content:
            # numpy stops where its header says, which may be before zipfile checks the CRC.
            if content.zip.testzip() or str(content["fingerprint"]) != self._fingerprint:
                raise ValueError("not a checkpoint of this study")
            arrays = dict(content)
        # No CRC covers the zip's directory, where one wrong length hides the arrays after it.
        if len(arrays) != int.from_bytes(data[_ENTRY_COUNT], "little"):
            raise ValueError("arrays are missing")
        # Format 1 has one vector to a run, whose meaning follows from the kind of study.
        if "vectors" in arrays:
            name = "state.phases" if self._study.kind.carries_state else "vector.mean_frequency"
            arrays[f"{name}.runs"] = arrays["vector_runs"]
            arrays[f"{name}.sizes"] = arrays["vector_sizes"]
            arrays[f"{name}.values"] = arrays["vectors"]
        measures = {k.split(".")[1]: v for k, v in arrays.items() if k.startswith("measure.")}
        vectors, states = _unpacked("vector", arrays), _unpacked("state", arrays)
        finished = Finished(arrays["runs"], arrays["r"], vectors, states, measures)
        if not _fits(finished, self._study):
            raise ValueError("its arrays do not fit together")
        return finished


def _fits(finished: Finished, study: Grid) -> bool:
    """A file that another program has written anew has the right CRCs, whatever it holds."""
    runs, measures = finished.runs, finished.measures

    def are_numbers(values: Floats, count: int) -> bool:
        return values.dtype.kind == "f" and values.shape == (count,) and not np.isinf(values).any()

    def has_one_each(named: dict[str, Floats], name: str, run: int) -> bool:
        # Without its data, a study does not know N.
        return are_numbers(named[name], study.place_of(run)[1].n or len(named[name]))

    with_vectors = runs.tolist() if study.kind.keeps_mean_frequency else []
    return (
        runs.dtype.kind == "i"
        and runs.ndim == 1
        and bool((runs >= 0).all())
        and set(measures) == set(study.measures)
        and all(are_numbers(values, len(runs)) for values in (finished.r, *measures.values()))
        and set(finished.vectors) == set(with_vectors)
        and all(has_one_each(finished.vectors[run], "mean_frequency", run) for run in with_vectors)
        and all(has_one_each(state, "phases", run) for run, state in finished.states.items())
    )


def _packed(group: str, vectors: Vectors) -> dict[str, Any]:
    """The vectors of one name are joined end to end, as a file of many small arrays is slow."""
    arrays: dict[str, Any] = {}
    for name in sorted({name for named in vectors.values() for name in named}):
        by_run = {run: named[name] for run, named in vectors.items() if name in named}
        arrays[f"{group}.{name}.runs"] = np.array(list(by_run), dtype=np.int64)
        arrays[f"{group}.{name}.sizes"] = np.array(list(map(len, by_run.values())), dtype=np.int64)
        arrays[f"{group}.{name}.values"] = np.concatenate(list(by_run.values()))
    return arrays


def _unpacked(group: str, arrays: Mapping[str, Any]) -> Vectors:
    vectors: Vectors = defaultdict(dict)
    for key, runs in arrays.items():
        if key.startswith(f"{group}.") and key.endswith(".runs"):
            name = key.split(".")[1]
            ends = np.cumsum(arrays[f"{group}.{name}.sizes"])
            pieces = np.split(arrays[f"{group}.{name}.values"], ends)[:-1]
            for run, vector in zip(runs.tolist(), pieces, strict=True):
                vectors[run][name] = vector
    return dict(vectors)
