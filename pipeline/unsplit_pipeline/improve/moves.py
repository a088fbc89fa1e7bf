"""The best single reroute that relieves an arc, among a sample of commodities and their paths."""

from typing import Any

from unsplit_pipeline.graphs.compiled import subroutine
from unsplit_pipeline.improve.detours import mark_donor, search, splice
from unsplit_pipeline.improve.rules import draft_listed, is_draft_allowed, mark_avoided
from unsplit_pipeline.improve.state import (
    OWNER,
    SLOTS,
    Record,
    State,
    below,
    by_chance,
    new_stamp,
    toll,
)

_NO_MOVE = 1e300
_SEARCH_SHARE = 0.2  # of the work goes into path searches; the rest, into trying known paths
# The least harmful first move always leads to the same few arcs. So this share of the chains starts
# with any move, if none gains at once, and in time every swap is tried.
_BLIND_STARTS = 0.75


@subroutine
def best_move(state: State, arc: int, sample: int, chain: int, vacated: int) -> tuple[int, float]:
    """The slot of a path that takes a commodity off the arc, or onto it if its load is too low,
    and the change of energy. `vacated` is the slot that the chain's last commodity left, or -1."""
    status, arcs, cells, slots = state.status, state.arcs, state.cells, state.slots
    join, cost_weight = arcs[arc]["load"] < arcs[arc]["low"], status["cost_weight"]
    near = _neighbour(state, arc) if join else arc
    crowd = arcs[near]
    donor = mark_donor(state, slots[vacated]) if vacated >= 0 else 0
    best_slot, best_change, best_score = -1, _NO_MOVE, _NO_MOVE
    is_blind = vacated < 0 and not status["move_weight"] and by_chance(status, _BLIND_STARTS)
    at = below(status, crowd["user_count"])
    for _ in range(sample if sample < crowd["user_count"] else crowd["user_count"]):
        at = at + 1 if at + 1 < crowd["user_count"] else 0
        ticket = cells[crowd["users"] + at]
        commodity, base = state.commodities[ticket & OWNER], (ticket & OWNER) * SLOTS
        status["work"] += 4
        if commodity["ticket"] != ticket:
            crowd["user_count"] -= 1
            cells[crowd["users"] + at] = cells[crowd["users"] + crowd["user_count"]]
            continue
        if commodity["chain"] == chain:
            continue
        demand, current = commodity["demand"], slots[commodity["current"]]
        own, staying = new_stamp(status), 0.0
        for cell in range(current["first"], current["after"]):
            step = arcs[cells[cell]]
            step["on_path"], step["own_toll"] = (
                own,
                toll(step, step["load"] - demand, demand, cost_weight),
            )
            staying += step["own_toll"]
        status["work"] += 2 * (current["after"] - current["first"])
        if join and arcs[arc]["on_path"] == own:
            continue
        may_search = status["search_work"] < _SEARCH_SHARE * status["work"]
        mark_avoided(state, commodity, own)
        if commodity["listed_count"]:
            length = draft_listed(state, commodity)
        elif may_search and (not donor or by_chance(status, 0.25)):
            length = search(state, commodity, own, near, arc, join)
        else:
            length = splice(state, current, near, donor) if donor else 0
        # A commodity can come up twice, and must not lose the path that has been chosen.
        is_new = length > 0 and best_slot // SLOTS != ticket & OWNER
        if is_new and (
            commodity["listed_count"] or is_draft_allowed(state, commodity, length, own)
        ):
            _remember(state, commodity, base, length)
        fee = status["move_weight"] * commodity["has_home"]
        staying += fee if commodity["current"] != base else 0.0
        for slot in range(base, base + SLOTS):
            path, change, has_arc = slots[slot], (fee if slot != base else 0.0) - staying, False
            if not path["after"]:
                break
            for cell in range(path["first"], path["after"]):
                step = arcs[cells[cell]]
                has_arc |= cells[cell] == arc
                is_own = step["on_path"] == own
                change += (
                    step["own_toll"] if is_own else toll(step, step["load"], demand, cost_weight)
                )
            status["work"] += path["after"] - path["first"] + 2
            score = 1.0 + below(status, 1024) if is_blind and change > 0 else change
            if has_arc == join and score < best_score:
                best_slot, best_change, best_score = slot, change, score
    return best_slot, best_change


@subroutine
def _neighbour(state: State, number: int) -> Any:
    """An arc close by that has users, by a short random walk."""
    status, near, arc = state.status, number, state.arcs[number]
    at = arc["tail"] if by_chance(status, 0.5) else arc["head"]
    for _ in range(8):
        node = state.nodes[at]
        near = state.incident[node["leaving"] + below(status, node["after"] - node["leaving"])]
        arc = state.arcs[near]
        if near != number and arc["user_count"]:
            break
        at = arc["head"] if arc["tail"] == at else arc["tail"]
    return near


@subroutine
def _remember(state: State, commodity: Record, base: int, length: int) -> None:
    """Keep the draft in place of the commodity's oldest path, unless it is known."""
    status, cells, draft = state.status, state.cells, state.draft
    status["work"] += 2 * length + 8
    for slot in range(base, base + SLOTS):
        path, same = state.slots[slot], 0
        if path["after"] - path["first"] == length:
            while same < length and cells[path["first"] + same] == draft[same]:
                same += 1
            if same == length:
                return
    slot = base + (commodity["newest"] + 1) % SLOTS
    home = base if commodity["has_home"] else -1
    while slot == commodity["current"] or slot == commodity["best"] or slot == home:
        slot = base + (slot + 1) % SLOTS
    path = state.slots[slot]
    if path["first"] + length > path["end_of_room"]:
        if status["free"] + length + 2 > len(cells):
            return
        path["first"] = status["free"]
        status["free"] = path["end_of_room"] = path["first"] + length + 2
    commodity["newest"], path["after"] = slot, path["first"] + length
    for at in range(length):
        cells[path["first"] + at] = draft[at]
