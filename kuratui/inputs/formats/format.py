"""What an entry of the table of formats says, and the file that its reader gets."""

import functools
import importlib
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from kuratui.arrays import Matrix
from kuratui.errors import InputError
from kuratui.inputs.source import Source, quoted
from kuratui.inputs.tables.notation import without_fences
from kuratui.inputs.text import decode

_TOP = 8192


@dataclass(frozen=True)
class File:
    """A data file, once it is unpacked."""

    data: bytes
    name: str
    source: Source

    @property
    def suffix(self) -> str:
        return PurePath(self.name).suffix.lower()

    @functools.cached_property
    def zip(self) -> zipfile.ZipFile:
        return zipfile.ZipFile(io.BytesIO(self.data))

    @property
    def members(self) -> list[str]:
        """Empty unless it is a zip archive, as workbooks and .npz files are too."""
        return self.zip.namelist() if self.data.startswith((b"PK\3\4", b"PK\5\6")) else []

    @functools.cached_property
    def text(self) -> str:
        source = self.source
        # An XML declaration that is legible as ASCII is not in UTF-16, whatever it says.
        declared = re.match(rb"""<\?xml[^>]*encoding=["'](?!(?i:utf))([\w.-]+)""", self.data[:200])
        encoding = source.options.encoding or (declared[1].decode() if declared else None)
        text, assumed = decode(self.data, source.place, encoding)
        if assumed:
            source.decisions.append("not UTF-8, read as cp1252")
            # Western words seldom have three accents in a row, but other scripts come out that way.
            if garbled := re.search(r"[^\x00-\x7f]{3,}", text):
                problem = f"{quoted(garbled[0])} looks like text in another code page."
                source.warn(problem, "Set `encoding`, or save the file as UTF-8.")
        return without_fences(text, source)

    def require_links(self, format_name: str) -> None:
        if not self.source.is_per_link:
            fix = f"Give the {self.source.data.plural} as a column of numbers."
            raise self.source.error(f"it is a network in {format_name} format. {fix}")


@dataclass(frozen=True)
class Format:
    name: str
    fits: Callable[[File], object]
    read: Callable[[File], Any] | None = None
    """Gives a `Body` of catalogue.py. A format without a reader is refused by name."""
    advice: str = "Save the data as CSV, or a network as GraphML."
    """What to do if it is refused."""
    only_links: bool = False
    has_parts: bool = False
    """Though it is text, `variable` may choose a part of it."""
    write: Callable[[Matrix, Sequence[str] | None], bytes] | None = None
    suffix: str = ""
    """Of the files that `write` makes."""


def starts(pattern: str | bytes, suffixes: str = "") -> Callable[[File], object]:
    """A format told by its first bytes or its first text, or else by an extension."""

    def fits(file: File) -> object:
        top: Any = file.data if isinstance(pattern, bytes) else file.text[:_TOP].lstrip()
        return (pattern and re.match(pattern, top)) or file.suffix in suffixes.split()

    return fits


def optional_library(name: str, kind_of_file: str, source: Source) -> Any:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError:
        raise source.error(
            f"reading {kind_of_file} needs {name}. Install it with: pip install 'kuratui[formats]'"
        ) from None


@contextmanager
def damage_reported(source: Source) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except MemoryError:
        raise source.error("memory is short for it, or the file is damaged.") from None
    # Damaged bytes make the libraries raise a dozen unrelated types.
    except Exception as error:
        raise source.error(f"the file is damaged ({str(error)[:80]}). Save it again.") from None
