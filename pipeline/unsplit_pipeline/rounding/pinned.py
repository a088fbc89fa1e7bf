"""Commodities that the input has on one path, and that stay there.

They are taken off the flow before it is rounded. Every method's bound and cost promise hold for the
whole if they hold for the rest.
"""

from dataclasses import dataclass, replace

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Mask
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.arrays import summed
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.combination import Term
from unsplit_pipeline.model.fractional_flow import Fractional


def on_one_path(instance: Instance) -> Mask:
    """An acyclic flow is one path if it has the whole demand on each of its arcs."""
    own = instance.own_flows
    if own is None:
        return np.zeros(instance.commodity_count, bool)
    split = own.owner[own.amount != instance.demand[own.owner]]
    return ~np.bincount(split, minlength=instance.commodity_count).astype(bool)


@dataclass(frozen=True, eq=False)
class Pinned:
    whole: Fractional
    mask: Mask

    def rest(self) -> Fractional:
        """The other commodities, and the flow that is left for them."""
        if not self.mask.any():
            return self.whole
        instance = self.whole.instance.with_commodities(~self.mask)
        own = instance.own_flows
        assert own is not None
        return replace(
            self.whole,
            instance=instance.changed(flow=own.totals(instance.arc_count)),
            by_source=summed(instance.source[own.owner], own.arc, own.amount),
        )

    def around(self, rest: Paths) -> Paths:
        """All paths, given those of the rest."""
        if not self.mask.any():
            return rest
        pinned = np.flatnonzero(self.mask)
        parts = [(pinned, self._paths(pinned)), (np.flatnonzero(~self.mask), rest)]
        return Paths.joined(parts, len(self.mask))

    def around_term(self, rest: Term) -> Term:
        assert rest.paths is not None
        instance, paths = self.whole.instance, self.around(rest.paths)
        if rest.demand is None:
            return Term(paths.loads(instance.demand, instance.arc_count), paths)
        demand, changed = exact.alike(instance.demand.copy(), rest.demand)
        demand[~self.mask] = changed
        return Term(paths.loads(demand, instance.arc_count), paths, demand)

    def _paths(self, commodities: Indices) -> Paths:
        instance, paths = self.whole.instance, []
        own = instance.own_flows
        assert own is not None
        for commodity in commodities.tolist():
            arcs = own.arc[own.of(commodity)]
            leaving = dict(zip(instance.tail[arcs].tolist(), arcs.tolist(), strict=True))
            path = [leaving[instance.source[commodity]]]
            while len(path) < len(arcs):
                path.append(leaving[instance.head[path[-1]]])
            paths.append(path)
        return Paths.of(paths)
