import os

import pytest

from kuratui.errors import InputError
from kuratui.inputs.text import read_text
from kuratui.studies.preset import load_preset

TEXT = "name;ω\nZürich;1,5\n"


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_unicode_encodings_and_line_ends_give_the_same_text(tmp_path, mark, encoding, newline):
    (tmp_path / "f").write_bytes((mark + TEXT.replace("\n", newline)).encode(encoding))
    assert read_text(tmp_path / "f") == TEXT


def test_legacy_code_pages_are_western_unless_named(tmp_path):
    (tmp_path / "f").write_bytes("Zürich €".encode("cp1252"))
    assert read_text(tmp_path / "f") == "Zürich €"
    (tmp_path / "f").write_bytes("Zürich Genève ".encode() + b"\xb5")
    assert read_text(tmp_path / "f") == "Zürich Genève µ"
    (tmp_path / "f").write_bytes("Омск".encode("cp1251"))
    assert read_text(tmp_path / "f", encoding="cp1251") == "Омск"


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (bytes(range(256)), {}, "binary data"),
        (b"PK\x03\x04rest", {}, "Save the sheet as CSV"),
        (b"\x1f\x8b\x08", {}, "gzip"),
        (b"\xff\xfea", {}, "not valid utf-16"),
        (b"\xe9", {"encoding": "utf-8"}, "not valid utf-8"),
        (b"abc", {"encoding": "klingon"}, "not a text encoding"),
        (b"abc", {"encoding": "zlib"}, "not a text encoding"),
        (b"abcd", {"max_bytes": 3}, "over the limit of 3"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, data, options, message):
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "f", **options)


@pytest.mark.parametrize(
    ("name", "message"), [("absent", "no such file"), (".", "is a folder"), ("a\0b", "file name")]
)
def test_bad_paths_are_named(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / name)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_instead_of_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="device or a pipe"):
        read_text(tmp_path / "pipe")


def test_a_preset_in_a_legacy_code_page_is_warned_of(tmp_path):
    for encoding, count in (("cp1251", 1), ("utf-8", 0)):
        (tmp_path / "a.yaml").write_text("title: Лазеры\n", encoding=encoding)
        assert (
            sum("cp1252" in each for each in load_preset(tmp_path / "a.yaml").warnings()) == count
        )
