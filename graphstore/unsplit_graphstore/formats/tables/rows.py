"""The rows of cells in a text file or a sheet."""

import re
from collections.abc import Callable, Collection, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from unsplit_graphstore.errors import InputError, quoted

HEADER_WITHIN_ROWS = 50
MAX_CELLS = 100_000_000
_SUM = (
    r"(grand |sub-?|row |col(umn)? )?totals?|total g[eé]n[eé]ral|(gesamt|zwischen)?(summe|ergebnis)"
)
TOTAL = re.compile(
    rf"({_SUM}|sum|gesamt|\(?all\)?|\u03a3|\u2211|合計|合计|总计|итого):?", re.IGNORECASE
)
SUBTOTAL = re.compile(rf".* ({_SUM}|sum|count|average):?|({_SUM}|sum)\b.*", re.IGNORECASE)

UNCOMPUTED = "(formula)"  # stands for a formula without a value

IsNode = Callable[[str], bool]
TextRows = list[tuple[int, list[str]]]
_Header = TypeVar("_Header")


class Grid(Sequence[list[str]]):
    """The rows of a large, regular table, which can hand over whole columns."""

    def __init__(self, cells: list[str], width: int) -> None:
        self._cells, self.width = cells, width

    def __len__(self) -> int:
        return len(self._cells) // self.width

    def __getitem__(self, at: Any) -> Any:
        rows = range(len(self))[at]
        if isinstance(rows, range):
            return [self[row] for row in rows]
        return trimmed(self._cells[rows * self.width : (rows + 1) * self.width])

    def columns(self, first_row: int) -> list[Sequence[str]]:
        start = first_row * self.width
        return [self._cells[start + at :: self.width] for at in range(self.width)]


@dataclass(frozen=True)
class Table:
    """No row is empty or ends in an empty cell. A cell is stripped text, or a sheet's number."""

    rows: Sequence[list[Any]]
    numbers: Sequence[int]  # of the rows in their file
    separator: str | None = None
    sheet: str | None = None
    is_hidden: bool = False  # the sheet
    hidden: Container[int] = ()  # the numbers of rows
    faults: Mapping[tuple[int, int], str] = field(
        default_factory=dict
    )  # by row's number and column
    merged: Mapping[tuple[int, int], str] = field(default_factory=dict)  # likewise, each's range

    def vouch_for(self, rows: Sequence[int], columns: Collection[int]) -> list[str]:
        """Refuse a faulty cell among those that are read. Returns notices on what is not seen."""
        if not (self.hidden or self.faults or self.merged):
            return []
        numbers = {self.numbers[row] for row in rows}
        for (number, column), fault in self.faults.items():
            if number in numbers and column in columns:
                raise InputError(fault)
        hidden = [str(number) for number in sorted(numbers) if number in self.hidden]
        merged = [name for (n, c), name in self.merged.items() if n in numbers and c in columns]
        rows_count = "row {} of {} counts" if len(hidden) == 1 else "rows {} of {} count"
        said = {f"the hidden {rows_count} too": hidden}
        said["the merged cells {} of {} count in each of their places"] = [*dict.fromkeys(merged)]
        return [
            text.format(", ".join(items[:8]) + " and more" * (len(items) > 8), quoted(self.sheet))
            for text, items in said.items()
            if items
        ]

    def place(self, row: int) -> str:
        number = self.numbers[row]
        return f"line {number}" if self.sheet is None else f"row {number} of {quoted(self.sheet)}"

    def is_comment(self, row: Sequence[Any]) -> bool:
        if row[0] == "#":  # before another separator it heads a column of numbers
            return self.separator == " " or len(row) == 1
        return str(row[0]).startswith("# ")

    def top(self) -> TextRows:
        """The rows that may be the header, as text."""
        return [*enumerate(list(map(str, row)) for row in self.rows[:HEADER_WITHIN_ROWS])]

    def header(self, find: Callable[[TextRows], _Header | None]) -> _Header | None:
        """A comment is the header only if no other row is; NumPy writes it as one."""
        top = self.top()
        plain = [(at, row) for at, row in top if not self.is_comment(row)]
        return find(plain) or (find(top) if len(plain) < len(top) else None)

    def first_below(self, header: int, count: int) -> list[list[Any]]:
        near = self.rows[header + 1 : header + 1 + HEADER_WITHIN_ROWS]
        return [row for row in near if not self.is_comment(row)][:count]

    def body(self, header: int, remarks: list[int]) -> Iterator[tuple[int, list[Any]]]:
        """The rows below the header, all of its width. Comments go to `remarks`."""
        width = len(self.rows[header])
        if width * len(self.rows) > MAX_CELLS:
            raise InputError(f"the table has more than the limit of {MAX_CELLS:,} cells")
        for at in range(header + 1, len(self.rows)):
            row = self.rows[at]
            if self.is_comment(row):
                remarks.append(at)
            elif len(row) > width and self.sheet is not None:
                raise InputError(
                    f"{self.place(at)} has a value in column {len(row)}, which has no heading; "
                    "give it one, such as Total, or delete it"
                )
            elif len(row) > width or (len(row) < width and self.separator == " "):
                raise InputError(
                    f"{self.place(at)} has {len(row)} cells, but the header has {width}; name "
                    "every column, and put quotes around a value that holds the separator"
                )
            else:
                yield at, row if len(row) == width else row + [""] * (width - len(row))

    def skipped(self, remarks: list[int]) -> list[str]:
        places = ", ".join(map(self.place, remarks[:5]))
        return [f"skipped totals, headings or remarks: {places}"] if remarks else []

    def data_above(self, row: int, header: int) -> InputError:
        return InputError(
            f"{self.place(row)} holds data, but the header is {self.place(header)}; move it "
            "below the header, or begin it with '# ' if it is a title"
        )


def trimmed(cells: list[Any]) -> list[Any]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells
