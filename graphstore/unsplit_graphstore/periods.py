"""Demands that change from period to period."""

import math
from collections import defaultdict
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.adapters.commodities import demands_from
from unsplit_graphstore.build import CommodityColumns, is_given
from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.exact import Indices
from unsplit_graphstore.formats.assembly import NO_DEMANDS, assemble, take_demands
from unsplit_graphstore.formats.conversion import in_common_units
from unsplit_graphstore.formats.draft import Draft, pair_id
from unsplit_graphstore.formats.node_names import NodeNames
from unsplit_graphstore.formats.options import AS_IT_IS, ReadOptions
from unsplit_graphstore.formats.published import gmns
from unsplit_graphstore.formats.redraft import draft_of
from unsplit_graphstore.formats.twins import near_twins
from unsplit_graphstore.instance import Flows, Instance, Periods
from unsplit_graphstore.lookup import Names
from unsplit_graphstore.numbering import number_names
from unsplit_graphstore.scaling import Label, scaled_numbers
from unsplit_graphstore.walks import Network


def with_periods(
    instance: Instance, source: Any, options: ReadOptions = AS_IT_IS
) -> tuple[Instance, Periods]:
    """The periods in a file, a DataFrame or a list of dicts, and the instance in their scale.

    An instance without commodities gets those of the periods, each at its highest demand, and with
    the limits that the options set.
    """
    draft = _read(instance, source, options)
    rows = draft.commodities
    place = rows.place or "position {}".format
    if rows.period is None or not is_given(rows.period):
        raise InputError("the periods have no column `period`; name it with --column period=NAME")
    names, period = number_names(_filled(rows.period, "period", place))
    if twins := near_twins(names):
        draft.notices.append(f"{twins}, and were read as two periods")
    named = np.flatnonzero([any(c is not None for c in cells) for cells in _cells(rows)])
    if len(named) < len(period):  # a row may name a period and nothing else
        rows, period = _picked(rows, named), period[named]
    rows, amount, scale, needed = _needing_paths(rows)
    period = period[needed]
    if empty := sorted(set(range(len(names))) - set(period.tolist())):
        raise InputError(
            f"the period {listed([names[at] for at in empty])} has no demands; "
            "give it some, or take its rows out"
        )
    if instance.commodity_count:
        commodity = _known_commodities(instance, rows)
        instance = replace(instance, notices=tuple(dict.fromkeys(draft.notices)))
    else:
        ids, commodity = number_names(_ids(rows))
    count = int(commodity.max()) + 1
    cells, cell = np.unique(period * count + commodity, return_inverse=True)
    demands = Flows(cells // count, cells % count, exact.sum_by(cell, amount, len(cells)))
    if not instance.commodity_count:
        draft.commodities = _at_their_highest(rows, ids, commodity, demands, scale)
        instance = _with_commodities(draft, options)
    if len(cells) < len(cell):
        instance = replace(instance, notices=(*instance.notices, _repeats(rows, cell)))
    instance = instance.refined(scale // math.gcd(instance.scale, scale))
    amount = exact.product(demands.amount, instance.scale // scale)
    return instance, Periods(names, replace(demands, amount=amount))


def _read(instance: Instance, source: Any, options: ReadOptions) -> Draft:
    """The network with every row as a commodity, in the network's names and units."""
    bare = instance.with_commodities(np.zeros(instance.commodity_count, bool))
    draft = draft_of(bare)
    draft.notices = [notice for notice in draft.notices if notice != NO_DEMANDS]
    nodes = NodeNames(draft)
    if isinstance(source, str | PathLike):
        take_demands(draft, nodes, replace(options, demands=Path(source)), None)
    else:
        take_demands(draft, nodes, options, demands_from(source, options.columns))
    gmns.place_zones(draft)
    draft.commodities = nodes.resolved(nodes.without_margins(draft.commodities), foreign=True)
    in_common_units(draft)
    return draft


def _cells(rows: CommodityColumns) -> Any:
    return zip(rows.source, rows.target, rows.demand, strict=True)


def _picked(rows: CommodityColumns, kept: Indices) -> CommodityColumns:
    """A row without an id keeps none, since its position says nothing here."""
    at = kept.tolist()
    return replace(rows.picked(at), id=rows.id and [rows.id[row] for row in at])


def _filled(column: Any, field: str, place: Label) -> list[str]:
    if None in column:
        raise InputError(f"the row at {place(column.index(None))} has no {field}; give it one")
    return list(map(str, column))


def _needing_paths(rows: CommodityColumns) -> tuple[CommodityColumns, exact.Ints, int, Indices]:
    """With their demands over a scale, and their positions. An empty demand is none."""
    place = rows.place or "position {}".format
    scaled = scaled_numbers(rows.demand, len(rows.demand), "demand", place)
    is_loop = [s is not None and s == t for s, t, _ in _cells(rows)]
    needed = np.flatnonzero((scaled.units > 0) & ~np.array(is_loop, bool))
    return _picked(rows, needed), scaled.units[needed], scaled.scale, needed


def _ids(rows: CommodityColumns) -> list[str]:
    given = rows.id or [None] * len(rows.source)
    ends = zip(given, rows.source, rows.target, strict=True)
    return [pair_id(s, t) if name is None else str(name) for name, s, t in ends]


def _known_commodities(instance: Instance, rows: CommodityColumns) -> Indices:
    ids, network = Names(instance.commodity_ids), Network(instance)
    between = defaultdict(list)
    for at, pair in enumerate(zip(instance.source.tolist(), instance.target.tolist(), strict=True)):
        between[pair].append(at)
    place = rows.place or "position {}".format

    def find(name: Any, source: Any, target: Any) -> int:
        sources, targets = network.nodes_named(str(source)), network.nodes_named(str(target))
        fitting = [at for s in sources for t in targets for at in between.get((s, t), ())]
        wanted = pair_id(source, target) if name is None else str(name)
        found = ids.find(wanted)
        if found is not None and (found in fitting or source is target is None):
            return found
        if name is None and len(fitting) == 1:
            return fitting[0]
        if name is None and fitting:
            fault = f"has {len(fitting)} commodities {quoted(wanted)}; tell them apart by an id"
        elif found is None:
            fault = f"has no commodity {quoted(wanted)}; add it there, or give it no demands at all"
        else:
            fault = f"has other ends for the commodity {quoted(wanted)}; correct the id or the ends"
        raise InputError(f"{place(keys.index((name, source, target)))}: the input {fault}")

    keys = list(zip(rows.id or [None] * len(rows.source), rows.source, rows.target, strict=True))
    number = {key: find(*key) for key in dict.fromkeys(keys)}
    return np.array([number[key] for key in keys], np.int64)


def _at_their_highest(
    rows: CommodityColumns, ids: list[str], commodity: Indices, demands: Flows, scale: int
) -> CommodityColumns:
    """Each commodity as its first row gives it. The other rows may repeat that, or leave it out."""
    first = np.unique(commodity, return_index=True)[1]
    place, first_of = rows.place or "position {}".format, first[commodity].tolist()
    for field, column in vars(rows).items():
        if column is not None and field not in ("place", "id", "demand", "period", "flow"):
            for row, cell in enumerate(column):
                if cell is not None and str(cell) != str(column[first_of[row]]):
                    raise InputError(
                        f"the commodity {quoted(ids[commodity[row]])} has another {field} at "
                        f"{place(row)} than at {place(first_of[row])}; only its demand may change"
                    )
    highest = np.zeros(len(ids), demands.amount.dtype)
    np.maximum.at(highest, demands.arc, demands.amount)
    demand = [exact.ratio(units, scale) for units in highest.tolist()]
    return replace(rows.picked(first.tolist()), id=ids, demand=demand, period=None, flow=None)


def _with_commodities(draft: Draft, options: ReadOptions) -> Instance:
    draft.commodities = NodeNames(draft).ending_at_arrivals(draft.commodities)
    return assemble(draft, "", ReadOptions(**options.limits))


def _repeats(rows: CommodityColumns, cell: Indices) -> str:
    place = rows.place or "position {}".format
    row = np.flatnonzero(np.bincount(cell)[cell] > 1)[0]
    return f"added up the rows of one commodity in one period, such as that at {place(row)}"
