"""Rows of cells, from a text file or a sheet, as arcs, demands or node positions."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from string import ascii_letters
from typing import Any

from graphstore.build import ArcColumns, CommodityColumns, Label
from graphstore.errors import InputError, listed, quoted
from graphstore.formats import columns
from graphstore.formats.columns import Match
from graphstore.formats.draft import Draft, Position, between_pairs, position, transposed
from graphstore.formats.numerals import plain_numbers
from graphstore.formats.options import ReadOptions

HEADER_WITHIN_ROWS = 50
MAX_CELLS = 100_000_000

_NAME_FIELDS = ("source", "target", "id")
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum(me)?:?|gesamt:?", re.IGNORECASE)
_NO_DEMAND = ("", "-", "\u2013", "\u2014")

IsNode = Callable[[str], bool]


@dataclass(frozen=True)
class Table:
    """No row is empty or ends in an empty cell. A cell is stripped text, or a sheet's number."""

    rows: list[list[Any]]
    numbers: list[int]  # of the rows in their file
    separator: str | None = None
    sheet: str | None = None

    def place(self, row: int) -> str:
        number = self.numbers[row]
        return f"line {number}" if self.sheet is None else f"row {number} of {quoted(self.sheet)}"

    def top(self) -> Iterator[tuple[int, list[str]]]:
        """The rows that may be the header, as text."""
        return enumerate(list(map(str, row)) for row in self.rows[:HEADER_WITHIN_ROWS])


def trimmed(cells: list[Any]) -> list[Any]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def require_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"the table has more than the limit of {MAX_CELLS:,} cells")


def arcs_header(table: Table, options: ReadOptions) -> tuple[int, Match] | None:
    found = [(at, columns.match(row, columns.ARCS, options.columns)) for at, row in table.top()]
    with_ends = [(at, match) for at, match in found if match.has_ends]
    if not with_ends or _is_data(table, *with_ends[0]):
        return None
    # The fuller match, since a row of group names may come first.
    return max(with_ends[:2], key=lambda header: len(header[1].column))


def _is_data(table: Table, at: int, match: Match) -> bool:
    """A table without a header may begin with an arc from s to t, or from source to sink."""
    if len(match.column) > 2:
        return False
    letters = {match.header[column] for column in match.column.values()} & set(ascii_letters)
    below = table.rows[at + 1 : HEADER_WITHIN_ROWS]
    return any(cell.replace(".", "").isdigit() for cell in match.header) or any(
        letters.intersection(row) for row in below
    )


def demands_header(table: Table, options: ReadOptions) -> tuple[int, Match] | None:
    for at, row in table.top():
        match = columns.match(
            row, columns.DEMANDS, columns.chosen_for_demands(options.columns, row)
        )
        if match.has_ends and "demand" in match.column:
            return at, match
    return None


def matrix_header(table: Table, is_node: IsNode) -> tuple[int, int] | None:
    """The row that names the destinations, and the column that names the origins."""
    for at, row in table.top():
        first = next((column for column, cell in enumerate(row) if is_node(cell)), 0)
        names = [cell for cell in row[first:] if cell and not _TOTAL.fullmatch(cell)]
        if first and not row[first - 1][:1].isdigit() and 2 * sum(map(is_node, names)) > len(names):
            below = table.rows[at + 1 : at + 3]
            for column in range(first):
                if any(column < len(cells) and is_node(str(cells[column])) for cells in below):
                    return at, column
        if any(map(is_node, row[:1])):
            break  # the data has begun
    return None


def read_arcs(table: Table, options: ReadOptions) -> Draft:
    header = arcs_header(table, options)
    if header is None:
        raise _no_header(table, "source and target", "source=NAME --column target=NAME")
    at, match = header
    columns.require(match, columns.ARCS, options.columns)
    draft = Draft(notices=match.notices("arcs"), capacity_unit=match.unit("capacity"))
    fields, place = _records(table, at, match, options, draft.notices)
    draft.arcs = ArcColumns(**fields, place=place)
    _note_near_twins([*fields["source"], *fields["target"]], draft.notices)
    return draft


def read_demands(table: Table, options: ReadOptions, is_node: IsNode) -> Draft:
    """A list with a row for each commodity, or an origin-destination matrix."""
    if header := demands_header(table, options):
        at, match = header
        chosen = columns.chosen_for_demands(options.columns, match.header)
        columns.require(match, columns.DEMANDS, chosen)
        draft = Draft(notices=match.notices("demands"), demand_unit=match.unit("demand"))
        fields, place = _records(table, at, match, options, draft.notices)
        draft.commodities = CommodityColumns(**fields, flow=None, place=place)
        return draft
    if corner := matrix_header(table, is_node):
        return _read_matrix(table, *corner, options, is_node)
    raise _no_header(
        table,
        "source, target and demand, or the network's nodes as a matrix does",
        "demand-source=NAME --column demand-target=NAME --column demand=NAME",
    )


