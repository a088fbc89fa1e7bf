"""New paths for a commodity: by a search for the least toll, or by borrowing from another path.

Each is simple and is written to `State.draft`. Its length is returned; 0 means that there is none.
"""

from typing import Any

from unsplit_pipeline.graphs.compiled import subroutine
from unsplit_pipeline.improve.state import (
    MODULUS,
    Record,
    Records,
    State,
    below,
    by_chance,
    new_stamp,
    toll,
)

_MOST_SCANS = 20_000  # arcs, in one search
_NOISE = 0.2  # the usual random toll, as a share of the toll of a full arc


@subroutine
def search(state: State, commodity: Record, own: int, near: int, arc: int, join: bool) -> int:
    """Replace a stretch of the path around its arc `near`, so as to join `arc` or to avoid it.

    The path's arcs have the stamp `own`. Most stretches are short, so that long paths stay cheap.
    """
    status, arcs, nodes, cells, draft = (
        state.status,
        state.arcs,
        state.nodes,
        state.cells,
        state.draft,
    )
    path = state.slots[commodity["current"]]
    first, after = path["first"], path["after"]
    middle = first
    while cells[middle] != near:
        middle += 1
    radius = 2 if nodes[0]["rank"] else 8
    while radius < after - first and by_chance(status, 0.5):
        radius *= 2
    begin = middle - radius if middle - radius > first else first
    end = middle + radius + 1 if middle + radius < after else after
    barred, length = new_stamp(status), begin - first
    for at in range(first, begin):
        draft[at - first] = cells[at]
        nodes[arcs[cells[at]]["tail"]]["barred"] = barred
    for at in range(end, after):
        nodes[arcs[cells[at]]["head"]]["barred"] = barred
    start, last = arcs[cells[begin]]["tail"], arcs[cells[end - 1]]["head"]
    goal, onward = last, arcs[arc]["head"]
    if join:  # in two legs, to the arc and on from it
        goal = arcs[arc]["tail"]
        is_visited = start == onward or nodes[onward]["barred"] == barred
        if goal == last or is_visited or arcs[arc]["is_barred"]:
            return 0
        nodes[last]["barred"] = nodes[onward]["barred"] = barred
    while True:
        steps = _leg(state, commodity["demand"], own, barred, start, goal, arc)
        if steps < 0:
            return 0
        node = goal
        for at in range(steps):
            nodes[node]["barred"] = barred
            step = draft[length + steps - 1 - at] = nodes[node]["entered_by"]
            node = arcs[step]["tail"]
        nodes[start]["barred"] = barred
        length += steps
        if goal == last:
            break
        draft[length] = arc
        length += 1
        start, goal = onward, last
        nodes[last]["barred"] = 0
    for at in range(end, after):
        draft[length + at - end] = cells[at]
    return int(length + after - end)


