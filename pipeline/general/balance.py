"""A roughly balanced routing, from which the linear program has little left to do.

This is Frank and Wolfe's method on the sum of a power of each arc's usage, with whole commodities.
"""

import numpy as np

from graphstore.exact import Mask
from graphstore.instance import Instance
from pipeline.general.lifting import Floats
from pipeline.general.shortest import appended, shortest_paths
from pipeline.paths import Paths
from pipeline.ratios import quotients

_SQUARINGS = (1, 2, 2, 3, 3, 3, 4, 4, 4, 4)  # of the usage, in each sweep
_BLOCKS = 8  # of sources, rerouted one after another in a sweep
_SHARES = (1, 2, 4, 8, 16, 32, 64)  # a step moves one in so many of a block's commodities
_LONGEST = 10_000  # an arc's length in the search for new paths; the shortest is 1


def balanced(instance: Instance, usable: Mask, paths: Paths) -> Paths:
    """Some arc must have a positive, finite capacity."""
    limited = instance.capacity > 0
    capacity = instance.capacity[limited]
    narrowness = np.zeros(instance.arc_count)
    narrowness[limited] = quotients(np.full(len(capacity), capacity.min()), capacity)
    demand = quotients(instance.demand, np.full(len(paths), instance.largest_demand))
    block = np.unique(instance.source, return_inverse=True)[1] % _BLOCKS
    members = [np.flatnonzero(block == number) for number in range(block.max() + 1)]
    parts = [instance.with_commodities(block == number) for number in range(len(members))]
    routings = [paths.taken(commodities) for commodities in members]
    random = np.random.default_rng(0)

    def usage(routing: Paths, amounts: Floats) -> Floats:
        return np.bincount(routing.arcs, amounts[routing.owner], len(limited)) * narrowness

    used = usage(paths, demand)
    for squarings in _SQUARINGS:
        for number, part in enumerate(parts):
            now, peak = used, max(used.max(), 1e-100)
            relative = np.maximum(now / peak, 1e-3)
            slope = _power(relative, squarings) / relative * narrowness
            lengths = (slope / slope.max() * _LONGEST).astype(np.int64) + 1
            old, new = routings[number], shortest_paths(part, usable, lengths)
            rank, moved = random.permutation(len(old)), np.zeros(len(old), bool)
            for share in _SHARES:
                moving = rank * share < len(old)
                amounts = demand[members[number]] * moving
                then = now + usage(new, amounts) - usage(old, amounts)
                if _power(then / peak, squarings).sum() < _power(used / peak, squarings).sum():
                    used, moved = then, moving
            routings[number] = appended(old, new).taken(np.arange(len(old)) + len(old) * moved)
    return Paths.joined(list(zip(members, routings, strict=True)), len(paths))


def _power(values: Floats, squarings: int) -> Floats:
    values = np.minimum(values, 1e9)
    for _ in range(squarings):
        values = values * values
    return values
