"""One input, be it a path, a mapping of reading options or a Python object, read on its own."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from kuratui.errors import InputError
from kuratui.inputs import objects
from kuratui.inputs.conversion import Values
from kuratui.inputs.formats.catalogue import Content, read_content
from kuratui.inputs.graph import Graph
from kuratui.inputs.grid import Case
from kuratui.inputs.labels import NodeList
from kuratui.inputs.network import read_network
from kuratui.inputs.options import NetworkFile, Options, ValuesFile, is_data, located
from kuratui.inputs.source import Source
from kuratui.inputs.values import read_values
from kuratui.model.parameters import DATA


@dataclass(frozen=True)
class Input:
    source: Source
    path: Path | None
    data: Any = None
    """The object that was given in place of a file."""
    numbers_label: bool = False
    """Whether a pandas index 0, 1, 2, … labels the oscillators."""

    def values(self) -> Values:
        return read_values(self._content(self.source), self.source)

    def graph(self, nodes: NodeList | None) -> Graph:
        """The number of oscillators and their labels, where known, settle some ambiguities."""
        source = replace(self.source, expected=nodes.n if nodes else None)
        if objects.is_graph(self.data) and source.options.label_column is None:
            source = source.assuming(label_column="none")
        labels = set(nodes.labels or ()) if nodes else set()
        return read_network(self._content(source), source, labels)

    def holds_grid(self) -> bool:
        return self.path is not None and isinstance(self._content(self.source).body, Case)

    def _content(self, source: Source) -> Content:
        if self.path is not None:
            return read_content(self.path, source)
        return Content(objects.body_of(self.data, source, numbers_label=self.numbers_label))


def inputs_of(given: Mapping[str, object], base: Path) -> dict[str, Input]:
    """Those that are data, by their preset keys."""
    found = {key: _input(key, one, base) for key, one in given.items() if is_data(key, one)}
    numbers_label = objects.counts_rows_shuffled(one.data for one in found.values())
    return {key: replace(one, numbers_label=numbers_label) for key, one in found.items()}


def _input(key: str, given: Any, base: Path) -> Input:
    model = ValuesFile if DATA[key].per == "node" else NetworkFile
    if isinstance(given, model):
        given = given.model_dump(exclude_none=True)
    elif isinstance(given, str | os.PathLike):
        given = {"file": given}
    elif not objects.are_options(given):
        given = {"data": given}
    fields = {k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in given.items()}
    is_object = "data" in fields and "file" not in fields
    data = fields.pop("data") if is_object else None
    try:
        options = model.model_validate({"file": key} | fields if is_object else fields)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first.get("ctx", {}).get("error") or first["msg"]
        raise InputError(
            f"{'.'.join(map(str, (key, *first['loc'][:1])))}: {cause}. "
            f"The options are {', '.join(model.model_fields)}."
        ) from None
    source = Source(key, Options.model_construct(**dict(options)))
    return Input(source, None if is_object else located(options.file, base), data)
