"""Commodities in the shapes that Python users hold them in."""

from collections.abc import Iterable, Mapping
from typing import Any

from graphstore.adapters.values import frame_columns, is_frame, plain, plain_row
from graphstore.build import CommodityColumns
from graphstore.errors import InputError, listed, quoted
from graphstore.formats import columns
from graphstore.formats.draft import between_pairs, is_zero
from graphstore.formats.graph import commodity_columns


def commodities_from(given: Any, chosen: Mapping[str, str], notices: list[str]) -> CommodityColumns:
    """The commodities, with the user's node objects as their ends.

    Takes a list of (source, target, demand) or of dicts; a dict {id: either of those},
    {(source, target): demand} or {source: {target: demand}}; or a pandas list or matrix.
    """
    if is_frame(given):
        return _from_frame(given, chosen, notices)
    if hasattr(given, "items"):
        return _from_mapping(dict(given.items()), chosen, notices)
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError(f"the commodities are {quoted(given)}; list (source, target, demand)")
    rows = list(map(_record, given))
    return commodity_columns(rows, chosen, notices) if rows else CommodityColumns()


def _record(row: Any) -> dict[str, Any]:
    if isinstance(row, Mapping):
        return plain_row(row)
    values = list(row) if isinstance(row, Iterable) and not isinstance(row, str) else []
    if len(values) != 3:
        raise InputError(f"the commodity {quoted(row)} must be (source, target, demand), or a dict")
    return plain_row(dict(zip(("source", "target", "demand"), values, strict=True)))


def _from_mapping(
    given: dict[Any, Any], chosen: Mapping[str, str], notices: list[str]
) -> CommodityColumns:
    if not any(isinstance(value, Mapping | tuple | list) for value in given.values()):
        for pair in given:
            if not isinstance(pair, tuple) or len(pair) != 2:
                raise InputError(f"the key {quoted(pair)} of a demand must be (source, target)")
        return between_pairs(tuple(map(plain, (*pair, demand))) for pair, demand in given.items())
    if all(isinstance(row, Mapping) and not _is_record(row, chosen) for row in given.values()):
        return _from_matrix((s, t, d) for s, row in given.items() for t, d in row.items())
    found = commodity_columns(list(map(_record, given.values())), chosen, notices)
    found.id = [str(plain(name)) for name in given]
    return found


def _is_record(fields: Iterable[Any], chosen: Mapping[str, str]) -> bool:
    names = list(map(str, fields))
    found = columns.match(names, columns.DEMANDS, columns.chosen_for_demands(chosen, names))
    return found.has_ends and "demand" in found.column


def _from_frame(frame: Any, chosen: Mapping[str, str], notices: list[str]) -> CommodityColumns:
    names, cells = list(frame.columns), frame_columns(frame)
    rows = list(zip(*cells, strict=True))
    if _is_record(names, chosen):
        records = [dict(zip(map(str, names), row, strict=True)) for row in rows]
        return commodities_from(records, chosen, notices)
    numbered_rows = frame.index.tolist() == list(range(len(frame)))
    if numbered_rows and all(isinstance(name, str) for name in names):
        raise InputError(
            f"the demands have the columns {listed(names, 8)}; name source, target and demand "
            "among them, or index a matrix by its origins"
        )
    return _from_matrix(
        (origin, name, cell)
        for origin, row in zip(frame.index, rows, strict=True)
        for name, cell in zip(names, row, strict=True)
    )


def _from_matrix(entries: Iterable[tuple[Any, Any, Any]]) -> CommodityColumns:
    cells = (tuple(map(plain, entry)) for entry in entries)
    return between_pairs(cell for cell in cells if cell[2] is not None and not is_zero(cell[2]))
