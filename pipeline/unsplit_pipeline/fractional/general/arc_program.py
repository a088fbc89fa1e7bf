"""The program with a column for each source and arc. It allows lower limits and negative costs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Ints, Mask, Number
from unsplit_graphstore.instance import Flows, Instance
from unsplit_pipeline.fractional.general.by_source import without_cycles
from unsplit_pipeline.fractional.general.exact_lp import Vertex
from unsplit_pipeline.fractional.general.flow_program import Model
from unsplit_pipeline.graphs import cycles
from unsplit_pipeline.graphs.shortest_paths import hop_counts
from unsplit_pipeline.model.fractional_flow import Fractional

_BREACH = 1000  # the cost of leaving the limits, far above that of turning back
_ROUNDS = 25  # at most, to get rid of cycles,
_MOST_COLUMNS = 10_000  # and none in a larger program, where each is as slow as the first solve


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
        self._owner, self._usable = sources[group], usable
        entries = [(self._arc, np.arange(len(group)), 1)]
        for end, sign in ((instance.head, 1), (instance.tail, -1)):
            rows = row[group * nodes + end[self._arc]]
            entries.append((rows[rows >= 0], np.flatnonzero(rows >= 0), sign))
        self._columns = self.program.add_columns(len(group), *entries)

    def prefer_forward(self) -> None:
        """Move to a flow in which a source's share seldom turns back towards that source.

        Such a flow has few cycles, and the simplex method finds it sooner than just any flow.
        """
        instance, arcs = self.instance, self._arc
        sources, group = np.unique(self._owner, return_inverse=True)
        hops = hop_counts(instance, self._usable, sources)
        before, after = hops[group, instance.tail[arcs]], hops[group, instance.head[arcs]]
        lag = np.where(after > 0, np.clip(before + 1 - after, 0, 3), 5)
        self._charge(np.zeros_like(instance.tail), breach=_BREACH)
        self.program.cost[self._columns] = (lag * lag).astype(object)
        self.program.solve_roughly()

    def unwound(self, found: Multiflow) -> Multiflow:
        """`found`, or a flow within the limits that loses less of the lower ones with its cycles.

        To meet lower limits without cycles is NP-hard. So the flow that went round is charged for,
        most of all where a cycle was thinnest, and for a bounded number of rounds.
        """
        program, best = self.program, found
        program.cost[self.excess] = program.cost[self.shortfall] = 0
        program.high[self.excess] = program.high[self.shortfall] = 0
        rate = max(exact.largest(program.cost), 1)
        places = self._owner * self.instance.arc_count + self._arc
        for _ in range(_ROUNDS if len(places) <= _MOST_COLUMNS else 0):
            if not self._lost(best):
                break
            flows, left = found.flows, found.acyclic.amount
            columns = self._columns[
                np.searchsorted(places, flows.owner * self.instance.arc_count + flows.arc)
            ]
            program.cost[columns[left < flows.amount]] += rate
            program.cost[columns[left == 0]] += 4 * rate
            rate += rate // 8 + 1
            found = self.multiflow(self._optimum())
            best = min(best, found, key=self._lost)
        return best

    def _lost(self, found: Multiflow) -> Number:
        low = np.maximum(self.program.low[self.load], 0) * found.instance.scale
        scale = self.instance.scale * self.program.bottom
        missing = np.maximum(low - found.kept.astype(object) * scale, 0)
        return exact.ratio(missing.sum(), found.instance.scale)

    def _optimum(self) -> Vertex:
        return self.program.solve()

    def multiflow(self, vertex: Vertex) -> Multiflow:
        finer, amount = self._in_lowest_terms(vertex.values[self._columns], vertex)
        return Multiflow(finer, Flows(self._owner, self._arc, amount).where(amount != 0))
