"""The second wave: the chosen routing on a stretch, improved and with its loads checked."""

from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import CheckError
from unsplit_pipeline.graphs import control
from unsplit_pipeline.rounding.seriesparallel.payloads import Leg, Picking
from unsplit_pipeline.rounding.seriesparallel.subtrees import SubtreeCombination
from unsplit_pipeline.subtree_tasks.pieces import improved


def picked(task: Picking, subtrees: list[SubtreeCombination], theta: Fraction) -> list[Leg]:
    steps = []
    for subtree in subtrees:
        assert subtree.demand is not None
        used = subtree.used_in(subtree.routing_at(theta))
        steps.append((subtree.commodity[used], subtree.arc[used], subtree.demand[used]))
    commodity, arc, demand = map(np.concatenate, zip(*steps, strict=True))
    if not task.goal.effort:
        return [Leg(commodity, arc)]
    place, cuts = task.stretch.places(arc), task.cuts.tolist()
    bounds = np.searchsorted(place, cuts)

    def leg(piece: int) -> Leg:
        stretch, own = (
            task.stretch.between(*cuts[piece : piece + 2]),
            slice(*bounds[piece : piece + 2]),
        )
        found, loads = improved(
            stretch, commodity[own], place[own] - cuts[piece], demand[own], task.goal
        )
        if exact.largest(loads - stretch.flow) >= task.goal.largest_demand:
            raise CheckError("a subtree's routing breaks |y - x| < D")
        return found

    with control.allowing(None, task.goal.threads):  # each piece has a deadline of its own
        return control.in_parallel(leg, range(len(cuts) - 1))
