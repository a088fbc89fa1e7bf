"""Delays, and the limits on commodities' paths, from their columns."""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.build import ArcColumns, CommodityColumns, is_given, is_unlimited, row_label
from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.instance import MOST_HOPS, UNLIMITED, Instance, PathLimits
from unsplit_graphstore.lookup import ITEMS, as_list, split_names
from unsplit_graphstore.scaling import Column, Label, Scaled, scaled_numbers
from unsplit_graphstore.walks import STEPS, Network, NoWalkError

LISTS = ("avoid_arcs", "avoid_nodes", "avoid", "paths", "path")
LIMITS = ("max_hops", "max_delay", *LISTS)

_NOTHING = {"", "-", "\u2013", "\u2014", "none", "null", "n/a", "na", "nan"}
_MOST_PATHS = 1000  # that one list of nodes may stand for, over parallel arcs


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and cell.strip().lower() in _NOTHING)


def with_limit_columns(
    network: Network, arcs: ArcColumns, commodities: CommodityColumns
) -> Instance:
    instance = network.instance
    arc = row_label("arc", instance.arc_ids, arcs.place)
    label = row_label("commodity", instance.commodity_ids, commodities.place)
    delay = scaled_numbers(arcs.delay, instance.arc_count, "delay", arc)
    count = instance.commodity_count
    hops, no_hops = _bounds(commodities.max_hops, count, "max_hops", label)
    for row in np.flatnonzero(hops.units % hops.scale)[:1] if hops.scale > 1 else ():
        raise InputError(f"{label(row)}: its max_hops must be a whole number")
    most, no_delay = _bounds(commodities.max_delay, count, "max_delay", label)
    scale = math.lcm(delay.scale, most.scale)
    avoid_arcs, avoid_nodes = _avoided(network, commodities, label)
    paths, notices = _admissible(network, commodities, label)
    limits = PathLimits(
        np.where(no_hops, UNLIMITED, np.minimum(hops.units, MOST_HOPS)).astype(np.int64),
        np.where(no_delay, UNLIMITED, most.at(scale)),
        avoid_arcs,
        avoid_nodes,
        paths,
    )
    return replace(
        instance,
        delay=delay.at(scale) if delay.units.any() else None,
        delay_scale=scale,
        limits=limits if limits.limited.any() else None,
        notices=(*instance.notices, *notices),
    )


def _bounds(
    column: Column | None, count: int, field: str, label: Label
) -> tuple[Scaled, exact.Mask]:
    """The limits, and which commodities have none."""
    if column is None or not is_given(column):
        return scaled_numbers(None, count, field, label), np.ones(count, bool)
    finite = [None if is_blank(cell) or is_unlimited(cell) else cell for cell in column]
    try:
        scaled = scaled_numbers(finite, count, field, label)
    except InputError as fault:
        raise InputError(f"{fault}, or be left out for no limit") from None
    return scaled, np.array([cell is None for cell in finite], bool)


def _filled(column: Column | None, network: Network) -> Iterator[tuple[int, Any]]:
    for row, cell in enumerate(column if is_given(column) and column else ()):
        if cell is not None and (not is_blank(cell) or network.knows(cell)):
            yield row, cell


def _names(cell: Any, separators: tuple[str, ...], network: Network) -> list[str]:
    if network.knows(str(cell)):  # a node may be a tuple
        return [str(cell)]
    if (items := as_list(cell)) is not None:
        return list(map(str, items))
    return split_names(str(cell), separators, network.knows)


def _avoided(
    network: Network, commodities: CommodityColumns, label: Label
) -> tuple[dict[int, list[int]], dict[int, list[int]]]:
    found: tuple[dict[int, set[int]], ...] = {}, {}
    kinds = {"avoid_arcs": "arc", "avoid_nodes": "node", "avoid": "arc or node"}
    for field, kind in kinds.items():
        for row, cell in _filled(getattr(commodities, field), network):
            for name in _names(cell, ITEMS, network):
                arcs = network.arcs_named(name) if "arc" in kind else []
                nodes = network.nodes_named(name) if "node" in kind else []
                if arcs and nodes:
                    raise InputError(
                        f"{label(row)}: it must avoid {quoted(name)}, which is both an arc and a "
                        "node; head the column avoid_arcs or avoid_nodes"
                    )
                if not arcs and not nodes:
                    among = network.arcs if kind == "arc" else network.nodes
                    mend = among.hint(name, "correct the name, or take it off the list")
                    raise InputError(
                        f"{label(row)}: it must avoid the unknown {kind} {quoted(name)}; {mend}"
                    )
                found[bool(nodes)].setdefault(row, set()).update(arcs or nodes)
    by_arcs, by_nodes = ({row: sorted(of[row]) for row in sorted(of)} for of in found)
    return by_arcs, by_nodes


def _admissible(
    network: Network, commodities: CommodityColumns, label: Label
) -> tuple[dict[int, list[list[int]]], list[str]]:
    """With notices. A column `path` of which no cell is a path holds something else."""
    is_sure = is_given(commodities.paths)
    found, faults = {}, []
    for row, cell in _filled(commodities.paths if is_sure else commodities.path, network):
        try:
            if paths := _paths(network, row, cell):
                found[row] = paths
        except NoWalkError as fault:
            faults.append(f"{label(row)}: its path {fault}")
        if faults and (is_sure or found):
            raise InputError(faults[0])
    return found, [f"ignored the demands' column of paths: {fault}" for fault in faults[:1]]


def _paths(network: Network, commodity: int, cell: Any) -> list[list[int]]:
    """A cell holds several paths, or the steps of one."""
    items = as_list(cell)
    if items is None:
        items = [part for part in str(cell).replace("|", ";").replace("\n", ";").split(";") if part]
    if not items:
        return []
    try:
        paths = _walks(network, commodity, items[0])
    except NoWalkError:
        if not network.knows(str(items[0]).strip()):
            raise
        return _walks(network, commodity, cell)
    paths += [path for item in items[1:] for path in _walks(network, commodity, item)]
    return [list(path) for path in dict.fromkeys(map(tuple, paths))]


def _walks(network: Network, commodity: int, written: Any) -> list[list[int]]:
    """One path by its arcs, or all those that pass its nodes."""
    names = _names(written, STEPS, network)
    ends = int(network.instance.source[commodity]), int(network.instance.target[commodity])
    try:
        return [network.along_arcs(names, *ends)]
    except NoWalkError:
        if network.both_ways:  # links have no direction, so neither has a list of them
            with suppress(NoWalkError):
                return [network.along_arcs(names[::-1], *ends)]
        if not names or ends[0] not in network.nodes_named(names[0]):
            raise
    steps = network.along_nodes(names, *ends)
    if math.prod(map(len, steps)) > _MOST_PATHS:
        raise NoWalkError(f"stands for more than {_MOST_PATHS:,} over parallel arcs; list its arcs")
    return list(map(list, itertools.product(*steps)))
