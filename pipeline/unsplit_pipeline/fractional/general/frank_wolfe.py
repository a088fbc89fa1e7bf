"""Roughly optimal routings, from which the linear program has little left to do.

This is Frank and Wolfe's method with whole commodities, on a convex penalty of the arcs' loads.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Mask
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.fractional.general.lifting import Floats
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.graphs.ratios import quotients
from unsplit_pipeline.graphs.shortest_paths import appended, shortest_paths

Penalty: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]  # loads -> values and slopes

_SQUARINGS = (1, 2, 2, 3, 3, 3, 4, 4, 4, 4)  # of the usage, in each sweep for congestion
_DETOUR = 0.02  # the slope on an empty arc, beside 1 on the fullest; it keeps paths short
_PRICE_SWEEPS = 30
_STIFFNESS = 3  # the price of twice the capacity, in mean costs
_BLOCKS = 8  # of sources, rerouted one after another in a sweep
_SHARES = (1, 2, 4, 8, 16, 32, 64)  # a step moves one in so many of a block's commodities
_LONGEST = 10_000  # an arc's length in the search for new paths; the shortest is 1


def balanced(instance: Instance, usable: Mask, paths: Paths) -> Paths:
    """Of low congestion: the penalty is a rising power of each arc's usage."""
    descent = _Descent(instance, usable, paths)
    for squarings in _SQUARINGS:
        peak = max((descent.loads * descent.inverse_capacity).max(), 1e-100)
        descent.sweep(partial(_power_of_usage, descent.inverse_capacity / peak, squarings))
    return descent.paths()


def priced(instance: Instance, usable: Mask, paths: Paths) -> Paths:
    """Cheap and nearly within the capacities: the penalty is an augmented Lagrangian."""
    descent = _Descent(instance, usable, paths)
    top = max(exact.largest(instance.cost), 1)
    cost = quotients(np.maximum(instance.cost, 0), np.full(instance.arc_count, top)) + 1e-3
    stiffness, inverse_capacity = _STIFFNESS * cost.mean(), descent.inverse_capacity
    price = np.zeros(instance.arc_count)

    def penalty(loads: Floats) -> tuple[Floats, Floats]:
        toll = np.maximum(price + stiffness * (loads * inverse_capacity - 1), 0)
        paid = toll * toll / (2 * stiffness * np.maximum(inverse_capacity, 1e-100))
        return cost * loads + paid, cost + toll

    for _ in range(_PRICE_SWEEPS):
        if not price.any() and (descent.loads * inverse_capacity).max() <= 1:
            break
        descent.sweep(penalty)
        price = penalty(descent.loads)[1] - cost
    return descent.paths()


def _power_of_usage(
    inverse_capacity: Floats, squarings: int, loads: Floats
) -> tuple[Floats, Floats]:
    power = usage = np.clip(loads * inverse_capacity, 1e-3, 1e9)
    for _ in range(squarings):
        power = power * power
    return power / 2**squarings + _DETOUR * usage, (power / usage + _DETOUR) * inverse_capacity


class _Descent:
    """Amounts are in units of the largest demand, and `inverse_capacity` is 1 / capacity, or 0."""

    def __init__(self, instance: Instance, usable: Mask, paths: Paths) -> None:
        limited, top = instance.capacity > 0, instance.largest_demand
        self.inverse_capacity = np.zeros(instance.arc_count)
        inverse = quotients(np.full(limited.sum(), top), instance.capacity[limited])
        self.inverse_capacity[limited] = np.clip(inverse, 1e-50, 1e50)
        self._demand = quotients(instance.demand, np.full(len(paths), top))
        block = np.unique(instance.source, return_inverse=True)[1] % _BLOCKS
        numbers = range(block.max() + 1)
        self._members = [np.flatnonzero(block == number) for number in numbers]
        self._parts = [instance.with_commodities(block == number) for number in numbers]
        self._routings = [paths.taken(members) for members in self._members]
        self._usable, self._random = usable, np.random.default_rng(0)
        self.loads = self._loads(paths, self._demand)

    def sweep(self, penalty: Penalty) -> None:
        for number, part in enumerate(self._parts):
            now, (values, slopes) = self.loads, penalty(self.loads)
            lengths = (slopes / slopes.max() * _LONGEST).astype(np.int64) + 1
            old, new = self._routings[number], shortest_paths(part, self._usable, lengths)
            count, least = len(old), values.sum()
            rank, moved = self._random.permutation(count), np.zeros(count, bool)
            for share in _SHARES:
                moving = rank * share < count
                amounts = self._demand[self._members[number]] * moving
                then = now + self._loads(new, amounts) - self._loads(old, amounts)
                if (value := penalty(then)[0].sum()) < least:
                    self.loads, least, moved = then, value, moving
            self._routings[number] = appended(old, new).taken(np.arange(count) + count * moved)

    def paths(self) -> Paths:
        parts = list(zip(self._members, self._routings, strict=True))
        return Paths.joined(parts, len(self._demand))

    def _loads(self, paths: Paths, amounts: Floats) -> Floats:
        return np.asarray(np.bincount(paths.arcs, amounts[paths.owner], len(self._usable)), float)
