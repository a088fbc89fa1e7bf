"""Cancelling the directed cycles of a flow, and telling the user what that changed."""

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.arrays import grouped
from unsplit_pipeline.graphs.compiled import kernel

_UNSEEN, _FINISHED = -1, -2


def cancel(node_count: int, tail: Indices, head: Indices, x: Ints) -> Ints:
    """A new flow, at most `x` and with the same excesses, whose arcs form no cycle or loop."""
    acyclic = x.copy()
    _cancel(head, *grouped(tail, node_count), acyclic)
    return acyclic


def notices(instance: Instance, before: Ints, after: Ints) -> tuple[str, ...]:
    """What the user is told when cancelling cycles turns the flow `before` into `after`."""
    removed = before - after
    if not removed.any():
        return ()
    arc = int(removed.argmax())
    told = [
        f"cycles of flow were cancelled on {np.count_nonzero(removed):,} of the arcs; the most, "
        f"{exact.as_decimal(instance.amount(removed[arc]))}, came off {instance.arc_label(arc)}"
    ]
    lost = np.flatnonzero((removed > 0) & (after < instance.lower))
    if len(lost):
        others = f" and of {len(lost) - 1:,} more" if len(lost) > 1 else ""
        told.append(
            f"cancelling cycles lost the lower limit of {instance.arc_label(lost[0])}{others}; "
            "the promises refer to the flow that is left"
        )
    if (saving := instance.price(removed)) < 0:
        told.append(
            f"cancelling cycles lost a negative cost of {exact.as_decimal(saving)}; "
            "the promises refer to the flow that is left"
        )
    return tuple(told)


@kernel(from_size=200_000)
def _cancel(head: Indices, start: Indices, leaving: Indices, x: Ints) -> None:
    """Depth-first search, which empties an arc of each cycle and retreats to that arc's tail."""
    node_count = len(start) - 1
    cursor, depth = start.copy(), np.full(node_count, _UNSEEN)
    path = np.zeros(node_count, np.int64)
    for root in range(node_count):
        if depth[root] == _FINISHED:
            continue
        path[0], depth[root], top = root, 0, 0
        while top >= 0:
            node = path[top]
            if cursor[node] == start[node + 1]:
                depth[node] = _FINISHED
                top -= 1
                continue
            arc = leaving[cursor[node]]
            first = depth[head[arc]]
            if x[arc] == 0 or first == _FINISHED:
                cursor[node] += 1
            elif first == _UNSEEN:
                top += 1
                path[top], depth[head[arc]] = head[arc], top
            else:
                amount, kept = x[arc], top
                for at in range(top - 1, first - 1, -1):
                    if x[leaving[cursor[path[at]]]] <= amount:
                        amount, kept = x[leaving[cursor[path[at]]]], at
                for at in range(first, top + 1):
                    x[leaving[cursor[path[at]]]] -= amount
                    if at > kept:
                        depth[path[at]] = _UNSEEN
                top = kept
