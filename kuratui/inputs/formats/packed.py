"""Files packed with gzip, bzip2, xz or zip. The size limit holds for what comes out."""

import bz2
import gzip
import io
import lzma
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from kuratui import limits
from kuratui.inputs.formats.archive import choose, usual_names
from kuratui.inputs.formats.format import File
from kuratui.inputs.source import Source

_OPENERS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](?:1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_CHUNK = 2**20
_NAME = re.compile(r""""([^"]*)"|'([^']*)'|[^\s,]+(?=,[-\d. ])|\S+""")
_COORDINATES = re.compile(r"(?:[\s,]++[-+.\d][-+.\deE]*+){3}$")
_NO_DATA = re.compile(r"/$|(?:^|/)(?:\.|__MACOSX/|(?i:readme|licen[cs]e))")


def decompressed(file: File) -> File:
    """What was packed, or else the same."""
    for signature, opened in _OPENERS.items():
        if re.match(signature, file.data):
            # Measured first, so that a file over the limit takes no memory.
            with opened(io.BytesIO(file.data)) as stream:
                size = 0
                while chunk := stream.read(_CHUNK):
                    require_unpacked_size(size := size + len(chunk), file.source)
            with opened(io.BytesIO(file.data)) as stream:
                name = re.sub(r"(?i)\.(?:gz|bz2|xz)$", "", file.name)
                return File(stream.read(), name, file.source)
    return file


def require_unpacked_size(size: int, source: Source) -> None:
    fix = "Save only the data that is needed, and a large network as a sparse matrix."
    source.require(size, limits.DATA_FILE_BYTES, "bytes packed", fix)


def chosen_member(file: File) -> tuple[File, list[str] | None]:
    """The only file, the one asked for, or one with a usual name; and the labels of its rows."""
    source, variable = file.source, file.source.options.variable
    names = [name for name in file.members if not _NO_DATA.search(name)]
    if not names:
        raise source.error("there is no data in it.")
    # With one file in the archive, the option is for what is in that file.
    is_lone = len(file.members) == 1 and variable not in names
    asked = [name for name in names if variable in (name, PurePosixPath(name).name, _stem(name))]
    variable = None if is_lone else asked[0] if len(asked) == 1 else variable
    usual = [name for name in names if _stem(name).lower() in usual_names(source)]
    name = choose(names, (usual, names), "file", source.assuming(variable=variable))
    inner = source if is_lone else source.assuming(variable=None)
    return replace(_member(file, name), source=inner), _region_names(file, name)


def _member(file: File, name: str) -> File:
    member = file.zip.getinfo(name)
    if member.flag_bits & 1:
        raise file.source.error("it has a password. Unpack it first.")
    # zipfile stops at the size that the archive states.
    require_unpacked_size(member.file_size, file.source)
    with file.zip.open(member) as stream:
        data = stream.read(member.file_size)
    return decompressed(File(data, PurePosixPath(name).name, file.source))


def _region_names(file: File, matrix: str) -> list[str] | None:
    """The Virtual Brain names the rows of its two matrices in the first column of centres.txt."""
    if _stem(matrix) not in ("weights", "tract_lengths"):
        return None
    for name in file.members:
        is_beside = PurePosixPath(name).parent == PurePosixPath(matrix).parent
        if is_beside and _stem(name) in ("centres", "centers"):
            lines = _member(file, name).data.decode("utf-8-sig", "replace").splitlines()
            rows = [line.strip() for line in lines if line.strip() and line[0] != "#"]
            # A name that holds blanks is quoted, or else runs up to the three coordinates.
            names = [found[found.lastindex or 0] for row in rows if (found := _NAME.match(row))]
            if len(set(names)) < len(names):
                names = [_COORDINATES.sub("", row) for row in rows]
            return names
    return None


def _stem(name: str) -> str:
    return PurePosixPath(name).name.partition(".")[0]
