"""The one place where users' files are opened and decoded."""

import codecs
import re
import stat
from pathlib import Path

from kuratui import limits
from kuratui.errors import InputError, Message, Part, Place

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    rb"PK\x03\x04": "a spreadsheet or a zip archive. Save the sheet as CSV, or unpack it",
    rb"\x1f\x8b": "compressed with gzip. Unpack it first",
}
MARKDOWN_FENCE = re.compile(r"^[ \t]*(?:```|~~~)[\w` ]*$", re.MULTILINE)
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
_SNIFFED = 4096
# From escaped bytes to characters. The five that cp1252 leaves out keep their Latin-1 meaning.
_CP1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def read_text(
    path: Path, *, encoding: str | None = None, max_bytes: int = limits.DATA_FILE_BYTES
) -> str:
    """The file's text, without a byte-order mark and with \\n ending its lines."""
    return decode(read_bytes(path, max_bytes=max_bytes), Place(str(path)), encoding)[0]


def read_bytes(path: Path, *, max_bytes: int = limits.DATA_FILE_BYTES) -> bytes:
    name = Place(str(path))
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(name, " is a folder. Name a file in it.")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(name, " is a device or a pipe. Save the data to a file first.")
        limits.require(
            status.st_size, max_bytes, Message("bytes in ", name), "Is it the right file?"
        )
        return path.read_bytes()
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(name, ": no such file. Check the path.") from None
    except PermissionError:
        raise InputError(name, ": no permission to read it. Check its access rights.") from None
    except OSError as error:
        raise InputError(name, f" cannot be read: {error.strerror}.") from None
    except ValueError:
        raise InputError(name, " is not a valid file name.") from None


def decode(data: bytes, name: Part, encoding: str | None = None) -> tuple[str, bool]:
    """The text, and whether its code page had to be assumed."""
    for signature, kind in _NOT_TEXT.items():
        if re.match(signature, data):
            raise InputError(name, f" is {kind}.")
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _wide_encoding(data[:_SNIFFED])
    assumed = False
    try:
        text = data.decode(known or "utf-8")
    except UnicodeError:
        if known:
            raise InputError(name, f" is not valid {known} text. Save it as UTF-8.") from None
        text, assumed = _western(data), True
    except (LookupError, ValueError):
        raise InputError(
            name, f": {encoding!r} is not a text encoding. Try utf-8, utf-16 or cp1252."
        ) from None
    if "\0" in text or _BINARY.search(text, 0, _SNIFFED):
        raise InputError(name, " holds binary data, not text. Save it as UTF-8 text.")
    # Old DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), assumed


def _wide_encoding(start: bytes) -> str | None:
    """Without a mark, UTF-16 and UTF-32 show in where the zero bytes of ASCII characters fall."""
    lanes = [start[offset::4] for offset in range(4)]
    mostly_zero = "".join("0" if 2 * lane.count(0) > len(lane) else "x" for lane in lanes)
    return {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}.get(
        mostly_zero
    )


def _western(data: bytes) -> str:
    """cp1252 for the whole file or, where it is mostly UTF-8, for the stray bytes alone."""
    text = data.decode("utf-8", "surrogateescape")
    strays = len(data) - len(data.decode("utf-8", "ignore").encode())
    beyond_ascii = len(text) - len(data.decode("ascii", "ignore"))
    if beyond_ascii <= 2 * strays:
        text = data.decode("ascii", "surrogateescape")
    return text.translate(_CP1252)
