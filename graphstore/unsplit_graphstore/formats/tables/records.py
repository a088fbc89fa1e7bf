"""The rows below a header, as the columns of its fields."""

from collections.abc import Sequence
from itertools import count
from typing import Any

from unsplit_graphstore.formats import units
from unsplit_graphstore.formats.draft import Draft, transposed
from unsplit_graphstore.formats.options import ReadOptions
from unsplit_graphstore.formats.tables import columns
from unsplit_graphstore.formats.tables.columns import BACK, Match
from unsplit_graphstore.formats.tables.numerals import is_number, plain_numbers
from unsplit_graphstore.formats.tables.rows import SUBTOTAL, TOTAL, Grid, Table
from unsplit_graphstore.formats.tables.subtotals import subtotal_rows, without_rows

_DASHES = ("-", "\u2013", "\u2014")
_STATISTICS = ("average", "mean", "count", "max", "min", "maximum", "minimum")


class Records:
    """Without totals, remarks and repeated headers."""

    def __init__(self, table: Table, header: int, match: Match) -> None:
        self._table, self._header = table, header
        self._remarks: list[int] = []
        self._kept: Sequence[int] = range(header + 1, len(table.rows))
        self.cells = self._whole_columns(match) or self._row_by_row(match)

    def place(self, row: int) -> str:
        return self._table.place(self._kept[row])

    def fields(self, match: Match, options: ReadOptions, draft: Draft) -> dict[str, Any]:
        """The column of each field. Notices, and a row of units, go to the draft."""
        table, notices = self._table, draft.notices
        notices += table.vouch_for(self._kept, set(match.column.values()))
        notices += table.skipped(self._remarks)
        _check_titles(table, self._header, match, self.cells, notices)
        _note_unnamed(match, self.cells, notices)
        amounts = {f: at for f, at in match.column.items() if _holds_numbers(f)}
        if self._header + 1 in self._remarks[:1]:
            below = [str(cell).strip("()[]") for cell in table.rows[self._header + 1]]
            stated = {field: below[at] for field, at in amounts.items() if at < len(below)}
            draft.units |= {field: unit for field, unit in stated.items() if units.known(unit)}
        cells = [self.cells[at] for at in amounts.values()]
        numbers = plain_numbers(cells, self.place, table.separator, options.decimal, notices)
        fields = dict(zip(amounts, numbers, strict=True))
        for field in match.column.keys() - amounts:
            names = self.cells[match.column[field]]
            is_text = table.sheet is None and "" not in names
            fields[field] = names if is_text else [str(cell) or None for cell in names]
        return fields

    def without_subtotals(self, fields: dict[str, Any], notices: list[str]) -> dict[str, Any]:
        """For arcs. Among demands, the network tells whether Total is a node."""
        if not (rows := subtotal_rows(fields, notices)):
            return fields
        notices += self._table.skipped([self._kept[row] for row in sorted(rows)])
        self._kept = without_rows(self._kept, rows)
        return {field: without_rows(cells, rows) for field, cells in fields.items()}

    def _whole_columns(self, match: Match) -> list[Sequence[Any]] | None:
        rows = self._table.rows
        if not isinstance(rows, Grid) or rows.width != len(match.header) or not match.has_ends:
            return None
        if _sums_nodes(rows[-1], match):
            return None
        cells = rows.columns(self._header + 1)
        ends = match.column["source"], match.column["target"]
        return cells if all({"", match.header[at]}.isdisjoint(cells[at]) for at in ends) else None

    def _row_by_row(self, match: Match) -> list[Sequence[Any]]:
        keys = ("source", "target") if match.has_ends else ("id", "id")
        source, target = (match.column[key] for key in keys)
        headings, kept, rows = self._table.rows[self._header], [], []
        for at, row in self._table.body(self._header, self._remarks):
            if row[source] == "" or row[target] == "":
                is_remark = _is_remark(row, source, target, match)
            elif at == self._header + 1 and row[source] == row[target] in _DASHES:
                is_remark = not any(is_number(str(cell)) for cell in row)
            elif at == len(self._table.rows) - 1 and _sums_nodes(row, match):
                is_remark = True
            else:
                is_remark = row[source] == headings[source] and _repeats(row, match, headings)
            if is_remark:
                self._remarks.append(at)
            else:
                kept.append(at)
                rows.append(row)
        self._kept = kept
        return transposed(rows, len(match.header))


def _holds_numbers(field: str) -> bool:
    return field.removesuffix(BACK) in (*columns.AMOUNTS, "lanes")


def _sums_nodes(row: Sequence[Any], match: Match) -> bool:
    """A last row of totals may have added up the nodes' numbers too."""
    label, *rest = [str(cell) for cell in row if cell != ""]
    is_sum = bool(TOTAL.fullmatch(label)) and label.casefold() != "all"
    return is_sum and match.has_ends and all(map(is_number, rest))


def _repeats(row: Sequence[Any], match: Match, headings: Sequence[Any]) -> bool:
    """The header again, or its lower half, which has the units."""
    cells = [(row[at], headings[at]) for at in match.column.values()]
    others = [str(cell).strip("()[]") for cell, heading in cells if cell != heading]
    return row == headings or (
        len(cells) - len(others) > 1 and bool(others) and all(map(units.known, others))
    )


def _is_remark(row: Sequence[Any], source: int, target: int, match: Match) -> bool:
    """Whether a row that lacks an end is a total, a comment or a row of units."""
    filled = [str(cell) for cell in row if cell != ""]
    labels = filled[0], str(row[source]), str(row[target])
    if filled[0].startswith("#") or any(
        TOTAL.fullmatch(t) or SUBTOTAL.fullmatch(t) for t in labels
    ):
        return True
    if filled[0].casefold().rstrip(":") in _STATISTICS:
        return True
    is_bare_period = "period" in match.heading("period") and row[match.column["period"]] != ""
    has_numbers = any(cell[0].isdigit() for cell in filled)
    return row[source] == row[target] == "" and not has_numbers and not is_bare_period


def _check_titles(
    table: Table, header: int, match: Match, cells: Sequence[Sequence[Any]], notices: list[str]
) -> None:
    """A row above the header may be data that sorting or pasting has put there."""
    ends = [match.column[end] for end in ("source", "target") if match.has_ends]
    amounts = [at for field, at in match.column.items() if field in columns.AMOUNTS]
    for at, row in table.top()[:header]:
        row += [""] * (len(match.header) - len(row))
        is_heading = all(row[end] == match.header[end] for end in ends)
        if table.is_comment(row) or is_heading or not all(row[end] for end in ends):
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


def _note_unnamed(match: Match, cells: Sequence[Sequence[Any]], notices: list[str]) -> None:
    def holds_data(at: int) -> bool:
        # pandas and R number the rows in a first column without a heading.
        numbering = at == 0 and any(
            all(str(cell) == str(number) for number, cell in zip(count(first), cells[0]))
            for first in (0, 1)
        )
        return not numbering and any(cell != "" for cell in cells[at])

    for at, name in enumerate(match.header):
        if not name and at not in match.column.values() and holds_data(at):
            notices.append(f"ignored column {at + 1}, which has no heading; give it one to read it")
