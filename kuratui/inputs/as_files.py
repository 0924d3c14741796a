"""A results folder keeps a copy of its inputs, so Python objects take the same way as files."""

import io
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from kuratui.inputs import objects
from kuratui.inputs.graph import Graph
from kuratui.inputs.loading import Input, inputs_of
from kuratui.inputs.options import DataFile

_STILL_NEEDED = ("first_id", "directed", "signed")


def as_files(inputs: Mapping[str, Any], scratch: Path) -> dict[str, Any]:
    """The inputs, by their preset keys, with each object replaced by a file in `scratch`.

    The file keeps the object's labels and order, so that it meets the other inputs as it would.
    """
    converted = dict(inputs)
    given = {key: one for key, one in inputs.items() if not _is_file(one)}
    loaded = inputs_of(given, Path())
    network = loaded["network"].data if "network" in loaded else None
    for key, one in loaded.items():
        stem = scratch / key
        saved = (
            _saved_links(one, stem, network) if one.source.is_per_link else _saved_values(one, stem)
        )
        converted[key] = saved if len(saved) > 1 else saved["file"]
    return converted


def _is_file(given: Any) -> bool:
    if objects.are_options(given):
        return "data" not in given
    return isinstance(given, str | os.PathLike | DataFile)


def _saved_values(given: Input, stem: Path) -> dict[str, Any]:
    values = given.values()
    if values.labels:
        np.savez(path := stem.with_suffix(".npz"), values=values.numbers, labels=values.labels)
    else:
        np.save(path := stem.with_suffix(".npy"), values.numbers)
    _pass_on_warnings(given)
    own = given.source.unit.symbol
    return {"file": path} | ({"unit": own} if given.source.options.unit and own else {})


def _saved_links(given: Input, stem: Path, network: Any) -> dict[str, Any]:
    from scipy.sparse import save_npz

    graph = given.graph(None)
    options = given.source.options.model_dump(exclude_none=True)
    if not graph.lists_every_node:
        # Unlike a matrix, a list of links leaves room for oscillators that it does not name.
        path = stem.with_suffix(".csv")
        if objects.is_pandas(given.data):
            given.data.to_csv(path, index=False)
        else:
            np.savetxt(path, given.data, fmt="%.17g", delimiter=",")
        return options | {"file": path, "layout": "edges", "header": objects.is_pandas(given.data)}
    path = stem.with_suffix(".npz")
    if graph.labels:
        save_npz(packed := io.BytesIO(), graph.matrix)
        packed.seek(0)
        marks = {"lists_links": True} if _leaves_gaps(given, graph, network) else {}
        np.savez_compressed(path, labels=graph.labels, **np.load(packed), **marks)
    else:
        save_npz(path, graph.matrix)
    _pass_on_warnings(given)
    kept = {name: one for name, one in options.items() if name in _STILL_NEEDED}
    if (unit := graph.unit) and unit.dimension in given.source.data.dimensions:
        kept["unit"] = "s" if unit.dimension == "time" else unit.symbol
    is_one_way = objects.is_graph(given.data) and given.data.is_directed()
    return {"file": path} | ({"directed": True} if is_one_way else {}) | kept


def _leaves_gaps(given: Input, graph: Graph, network: Any) -> bool:
    """Only then is the file marked, because its bytes decide which folder a run continues."""
    if graph.is_matrix or not given.source.data.gaps:
        return False
    n = graph.matrix.shape[0]
    links = n * (n - 1)
    if given.data is network:
        links = sum(a != b for a, neighbours in network.adjacency() for b in neighbours)
    return graph.matrix.nnz < links


def _pass_on_warnings(given: Input) -> None:
    """Those about a plain array come again when its file is read."""
    if not isinstance(given.data, np.ndarray | list | tuple):
        for message in given.source.warnings:
            warnings.warn(message, stacklevel=5)