@subroutine
def _leg(
    state: State, demand: float, own: int, barred: int, start: int, goal: int, shun: int
) -> int:
    """The number of arcs on a way of least toll, left in the nodes' `entered_by`; -1 if none.

    Without cycles, nodes are settled in topological order, and negative tolls count in full.
    Otherwise this is Dijkstra's algorithm, which may miss them but always finds a simple path.
    """
    status, arcs, nodes, heap = state.status, state.arcs, state.nodes, state.heap
    labelled, settled, cost_weight = new_stamp(status), new_stamp(status), status["cost_weight"]
    rank, mirror_rank = nodes[goal]["rank"], nodes[goal]["mirror_rank"]
    # A random toll on every arc keeps paths short. Now and then it is high, to make them vary.
    noise = demand * _NOISE / MODULUS * (cost_weight * below(status, 3) if cost_weight else 1.0)
    if by_chance(status, 0.5):
        noise *= 1 << below(status, 10)
    nodes[start]["seen"], nodes[start]["distance"] = labelled, 0.0
    heap[0]["node"] = start
    size, scans, work = 1, 0, 10
    while size and heap[0]["node"] != goal and scans < _MOST_SCANS:
        node = nodes[heap[0]["node"]]
        size -= 1
        _replace_first(heap, size)
        if node["seen"] == settled:
            continue
        node["seen"] = settled
        scans += node["entering"] - node["leaving"]
        for at in range(node["leaving"], node["entering"]):
            number = state.incident[at]
            arc = arcs[number]
            head = nodes[arc["head"]]
            if head["rank"] > rank or head["mirror_rank"] > mirror_rank:
                continue
            if head["seen"] == settled or head["barred"] == barred or number == shun:
                continue
            if arc["avoided"] == own:
                continue
            work += 2
            far = node["distance"] + noise * below(status, MODULUS)
            far += (
                arc["own_toll"]
                if arc["on_path"] == own
                else toll(arc, arc["load"], demand, cost_weight)
            )
            is_new = head["seen"] != labelled
            if is_new or far < head["distance"]:
                head["seen"], head["entered_by"], head["distance"] = labelled, number, far
                if is_new or not rank:
                    _push(heap, size, 1.0 * head["rank"] if rank else far, arc["head"])
                    size += 1
                    work += 6
    status["work"] += work + scans
    status["search_work"] += work + scans
    if nodes[goal]["seen"] != labelled:
        return -1
    steps = 0
    while goal != start:
        goal = arcs[nodes[goal]["entered_by"]]["tail"]
        steps += 1
    return steps


@subroutine
def _push(heap: Records, at: int, key: float, node: int) -> None:
    """Add a node to a heap of `at` entries."""
    while at and heap[(at - 1) >> 1]["key"] > key:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at]["key"], heap[at]["node"] = key, node


@subroutine
def _replace_first(heap: Records, size: int) -> None:
    """Drop the heap's first entry, and take in the one at `size`."""
    at, child, key = 0, 1, heap[size]["key"]
    while child < size:
        child += child + 1 < size and heap[child + 1]["key"] < heap[child]["key"]
        if heap[child]["key"] >= key:
            break
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    heap[at] = heap[size]


@subroutine
def mark_donor(state: State, path: Record) -> Any:
    """Mark the nodes of a path to borrow from, with the stamp that is returned."""
    stamp = new_stamp(state.status)
    for at in range(path["first"], path["after"]):
        arc = state.arcs[state.cells[at]]
        tail, head = state.nodes[arc["tail"]], state.nodes[arc["head"]]
        tail["donor"], tail["donor_cell"], head["donor"], head["donor_cell"] = (
            stamp,
            at,
            stamp,
            at + 1,
        )
    return stamp


@subroutine
def splice(state: State, path: Record, near: int, donor: int) -> int:
    """Follow the donor instead, between the shared nodes on either side of the path's arc `near`.

    The donor's commodity has just moved the other way, so loads change by a difference of demands.
    """
    arcs, nodes, cells, draft = state.arcs, state.nodes, state.cells, state.draft
    begin, end, enter, leave, is_past = 0, 0, len(cells), 0, False
    for at in range(path["first"], path["after"]):
        arc = arcs[cells[at]]
        tail, head = nodes[arc["tail"]], nodes[arc["head"]]
        if not is_past and tail["donor"] == donor:
            begin, enter = at, tail["donor_cell"]
        is_past = is_past or cells[at] == near
        if is_past and head["donor"] == donor:
            end, leave = at, head["donor_cell"]
            break
    if enter >= leave:
        return 0
    length = 0
    for at in range(path["first"], path["after"]):
        if at == begin:
            for borrowed in range(enter, leave):
                if arcs[cells[borrowed]]["is_barred"]:
                    return 0
                draft[length] = cells[borrowed]
                length += 1
        elif at < begin or at > end:
            arc = arcs[cells[at]]
            node = nodes[arc["tail"] if at < begin else arc["head"]]
            if node["donor"] == donor and enter < node["donor_cell"] < leave:
                return 0
            draft[length] = cells[at]
            length += 1
    return length
