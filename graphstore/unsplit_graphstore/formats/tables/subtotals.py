"""Subtotals among arcs, where both ends are filled and Total might be a node."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from unsplit_graphstore.errors import listed
from unsplit_graphstore.exact import Number
from unsplit_graphstore.formats.quantities import Quantity, number_in
from unsplit_graphstore.formats.tables.rows import TOTAL

_ROUNDING = 10**9  # a spreadsheet adds in floats


def subtotal_rows(fields: dict[str, Any], notices: list[str]) -> set[int]:
    """The rows of each such label, if all of them add up the rows above."""
    source, target = fields["source"], fields["target"]
    labels = {name for name in {*source, *target} if name and TOTAL.fullmatch(name)}
    if not labels:
        return set()
    pairs = list(zip(source, target, strict=True))
    marked = {row for row, pair in enumerate(pairs) if not labels.isdisjoint(pair)}
    nodes = {end for row, pair in enumerate(pairs) if row not in marked for end in pair}
    own = [fields[field] for field in ("capacity", "cost") if field in fields]
    sums = [
        [0, *accumulate(0 if row in marked else _size(cell) for row, cell in enumerate(cells))]
        for cells in own
    ]
    rows_of, doubtful, first = defaultdict(set), set(), 0
    for row in sorted(marked):
        group = nodes.intersection(pairs[row])  # as in "Bern, Total"
        is_sum = any(
            _is_near(_size(cells[row]), upto[row] - upto[start])
            for start in ({first} if group else {first, 0})
            for cells, upto in zip(own, sums, strict=True)
        )
        is_grouped = any(all(group <= {e} for e in ends[first:row]) for ends in (source, target))
        # A lone arc from Bern to a node Total may well have the capacity of the arc above it.
        is_arc = row - first == 1 and len(marked) == 1 and group
        for label in labels.intersection(pairs[row]):
            rows_of[label].add(row)
            if is_arc or not (is_sum and is_grouped):
                doubtful.add(label)
        first = row + 1
    if doubtful:
        notices.append(
            f"read {listed(sorted(doubtful))} as a node; delete its rows if they are sums"
        )
    return {row for label in labels - doubtful for row in rows_of[label]}


def _size(cell: object) -> Number:
    if (number := number_in(cell)) is None:
        return 0
    return number * cell.unit.size if isinstance(cell, Quantity) else number


def _is_near(stated: Number, total: Number) -> bool:
    return total > 0 and -total <= (stated - total) * _ROUNDING <= total


def without_rows(cells: Sequence[Any], rows: set[int]) -> list[Any]:
    return [cell for row, cell in enumerate(cells) if row not in rows]
