"""A draft's amounts in one unit, and its delays in one."""

import re
from collections.abc import Mapping
from typing import Any

from unsplit_graphstore.build import ArcColumns, CommodityColumns, is_given
from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.formats import units
from unsplit_graphstore.formats.draft import Draft
from unsplit_graphstore.formats.quantities import (
    Quantity,
    all_times,
    in_one_unit,
    split_unit,
    times,
)
from unsplit_graphstore.formats.units import Unit

_CONVERTIBLE = ("bit/s", "B/s", "time", "mass")
# What stands in brackets after a heading, and is no unit.
_REMARK = re.compile(
    r"max\w*|minimum|total|peak|avg|average|mean|optional|.*20\d\d.*|[\d\W]+|.{21,}", re.I
)


def in_common_units(draft: Draft) -> None:
    """Amounts go to the unit of the capacities, and limits on delay to that of the delays."""
    arcs, commodities = draft.arcs, draft.commodities
    of_arcs = {f: _unify(draft, arcs, f) for f in ("capacity", "lower", "flow", "cost", "delay")}
    demand, limit, _ = (_unify(draft, commodities, f) for f in ("demand", "max_delay", "max_hops"))
    unit = of_arcs["capacity"] or demand
    if demand and unit and demand.kind == unit.kind and commodities.flow:
        commodities.flow = [_own_flow(flow, demand, unit) for flow in commodities.flow]
    _convert(draft, commodities, "demand", demand, unit, "capacities")
    for field in ("lower", "flow"):
        _convert(draft, arcs, field, of_arcs[field], unit, "capacities")
    delay = of_arcs["delay"] or limit
    _convert(draft, commodities, "max_delay", limit, delay, "delays")
    _note_bare(draft, "capacities", arcs.capacity, of_arcs["capacity"], unit)
    _note_bare(draft, "demands", commodities.demand, demand, unit)
    _note_bare(draft, "delays", arcs.delay, of_arcs["delay"], delay)
    _note_bare(draft, "limits on delay", commodities.max_delay, limit, delay)
    draft.units = dict.fromkeys(("capacity", "demand"), unit.name) if unit else {}
    draft.units |= dict.fromkeys(("delay", "max_delay"), delay.name) if delay else {}


def option_in(flag: str, given: object, unit: str | None) -> tuple[object, str | None]:
    """An option such as 10G or 20ms as a number of the unit, or of its own if there is none."""
    found = split_unit(given)
    if not isinstance(found, Quantity):
        return given, unit
    wanted = units.named(unit) if unit else found.unit
    if wanted.kind != found.unit.kind:
        raise InputError(
            f"{flag} is in {found.unit.name} and the input in {quoted(unit)}, and it is unclear "
            "how those convert; give a plain number"
        )
    return times(found.number, found.unit.factor_to(wanted)), wanted.name


def _unify(draft: Draft, columns: ArcColumns | CommodityColumns, field: str) -> Unit | None:
    text = draft.units.get(field)
    stated = units.named(text) if text else None
    if text and not units.known(text) and _REMARK.fullmatch(text) and not draft.is_own_format:
        stated = None
    if (column := getattr(columns, field)) is None:
        return stated
    if field == "cost" and stated and not units.known(stated.name):  # such as EUR/km
        stated = None
    place = columns.place or "position {}".format
    column, unit = in_one_unit(column, stated, field, place, draft.notices)
    setattr(columns, field, column)
    return unit


def _convert(
    draft: Draft,
    columns: ArcColumns | CommodityColumns,
    field: str,
    unit: Unit | None,
    wanted: Unit | None,
    others: str,
) -> None:
    column = getattr(columns, field)
    if unit is None or wanted is None or not is_given(column):
        return
    if unit.kind != wanted.kind:
        draft.notices.append(
            f"{others} are in {quoted(wanted.name)} and each {field} in {quoted(unit.name)}, and "
            "it is unclear how those convert; the numbers were taken as they stand, so write both "
            "in one unit"
        )
    elif unit.size != wanted.size:
        setattr(columns, field, all_times(column, unit.factor_to(wanted)))
        draft.notices.append(
            f"converted each {field} from {unit.name} to {wanted.name}, the unit of the {others}"
        )


def _own_flow(flow: Mapping[Any, Any] | None, unit: Unit, wanted: Unit) -> Any:
    if not isinstance(flow, Mapping):
        return flow
    return {arc: times(amount, unit.factor_to(wanted)) for arc, amount in flow.items()}


def _note_bare(draft: Draft, what: str, column: Any, own: Unit | None, taken: Unit | None) -> None:
    if own is None and taken and taken.kind in _CONVERTIBLE and is_given(column):
        draft.notices.append(f"the {what} have no unit, and were taken as {taken.name}")
