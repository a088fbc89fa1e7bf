import csv
import io
from fractions import Fraction

import pytest

from unsplit_graphstore.spreadsheet import csv_bytes


def cells(*row):
    text = csv_bytes(["name"], [row]).decode("utf-8-sig")
    return list(csv.reader(io.StringIO(text, newline="")))[1]


@pytest.mark.parametrize(
    "name",
    [
        *("=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\uff1d1", "'quoted"),
        *("007", "1e5", "1.10", "1-2", "3/4", "12:30", "5%", "MAR1", "TRUE", "#N/A", "1" * 16),
    ],
)
def test_a_name_that_a_spreadsheet_would_interpret_is_marked_as_text(name):
    assert cells(name) == ["'" + name]


@pytest.mark.parametrize("name", ["e1", "7", "t2", "Zürich", "a,b", 'say "x"', "1->2", "0:back"])
def test_other_names_are_left_alone(name):
    assert cells(name) == [name]


def test_control_characters_are_written_as_escapes():
    assert cells("\t=x", "a\x1b[2J\r\0", "b\u202e") == [r"\t=x", r"a\x1b[2J\r\x00", r"b\u202e"]


def test_no_formula_starts_where_semicolons_separate():
    assert cells("a;=1+1") == ["a;'=1+1"]


def test_numbers_stay_numbers():
    row = cells(-3, Fraction(-5, 2), Fraction(1, 3), Fraction(2**70 + 1, 4), 0.25, None)
    assert row == ["-3", "-2.5", "0.33333333333333333", "295147905179352825856.25", "0.25", ""]


def test_only_text_beyond_ascii_gets_a_byte_order_mark():
    assert csv_bytes(["=a"], []) == b"'=a\r\n"
    assert csv_bytes(["é"], []).startswith(b"\xef\xbb\xbf")
