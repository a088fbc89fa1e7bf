"""Rows of cells, from a text file or a sheet, as arcs, demands or node positions."""

from string import ascii_letters

from unsplit_graphstore.build import CommodityColumns
from unsplit_graphstore.errors import InputError, listed
from unsplit_graphstore.formats.draft import Draft, Position, position
from unsplit_graphstore.formats.options import ReadOptions
from unsplit_graphstore.formats.tables import arc_table, columns, headings, matrix
from unsplit_graphstore.formats.tables.columns import Match
from unsplit_graphstore.formats.tables.records import Records
from unsplit_graphstore.formats.tables.rows import (
    HEADER_WITHIN_ROWS,
    IsNode,
    Table,
    TextRows,
)
from unsplit_graphstore.formats.tables.unit_columns import apply_unit_columns, with_unit_columns
from unsplit_graphstore.formats.twins import join_twins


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
            is_by_id = {"id", "period"} <= match.column.keys() and len(match.column) == 3
            if (match.has_ends or is_by_id) and "demand" in match.column:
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
    table = headings.in_one_row(table, columns.ARCS)
    header = arcs_header(table, options)
    if header is None:
        is_bare = table.sheet is None and all(len(row) in (2, 3) for _, row in table.top())
        other = "; an edge list needs --input-format edgelist" * is_bare
        raise _no_header(table, "source and target", "source=NAME --column target=NAME" + other)
    at, match = header
    records, above = Records(table, at, match), table.top()[at - 1][1] if at else []
    match = arc_table.completed(match, above, records.cells.__getitem__, options.columns)
    draft = Draft()
    if "capacity" not in match.column:
        table.vouch_for([at], range(len(match.header)))
    fields = records.without_subtotals(records.fields(match, options, draft), draft.notices)
    arc_table.fill(draft, match, fields, records.place)
    if "capacity" in fields:
        headings.take_title_unit(table, at, "capacity", fields["capacity"], draft)
    join_twins(draft)
    return draft


def read_demands(table: Table, options: ReadOptions, is_node: IsNode) -> Draft:
    """A list with a row for each commodity, or an origin-destination matrix."""
    as_written, table = table, headings.in_one_row(table, columns.DEMANDS)
    header, corner = demands_header(table, options), matrix.find_header(as_written, is_node)
    if header and not (
        corner
        and corner[0] == header[0]
        and header[1].has_ends
        and _heads_matrix(table, *header, is_node)
    ):
        at, match = header
        chosen = columns.chosen_for_demands(options.columns, match.header)
        columns.require(match, columns.DEMANDS, chosen)
        records = Records(table, at, match)
        match = with_unit_columns(match, records.cells.__getitem__, chosen)
        draft = Draft(notices=match.notices("demands"), units=match.units)
        draft.has_zone_demands = columns.names_zones(match)
        fields = records.fields(match, options, draft)
        apply_unit_columns(fields)
        headings.take_title_unit(table, at, "demand", fields["demand"], draft)
        ends = dict.fromkeys(("source", "target"), [None] * len(fields["demand"]))
        draft.commodities = CommodityColumns(**(ends | fields), place=records.place)
        return draft
    if corner:
        return matrix.read(as_written, *corner, options, is_node)
    for at, row in table.top():
        if columns.match(row, columns.DEMANDS, {}).has_ends and not any(map(is_node, row)):
            raise InputError(
                f"found no header row that names a demand; {table.place(at)} has {listed(row, 8)}. "
                "Name its column with --column demand=NAME"
            )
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
            return {str(c[column["id"]]): _position(c[column["x"]], c[column["y"]]) for c in full}
    return {}


def _position(x: object, y: object) -> Position:
    return position(*(str(cell).replace(",", ".") for cell in (x, y)))


def _no_header(table: Table, wanted: str, mend: str) -> InputError:
    if not table.rows:
        return InputError("it is empty")
    at, widest = max(table.top(), key=lambda row: len(row[1]))
    return InputError(
        f"found no header row that names {wanted}; {table.place(at)} has {listed(widest, 8)}. "
        f"Add a header, or name the columns with --column {mend}"
    )
