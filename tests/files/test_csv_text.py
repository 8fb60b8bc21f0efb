import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from elsp_cli.files.csv_text import as_text, csv_bytes, from_text

awkward = st.text("=+-@;,\t\r\n'\" x", max_size=8)


@given(awkward)
def test_the_escape_is_reversible(cell):
    assert from_text(as_text(cell)) == cell


@given(st.lists(awkward, min_size=1, max_size=3), st.sampled_from(",;\t"))
def test_no_cell_is_a_formula_whatever_the_spreadsheet_splits_at(cells, separator):
    text = io.StringIO()
    csv.writer(text).writerow(map(as_text, cells))
    for row in csv.reader(io.StringIO(text.getvalue(), newline=""), delimiter=separator):
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in row)


@pytest.mark.parametrize(
    ("cell", "written"),
    [("x;=1+1;y", "x;'=1+1;y"), ("=A", "'=A"), ("\tA", "'\tA"), ("a-b; c", "a-b; c"), ("'t", "'t")],
)
def test_only_formulas_are_marked(cell, written):
    assert as_text(cell) == written


def test_the_byte_order_mark_is_an_option():
    assert csv_bytes("è") == b"\xc3\xa8"
    assert csv_bytes("è", bom=True) == b"\xef\xbb\xbf\xc3\xa8"
