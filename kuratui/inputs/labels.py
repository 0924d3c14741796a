"""When two labels name the same oscillator."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from kuratui.inputs import cells
from kuratui.inputs.source import Source, counted, quoted


@dataclass(frozen=True)
class NodeList:
    """The oscillators as the first input with labels lists them, or else the first of all."""

    n: int
    labels: list[str] | None
    source: Source

    @property
    def name(self) -> str:
        return f"the {self.source.data.plural}"


def label_key(label: str) -> str:
    """Programs turn 007 into 7 or 7.0, (0, 1) into (0,1), é into two characters, and so on."""
    if label.isascii() and (label.isidentifier() or (label.isdigit() and label[0] != "0")):
        return label
    if label[:1] == "(":
        label = label.replace(", ", ",")
    number = cells.integers([label])
    return str(number[0]) if number else " ".join(unicodedata.normalize("NFC", label).split())


def positions(labels: Sequence[str], among: Sequence[str]) -> list[int | None]:
    """Where each label is in `among`. The exact spelling wins."""
    exact = {label: index for index, label in enumerate(among)}
    if all(label in exact for label in labels):
        return [exact[label] for label in labels]
    loose = {label_key(label): index for index, label in enumerate(among)}
    return [exact.get(label, loose.get(label_key(label))) for label in labels]


def require_labels(labels: Sequence[str], count: int, source: Source) -> None:
    """For a list of labels that stands apart from the numbers."""
    if len(labels) != count:
        problem = f"it has {counted(len(labels), 'label')} for {counted(count, 'oscillator')}."
        raise source.error(problem, "Give each one label, or remove them.")
    require_distinct(labels, None, source)


def require_distinct(
    labels: Sequence[str], lines: Sequence[int] | None, source: Source, other_fix: str = ""
) -> None:
    seen: set[str] = set()
    for index, label in enumerate(labels):
        key = label_key(label)
        if key in seen or not label:
            problem = f"the label {quoted(label)} is used twice" if label else "a label is missing"
            raise source.error(
                f"{problem}.",
                f"Give each oscillator its own{other_fix}.",
                line=None if lines is None else lines[index],
            )
        seen.add(key)
