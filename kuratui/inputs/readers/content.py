"""Open a data file and tell arrays from text by what is in it."""

import re
from pathlib import Path

from kuratui.inputs.options import DataFile
from kuratui.inputs.readers.binary import Stored, Wanted, read_stored
from kuratui.inputs.readers.source import Source, quoted
from kuratui.inputs.text import decode, read_bytes


def read_content(path: Path, options: DataFile, wanted: Wanted, source: Source) -> Stored | str:
    data = read_bytes(path)
    stored = read_stored(data, path.suffix.lower(), options.variable, wanted, source)
    if stored is not None:
        return stored
    if options.variable is not None:
        raise source.error(f"{source.option('variable')} is for .npz and .mat files. Remove it.")
    text, assumed = decode(data, source.name, options.encoding or _declared_encoding(data))
    if assumed:
        source.decisions.append("not UTF-8, read as cp1252")
        # Western words seldom have three accents in a row, but other scripts come out that way.
        if garbled := re.search(r"[^\x00-\x7f]{3,}", text):
            source.warn(
                f"{quoted(garbled[0])} looks like text in another code page. "
                f"Set {source.option('encoding')}, or save the file as UTF-8."
            )
    return text


def _declared_encoding(data: bytes) -> str | None:
    declared = re.match(rb"""<\?xml[^>]*encoding=["']([\w.-]+)""", data[:200])
    # A declaration that is legible as ASCII is not in UTF-16, whatever it says.
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None
