"""The lists of a page: moves, cuts, rejected commodities, backups and tight limits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from unsplit.report.network_data import HeldNetwork
from unsplit.report.planning_data import limits_in_words
from unsplit.summary.planning import blocked_demand
from unsplit.summary.words import Words, name
from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices
from unsplit_graphstore.instance import Instance, PathLimits
from unsplit_pipeline.graphs.ratios import quotients
from unsplit_pipeline.graphs.shortest_paths import path_lengths
from unsplit_pipeline.model.outcomes import Routed
from unsplit_pipeline.model.planning import Admission, Protection, Rerouting, limits_of

MOST_ROWS = 200
_MOST_NODES = 12  # named along a path
_MOST_MARKED = 500  # arcs of a cut


@dataclass(frozen=True)
class Entry:
    """A click on it shows its commodity, or else its arcs."""

    cells: list[str]
    commodity: int | None = None
    arcs: Sequence[int] = ()


@dataclass(frozen=True)
class Listing:
    key: str
    title: str
    header: list[str]
    rows: list[Entry]
    count: int  # of which `rows` are the first

    def data(self, network: HeldNetwork, place: dict[int, int]) -> dict[str, Any]:
        rows = [
            {"cells": row.cells, "arcs": network.arcs(row.arcs)}
            if row.commodity is None
            else {"cells": row.cells, "commodity": place[row.commodity]}
            for row in self.rows
        ]
        return vars(self) | {"rows": rows}


def planning_lists(routed: Routed) -> list[Listing]:
    lists = [_moves(routed, routed.rerouting)] if routed.rerouting else []
    if routed.admission:
        lists += [_cuts(routed, routed.admission), _rejected(routed, routed.admission)]
    if routed.protection:
        lists.append(_backups(routed, routed.protection))
    if routed.instance.limits:
        lists.append(_limits(routed, routed.instance.limits))
    return [one for one in lists if one.rows]


def route(instance: Instance, path: Indices) -> str:
    """By its nodes; a single arc, which may have parallel ones, also by its id."""
    if not len(path):
        return ""
    nodes = [name(instance.nodes[node]) for node in [instance.tail[path[0]], *instance.head[path]]]
    if len(nodes) > _MOST_NODES:
        nodes[_MOST_NODES // 2 : -_MOST_NODES // 2] = ["..."]
    return " > ".join(nodes) + (f" ({name(instance.arc_ids[path[0]])})" if len(path) == 1 else "")


def _of_commodities(
    routed: Routed, key: str, title: str, order: Indices, **columns: Callable[[int, int], str]
) -> Listing:
    """A column is a function of the place in the list and of the commodity."""
    instance, words = routed.instance, Words(routed.instance)
    rows = [
        Entry(
            [name(instance.commodity_ids[at]), words.units(instance.demand[at])]
            + [cell(place, at) for cell in columns.values()],
            at,
        )
        for place, at in enumerate(order[:MOST_ROWS].tolist())
    ]
    header = ["commodity", "demand", *(column.replace("_", " ") for column in columns)]
    return Listing(key, title, header, rows, len(order))


def _moves(routed: Routed, plan: Rerouting) -> Listing:
    def old_path(place: int, _: int) -> str:
        if place >= len(plan.moves):
            return "none"
        return "" if plan.old_paths is None else route(routed.instance, plan.old_paths[place])

    return _of_commodities(
        routed,
        "moves",
        "Moves, in order",
        np.append(plan.moves, plan.placed),
        move=lambda place, _: f"{place + 1:,}" if place < len(plan.moves) else "placed",
        old_path=old_path,
        new_path=lambda _, at: route(routed.instance, routed.paths[at]),
    )


def _cuts(routed: Routed, admission: Admission) -> Listing:
    words, (counts, demand) = Words(routed.instance), blocked_demand(routed, admission)
    order, rows = np.argsort(-demand, kind="stable")[: np.count_nonzero(counts)], []
    for cut in order[:MOST_ROWS].tolist():
        arcs = admission.cuts[cut]
        cells = [words.arcs(arcs), f"{counts[cut]:,}", words.units(demand[cut])]
        rows.append(Entry(cells, arcs=arcs[:_MOST_MARKED].tolist()))
    header = ["arcs with too little room", "rejects", "demand"]
    return Listing("cuts", "Cuts that block demand", header, rows, len(order))


def _rejected(routed: Routed, admission: Admission) -> Listing:
    instance, rejected = routed.instance, routed.rejected
    order = np.argsort(-instance.demand[rejected], kind="stable")

    def cause(place: int, at: int) -> str:
        if (cut := admission.cut[order[place]]) >= 0:
            return Words(instance).arcs(admission.cuts[cut])
        return ", ".join(limits_of(instance, at))

    def ends(_: int, at: int) -> str:
        return " -> ".join(
            name(instance.nodes[end[at]]) for end in (instance.source, instance.target)
        )

    title = "Rejected, largest first"
    return _of_commodities(routed, "rejected", title, rejected[order], ends=ends, blocked_by=cause)


def _backups(routed: Routed, protection: Protection) -> Listing:
    instance, order = routed.instance, np.argsort(-routed.instance.demand, kind="stable")
    return _of_commodities(
        routed,
        "backups",
        "Backups, the unprotected first",
        order[np.argsort(protection.backups.lengths[order] > 0, kind="stable")],
        path=lambda _, at: route(instance, routed.paths[at]),
        backup=lambda _, at: route(instance, protection.backups[at]) or "none",
    )


def _limits(routed: Routed, limits: PathLimits) -> Listing:
    instance, paths = routed.instance, routed.paths
    used = [(paths.lengths, limits.max_hops)]
    if instance.delay is not None:
        used.append((path_lengths(paths, instance.delay), limits.max_delay))
    shares = [
        np.where(most > 0, quotients(*exact.alike(value, np.maximum(most, 1))), 0)
        for value, most in used
    ]
    limited = np.flatnonzero(limits.limited & (paths.lengths > 0))
    return _of_commodities(
        routed,
        "limits",
        "Nearest to their limits",
        limited[np.argsort(-np.max(shares, axis=0)[limited], kind="stable")],
        limits=lambda _, at: "; ".join(limits_in_words(routed, at)),
    )