def read_positions(table: Table) -> dict[str, Position]:
    """The nodes of a table of coordinates; none if it is another table."""
    for at, row in table.top():
        column = columns.match(row, columns.NODES, {}).column
        if len(column) == len(columns.NODES):
            full = [cells for cells in table.rows[at + 1 :] if len(cells) > max(column.values())]
            return {str(c[column["id"]]): position(c[column["x"]], c[column["y"]]) for c in full}
    return {}


def _no_header(table: Table, wanted: str, mend: str) -> InputError:
    if not table.rows:
        return InputError("it is empty")
    at, widest = max(table.top(), key=lambda row: len(row[1]))
    return InputError(
        f"found no header row that names {wanted}; {table.place(at)} has {listed(widest, 8)}. "
        f"Add a header, or name the columns with --column {mend}"
    )


def _body(table: Table, header: int) -> Iterator[tuple[int, list[Any]]]:
    """The rows below the header, all of its width."""
    width = len(table.rows[header])
    require_cells(width * len(table.rows))
    for at in range(header + 1, len(table.rows)):
        row = table.rows[at]
        if len(row) > width or (len(row) < width and table.separator == " "):
            raise InputError(
                f"{table.place(at)} has {len(row)} cells, but the header has {width}; name every "
                "column, and put quotes around a value that holds the separator"
            )
        yield at, row if len(row) == width else row + [""] * (width - len(row))


def _records(
    table: Table, header: int, match: Match, options: ReadOptions, notices: list[str]
) -> tuple[Mapping[str, Any], Label]:
    """The column of each field, and where a row of them stands."""
    source, target = match.column["source"], match.column["target"]
    amounts = {field: at for field, at in match.column.items() if field not in _NAME_FIELDS}
    kept, rows, remarks = [], [], []
    for at, row in _body(table, header):
        has_ends = row[source] != "" and row[target] != ""
        if (
            row == table.rows[header]
            or str(row[0]).startswith("# ")
            or (not has_ends and _is_remark(row, source, target))
        ):
            remarks.append(table.place(at))
        else:
            kept.append(at)
            rows.append(row)
    if remarks:
        notices.append(f"skipped totals, headings or remarks: {', '.join(remarks[:5])}")

    def place(row: int) -> str:
        return table.place(kept[row])

    cells = transposed(rows, len(match.header))
    numbers = [cells[at] for at in amounts.values()]
    numbers = [*plain_numbers(numbers, place, table.separator, options.decimal, notices)]
    fields = dict(zip(amounts, numbers, strict=True))
    for field in match.column.keys() - amounts:
        fields[field] = [str(cell) or None for cell in cells[match.column[field]]]
    return fields, place


def _is_remark(row: Sequence[Any], source: int, target: int) -> bool:
    """Whether a row that lacks an end is a total, a comment or a row of units."""
    filled = [str(cell) for cell in row if cell != ""]
    no_data = row[source] == row[target] == "" and not any(cell[0].isdigit() for cell in filled)
    return no_data or filled[0].startswith("#") or bool(_TOTAL.fullmatch(filled[0]))


def _read_matrix(
    table: Table, header: int, origins: int, options: ReadOptions, is_node: IsNode
) -> Draft:
    def is_total(name: str) -> bool:
        return bool(_TOTAL.fullmatch(name)) and not is_node(name)

    targets = list(map(str, table.rows[header]))
    wanted = [at for at in range(origins + 1, len(targets)) if not is_total(targets[at])]
    entries = [
        (str(row[origins]) or None, targets[column] or None, row[column], at)
        for at, row in _body(table, header)
        if not is_total(str(row[origins]))
        for column in wanted
        if row[column] not in _NO_DEMAND
    ]
    source, target, cells, rows = transposed(entries, 4)

    def place(entry: int) -> str:
        return table.place(rows[entry])

    draft = Draft()
    (demand,) = plain_numbers([cells], place, table.separator, options.decimal, draft.notices)
    draft.commodities = between_pairs(zip(source, target, demand, strict=True), place)
    return draft


def _note_near_twins(names: list[str | None], notices: list[str]) -> None:
    first: dict[str, str] = {}
    for name in dict.fromkeys(filter(None, names)):
        if (twin := first.setdefault(columns.loosely(name), name)) != name:
            notices.append(
                f"{quoted(twin)} and {quoted(name)} differ only in letter case or spaces, and were "
                "read as two nodes; spell them alike if they are one"
            )
            return
