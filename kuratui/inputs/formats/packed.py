"""Files packed with gzip, bzip2, xz or zip. The size limit holds for what comes out."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from kuratui import limits
from kuratui.inputs.formats.archive import Wanted, choose
from kuratui.inputs.source import Source

_OPENERS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](?:1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_CHUNK = 2**20


def decompressed(data: bytes, name: str, source: Source) -> tuple[bytes, str]:
    """What was packed and its name, or else the same."""
    for signature, opened in _OPENERS.items():
        if re.match(signature, data):
            # Measured first, so that a file over the limit takes no memory.
            with opened(io.BytesIO(data)) as stream:
                size = 0
                while chunk := stream.read(_CHUNK):
                    require_unpacked_size(size := size + len(chunk), source)
            with opened(io.BytesIO(data)) as stream:
                return stream.read(), re.sub(r"(?i)\.(?:gz|bz2|xz)$", "", name)
    return data, name


def require_unpacked_size(size: int, source: Source) -> None:
    source.require(
        size,
        limits.DATA_FILE_BYTES,
        "bytes packed",
        "Save only the data that is needed, and a large network as a sparse matrix.",
    )


def chosen_member(
    archive: zipfile.ZipFile, variable: str | None, wanted: Wanted, source: Source
) -> str:
    """The only file, the one asked for, or the one with the usual name, such as weights.txt."""
    names = [
        name
        for name in archive.namelist()
        if not re.search(r"/$|(?:^|/)(?:\.|__MACOSX/|(?i:readme|licen[cs]e))", name)
    ]
    if not names:
        raise source.error("there is no data in it.")
    asked = [name for name in names if variable in (name, PurePosixPath(name).name, _stem(name))]
    usual = [name for name in names if _stem(name).lower() in wanted.usual_names]
    if len(asked) == 1:
        variable = asked[0]
    return choose(names, (usual, names), variable, "file", source)


def read_member(archive: zipfile.ZipFile, name: str, source: Source) -> tuple[bytes, str]:
    member = archive.getinfo(name)
    if member.flag_bits & 1:
        raise source.error("it has a password. Unpack it first.")
    # zipfile stops at the size that the archive states.
    require_unpacked_size(member.file_size, source)
    with archive.open(member) as stream:
        return decompressed(stream.read(member.file_size), PurePosixPath(name).name, source)


def region_names(archive: zipfile.ZipFile, matrix: str, source: Source) -> list[str] | None:
    """The Virtual Brain names the rows of its two matrices in the first column of centres.txt."""
    if _stem(matrix) not in ("weights", "tract_lengths"):
        return None
    for name in archive.namelist():
        is_beside = PurePosixPath(name).parent == PurePosixPath(matrix).parent
        if is_beside and _stem(name) in ("centres", "centers"):
            lines = read_member(archive, name, source)[0].decode(errors="replace").splitlines()
            return [line.split()[0] for line in lines if line.strip() and line[0] != "#"]
    return None


def _stem(name: str) -> str:
    return PurePosixPath(name).name.partition(".")[0]
