"""The order in which to make moves, so that the congestion on the way stays low.

To find the best order is NP-hard. Any move that fits under the peak so far is made; when none
does, the one that raises it least. That is tried from several orders.
"""

import random

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints, Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.arrays import Floats
from unsplit_pipeline.graphs.compiled import kernel
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.graphs.ratios import in_floats, reciprocals
from unsplit_pipeline.model.outcomes import congestion

_STEPS = 2_000_000  # of paths, in all trials
_MOST_TRIALS = 200


def ordered(
    instance: Instance, before: Ints, after: Ints, demand: Ints, old: Paths, new: Paths
) -> tuple[Indices, Number | None]:
    """The order, and the highest congestion from the loads `before` to those `after`."""
    unit, count = instance.largest_demand, len(demand)
    capacity, amount = in_floats(instance.capacity, unit), in_floats(demand, unit)
    inverse = reciprocals(capacity)
    floor = float((in_floats(np.maximum(before, after), unit) * inverse).max()) * (1 + 1e-12)
    order, best, least = np.argsort(-amount, kind="stable"), np.arange(count), np.inf
    shuffler, trials = (
        random.Random(0),
        min(_STEPS // (len(old.arcs) + len(new.arcs) + 1), _MOST_TRIALS, count**2),
    )
    for _ in range(max(trials, 1)):
        paths = old.start, old.arcs, new.start, new.arcs
        peak = _arrange(*paths, amount, in_floats(before, unit), inverse, floor, order)
        if peak < least:
            best, least = order.copy(), peak
        if least <= floor:
            break
        order = np.argsort([shuffler.random() for _ in range(count)], kind="stable")
    load, highest = before.tolist(), np.maximum(before, after).tolist()
    for left, taken, size in zip(
        old.taken(best).lists(), new.taken(best).lists(), demand[best].tolist(), strict=True
    ):
        for arc in left:
            load[arc] -= size
        for arc in taken:
            load[arc] += size
            highest[arc] = max(highest[arc], load[arc])
    return best, congestion(instance, exact.integers(highest))


@kernel(100_000, allocates=False)
def _arrange(
    old_start: Indices,
    old: Indices,
    new_start: Indices,
    new: Indices,
    amount: Floats,
    load: Floats,
    inverse: Floats,
    peak: float,
    order: Indices,
) -> float:
    """Sorts `order` as the moves are made."""
    done = 0
    while done < len(order):
        least, was_done = 1e300, done
        for place in range(done, len(order)):
            move, worst = order[place], 0.0
            for at in range(old_start[move], old_start[move + 1]):
                load[old[at]] -= amount[move]
            for at in range(new_start[move], new_start[move + 1]):
                worst = max(worst, (load[new[at]] + amount[move]) * inverse[new[at]])
            if worst <= peak:
                for at in range(new_start[move], new_start[move + 1]):
                    load[new[at]] += amount[move]
                order[place], order[done], done = order[done], move, done + 1
            else:
                for at in range(old_start[move], old_start[move + 1]):
                    load[old[at]] += amount[move]
                least = min(least, worst)
        if done == was_done:
            peak = least * (1 + 1e-12 + 1e-9 * (len(order) - done))
    return peak
