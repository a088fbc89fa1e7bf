"""What a workbook says of one sheet, whatever its format."""

import unicodedata
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any, NamedTuple

from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.formats.sheets.number_formats import with_unit
from unsplit_graphstore.formats.tables.rows import UNCOMPUTED, Table, trimmed

MAX_ROWS = 2**20  # Excel's own
MAX_CELLS = 20_000_000


class Span(NamedTuple):
    """Rows count from 1 and columns from 0. The last ones belong to it."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Sheet:
    title: str
    is_hidden: bool = False
    rows: dict[int, list[Any]] = field(default_factory=dict)  # by number, in order
    merged: list[Span] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)
    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    _cells: int = 0

    def add_row(self, number: int, cells: list[Any]) -> None:
        self.count(number, len(cells))
        if trimmed(cells):
            self.rows[number] = cells

    def count(self, number: int, cells: int) -> None:
        self._cells += cells
        if number > MAX_ROWS or self._cells > MAX_CELLS:
            raise InputError(
                f"the sheet {quoted(self.title)} is beyond the limit of {MAX_ROWS:,} rows and "
                f"{MAX_CELLS:,} cells; save it as CSV"
            )

    def uncomputed(self, number: int, column: int) -> str:
        """What stands for a formula without a value. It is refused only if it is needed."""
        self.faults[number, column] = (
            f"the formula in cell {_address(number, column)} of {quoted(self.title)} was never "
            "computed and has no stored value; open the workbook in a spreadsheet program, "
            "recalculate it and save it"
        )
        return UNCOMPUTED

    def error(self, number: int, column: int, shown: str) -> str:
        self.faults[number, column] = (
            f"cell {_address(number, column)} of {quoted(self.title)} holds the error "
            f"{quoted(shown)}; mend its formula"
        )
        return "(error)"

    def table(self) -> Table:
        numbers = sorted(self.rows)
        copies: dict[tuple[int, int], str] = {}
        for span in sorted(self.merged):
            rows = numbers[bisect_left(numbers, span.top) : bisect_right(numbers, span.bottom)]
            name = f"{_address(span.top, span.left)}:{_address(span.bottom, span.right)}"
            copies |= dict.fromkeys(self._spread(span, rows), name)
        return Table(
            [self.rows[number] for number in numbers],
            numbers,
            sheet=self.title,
            hidden=self.hidden,
            faults=self.faults,
            merged=copies,
            is_hidden=self.is_hidden,
        )

    def _spread(self, span: Span, rows: list[int]) -> list[tuple[int, int]]:
        """Copy a merged value into its other cells, and return those. Text is not copied across."""
        first = self.rows.get(span.top, [])
        value = first[span.left] if span.left < len(first) else ""
        is_text = isinstance(value, str)
        if is_text and value and span.right > span.left and first.count("") == len(first) - 1:
            self.rows[span.top] = ["# " + value]  # a title, or a heading between rows
            return []
        columns = range(span.left, (span.left if is_text else span.right) + 1)
        self.count(0, len(rows) * columns.stop)
        cells = [(row, column) for row in rows for column in columns][1:] if value != "" else []
        for row, column in cells:
            self.rows[row] += [""] * (column + 1 - len(self.rows[row]))
            self.rows[row][column] = value
            if fault := self.faults.get((span.top, span.left)):
                self.faults[row, column] = fault
        return cells


def cell_of(value: object, number_format: str | None = None) -> object:
    """Stripped text, or a number with the unit that its format shows."""
    if value is None:
        return ""
    if type(value) is float and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    if type(value) in (int, float):
        return with_unit(value, number_format) if number_format else value
    if isinstance(value, timedelta):  # of the format [h]:mm
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return unicodedata.normalize("NFC", str(value)).strip()


def _address(number: int, column: int) -> str:
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{number}"
