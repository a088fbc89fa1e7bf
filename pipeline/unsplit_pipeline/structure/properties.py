"""The properties of an instance that decide which methods apply."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.exact import Indices, Mask
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.arrays import first_of
from unsplit_pipeline.structure.alignment import Alignment, align
from unsplit_pipeline.structure.embedding import is_planar
from unsplit_pipeline.structure.reach import reach
from unsplit_pipeline.structure.sp_tree import Irreducible, sp_tree


class Structure:
    """A graph condition holds if it does on all arcs, the usable ones, or those with given flow.

    A flow that unsplit computes does not count, so the method never hangs on which optimum it is.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    @property
    def alignment(self) -> Alignment | None:
        """The sp-tree with the commodities on it, if the instance is series-parallel."""
        return self._reduced if isinstance(self._reduced, Alignment) else None

    def why_not_series_parallel(self) -> str | None:
        if isinstance(self._reduced, Alignment):
            return None
        names = [self.instance.nodes[node] for node in self._reduced.nodes.tolist()]
        where = f": the part with the nodes {listed(names)} does not reduce" if names else ""
        return f"the network is not series-parallel{where}"

    def covers(self, arcs: Mask) -> bool:
        """Whether there is an sp-tree, and it has all of these arcs."""
        if self.alignment is None:
            return False
        tree = self.alignment.tree
        return int(arcs[tree.arc[tree.leaves]].sum()) == int(arcs.sum())

    def has_cycle_through(self, arcs: Mask) -> bool:
        """Whether one of these arcs lies on a directed cycle of open arcs."""
        instance, is_open = self.instance, self.instance.capacity != 0
        if not arcs.any() or self.covers(is_open):
            return False
        import igraph

        ends = np.column_stack([instance.tail, instance.head])
        graph = igraph.Graph(instance.node_count, ends[is_open], directed=True)
        component = np.array(graph.connected_components().membership)[ends[arcs & is_open]]
        return bool((component[:, 0] == component[:, 1]).any())

    def require_paths(self) -> None:
        """Raise `InputError` if some commodity has no path at all."""
        if self.alignment is None:
            _ = self._usable

    @cached_property
    def relevant_arcs(self) -> Indices:
        """The smallest of the three sets of arcs: enough for what holds on every subgraph too."""
        flow = self.instance.flow
        return np.flatnonzero(self._open_and_usable if flow is None else flow > 0)

    @cached_property
    def is_planar(self) -> bool:

        instance, arcs = self.instance, self.relevant_arcs
        return is_planar(instance.node_count, instance.tail[arcs], instance.head[arcs])

    @cached_property
    def _reduced(self) -> Alignment | Irreducible:
        # Dropping arcs can make a graph reduce, but can also stop it, so each set gets its turn.
        instance = self.instance
        tried: list[Mask] = []
        stuck = Irreducible(np.zeros(0, np.int64))
        for arcs in self._arc_sets():
            if any(np.array_equal(arcs, earlier) for earlier in tried):
                continue
            tried.append(arcs)
            tree = sp_tree(instance.node_count, instance.tail, instance.head, np.flatnonzero(arcs))
            if isinstance(tree, Irreducible):
                stuck = tree if len(tree.nodes) else stuck
            elif alignment := align(tree, instance):
                return alignment
        return stuck

    def _arc_sets(self) -> Iterator[Mask]:
        yield np.ones(self.instance.arc_count, bool)
        yield self._usable
        if (flow := self.instance.flow) is None:
            yield self._open_and_usable
        else:
            yield flow > 0
            yield self._open_and_usable | (flow > 0)

    @cached_property
    def _usable(self) -> Mask:
        instance = self.instance
        found = reach(instance, np.ones(instance.arc_count, bool))
        if (lost := first_of(~found.arrives)) is not None:
            source, target = (
                quoted(instance.nodes[ends[lost]]) for ends in (instance.source, instance.target)
            )
            mend = "add arcs, check their direction, or remove the commodity"
            if _is_connected_both_ways(instance, lost):
                mend = f"one would if links ran both ways: give --undirected, or {mend}"
            raise InputError(
                f"{instance.commodity_label(lost)} cannot reach its target: no path leads from "
                f"{source} to {target}; {mend}"
            )
        return found.usable

    @cached_property
    def _open_and_usable(self) -> Mask:
        """Closed arcs stay if a commodity needs them: they are then the proof of infeasibility."""
        is_open = self.instance.capacity != 0
        if is_open.all():
            return self._usable
        found = reach(self.instance, is_open)
        return found.usable if found.arrives.all() else self._usable


def _is_connected_both_ways(instance: Instance, commodity: int) -> bool:
    alone = instance.with_only(commodity)
    tail, head = np.append(alone.tail, alone.head), np.append(alone.head, alone.tail)
    return bool(reach(replace(alone, tail=tail, head=head), np.ones(len(tail), bool)).arrives[0])
