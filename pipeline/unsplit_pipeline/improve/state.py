"""The search's memory, as arrays of records that compiled and plain code share.

Amounts are floats here. They are whole numbers, and exact, unless the instance's are too long.
A stamp is a number that is used once, so that a mark made with it never has to be cleared.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from unsplit_graphstore.exact import Indices
from unsplit_pipeline.graphs.compiled import subroutine

Record: TypeAlias = Any
Records: TypeAlias = NDArray[Any]

SLOTS = 8  # paths that are remembered for a commodity
MODULUS = 2**31 - 1  # of the random numbers
OWNER = 2**31 - 1  # the bits of a ticket that name its commodity; the others count its moves
_OUTSIDE_RATE = 4.0  # of the extra penalty beyond the band

ARC = np.dtype(
    [
        ("load", float),
        ("low", float),  # the search aims at loads from low to high,
        ("high", float),
        ("cost", float),
        ("price", float),  # for a unit of load, so that scarce capacity is not wasted on detours
        ("head", np.int64),
        ("on_path", np.int64),  # stamp of the commodity that is being looked at
        ("own_toll", float),  # what that commodity pays here now
        ("weight", float),
        ("floor", float),  # and may return only loads from floor to ceiling
        ("ceiling", float),
        ("tail", np.int64),
        ("is_barred", np.int64),  # no commodity may be moved here
        ("chain", np.int64),  # stamp of the last chain that changed the load
        ("before", float),  # the load before that chain
        ("place", np.int64),  # in `State.violated`, or -1
        ("users", np.int64),  # where its users' tickets start in `State.cells`; some are stale
        ("user_count", np.int64),
        ("user_room", np.int64),
        ("delay", np.int64),
        ("avoided", np.int64),  # stamp of a commodity that may not use it
    ]
)
NODE = np.dtype(
    [
        ("rank", np.int64),  # places in two topological orders; 0 if there are cycles
        ("mirror_rank", np.int64),
        ("seen", np.int64),  # stamp of a path search
        ("barred", np.int64),  # stamp of a path that may not come here again
        ("distance", float),
        ("entered_by", np.int64),
        ("leaving", np.int64),  # in `State.incident`: its leaving arcs, then its entering arcs
        ("entering", np.int64),
        ("after", np.int64),
        ("donor", np.int64),  # stamp of a path to borrow from
        ("donor_cell", np.int64),  # where that path goes on from here
    ]
)
COMMODITY = np.dtype(
    [
        ("demand", float),
        ("ticket", np.int64),
        ("chain", np.int64),  # stamp of the last chain that moved it
        ("current", np.int64),  # slots: of its path now,
        ("best", np.int64),  # in the best routing,
        ("tried", np.int64),  # in the present chain,
        ("newest", np.int64),  # and of the last one found
        ("is_unsaved", np.int64),
        ("has_home", np.int64),  # its first slot keeps the path in use; to leave that is a move
        ("place", np.int64),  # in `State.away`
        ("max_hops", np.int64),
        ("max_delay", np.int64),
        ("avoided", np.int64),  # in `State.rules`: the arcs that it avoids,
        ("avoided_count", np.int64),
        ("listed", np.int64),  # and where its admissible paths begin
        ("listed_count", np.int64),
    ]
)
SLOT = np.dtype([("first", np.int64), ("after", np.int64), ("end_of_room", np.int64)])
ENTRY = np.dtype([("key", float), ("node", np.int64)])
STATUS = np.dtype(
    [
        ("work", np.int64),  # about one unit for each arc looked at
        ("search_work", np.int64),  # the part of it that went into finding new paths
        ("random", np.int64),
        ("stamp", np.int64),
        ("free", np.int64),  # the first unused cell
        ("violated", np.int64),  # lengths of the lists in `State`
        ("touched", np.int64),
        ("unsaved", np.int64),
        ("outside", np.int64),  # arcs beyond their floor or ceiling
        ("until_decay", np.int64),
        ("excess", float),  # the total distance of the loads from their aims
        ("spent", float),  # the cost, counted from the start of the attempt
        ("best_excess", float),
        ("best_spent", float),
        ("allowance", float),  # the most that a best routing may have spent
        ("cost_weight", float),  # the weight of cost; 0 if it does not matter
        ("is_negotiated", np.int64),  # whether an arc gains weight for missing only its aim
        ("moves", np.int64),  # the length of `State.away`
        ("best_moves", np.int64),
        ("most_moves", np.int64),  # that a best routing may have
        ("move_weight", float),  # 0 if moves do not matter
        ("seeks_fewer", np.int64),  # moves, even within the most
    ]
)


class State(NamedTuple):
    status: Record
    arcs: Records
    nodes: Records
    commodities: Records
    slots: Records  # runs of arcs in `cells`, SLOTS for each commodity
    cells: Indices
    incident: Indices
    violated: Indices  # the arcs that miss their aim
    touched: Indices  # the arcs whose load the present chain has changed
    chain: Indices  # the commodities that it has moved
    unsaved: Indices  # the commodities that have moved since the best routing
    draft: Indices  # a path in the making
    heap: Records
    rules: Indices
    away: Indices  # the commodities that have left their home


@subroutine
def below(status: Record, bound: int) -> Any:
    """A random number from 0 to bound - 1, by Lehmer's generator."""
    status["random"] = status["random"] * 48271 % MODULUS
    return status["random"] * bound >> 31


@subroutine
def by_chance(status: Record, probability: float) -> Any:
    return below(status, MODULUS) < probability * MODULUS


@subroutine
def new_stamp(status: Record) -> Any:
    status["stamp"] += 1
    return status["stamp"]


@subroutine
def beyond(low: float, load: float, high: float) -> float:
    return load - high if load > high else low - load if load < low else 0.0


@subroutine
def penalty(arc: Record, load: float) -> Any:
    """The weighted distance of a load from the arc's aim; it rises faster outside the band."""
    outside = beyond(arc["floor"], load, arc["ceiling"])
    return arc["weight"] * (beyond(arc["low"], load, arc["high"]) + _OUTSIDE_RATE * outside)


@subroutine
def toll(arc: Record, load: float, demand: float, cost_weight: float) -> Any:
    """What the energy rises by when a demand joins this load on the arc."""
    rise = demand * (cost_weight * arc["cost"] + arc["price"])
    if load + demand > arc["high"] or load < arc["low"]:
        rise += penalty(arc, load + demand) - penalty(arc, load)
    return rise
