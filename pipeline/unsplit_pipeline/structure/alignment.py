"""Section 3: cut each commodity, at nodes that all its paths pass, into whole components."""

from dataclasses import dataclass

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.compiled import kernel
from unsplit_pipeline.structure.sp_tree import SERIES, SpTree


@dataclass(frozen=True, eq=False)
class Alignment:
    """Piece j of commodity `commodity[j]` is born at tree node `node[j]`, and spans it.

    That node is always a child of an s-node.
    """

    tree: SpTree
    commodity: Indices
    node: Indices

    def born(self, demand: Ints) -> Ints:
        """The demand that is born at each tree node, in the type of `demand`."""
        born = exact.sum_by(self.node, demand[self.commodity], len(self.tree))
        return born.astype(demand.dtype, copy=False)


def align(tree: SpTree, instance: Instance) -> Alignment | None:
    """The pieces of the commodities; None if one of them has no path within the tree."""
    series = np.flatnonzero(tree.kind == SERIES)
    middle_of = np.full(instance.node_count + 2, -1, np.int64)
    middle_of[tree.end[series + 1]] = series
    columns = tree.right, tree.after, tree.start, tree.end
    counts, nodes = _pieces(*columns, middle_of, instance.source, instance.target)
    if (counts == 0).any():
        return None
    return Alignment(tree, np.repeat(np.arange(len(counts)), counts), nodes)


@kernel(60_000)
def _pieces(
    right: Indices,
    after: Indices,
    start: Indices,
    end: Indices,
    middle_of: Indices,
    source: Indices,
    target: Indices,
) -> tuple[Indices, Indices]:
    """Observation 2. Stops at the first commodity without a path, whose count stays 0.

    The children of a node's s-node are the largest components that end and start at that node.
    """
    counts = np.zeros_like(source)
    pieces = [0]
    for commodity in range(len(source)):
        here, goal, before = source[commodity], target[commodity], len(pieces)
        while here != goal and middle_of[here] >= 0 and middle_of[goal] >= 0:
            leaving = right[middle_of[here]]
            if leaving <= middle_of[goal] < after[leaving]:
                pieces.append(middle_of[goal] + 1)
                goal = start[pieces[-1]]
            else:
                pieces.append(leaving)
                here = end[leaving]
        if here != goal:
            break
        counts[commodity] = len(pieces) - before
    return counts, np.array(pieces)[1:]
