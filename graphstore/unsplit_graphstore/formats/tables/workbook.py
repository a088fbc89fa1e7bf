"""Excel workbooks: a sheet of arcs, one of demands and perhaps one of node coordinates."""

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.formats.draft import Draft
from unsplit_graphstore.formats.options import ReadOptions
from unsplit_graphstore.formats.source import Source, require_size
from unsplit_graphstore.formats.tables import matrix, table
from unsplit_graphstore.formats.tables.rows import IsNode, Table, trimmed
from unsplit_graphstore.lookup import loosely

_MAX_ROWS = 2**20  # Excel's own
_MAX_CELLS = 20_000_000
_ARCS_TITLE = re.compile(r"\b(arc|link|edge|network|topology|road|lane)", re.IGNORECASE)
_DEMANDS_TITLE = re.compile(r"demand|commodit|traffic|trip|matrix|order|service", re.IGNORECASE)

Sheets = dict[str, Table]


def read(source: Source) -> Draft:
    options, sheets = source.options, read_sheets(source.data)
    arcs = _choose(sheets, options.sheet, "--sheet", lambda sheet: _holds_arcs(sheet, options))
    draft = table.read_arcs(sheets.pop(arcs or next(iter(sheets))), options)
    if options.demands is None:
        names = {loosely(str(n)) for n in (*draft.arcs.source, *draft.arcs.target)}

        def is_node(name: str) -> bool:
            return loosely(name) in names

        if title := _demand_sheet(sheets, options, is_node):
            demands = table.read_demands(sheets.pop(title), options, is_node)
            draft.commodities, draft.demand_unit = demands.commodities, demands.demand_unit
            draft.notices += demands.notices
    for title, sheet in list(sheets.items()):
        if not draft.nodes and (nodes := table.read_positions(sheet)):
            draft.nodes = nodes
            del sheets[title]
    if sheets:
        draft.notices.append(
            f"did not read the sheets {listed(list(sheets))}; --sheet and --demand-sheet choose"
        )
    return draft


def read_demands(source: Source, is_node: IsNode) -> Draft:
    sheets = read_sheets(source.data)
    title = _demand_sheet(sheets, source.options, is_node) or next(iter(sheets))
    return table.read_demands(sheets[title], source.options, is_node)


def _holds_arcs(sheet: Table, options: ReadOptions) -> bool:
    arcs = table.arcs_header(sheet, options)
    if arcs is None or (sheet.sheet or "").casefold() == (options.demand_sheet or "").casefold():
        return False
    for_arcs, for_demands = (t.search(sheet.sheet or "") for t in (_ARCS_TITLE, _DEMANDS_TITLE))
    if for_arcs or for_demands:
        return not for_demands or (for_arcs is not None and "capacity" in arcs[1].column)
    demands = table.demands_header(sheet, options)
    return demands is None or demands[1].column["demand"] in arcs[1].column.values()


def _demand_sheet(sheets: Sheets, options: ReadOptions, is_node: IsNode) -> str | None:
    def holds_demands(sheet: Table) -> bool:
        if table.demands_header(sheet, options):
            return not _holds_arcs(sheet, options) or not _ARCS_TITLE.search(sheet.sheet or "")
        return matrix.find_header(sheet, is_node) is not None

    found = _choose(sheets, options.demand_sheet, "--demand-sheet", holds_demands)
    return found or next(filter(_DEMANDS_TITLE.search, sheets), None)


def _choose(
    sheets: Sheets, chosen: str | None, flag: str, fits: Callable[[Table], bool]
) -> str | None:
    if chosen is not None:
        for title in sheets:
            if loosely(title) == loosely(chosen):
                return title
        raise InputError(f"{flag} {quoted(chosen)} is none of the sheets {listed(list(sheets))}")
    fitting = [title for title, sheet in sheets.items() if fits(sheet)]
    if len(fitting) > 1:
        raise InputError(f"the sheets {listed(fitting)} look alike; choose one with {flag} NAME")
    return next(iter(fitting), None)


def read_sheets(data: bytes) -> Sheets:
    """The sheets that hold something, by title."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            require_size(sum(part.file_size for part in archive.infolist()), len(data))
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            tables = list(map(_table, values.worksheets, formulas.worksheets))
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(
            "it is damaged, or an archive but no Excel workbook; unpack it, or save it as .xlsx"
        ) from None
    sheets = {str(sheet.sheet): sheet for sheet in tables if sheet.rows}
    if not sheets:
        raise InputError("the workbook is empty")
    return sheets


def _table(values: Any, formulas: Any) -> Table:
    rows, numbers, blanks = [], [], set()
    for number, cells in _rows(values):
        # A blank that is written out is a formatted cell, or a formula that was never computed.
        blanks |= {c.coordinate for c in cells if c.value is None and _is_written_number(c)}
        if row := trimmed([_cell(cell.value) for cell in cells]):
            rows.append(row)
            numbers.append(number)
    for _, cells in _rows(formulas) if blanks else ():
        for cell in cells:
            if cell.data_type == "f" and cell.coordinate in blanks:
                raise InputError(
                    f"the formula in cell {cell.coordinate} of {quoted(values.title)} has no "
                    "stored value; open the workbook in a spreadsheet program and save it"
                )
    return Table(rows, numbers, sheet=values.title)


def _is_written_number(cell: Any) -> bool:
    return hasattr(cell, "coordinate") and cell.data_type == "n"


def _rows(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    sheet.reset_dimensions()  # the stated size may be wrong, or huge
    count = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        count += len(cells)
        if number > _MAX_ROWS or count > _MAX_CELLS:
            raise InputError(
                f"the sheet {quoted(sheet.title)} is beyond the limit of {_MAX_ROWS:,} rows and "
                f"{_MAX_CELLS:,} cells; save it as CSV"
            )
        yield number, cells


def _cell(value: object) -> object:
    if value is None:
        return ""
    if type(value) is float:
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    return value if type(value) is int else unicodedata.normalize("NFC", str(value)).strip()
