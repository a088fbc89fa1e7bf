"""Each method's promise on every arc: x is the fractional flow, y a load, D the largest demand."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Ints
from unsplit_graphstore.instance import Instance

Limit = Callable[[Ints, int], Ints]  # of x and the step, which is D unless stated


@dataclass(frozen=True)
class Guarantee:
    formula: str
    words: str
    low: Limit | None
    high: Limit | None
    keeps_cost: bool = False  # under the objective "cost", a routing costs no more than x
    step: Callable[[Instance], int] = lambda instance: instance.largest_demand

    def band(self, instance: Instance, longest_path: int = 1) -> tuple[Ints, Ints]:
        """The least and the greatest load allowed on each arc, both included.

        Loads are whole units, so a strict bound is one unit tighter. A side without a promise is
        0, or the total demand. `longest_path` is the H of the method `paths`.
        """
        flow = np.zeros_like(instance.tail) if instance.flow is None else instance.flow
        step, everything = self.step(instance) * longest_path, exact.total(instance.demand)
        x = exact.holding(2 * (exact.largest(flow) + step) + everything, flow)
        low = np.maximum(self.low(x, step), 0) if self.low else np.zeros_like(x)
        return low, self.high(x, step) if self.high else np.full_like(x, everything)


def _largest_demand_of_each_source(instance: Instance) -> int:
    top = np.zeros(instance.node_count, instance.demand.dtype)
    np.maximum.at(top, instance.source, instance.demand)
    return exact.total(top)


_BOTH = ("|y - x| <= D", "every load is within the largest demand of the fractional flow")
_UPPER = Guarantee(
    "y <= x + D",
    "no load exceeds the fractional flow by more than the largest demand",
    None,
    lambda x, d: x + d,
)
_LOWER = Guarantee(
    "y >= x - D",
    "no load falls short of the fractional flow by more than the largest demand",
    lambda x, d: x - d,
    None,
)

GUARANTEES = {
    "series-parallel": Guarantee(
        "|y - x| < D",
        "every load differs from the fractional flow by less than the largest demand",
        lambda x, d: x - max(d - 1, 0),
        lambda x, d: x + max(d - 1, 0),
        keeps_cost=True,
    ),
    "integer": Guarantee(
        "floor x <= y <= ceil x",
        "every load is the fractional flow rounded up or down",
        lambda x, one: x // one * one,
        lambda x, one: -(-x // one) * one,
        step=lambda instance: instance.scale,
    ),
    "divisible": Guarantee(*_BOTH, lambda x, d: x - d, lambda x, d: x + d, keeps_cost=True),
    "planar": Guarantee(*_BOTH, lambda x, d: x - d, lambda x, d: x + d),
    "planar-cost": Guarantee(
        "|y - x| <= 2D",
        "every load is within twice the largest demand of the fractional flow",
        lambda x, d: x - 2 * d,
        lambda x, d: x + 2 * d,
        keeps_cost=True,
    ),
    "upper": _UPPER,
    "ubp": _UPPER,
    "lower": _LOWER,
    "lbp": _LOWER,
    "doubling": Guarantee(
        "x/2 - D <= y <= 2x + D",
        "every load is between half and twice the fractional flow, give or take the largest demand",
        lambda x, d: (x + 1) // 2 - d,
        lambda x, d: 2 * x + d,
    ),
    "doubling-cost": Guarantee(
        "y <= 2x + D",
        "no load exceeds twice the fractional flow by more than the largest demand",
        None,
        lambda x, d: 2 * x + d,
        keeps_cost=True,
    ),
    "rounded-demands": _UPPER,
    "general": Guarantee(
        "y <= x + the sum, over sources, of each one's largest demand",
        "no load exceeds the fractional flow by more than one largest demand for each source",
        None,
        lambda x, step: x + step,
        step=_largest_demand_of_each_source,
    ),
    "paths": Guarantee(
        "y <= x + H x D",
        "no load exceeds the fractional flow by more than one largest demand for each arc of its "
        "longest path",
        None,
        lambda x, step: x + step,
    ),
    "reroute": Guarantee(
        "no worse than the start",
        "with nothing to place, the routing is no worse than the one in use",
        None,
        None,
    ),
    "admit": Guarantee(
        "y <= capacity",
        "no arc is overloaded, and no rejected commodity would fit in place of lower priorities",
        None,
        None,
    ),
    "protect": Guarantee(
        "disjoint backups",
        "no single failure takes down both paths of a protected commodity",
        None,
        None,
    ),
}
