"""Sinks move to the source along arcs that carry their demand; alternating cycles make such arcs.

After Dinitz, Garg and Goemans, "On the single-source unsplittable flow problem". A node is *thin*
if neither it nor any node that it reaches has two leaving arcs; the arcs that enter thin nodes
are the paper's singular arcs. A walk goes forward wherever it can, so it goes backward only along
singular arcs. It never gets stuck, because two arcs enter every node where a sink waits.
"""

import numpy as np

from unsplit_graphstore.exact import Indices, Ints, Mask
from unsplit_pipeline.graphs.adjacency import Lists, doubled, lists_by, other_than, remove
from unsplit_pipeline.graphs.compiled import kernel, subroutine
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.source_flow import SourceFlow


def move_sinks(flow: SourceFlow, *, raise_singular: bool) -> Paths:
    """The paths that the sinks take, when each cycle raises its backward arcs or lowers them."""
    flow, arcs = flow.support()
    steps = _move_sinks(
        flow.tail,
        flow.head,
        flow.x,
        lists_by(flow.tail, flow.node_count),
        lists_by(flow.head, flow.node_count),
        flow.source,
        flow.sink.copy(),
        flow.demand,
        np.argsort(flow.demand, kind="stable"),
        raise_singular,
    )
    commodity, arc = np.divmod(steps[::-1], len(arcs))
    return Paths.of_steps(commodity, arcs[arc], len(flow.sink))


@subroutine
def _carries(amount: int, demand: int, singular: bool) -> bool:
    """A singular arc may have been raised, so it serves only one sink, which empties it."""
    return amount == demand or (amount > demand and not singular)


@subroutine
def _mark_thin(
    tail: Indices,
    head: Indices,
    leaving: Lists,
    entering: Lists,
    thin: Mask,
    stack: Indices,
    node: int,
) -> None:
    """Mark `node` if it has become thin, and then the nodes that this makes thin."""
    start, size, members, _ = entering
    stack[0] = node
    count = 1
    while count:
        count -= 1
        node = stack[count]
        degree = leaving[1][node]
        if thin[node] or degree > 1 or (degree and not thin[head[leaving[2][leaving[0][node]]]]):
            continue
        thin[node] = True
        for at in range(start[node], start[node] + size[node]):
            stack[count] = tail[members[at]]
            count += 1


@kernel()
def _move_sinks(
    tail: Indices,
    head: Indices,
    x: Ints,
    leaving: Lists,
    entering: Lists,
    source: int,
    place: Indices,
    demand: Ints,
    moving: Indices,
    raise_singular: bool,
) -> Indices:
    """Each step of a sink as commodity * arcs + arc. `moving` is a stack of the sinks to try."""
    start, size, members, _ = entering
    node_count, arc_count, moving_count = len(size), len(tail), len(moving)
    steps, step_count = np.zeros(arc_count, np.int64), 0
    emptied, emptied_count = np.zeros(arc_count, np.int64), 0
    thin, stack = np.zeros(node_count, np.bool_), np.zeros(arc_count + 1, np.int64)
    cursor = np.zeros(node_count, np.int64)  # the entering arc that last carried a sink
    first_waiting, next_waiting = np.full(node_count, -1), np.full(len(place), -1)
    walk_node, walk_arc = np.full(node_count, -1), np.full(node_count, -1)
    depth, top = np.full(node_count, -1), 0
    walk_node[0], depth[source] = source, 0
    marked = False

    while True:
        while moving_count:
            moving_count -= 1
            sink = moving[moving_count]
            node, tried = place[sink], 0
            while tried < size[node]:
                if cursor[node] >= size[node]:
                    cursor[node] = 0
                arc = members[start[node] + cursor[node]]
                if not _carries(x[arc], demand[sink], thin[node]):
                    cursor[node] += 1
                    tried += 1
                    continue
                if step_count == len(steps):
                    steps = doubled(steps)
                steps[step_count] = sink * arc_count + arc
                step_count += 1
                x[arc] -= demand[sink]
                if x[arc] == 0:
                    emptied[emptied_count] = arc
                    emptied_count += 1
                node, tried = tail[arc], 0
            place[sink] = node
            next_waiting[sink], first_waiting[node] = first_waiting[node], sink

        # Nodes turn thin only now, between rounds of moves. The walk is kept up to its first gap.
        for at in range(emptied_count):
            arc = emptied[at]
            remove(leaving, tail[arc], arc)
            remove(entering, head[arc], arc)
            gap = min(depth[tail[arc]], depth[head[arc]])
            while 0 <= gap < top and walk_arc[gap] == arc:
                depth[walk_node[top]] = -1
                top -= 1
        if raise_singular:
            for at in range(emptied_count if marked else node_count):
                node = tail[emptied[at]] if marked else at
                _mark_thin(tail, head, leaving, entering, thin, stack, node)
            marked = True
        emptied_count = 0
        if leaving[1][source] == 0:
            return steps[:step_count]

        while True:
            node, last = walk_node[top], walk_arc[top - 1] if top else -1
            arc = other_than(leaving, node, last)
            if arc < 0:
                arc = other_than(entering, node, last)
            walk_arc[top] = arc
            node = tail[arc] + head[arc] - node
            if depth[node] >= 0:
                break
            top += 1
            walk_node[top], depth[node] = node, top
        first = depth[node]

        amount = 0
        for at in range(first, top + 1):
            arc = walk_arc[at]
            if (tail[arc] == walk_node[at]) == raise_singular:
                if amount == 0 or x[arc] < amount:
                    amount = x[arc]
            elif raise_singular:
                sink = first_waiting[head[arc]]
                while sink >= 0:
                    missing = demand[sink] - x[arc]
                    if missing > 0 and (amount == 0 or missing < amount):
                        amount = missing
                    sink = next_waiting[sink]

        for at in range(first, top + 1):
            arc = walk_arc[at]
            x[arc] += -amount if (tail[arc] == walk_node[at]) == raise_singular else amount
            if x[arc] == 0:
                emptied[emptied_count] = arc
                emptied_count += 1
            node = head[arc]
            sink, first_waiting[node] = first_waiting[node], -1
            while sink >= 0:
                following = next_waiting[sink]
                if _carries(x[arc], demand[sink], thin[node]):
                    moving[moving_count] = sink
                    moving_count += 1
                else:
                    next_waiting[sink], first_waiting[node] = first_waiting[node], sink
                sink = following
