"""Rows of cells, from a text file or a sheet, as arcs, demands or node positions."""

from collections.abc import Mapping, Sequence
from itertools import count
from string import ascii_letters
from typing import Any

from unsplit_graphstore.build import ArcColumns, CommodityColumns
from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.formats.draft import Draft, Position, position, transposed
from unsplit_graphstore.formats.options import ReadOptions
from unsplit_graphstore.formats.tables import columns, matrix
from unsplit_graphstore.formats.tables.columns import Match
from unsplit_graphstore.formats.tables.numerals import is_number, plain_numbers
from unsplit_graphstore.formats.tables.rows import (
    HEADER_WITHIN_ROWS,
    TOTAL,
    IsNode,
    Table,
    TextRows,
)
from unsplit_graphstore.lookup import loosely
from unsplit_graphstore.scaling import Label


def arcs_header(table: Table, options: ReadOptions) -> tuple[int, Match] | None:
    def find(top: TextRows) -> tuple[int, Match] | None:
        found = [(at, columns.match(row, columns.ARCS, options.columns)) for at, row in top]
        headers = [(at, match) for at, match in found if match.has_ends]
        if not headers or _is_data(table, *headers[0]):
            return None
        # The fuller match, since a row of group names may come first.
        return max(headers[:2], key=lambda header: len(header[1].column))

    return table.header(find)


def _is_data(table: Table, at: int, match: Match) -> bool:
    """A table without a header may begin with an arc from s to t, or from source to sink."""
    if len(match.column) > 2:
        return False
    letters = {match.header[column] for column in match.column.values()} & set(ascii_letters)
    below = table.first_below(at, HEADER_WITHIN_ROWS)
    return any(cell.replace(".", "").isdigit() for cell in match.header) or any(
        letters.intersection(row) for row in below
    )


def demands_header(table: Table, options: ReadOptions) -> tuple[int, Match] | None:
    def find(top: TextRows) -> tuple[int, Match] | None:
        for at, row in top:
            chosen = columns.chosen_for_demands(options.columns, row)
            match = columns.match(row, columns.DEMANDS, chosen)
            if match.has_ends and "demand" in match.column:
                return at, match
        return None

    return table.header(find)


def _heads_matrix(table: Table, at: int, match: Match, is_node: IsNode) -> bool:
    """Nodes such as A and B are also names of a list's columns. A list has nodes below them."""
    ends = match.column["source"], match.column["target"]
    rows = table.first_below(at, HEADER_WITHIN_ROWS)
    below = [str(row[end]) if end < len(row) else "" for row in rows for end in ends]
    return any(is_node(match.header[end]) for end in ends) and not all(map(is_node, below))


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
    header, corner = demands_header(table, options), matrix.find_header(table, is_node)
    if header and not (
        corner and corner[0] == header[0] and _heads_matrix(table, *header, is_node)
    ):
        at, match = header
        chosen = columns.chosen_for_demands(options.columns, match.header)
        columns.require(match, columns.DEMANDS, chosen)
        draft = Draft(notices=match.notices("demands"), demand_unit=match.unit("demand"))
        fields, place = _records(table, at, match, options, draft.notices)
        draft.commodities = CommodityColumns(**fields, flow=None, place=place)
        return draft
    if corner:
        return matrix.read(table, *corner, options, is_node)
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


def _records(
    table: Table, header: int, match: Match, options: ReadOptions, notices: list[str]
) -> tuple[Mapping[str, Any], Label]:
    """The column of each field, and where a row of them stands."""
    source, target = match.column["source"], match.column["target"]
    amounts = {field: at for field, at in match.column.items() if field in columns.AMOUNTS}
    kept, rows = [], []
    remarks: list[int] = []
    for at, row in table.body(header, remarks):
        has_ends = row[source] != "" and row[target] != ""
        if row == table.rows[header] or (not has_ends and _is_remark(row, source, target)):
            remarks.append(at)
        else:
            kept.append(at)
            rows.append(row)
    notices += table.skipped(remarks)

    def place(row: int) -> str:
        return table.place(kept[row])

    cells = transposed(rows, len(match.header))
    _check_titles(table, header, match, cells, notices)
    _note_unnamed(match.header, cells, notices)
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
    return no_data or filled[0].startswith("#") or bool(TOTAL.fullmatch(filled[0]))


def _check_titles(
    table: Table, header: int, match: Match, cells: Sequence[Sequence[Any]], notices: list[str]
) -> None:
    """A row above the header may be data that sorting or pasting has put there."""
    ends = match.column["source"], match.column["target"]
    amounts = [at for field, at in match.column.items() if field in columns.AMOUNTS]
    for at, row in table.top()[:header]:
        row += [""] * (len(match.header) - len(row))
        if table.is_comment(row) or not all(row[end] for end in ends):
            continue
        named = {row[end] for end in ends}
        has_node = any(not named.isdisjoint(map(str, cells[end])) for end in ends)
        has_amount = any(is_number(row[column]) for column in amounts)
        if has_node and (has_amount or not amounts):
            raise table.data_above(at, header)
        if has_node or has_amount:
            notices.append(
                f"skipped {table.place(at)} as a title; move it below the header if it is data"
            )


def _note_unnamed(
    header: Sequence[str], cells: Sequence[Sequence[Any]], notices: list[str]
) -> None:
    def holds_data(at: int) -> bool:
        # pandas and R number the rows in a first column without a heading.
        numbering = at == 0 and any(
            all(str(cell) == str(number) for number, cell in zip(count(first), cells[0]))
            for first in (0, 1)
        )
        return not numbering and any(cell != "" for cell in cells[at])

    for at, name in enumerate(header):
        if not name and holds_data(at):
            notices.append(f"ignored column {at + 1}, which has no heading; give it one to read it")


def _note_near_twins(names: list[str | None], notices: list[str]) -> None:
    first: dict[str, str] = {}
    for name in dict.fromkeys(filter(None, names)):
        if (twin := first.setdefault(loosely(name), name)) != name:
            notices.append(
                f"{quoted(twin)} and {quoted(name)} differ only in letter case or spaces, and were "
                "read as two nodes; spell them alike if they are one"
            )
            return
