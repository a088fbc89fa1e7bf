"""Cycles of negative cost and unlimited capacity, round which a flow would gain without end."""

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import InputError, listed
from unsplit_graphstore.instance import UNLIMITED, Instance
from unsplit_pipeline.fractional.general.exact_lp import Program
from unsplit_pipeline.graphs import control


def refuse_negative_cycle(instance: Instance) -> None:
    """The cheapest circulation of at most 1 an arc is a set of cycles, none of positive cost."""
    arcs = np.flatnonzero(instance.capacity == UNLIMITED)
    is_loop = instance.tail[arcs] == instance.head[arcs]
    for loop in arcs[is_loop & (instance.cost[arcs] < 0)].tolist():
        _refuse_if_negative(instance, [loop])
    arcs = arcs[~is_loop]
    if not (instance.cost[arcs] < 0).any():
        return
    program, columns = Program(), np.arange(len(arcs))
    program.add_rows(np.zeros(instance.node_count, np.int64))
    ends = (instance.head[arcs], columns, 1), (instance.tail[arcs], columns, -1)
    program.add_columns(len(arcs), *ends)
    program.cost[:], program.high[:] = instance.cost[arcs].astype(object), 1
    leaving: dict[int, list[int]] = {}
    with control.to_the_end():
        used = program.solve().values > 0
    for arc in arcs[used].tolist():
        leaving.setdefault(int(instance.tail[arc]), []).append(arc)
    for node in leaving:
        walk: list[int] = []
        place: dict[int, int] = {}
        while leaving[node]:
            place[node] = len(walk)
            walk.append(leaving[node].pop())
            node = int(instance.head[walk[-1]])
            if node in place:
                walk, cycle = walk[: place[node]], walk[place[node] :]
                _refuse_if_negative(instance, cycle)
                for arc in cycle:
                    del place[int(instance.tail[arc])]


def _refuse_if_negative(instance: Instance, cycle: list[int]) -> None:
    if (cost := exact.total(instance.cost[cycle])) < 0:
        raise InputError(
            f"the arcs {listed([instance.arc_ids[arc] for arc in cycle])} form a negative cycle, "
            f"of cost {exact.as_decimal(exact.ratio(cost, instance.cost_scale))} and unlimited "
            "capacity, so no flow is cheapest; give one of them a capacity"
        )
