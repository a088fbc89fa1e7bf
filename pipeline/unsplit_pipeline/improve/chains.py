"""Ejection chains under negotiated weights.

The energy is the weighted distance of the loads from their aims, plus the cost times its weight. A
chain takes a commodity off an arc that misses its aim, then one off the arc that suffered most from
that, and so on, and is kept as soon as the energy is no higher. An arc whose chain fails gains
weight until others give way (Morris, "The breakout method for escaping from local minima").
"""

from typing import Any

from unsplit_pipeline.graphs.compiled import kernel, subroutine
from unsplit_pipeline.improve.homes import count_move, return_home, weigh_moves
from unsplit_pipeline.improve.moves import best_move
from unsplit_pipeline.improve.state import (
    OWNER,
    SLOTS,
    Record,
    State,
    below,
    beyond,
    by_chance,
    new_stamp,
    penalty,
)

LONGEST_CHAIN = 32
UNCOMPILED_WORK = 400_000  # takes plain Python about as long as it takes to load the compiled code
_SETBACKS = 1  # moves in a chain that may raise the energy
_FIRST_SAMPLE = 4  # commodities looked at, at most, for a chain's first move
_SAMPLE = 16  # and for its later ones
_RISE = 0.6  # of an arc's weight, from 1, when its chain fails
_DECAY = 0.8  # of those rises is left after as many failures as there are arcs
_COST_WEIGHT_RATE = 0.5  # of change, in as many chains as there are commodities
_RETURNS = 0.25  # of the chains begin by undoing a move
_COST_WEIGHT_RANGE = 1e6


@kernel(
    UNCOMPILED_WORK, size=lambda state, until: until - int(state.status["work"]), allocates=False
)
def negotiate(state: State, until: int) -> None:
    """Search until this much work is done, the cells run short, or nothing is left to gain."""
    status, arcs, count = state.status, state.arcs, len(state.commodities)
    while status["work"] < until and 4 * status["free"] < 3 * len(state.cells):
        if not is_unfinished(status):
            break
        status["work"] += 20
        returning = -1
        if status["moves"] and by_chance(status, _RETURNS):
            returning = state.away[below(status, status["moves"])]
        if status["violated"] and by_chance(status, 0.5 if status["cost_weight"] else 0.75):
            number = state.violated[below(status, status["violated"])]
        else:  # elsewhere, to save cost or to shuffle the room that is left
            path = state.slots[state.commodities[below(status, count)]["current"]]
            number = state.cells[path["first"] + below(status, path["after"] - path["first"])]
        arc = arcs[number]
        moved = _try_chain(state, number, returning)
        if moved:
            _keep_loads(state)
            _keep_paths(state, moved)
        elif arc["place"] >= 0 and returning < 0:
            is_outside = beyond(arc["floor"], arc["load"], arc["ceiling"]) > 0
            arc["weight"] += _RISE if is_outside or status["is_negotiated"] else 0.0
            status["until_decay"] -= 1
        if status["until_decay"] <= 0:
            status["until_decay"] = len(arcs)
            status["work"] += len(arcs)
            for number in range(len(arcs)):
                arcs[number]["weight"] = 1 + (arcs[number]["weight"] - 1) * _DECAY
        # Cost counts for more while the loads are right or it is too high, and else for less.
        if not status["violated"] or status["spent"] > status["allowance"]:
            if status["cost_weight"] < _COST_WEIGHT_RANGE:
                status["cost_weight"] *= 1 + _COST_WEIGHT_RATE / count
        elif status["cost_weight"] > 1 / _COST_WEIGHT_RANGE:
            status["cost_weight"] /= 1 + _COST_WEIGHT_RATE / count
        if status["move_weight"]:
            weigh_moves(status)


@subroutine
def is_unfinished(status: Record) -> Any:
    has_too_many = status["moves"] > (0 if status["seeks_fewer"] else status["most_moves"])
    return status["violated"] > 0 or status["cost_weight"] > 0 or has_too_many


