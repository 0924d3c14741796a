"""One input on its way in: what to call it in messages, and what was decided about it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from kuratui.errors import InputError
from kuratui.model.parameter import Data
from kuratui.model.parameters import DATA
from kuratui.safe_text import printable

_FLAG_PREFIXES = {
    "frequencies": "--",
    **{key: f"--{key}-" for key in ("network", "inertias", "lengths")},
}


@dataclass
class Source:
    key: str
    """Of its entry in the table of parameters."""
    name: str
    decisions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    is_object: bool = False
    """It was given in Python, in place of a file."""
    doubt: str = ""
    """Whether its first row is data: a warning, unless another input confirms the count."""
    length_unit: str = ""

    @property
    def data(self) -> Data:
        return DATA[self.key]

    @property
    def names(self) -> frozenset[str]:
        """The words that mark its column."""
        return frozenset(self.data.names.split())

    def error(self, problem: str, line: int | None = None) -> InputError:
        where = f"{self.name}, row {line}" if line else self.name
        return InputError(printable(f"{where}: {problem}"))

    def warn(self, problem: str) -> None:
        self.warnings.append(printable(f"{self.name}: {problem}"))

    def option(self, name: str, value: str = "") -> str:
        """An option as presets and the command line spell it."""
        in_preset = f"`{name}: {value}`" if value else f"`{name}`"
        if self.is_object:
            return f"{in_preset} (as in {self.key}={{'data': ..., {name!r}: ...}})"
        if self.key not in _FLAG_PREFIXES:
            return f"{in_preset} under `{self.key}`"
        flag = f"{_FLAG_PREFIXES[self.key]}{name.replace('_', '-')} {value}".rstrip()
        return f"{in_preset} ({flag})"

    def note(self, summary: str) -> str:
        return printable(f"{self.name}: {'; '.join([summary, *self.decisions])}")


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else f"{text[:39]}…")


def some(items: Sequence[str], total: int | None = None, shown: int = 6) -> str:
    """The first few of `total` items."""
    left_out = (len(items) if total is None else total) - min(shown, len(items))
    return ", ".join(items[:shown]) + (f" and {left_out:,} more" if left_out else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
