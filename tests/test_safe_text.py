import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kuratui.safe_text import csv_cell, from_csv_cell, printable


def test_controls_are_spelled_out_and_newlines_stay():
    assert printable("a\x1b[2J\x9b\r\u202eé\nb") == "a\\x1b[2J\\x9b\\r\\u202eé\nb"


@pytest.mark.parametrize("text", ["=1+1", "+a", "-2+3", "@SUM(A1)", "\tx", " =1"])
def test_formulas_are_defused(text):
    assert csv_cell(text) == f"'{text}"


@pytest.mark.parametrize("text", ["-1.5e-3", "+7", "bus 1", "'quoted'", "a=b", ""])
def test_numbers_and_plain_text_stay(text):
    assert csv_cell(text) == text


@settings(derandomize=True, database=None)
@given(st.text("'=+-@ \t1a", max_size=5))
def test_defusing_can_be_undone(text):
    assert from_csv_cell(csv_cell(text)) == text
