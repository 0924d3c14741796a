"""Open a data file, unpack it, and tell arrays, workbooks and text by what is in it."""

import io
import re
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

from kuratui.inputs.formats import packed
from kuratui.inputs.formats.archive import Stored, Wanted
from kuratui.inputs.formats.binary import read_npy, read_npz
from kuratui.inputs.formats.catalogue import refuse_unsupported
from kuratui.inputs.formats.excel import read_workbook
from kuratui.inputs.formats.libraries import damage_reported
from kuratui.inputs.formats.matlab import is_mat_file, read_mat
from kuratui.inputs.formats.matpower import Case
from kuratui.inputs.options import DataFile
from kuratui.inputs.source import Source, quoted
from kuratui.inputs.tables.notation import without_fences
from kuratui.inputs.tables.rows import Rows
from kuratui.inputs.text import decode, read_bytes


@dataclass(frozen=True)
class Content:
    body: Stored | Case | Rows | str
    name: str = ""
    """Of the file, once unpacked."""
    labels: list[str] | None = None
    """For the rows of a matrix, from another file of the same archive."""

    @property
    def suffix(self) -> str:
        return PurePath(self.name).suffix.lower()


def read_content(path: Path, options: DataFile, wanted: Wanted, source: Source) -> Content:
    data = read_bytes(path)
    with damage_reported(source):
        data, name = packed.decompressed(data, path.name, source)
        labels = None
        if _zip_kind(data, source) == "files":
            archive = zipfile.ZipFile(io.BytesIO(data))
            # With one file in the archive, the option is for what is in that file.
            is_lone = len(archive.namelist()) == 1 and options.variable not in archive.namelist()
            member = packed.chosen_member(
                archive, None if is_lone else options.variable, wanted, source
            )
            options = options if is_lone else options.model_copy(update={"variable": None})
            data, name = packed.read_member(archive, member, source)
            labels = packed.region_names(archive, member, source)
        content = Content("", name, labels)
        body = _binary(data, content.suffix, options.variable, wanted, source)
    if body is None:
        if options.variable is not None:
            raise source.error(source.say("`variable` is for archives and workbooks. Remove it."))
        text = without_fences(_text(data, options, source), source)
        refuse_unsupported(text, content.suffix, source)
        return replace(content, body=text)
    return replace(content, body=body)


def _zip_kind(data: bytes, source: Source) -> str | None:
    if not data.startswith((b"PK\3\4", b"PK\5\6")):
        return None
    names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    if "xl/workbook.xml" in names:
        return "workbook"
    if "content.xml" in names or "[Content_Types].xml" in names:
        raise source.error(
            "this kind of office document is not supported. Save it as .xlsx or CSV."
        )
    return "arrays" if names and all(name.endswith(".npy") for name in names) else "files"


def _binary(
    data: bytes, suffix: str, variable: str | None, wanted: Wanted, source: Source
) -> Stored | Case | Rows | None:
    if data.startswith(b"\x93NUMPY"):
        return Stored(read_npy(io.BytesIO(data), len(data), source))
    if (kind := _zip_kind(data, source)) == "arrays":
        return read_npz(data, variable, wanted, source)
    if kind == "workbook":
        return read_workbook(data, variable, wanted, source)
    if is_mat_file(data, suffix):
        return read_mat(data, variable, wanted, source)
    if data[:1] == b"\x80" and data[1:2] in b"\2\3\4\5":
        raise source.error("a pickle can run code and is not read. Save it with numpy.save.")
    return None


def _text(data: bytes, options: DataFile, source: Source) -> str:
    text, assumed = decode(data, source.place, options.encoding or _declared_encoding(data))
    if assumed:
        source.decisions.append("not UTF-8, read as cp1252")
        # Western words seldom have three accents in a row, but other scripts come out that way.
        if garbled := re.search(r"[^\x00-\x7f]{3,}", text):
            source.warn(
                f"{quoted(garbled[0])} looks like text in another code page.",
                "Set `encoding`, or save the file as UTF-8.",
            )
    return text


def _declared_encoding(data: bytes) -> str | None:
    declared = re.match(rb"""<\?xml[^>]*encoding=["']([\w.-]+)""", data[:200])
    # A declaration that is legible as ASCII is not in UTF-16, whatever it says.
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None
