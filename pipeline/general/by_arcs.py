"""The program with a column for each source and arc. It allows lower limits and negative costs."""

import numpy as np

from graphstore import exact
from graphstore.exact import Mask, Number
from graphstore.instance import Flows, Instance
from pipeline.general.model import Model, Multiflow
from pipeline.general.program import Vertex

_ROUNDS = 12


class ArcModel(Model):
    """Every commodity must be able to reach its sink on the `usable` arcs."""

    def __init__(self, instance: Instance, usable: Mask) -> None:
        super().__init__(instance, np.zeros(instance.arc_count, np.int64))
        sources, group = np.unique(instance.source, return_inverse=True)
        nodes, arcs = instance.node_count, np.flatnonzero(usable)
        wanted = exact.sum_by(
            group * nodes + instance.target, instance.demand, len(sources) * nodes
        )
        # A source's own row follows from the others.
        has_row = (np.arange(nodes) != sources[:, None]).ravel()
        row = np.full(len(wanted), -1)
        row[has_row] = self.program.add_rows(wanted[has_row])

        group, self._arc = (
            np.repeat(np.arange(len(sources)), len(arcs)),
            np.tile(arcs, len(sources)),
        )
        self._owner = sources[group]
        entries = [(self._arc, np.arange(len(group)), 1)]
        for end, sign in ((instance.head, 1), (instance.tail, -1)):
            rows = row[group * nodes + end[self._arc]]
            entries.append((rows[rows >= 0], np.flatnonzero(rows >= 0), sign))
        self._columns = self.program.add_columns(len(group), *entries)

    def unwound(self, found: Multiflow) -> Multiflow:
        """`found`, the last solution, or one that loses less of the lower limits with its cycles.

        To meet lower limits without cycles is NP-hard. So the flow that went round is charged for,
        at a rising rate, for a few rounds.
        """
        program, best = self.program, found
        rate = max(exact.largest(program.cost), 1)
        places = self._owner * self.instance.arc_count + self._arc
        for breach in (self.excess, self.shortfall):
            program.high[breach] = 0
        for _ in range(_ROUNDS):
            if not self._lost(best):
                break
            circling = found.flows.where(found.acyclic.amount < found.flows.amount)
            at = np.searchsorted(places, circling.owner * self.instance.arc_count + circling.arc)
            program.cost[self._columns[at]] += rate
            rate += rate // 2 + 1
            found = self._multiflow(self._optimum())
            best = min(best, found, key=self._lost)
        return best

    def _lost(self, found: Multiflow) -> Number:
        low = np.maximum(self.program.low[self.load], 0) * found.instance.scale
        scale = self.instance.scale * self.program.bottom
        missing = np.maximum(low - found.kept.astype(object) * scale, 0)
        return exact.ratio(missing.sum(), found.instance.scale)

    def _optimum(self) -> Vertex:
        return self.program.solve()

    def _flows(self, vertex: Vertex) -> Flows:
        amount = vertex.values[self._columns]
        return Flows(self._owner, self._arc, amount).where(amount != 0)
