"""What a workbook shows, beyond the values of its cells."""

import io
from fractions import Fraction as F

import pytest
import xlsxwriter

from tests.graphstore.formats.planners_samples import (
    WORKBOOKS,
)
from tests.graphstore.formats.samples import (
    arcs_of,
    exported,
    noticed,
)
from unsplit_graphstore.errors import InputError


def written(*rows, number_format=None, last="note", calculation="auto"):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet, shown = book.add_worksheet("Links"), book.add_format({"num_format": number_format})
        book.set_calc_mode(calculation)
        for row, cells in enumerate([["from", "to", "capacity", last], *rows]):
            for column, cell in enumerate(cells):
                if isinstance(cell, tuple):
                    sheet.write_formula(row, column, cell[0], None, cell[1])
                else:
                    sheet.write(row, column, cell, shown if number_format else None)
    return file.getvalue()


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_merged_cells_hidden_rows_and_units_in_each_format(read, kind):
    instance = read(WORKBOOKS[kind])
    assert [arc[:3] for arc in arcs_of(instance)] == [
        ("A", "B", 10),
        ("A", "C", 10),
        ("B", "7", F(2, 5)),
    ]
    assert noticed(instance, "hidden row 5 of 'Links'") and noticed(instance, "A3:A4, C3:C4")


def test_a_formula_that_was_never_computed_is_refused_if_it_is_read(read):
    with pytest.raises(InputError, match="formula in cell C2 of 'Links' was never computed"):
        read(written(["x", "y", "=2*3"]))
    book = written(["x", "y", ("=2*3", 6), "=1+1"], ["y", "x", 0], ["Total", "", "=SUM(C2:C3)"])
    assert [arc[2] for arc in arcs_of(read(book))] == [6, 0]


@pytest.mark.parametrize(
    ("cells", "settings"),
    [
        (["=2*3"], {"calculation": "manual"}),
        ([1, "=FALSE()"], {"last": "directed"}),
        ([1, '="Gbps"'], {"last": "unit"}),
    ],
)
def test_no_formula_without_a_value_is_passed_over(read, cells, settings):
    with pytest.raises(InputError, match="never computed"):
        read(written(["x", "y", *cells], **settings))


def test_a_remark_beside_the_table(read):
    instance = read(written(["x", "y", 5, "", "ask Anna"]))
    assert arcs_of(instance) == [("x", "y", 5, 0)] and noticed(instance, "ignored column 5")


def test_a_duration_beyond_a_day(read):
    instance = read(written(["x", "y", "", 1.5], number_format="[h]:mm", last="transit time"))
    assert (exported(instance)["arcs"][0]["delay"], instance.delay_unit) == (36 * 3600, "s")


def test_an_error_is_no_name(read):
    with pytest.raises(InputError, match=r"cell B2 .* error '#N/A'"):
        read(written(["x", ("=NA()", "#N/A"), 1]))


@pytest.mark.parametrize(
    ("number_format", "unit"),
    [
        (r"0.0\ \G\b\p\s", "Gbit/s"),
        ('#,##0 "Mbps";[Red]-#,##0', "Mbit/s"),
        ('0.0, "Gbps"', "Mbit/s"),
        ('[>=1000]0.0,"G";0"M"', "Mbit/s"),
        ('General" pallets"', "pallets"),
        ('0,"k"', None),
        ("0.00E+00", None),
        ('_(* #,##0_);_(* (#,##0);_(* "-"_);_(@_)', None),
    ],
)
def test_the_unit_of_a_number_format(read, number_format, unit):
    instance = read(written([1, 2, 2500], number_format=number_format))
    assert (arcs_of(instance), instance.unit) == ([("1", "2", 2500, 0)], unit)
