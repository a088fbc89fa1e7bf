"""Demands as an origin-destination matrix."""

import re

from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.formats import units
from unsplit_graphstore.formats.draft import Draft, between_pairs, transposed
from unsplit_graphstore.formats.options import ReadOptions
from unsplit_graphstore.formats.tables import columns
from unsplit_graphstore.formats.tables.headings import take_title_unit
from unsplit_graphstore.formats.tables.numerals import is_number, plain_numbers
from unsplit_graphstore.formats.tables.rows import SUBTOTAL, TOTAL, IsNode, Table, TextRows

_NO_DEMAND = ("", "-", "\u2013", "\u2014")
_WORD = re.compile(r"[^\W_]+")
_DIVIDER = re.compile(r"[\\/|,;\n]")
_DOWNWARD = re.compile(r"[\u2193\u2b07\u25bc]|\brows?\b", re.IGNORECASE)


def find_header(table: Table, is_node: IsNode) -> tuple[int, int] | None:
    """The row and the column that name the nodes."""

    def find(top: TextRows) -> tuple[int, int] | None:
        for at, row in top:
            first = next((column for column, cell in enumerate(row) if is_node(cell)), 0)
            names = [c for c in row[first:] if c and not _is_total(c, is_node)]
            most_are_nodes = 2 * sum(map(is_node, names)) > len(names)
            if first and most_are_nodes and not row[first - 1][:1].isdigit():
                below = table.first_below(at, 2)
                for column in range(first):
                    if any(column < len(cells) and is_node(str(cells[column])) for cells in below):
                        return at, column
            if is_node(row[0]):
                break  # the data has begun
        return None

    return table.header(find)


def _is_total(name: str, is_node: IsNode) -> bool:
    return bool(TOTAL.fullmatch(name) or SUBTOTAL.fullmatch(name)) and not is_node(name)


def read(table: Table, header: int, labels: int, options: ReadOptions, is_node: IsNode) -> Draft:
    for at, above in table.top()[:header]:
        has_amounts = any(map(is_number, above[labels + 1 :]))
        if has_amounts and is_node(above[labels]) and not table.is_comment(above):
            raise table.data_above(at, header)
    names = list(map(str, table.rows[header]))
    wanted = [at for at in range(labels + 1, len(names)) if not _is_total(names[at], is_node)]
    remarks: list[int] = []
    entries = [
        (str(row[labels]) or None, names[column] or None, row[column], at)
        for at, row in table.body(header, remarks)
        if not _is_total(str(row[labels]), is_node)
        for column in wanted
        if row[column] not in _NO_DEMAND
    ]
    source, target, cells, rows = transposed(entries, 4)

    def place(entry: int) -> str:
        return table.place(rows[entry])

    corner = names[labels]
    table.vouch_for([header], wanted)
    draft = Draft(notices=table.skipped(remarks) + table.vouch_for(rows, [labels, *wanted]))
    if (unit := columns.unit_in(corner)) and units.known(unit):
        draft.units["demand"] = unit
    draft.has_zone_demands = re.search("(?i)zone|taz", corner) is not None
    if reason := _why_rows_are_destinations(table, header, labels, is_node):
        source, target = target, source
        draft.notices.append(
            f"read the rows as destinations, since {reason}; "
            "write from/to in the corner if they are the origins"
        )
    (demand,) = plain_numbers([cells], place, table.separator, options.decimal, draft.notices)
    take_title_unit(table, header, "demand", demand, draft)
    draft.commodities = between_pairs(zip(source, target, demand, strict=True), place)
    return draft


def _why_rows_are_destinations(table: Table, header: int, labels: int, is_node: IsNode) -> str:
    """Empty if they are the origins. The corner tells, or else the labels of the two axes."""
    corner = str(table.rows[header][labels])
    if sum(map(bool, map(columns.end_named, _WORD.findall(corner)))) < 2:
        first = [str(cell) for row in table.first_below(header, 1) for cell in row]
        # pandas names the columns in the corner, and the rows on a line of its own.
        beside = first[: labels + (len(first) == labels + 1)]
        over = [
            str(cell) for row in table.rows[max(header - 1, 0) : header] for cell in row if cell
        ]
        for names, turned in ((beside, "target"), (over * (len(over) == 1), "source")):
            for name in (name.removeprefix("# ") for name in names):
                if (end := columns.end_named(name)) and not is_node(name):
                    if turned == "source" and corner:
                        break
                    axis = "they" if turned == "target" else "the columns"
                    return f"{axis} are headed {quoted(name)}" * (end == turned)
    return f"the corner says {quoted(corner)}" * _rows_are_destinations(corner, table.place(header))


def _rows_are_destinations(corner: str, place: str) -> bool:
    """A corner names the rows and then the columns, unless it marks the rows as such."""
    if columns.end_named(corner) == "target":
        raise InputError(
            f"{place}: the corner {quoted(corner)} may mean the rows or the columns; write "
            "from/to there if the rows are the origins, else to/from"
        )
    parts = sorted(_DIVIDER.split(corner), key=lambda part: not _DOWNWARD.search(part))
    words = _WORD.findall(" ".join(parts).casefold())
    ends = [end for word in words if (end := columns.end_named(word))]
    return ends == ["target", "source"] or words == ["d", "o"]
