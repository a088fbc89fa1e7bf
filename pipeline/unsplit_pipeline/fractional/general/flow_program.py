"""Multiflows between limits on the arcs, as a linear program.

Row a reads: flow on arc a = load + excess - shortfall, and the load keeps the arc's limits. The
numbers of the instance appear only in bounds and costs, so that their range does not harm the
matrix. A subclass adds the columns that carry the flow.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Ints, Number
from unsplit_graphstore.instance import UNLIMITED, Flows, Instance
from unsplit_pipeline.fractional.general.by_source import without_cycles
from unsplit_pipeline.fractional.general.exact_lp import Program, Vertex
from unsplit_pipeline.graphs import cycles
from unsplit_pipeline.model.fractional_flow import Fractional


@dataclass(frozen=True, eq=False)
class Obstacle:
    """Arc lengths under which every multiflow is `surplus` > 0 longer than the limits allow.

    A positive length stands for an upper limit, and a negative one for a lower limit.
    """

    lengths: Ints
    surplus: Number


@dataclass(frozen=True, eq=False)
class Multiflow:
    """Flows owned by source nodes, in the units of `instance`, and what is left without cycles."""

    instance: Instance
    flows: Flows

    @cached_property
    def acyclic(self) -> Flows:
        return without_cycles(self.instance, self.flows)

    @cached_property
    def totals(self) -> Ints:
        return self.flows.totals(self.instance.arc_count)

    @cached_property
    def kept(self) -> Ints:
        return self.acyclic.totals(self.instance.arc_count)

    def fractional(self, notices: tuple[str, ...] = ()) -> Fractional:
        notices += cycles.notices(self.instance, self.totals, self.kept)
        by_source = self.acyclic.where(self.acyclic.amount > 0)
        return Fractional(self.instance.changed(flow=self.kept), by_source, notices=notices)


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

    def nearest(self) -> Multiflow:
        """A multiflow that breaks the limits by the least total amount."""
        self._charge(np.zeros(len(self.load), np.int64), breach=1)
        return self._multiflow(self._optimum())

    def cheapest(self, cost: Ints) -> Multiflow:
        """A multiflow of least cost within the limits, which must have no obstacle."""
        self._charge(cost, breach=None)
        return self._multiflow(self._optimum())

    def _charge(self, cost: Ints, breach: int | None) -> None:
        """Set the cost of a unit of load on each arc, and of one beyond its limits, if allowed."""
        self.program.cost[:] = 0
        self.program.cost[self.load] = cost.astype(object)
        for columns in (self.excess, self.shortfall):
            self.program.cost[columns] = breach or 0
            self.program.high[columns] = UNLIMITED if breach else 0

    def _lengths(self, vertex: Vertex) -> Ints:
        return -vertex.duals[: len(self.load)]

    def _find_obstacle(self) -> Obstacle | None:
        vertex = self._optimum()
        surplus = self.program.objective(vertex) * vertex.dual_bottom
        return Obstacle(self._lengths(vertex), surplus) if surplus else None

    def _multiflow(self, vertex: Vertex) -> Multiflow:
        flows = self._flows(vertex)
        common = int(np.gcd.reduce(flows.amount.astype(object), initial=vertex.bottom))
        amount = exact.integers(flows.amount.astype(object) // common)
        finer = self.instance.refined(vertex.bottom // common)
        return Multiflow(finer, Flows(flows.owner, flows.arc, amount))

    @abstractmethod
    def _optimum(self) -> Vertex:
        """An optimal vertex over all multiflows."""

    @abstractmethod
    def _flows(self, vertex: Vertex) -> Flows:
        """Each source's flow, in the vertex's units."""
