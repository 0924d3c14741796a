import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kuratui
from kuratui.results.tables import read_table
from kuratui.safe_text import csv_cell, from_csv_cell, printable


def test_controls_are_spelled_out_and_newlines_stay():
    assert printable("a\x1b[2J\x9b\r\u202eé\nb") == "a\\x1b[2J\\x9b\\r\\u202eé\nb"


@pytest.mark.parametrize("text", ["=1+1", "+a", "-2+3", "@SUM(A1)", "\tx", " =1"])
def test_formulas_are_defused(text):
    assert csv_cell(text) == f"'{text}"


@pytest.mark.parametrize(
    "text", ["-1.5e-3", "+7", "bus 1", "'quoted'", "a=b", "", "a\tb", r"a\x1b"]
)
def test_numbers_and_plain_text_stay(text):
    assert csv_cell(text) == text


def test_terminal_commands_do_not_reach_a_table():
    assert csv_cell("a\x1b[2J\r\\\u202e") == r"'a\x1b[2J\x0d\x5c\u202e"


@settings(derandomize=True, database=None, max_examples=500)
@given(
    st.lists(st.sampled_from([*"'=+-@ \t\r\n1a\\\x1b\0\ud800", "x1b", "x5c", "u202e"]), max_size=6)
)
def test_defusing_is_complete_and_can_be_undone(pieces):
    cell = csv_cell(text := "".join(pieces))
    assert from_csv_cell(cell) == text
    assert cell.replace("\t", "").replace("\n", "").isprintable()


def test_labels_survive_a_result_folder(tmp_path):
    labels = ["\x1b]0;title\x07", "a\rb", r"'a\x1b", r"C:\x1b", "=1\x9b"]
    rows = [f'"{csv_cell(label)}",{number}.5' for number, label in enumerate(labels)]
    (tmp_path / "f.csv").write_text("\n".join(["name,omega", *rows]))
    keys = {"study": "frequencies", "k": 1, "realizations": 1}
    kuratui.run(out=tmp_path / "out", frequencies=tmp_path / "f.csv", **keys)
    assert kuratui.load(tmp_path / "out").table("frequencies")["label"].tolist() == labels
    written = (tmp_path / "out" / "frequencies.csv").read_bytes().decode()
    assert written.replace("\n", "").isprintable()


def test_a_table_of_format_1_has_no_escapes(tmp_path):
    (tmp_path / "a.csv").write_text("label\n'=a\\x1b\nraw\x1b\n")
    labels = read_table(tmp_path / "a.csv", (), folder_format=1)["label"]
    assert labels.tolist() == [r"=a\x1b", "raw\x1b"]
