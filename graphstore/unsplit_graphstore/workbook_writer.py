"""Tables as an Excel workbook, in which names are text and numbers are numbers."""

import io
import re
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from itertools import chain, islice
from typing import Any

from unsplit_graphstore import exact
from unsplit_graphstore.errors import InputError, quoted, visible

MOST_ROWS = 2**20 - 1  # Excel's own limits; the header takes a row
MOST_LETTERS = 32_767
_MOST_BITS = 1015  # of a number's size, or of its inverse
_MOST_IN_MEMORY = 100_000  # rows
_MEASURED, _WIDEST = 200, 110  # rows that set the width of a column, and its most letters


class TooLargeForExcelError(InputError):
    """A table has more rows, or a cell more letters, than Excel opens."""


@dataclass(frozen=True)
class Table:
    """In a row, a `str` is a name, None an empty cell, and anything else a number."""

    title: str
    header: Sequence[str]
    rows: Iterable[Sequence[object]]
    count: int


def require_room(title: str, count: int) -> None:
    if count > MOST_ROWS:
        raise TooLargeForExcelError(
            f"the sheet {quoted(title)} needs {count:,} rows, and Excel holds {MOST_ROWS:,}; "
            "write .csv or .json"
        )


def workbook_bytes(tables: Sequence[Table]) -> bytes:
    """A sheet for each table. The same tables give the same bytes."""
    import xlsxwriter

    for table in tables:
        require_room(table.title, table.count)
    file, is_large = io.BytesIO(), sum(table.count for table in tables) > _MOST_IN_MEMORY
    with tempfile.TemporaryDirectory() as folder:
        settings = {"constant_memory" if is_large else "in_memory": True, "tmpdir": folder}
        with xlsxwriter.Workbook(file, settings | {"use_zip64": is_large}) as book:
            book.set_properties({"created": datetime(1980, 1, 1)})
            for table in tables:
                _fill(book, table)
    return file.getvalue()


def _fits_a_float(value: exact.Number) -> bool:
    return abs(value.numerator.bit_length() - value.denominator.bit_length()) < _MOST_BITS


def _in_runs(cell: str) -> list[str]:
    """XlsxWriter takes <r>...</r> for its own markup, and readers differ on the escape _x0041_."""
    return [cell[0], *re.split(r"(?<=_)(?=x)", cell[1:])]


def _fill(book: Any, table: Table) -> None:
    sheet, rows = book.add_worksheet(table.title), iter(table.rows)
    first = list(islice(rows, _MEASURED))
    # As text, a name also stays one when its cell is edited.
    text, share = book.add_format({"num_format": "@"}), book.add_format({"num_format": "0.0%"})
    plain = book.add_format()
    styles = [share if title == "utilisation" else None for title in table.header]
    for column, (title, *cells) in enumerate(zip(table.header, *first, strict=True)):
        widths = (len(cell) for cell in cells if isinstance(cell, str))
        sheet.set_column(column, column, min(max(10, len(title) + 2, *widths), _WIDEST) + 2)
    sheet.write_row(0, 0, table.header, book.add_format({"bold": True}))
    sheet.freeze_panes(1, 0)
    for number, row in enumerate(chain(first, rows), 1):
        for column, value in enumerate(row):
            if value is None or value == "":
                continue
            if isinstance(value, int | Fraction):
                if _fits_a_float(value):
                    sheet.write_number(number, column, float(value), styles[column])
                    continue
                value = exact.as_decimal(value, 17)
            cell = visible(str(value))
            if len(cell) > MOST_LETTERS // 2 and len(cell.encode("utf-16-le")) > 2 * MOST_LETTERS:
                raise TooLargeForExcelError(
                    f"{quoted(table.header[column])} in row {number + 1:,} of the sheet "
                    f"{quoted(table.title)} has {len(cell):,} letters, and a cell in Excel holds "
                    f"{MOST_LETTERS:,}; write .csv or .json"
                )
            if "_x" in cell or cell.startswith("<r>"):
                sheet.write_rich_string(number, column, plain, *_in_runs(cell))
            else:  # older versions of Excel show long cells of the format "text" as ###
                sheet.write_string(number, column, cell, text if len(cell) < 256 else None)
