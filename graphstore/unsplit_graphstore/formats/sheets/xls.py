"""The workbooks of Excel 97 to 2003, through xlrd, which also tells of formats and hidden rows."""

import io
from datetime import timedelta
from typing import Any

from unsplit_graphstore.formats.sheets.sheet import Sheet, Span, cell_of

SIGNATURE = b"\xd0\xcf\x11\xe0"


def read(data: bytes) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def content(sheet: Sheet, number: int, column: int, cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return sheet.error(number, column, xlrd.error_text_from_code.get(cell.value, "#"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        if cell.ctype == xlrd.XL_CELL_DATE and shown and "[h" in shown.format_str.lower():
            return cell_of(timedelta(days=cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return str(moment.time() if cell.value < 1 else moment)
        return cell_of(cell.value, shown and shown.format_str)

    sheets = []
    for page in book.sheets():
        sheet = Sheet(page.name, bool(page.visibility))
        for number, cells in enumerate(page.get_rows(), 1):
            sheet.add_row(number, [content(sheet, number, *cell) for cell in enumerate(cells)])
        sheet.hidden = {row + 1 for row, about in page.rowinfo_map.items() if about.hidden}
        sheet.merged = [Span(t + 1, left, b, r - 1) for t, b, left, r in page.merged_cells]
        sheets.append(sheet)
    return sheets