@subroutine
def _try_chain(state: State, arc: int, returning: int) -> int:
    """The length of a chain that costs no energy; 0, and no change, if it fails. It begins at the
    arc, or with the `returning` commodity if there is one."""
    status, arcs = state.status, state.arcs
    status["touched"] = 0
    chain, change, setbacks = new_stamp(status), 0.0, _SETBACKS
    sample, vacated = 1 + below(status, _FIRST_SAMPLE), status["touched"] - 1
    sample = _SAMPLE if status["move_weight"] else sample  # only the largest may be worth a move
    for length in range(LONGEST_CHAIN):
        if length or returning < 0:
            slot, step = best_move(state, arc, sample, chain, vacated)
        else:
            slot, step = returning * SLOTS, return_home(state, returning)
        setbacks -= step > 0
        if slot < 0 or setbacks < 0:
            break
        state.chain[length] = slot // SLOTS
        commodity = state.commodities[slot // SLOTS]
        commodity["tried"], commodity["chain"] = slot, chain
        sample, vacated = _SAMPLE, commodity["current"]
        _shift(state, state.slots[vacated], -commodity["demand"], chain)
        _shift(state, state.slots[slot], commodity["demand"], chain)
        change += step
        if change <= 0:
            return length + 1
        worst = 0.0
        status["work"] += 3 * status["touched"]
        for at in range(status["touched"]):
            other = arcs[state.touched[at]]
            harm = penalty(other, other["load"]) - penalty(other, other["before"])
            if harm > worst:
                arc, worst = state.touched[at], harm
        if not worst:
            break
    for at in range(status["touched"]):
        other = arcs[state.touched[at]]
        other["load"] = other["before"]
    return 0


@subroutine
def _shift(state: State, path: Record, amount: float, chain: int) -> None:
    status = state.status
    for cell in range(path["first"], path["after"]):
        arc = state.arcs[state.cells[cell]]
        if arc["chain"] != chain:
            arc["chain"], arc["before"] = chain, arc["load"]
            state.touched[status["touched"]] = state.cells[cell]
            status["touched"] += 1
        arc["load"] += amount


@subroutine
def _keep_loads(state: State) -> None:
    """Bring the totals and the list of violated arcs up to date with the chain."""
    status, violated = state.status, state.violated
    for at in range(status["touched"]):
        number = state.touched[at]
        arc = state.arcs[number]
        load, before = arc["load"], arc["before"]
        miss = beyond(arc["low"], load, arc["high"])
        status["spent"] += (load - before) * arc["cost"]
        status["excess"] += miss - beyond(arc["low"], before, arc["high"])
        status["outside"] += beyond(arc["floor"], load, arc["ceiling"]) > 0
        status["outside"] -= beyond(arc["floor"], before, arc["ceiling"]) > 0
        if miss and arc["place"] < 0:
            arc["place"], violated[status["violated"]] = status["violated"], number
            status["violated"] += 1
        elif not miss and arc["place"] >= 0:
            status["violated"] -= 1
            last = violated[arc["place"]] = violated[status["violated"]]
            state.arcs[last]["place"] = arc["place"]
            arc["place"] = -1
    if not status["violated"]:
        status["excess"] = 0.0


@subroutine
def _keep_paths(state: State, length: int) -> None:
    """Make the chain's paths the present ones, and the routing the best one if it is."""
    status, commodities = state.status, state.commodities
    for at in range(length):
        commodity = commodities[state.chain[at]]
        if commodity["has_home"]:
            count_move(state, state.chain[at])
        commodity["current"] = commodity["tried"]
        commodity["ticket"] += OWNER + 1
        path = state.slots[commodity["current"]]
        for cell in range(path["first"], path["after"]):
            _enrol(state, state.arcs[state.cells[cell]], commodity["ticket"])
        status["work"] += 10 * (path["after"] - path["first"])
        if not commodity["is_unsaved"]:
            commodity["is_unsaved"], state.unsaved[status["unsaved"]] = 1, state.chain[at]
            status["unsaved"] += 1
    excess, spent = status["excess"], status["spent"]
    if status["outside"] or spent > status["allowance"] or excess > status["best_excess"]:
        return
    if status["moves"] > status["most_moves"]:
        return
    has_fewer = spent == status["best_spent"] and status["moves"] < status["best_moves"]
    if excess < status["best_excess"] or spent < status["best_spent"] or has_fewer:
        status["best_excess"], status["best_spent"], status["best_moves"] = (
            excess,
            spent,
            status["moves"],
        )
        for at in range(status["unsaved"]):
            commodity = commodities[state.unsaved[at]]
            commodity["best"], commodity["is_unsaved"] = commodity["current"], 0
        status["unsaved"] = 0


@subroutine
def _enrol(state: State, arc: Record, ticket: int) -> None:
    """List a user of the arc. A full list drops its stale tickets, and moves if they are few."""
    status, cells = state.status, state.cells
    first, count, room = arc["users"], arc["user_count"], arc["user_room"]
    if count == room:
        count = 0
        for at in range(first, first + room):
            if state.commodities[cells[at] & OWNER]["ticket"] == cells[at]:
                cells[first + count] = cells[at]
                count += 1
        if 4 * count >= 3 * room and status["free"] + 2 * room <= len(cells):
            for at in range(count):
                cells[status["free"] + at] = cells[first + at]
            first, room = status["free"], 2 * room
            status["free"] += room
    if count < room:
        cells[first + count] = ticket
        count += 1
    arc["users"], arc["user_count"], arc["user_room"] = first, count, room
