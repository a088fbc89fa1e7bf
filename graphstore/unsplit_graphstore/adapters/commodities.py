"""Commodities in the shapes that Python users hold them in."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from unsplit_graphstore.build import CommodityColumns
from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.formats.draft import Draft, between_pairs, is_zero
from unsplit_graphstore.formats.graphs.attributes import commodity_columns
from unsplit_graphstore.formats.tables import columns
from unsplit_graphstore.python_values import frame_columns, is_frame, plain, plain_row

Chosen = Mapping[str, str]

_FIELDS = ("source", "target", "demand")


def commodities_from(given: Any, chosen: Chosen, draft: Draft) -> CommodityColumns:
    """The commodities, with the user's node objects as their ends. Notices go to the draft.

    Takes a list of (source, target, demand) or of dicts; a dict {id: either of those},
    {(source, target): demand} or {source: {target: demand}}; or a pandas list or matrix.
    """
    if is_frame(given):
        return _from_frame(given, chosen, draft)
    if hasattr(given, "items"):
        levels = getattr(getattr(given, "index", None), "names", ())
        return _from_items(list(given.items()), levels, chosen, draft)
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError(f"the commodities are {quoted(given)}; list (source, target, demand)")
    rows = [_record(row, chosen) for row in given]
    return commodity_columns(rows, chosen, draft) if rows else CommodityColumns()


def demands_from(given: Any, chosen: Chosen) -> Draft:
    """The commodities for a network from a file, whose nodes are text."""
    draft = Draft()
    draft.commodities = found = commodities_from(given, chosen, draft)
    found.source, found.target = (
        [None if end is None else str(end) for end in ends] for ends in (found.source, found.target)
    )
    return draft


def _record(row: Any, chosen: Chosen) -> dict[str, Any]:
    if isinstance(row, Mapping):
        return plain_row(row)
    names = _field_names(row)
    values = list(row) if names or (isinstance(row, Iterable) and not isinstance(row, str)) else []
    if names and _is_record(names, chosen):
        return plain_row(dict(zip(names, values, strict=True)))
    if len(values) != len(_FIELDS):
        raise InputError(f"the commodity {quoted(row)} must be (source, target, demand), or a dict")
    return plain_row(dict(zip(_FIELDS, _in_order(values, names), strict=True)))


def _field_names(row: Any) -> Sequence[Any]:
    """Of a named tuple, a row of a frame or a NumPy record."""
    if hasattr(row, "iloc"):
        return list(row.index)
    return getattr(row, "_fields", None) or getattr(getattr(row, "dtype", None), "names", ()) or ()


def _in_order(values: Sequence[Any], names: Sequence[Any]) -> Sequence[Any]:
    """As source, target and perhaps demand: by name where one tells, the rest as they come."""
    if len(names) != len(values):
        return values
    fields = {field: columns.DEMANDS[field] for field in _FIELDS[: len(values)]}
    telling = [name if len(name) > 1 else "" for name in map(str, names)]  # z may be any third
    column = columns.match(telling, fields, {}).column
    rest = (at for at in range(len(values)) if at not in column.values())
    return [values[column[field] if field in column else next(rest)] for field in fields]


def _from_items(
    items: list[tuple[Any, Any]], levels: Sequence[Any], chosen: Chosen, draft: Draft
) -> CommodityColumns:
    """Of a dict or a Series. The keys of a Series may repeat, and `levels` name their parts."""
    values = [value for _, value in items]
    if not any(isinstance(value, Mapping | tuple | list) for value in values):
        entries = []
        for pair, demand in items:
            if not isinstance(pair, tuple) or len(pair) != 2:
                raise InputError(f"the key {quoted(pair)} of a demand must be (source, target)")
            ends = _in_order(pair, levels or _field_names(pair))
            entries.append(tuple(map(plain, (*ends, demand))))
        found = between_pairs(entries)
        if len({pair for pair, _ in items}) < len(items):
            found.id = None  # positions serve, as in a list
        return found
    if all(isinstance(row, Mapping) and not _is_record(row, chosen) for row in values):
        return _from_matrix((s, t, d) for s, row in items for t, d in row.items())
    found = commodity_columns([_record(row, chosen) for row in values], chosen, draft)
    found.id = [str(plain(name)) for name, _ in items]
    return found


def _is_record(fields: Iterable[Any], chosen: Chosen) -> bool:
    names = list(map(str, fields))
    found = columns.match(names, columns.DEMANDS, columns.chosen_for_demands(chosen, names))
    return found.has_ends and "demand" in found.column


def _from_frame(frame: Any, chosen: Chosen, draft: Draft) -> CommodityColumns:
    names, index = list(frame.columns), frame.index.tolist()
    rows = list(zip(*frame_columns(frame), strict=True))
    if _is_record(names, chosen):
        header = list(map(str, names))
        found = columns.match(header, columns.DEMANDS, columns.chosen_for_demands(chosen, header))
        columns.require(found, columns.DEMANDS, {})
        return commodities_from([dict(zip(header, r, strict=True)) for r in rows], chosen, draft)
    axes = frame.index.name, frame.columns.name
    if not any(columns.end_named(str(axis)) for axis in axes):  # as in a pivot table
        _require_matrix(names, index)
    origins_first = _in_order((0, 1), axes)[0] == 0
    return _from_matrix(
        (label, name, cell) if origins_first else (name, label, cell)
        for label, row in zip(index, rows, strict=True)
        for name, cell in zip(names, row, strict=True)
    )


def _require_matrix(names: list[Any], index: list[Any]) -> None:
    """The numbers that pandas gives to rows and columns may also be nodes."""
    numbered_rows = index == list(range(len(index)))
    numbered_columns = names == list(range(len(names)))
    if numbered_columns and (len(names) == len(_FIELDS) or (numbered_rows and index != names)):
        raise InputError(
            "the demands have no column names, and may be a list or a matrix; name the columns "
            'source, target and demand, or mark a matrix with .rename_axis("source")'
        )
    if numbered_rows and all(isinstance(name, str) for name in names):
        raise InputError(
            f"the demands have the columns {listed(names, 8)}; name source, target and demand "
            "among them, or index a matrix by its origins"
        )


def _from_matrix(entries: Iterable[tuple[Any, Any, Any]]) -> CommodityColumns:
    cells = (tuple(map(plain, entry)) for entry in entries)
    return between_pairs(cell for cell in cells if cell[2] is not None and not is_zero(cell[2]))
