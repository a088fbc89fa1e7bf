"""For the search: the moves away from a routing in use, counted, weighed and undone."""

from typing import Any

from unsplit_pipeline.graphs.compiled import subroutine
from unsplit_pipeline.improve.state import SLOTS, Record, State, new_stamp, toll

_MOVE_WEIGHT_RATE = 0.1  # of change, in as many chains as there are moves


@subroutine
def weigh_moves(status: Record) -> None:
    """A move counts for more while there are too many, or could be fewer, and else for less."""
    rate = 1 + _MOVE_WEIGHT_RATE / (status["moves"] + 10)
    if status["moves"] > status["most_moves"] or (status["seeks_fewer"] and not status["violated"]):
        status["move_weight"] = min(status["move_weight"] * rate, 1e200)
    else:
        status["move_weight"] = max(status["move_weight"] / rate, 0.01)


@subroutine
def return_home(state: State, number: int) -> Any:
    """What the energy would change by if that commodity went back to the path in use."""
    status, commodity = state.status, state.commodities[number]
    path, home, own = (
        state.slots[commodity["current"]],
        state.slots[number * SLOTS],
        new_stamp(status),
    )
    change, demand = -status["move_weight"], commodity["demand"]
    for cell in range(home["first"], home["after"]):
        arc = state.arcs[state.cells[cell]]
        arc["on_path"], arc["own_toll"] = own, toll(arc, arc["load"], demand, status["cost_weight"])
        change += arc["own_toll"]
    for cell in range(path["first"], path["after"]):
        arc = state.arcs[state.cells[cell]]
        is_shared = arc["on_path"] == own
        change -= (
            arc["own_toll"]
            if is_shared
            else toll(arc, arc["load"] - demand, demand, status["cost_weight"])
        )
    return change


@subroutine
def count_move(state: State, number: int) -> None:
    status, commodity, home = state.status, state.commodities[number], number * SLOTS
    if commodity["current"] == home and commodity["tried"] != home:
        commodity["place"], state.away[status["moves"]] = status["moves"], number
        status["moves"] += 1
    elif commodity["current"] != home and commodity["tried"] == home:
        status["moves"] -= 1
        last = state.away[commodity["place"]] = state.away[status["moves"]]
        state.commodities[last]["place"] = commodity["place"]
