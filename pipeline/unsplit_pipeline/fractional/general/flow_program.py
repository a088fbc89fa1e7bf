"""Multiflows between limits on the arcs, as a linear program.

Row a reads: flow on arc a = load + excess - shortfall, and the load keeps the arc's limits. The
numbers of the instance appear only in bounds and costs, so that their range does not harm the
matrix. A subclass adds the columns that carry the flow.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Ints, Number
from unsplit_graphstore.instance import UNLIMITED, Instance
from unsplit_pipeline.fractional.general.exact_lp import Program, Vertex


@dataclass(frozen=True, eq=False)
class Obstacle:
    """Arc lengths under which every multiflow is `surplus` > 0 longer than the limits allow.

    A positive length stands for an upper limit, and a negative one for a lower limit.
    """

    lengths: Ints
    surplus: Number


class Model(ABC):
    def __init__(self, instance: Instance, fixed_flow: Ints) -> None:
        self.instance = instance
        self.program = Program()
        arcs = self.program.add_rows(-fixed_flow)
        self.load, self.excess, self.shortfall = (
            self.program.add_columns(len(arcs), (arcs, arcs, sign)) for sign in (-1, -1, 1)
        )

    def limit(self, low: Ints, high: Ints, bottom: int = 1) -> None:
        """Keep each load from `low / bottom` to `high / bottom`. A `high` may be UNLIMITED."""
        # A lower limit of 0 holds by itself. Out of reach, it gives no arc a negative length.
        out_of_reach = -self.instance.largest_demand * bottom
        self.program.low[self.load] = out_of_reach
        self.program.low[self.load[low > 0]] = low[low > 0].astype(object)
        self.program.high[self.load] = high.astype(object)
        self.program.bottom = bottom

    def obstacle(self) -> Obstacle | None:
        """Why no multiflow keeps the limits; None if one does."""
        self._charge(np.zeros(len(self.load), np.int64), breach=1)
        return self._find_obstacle()

    def nearest(self) -> Vertex:
        """A multiflow that breaks the limits by the least total amount."""
        self._charge(np.zeros(len(self.load), np.int64), breach=1)
        return self._optimum()

    def cheapest(self, cost: Ints) -> Vertex:
        """A multiflow of least cost within the limits, which must have no obstacle."""
        self._charge(cost, breach=None)
        return self._optimum()

    def _charge(self, cost: Ints, breach: int | None) -> None:
        """Set the cost of a unit of load on each arc, and of one beyond its limits, if allowed."""
        self.program.cost[:] = 0
        self.program.cost[self.load] = cost.astype(object)
        for columns in (self.excess, self.shortfall):
            self.program.cost[columns] = breach or 0
            self.program.high[columns] = UNLIMITED if breach else 0

    def lengths(self, vertex: Vertex) -> Ints:
        return -vertex.duals[: len(self.load)]

    def _find_obstacle(self) -> Obstacle | None:
        vertex = self._optimum()
        surplus = self.program.objective(vertex) * vertex.dual_bottom
        return Obstacle(self.lengths(vertex), surplus) if surplus else None

    def _in_lowest_terms(self, amount: Ints, vertex: Vertex) -> tuple[Instance, Ints]:
        """Amounts of the vertex, in the coarsest units that hold them."""
        common = int(np.gcd.reduce(amount.astype(object), initial=vertex.bottom))
        return self.instance.refined(vertex.bottom // common), exact.integers(amount // common)

    @abstractmethod
    def _optimum(self) -> Vertex:
        """An optimal vertex over all multiflows."""
