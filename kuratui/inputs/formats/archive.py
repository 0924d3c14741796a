"""Which of the arrays in a .npz or .mat file is meant, and what the others say about it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kuratui import limits
from kuratui.inputs import cells
from kuratui.inputs.arrays import NamedArray, is_vector
from kuratui.inputs.grid import COLUMNS, Case
from kuratui.inputs.source import Source, quoted, some
from kuratui.inputs.units.headings import INVERSE_WORDS

Shape = tuple[int, ...]

_LABEL_VARIABLES = ("labels", "names")
_LINK_HINTS = frozenset({"edges", "links", "lines", "branches"})
_UNIT_VARIABLES = ("unit", "units")


@dataclass(frozen=True)
class Archive:
    shapes: Mapping[str, Shape]
    """Of the numeric arrays. A field of a structure is called `structure.field`."""
    texts: Collection[str]
    load: Callable[[str], Any]

    def labels(self, chosen: str = "") -> list[str] | None:
        name = self._beside(chosen, _LABEL_VARIABLES, (*self.texts, *self.shapes))
        return None if name is None else _texts(self.load(name))

    def unit(self, chosen: str) -> str:
        own = [f"{chosen.rpartition('.')[2]}_{word}" for word in _UNIT_VARIABLES]
        name = self._beside(chosen, (*own, *_UNIT_VARIABLES), self.texts)
        return "" if name is None else " ".join(dict.fromkeys(_texts(self.load(name))))

    @staticmethod
    def _beside(chosen: str, usual: Sequence[str], among: Collection[str]) -> str | None:
        structure = "".join(chosen.rpartition(".")[:2])
        names = (structure + name for name in usual)
        return next((name for name in names if name in among and name != chosen), None)


def usual_names(source: Source) -> frozenset[str]:
    return frozenset(source.data.variables.split()) or source.names


def by_name(names: Sequence[str], source: Source) -> list[list[str]]:
    """Those with a usual name, those with one among their words, and those with a hint."""
    usual, hints = usual_names(source), INVERSE_WORDS if source.data.inverses else frozenset()
    words = {name: {word for word in cells.words(name) if word[1:]} for name in names}
    return [
        [name for name in names if name.rpartition(".")[2].lower() in usual],
        [name for name in names if words[name] & usual],
        [name for name in names if words[name] & (_LINK_HINTS if source.is_per_link else hints)],
    ]


def _fits(shape: Shape, source: Source) -> bool:
    return len(shape) == 2 and shape[0] == shape[1] > 1 if source.is_per_link else is_vector(shape)


def pick(archive: Archive, source: Source) -> NamedArray | Case:
    shapes, variable = archive.shapes, source.options.variable
    if not shapes:
        raise source.error("it holds no numeric array. Save the array itself, not a table or cell.")
    for prefix in (name.removesuffix("branch") for name in shapes if name.endswith("branch")):
        names = {name: prefix + name for name in (*COLUMNS, "baseMVA") if prefix + name in shapes}
        if variable in (None, prefix.rstrip(".")) and {"bus", "gen", "branch"} <= names.keys():
            tables = {
                name: np.atleast_2d(archive.load(names[name])).astype(float) for name in names
            }
            return Case(tables, tables.pop("baseMVA").item() if "baseMVA" in tables else None)
    arrays = [name for name in shapes if name.rpartition(".")[2] not in _LABEL_VARIABLES]
    fitting = [name for name in arrays if _fits(shapes[name], source)]
    usual = by_name(fitting, source)
    chosen = choose(list(shapes), (*usual, fitting, arrays), "array", source)
    stacks = [name for name in arrays if sum(length > 1 for length in shapes[name]) > 2]
    if variable is None and stacks and chosen not in (*usual[0], *stacks):
        source.warn(
            f"{quoted(chosen)} was taken, because {quoted(stacks[0])} is a stack of shape "
            f"{shapes[stacks[0]]}.",
            "Confirm it with `variable: {}`, or save one layer of the stack.",
            chosen,
        )
    name = chosen.rpartition(".")[2]
    return NamedArray(archive.load(chosen), archive.labels(chosen), name, archive.unit(chosen))


def choose(names: Sequence[str], likely: Sequence[Sequence[str]], noun: str, source: Source) -> str:
    """The one asked for, or else the one in the first of the `likely` groups that has just one."""
    variable = source.options.variable
    if variable is None:
        variable = next((found[0] for found in likely if len(found) == 1), None)
        problem = f"it holds several {noun}s"
    else:
        problem = f"it has no {noun} {quoted(variable)}"
    if variable is None or variable not in names:
        raise source.choice(f"{problem}.", "variable", list(map(quoted, names)))
    others = [quoted(name) for name in names if name not in (variable, *_LABEL_VARIABLES)]
    beside = f", not {some(others, shown=3)}" if others else ""
    source.decisions.append(f"{'variable' if noun == 'array' else noun} {quoted(variable)}{beside}")
    return variable


def require_rows(shape: Shape, source: Source) -> None:
    source.require(max(shape), limits.OSCILLATORS, "rows", "Check the file.")


def _texts(array: np.ndarray[Any, Any]) -> list[str]:
    # MATLAB wraps each text of a cell array in an array of its own.
    items = [np.asarray(item).item() if np.size(item) else "" for item in array.ravel()]
    texts = [item.decode() if isinstance(item, bytes) else item for item in items]
    return [t.strip() if isinstance(t, str) else repr(t).removesuffix(".0") for t in texts]
