"""Theorem 1(b) for congestion: Newton's method over the cuts of the sp-tree."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints, Mask
from unsplit_graphstore.instance import UNLIMITED, Instance
from unsplit_pipeline.fractional.seriesparallel.through import on_leaves
from unsplit_pipeline.graphs.compiled import kernel
from unsplit_pipeline.graphs.ratios import quotients
from unsplit_pipeline.structure.alignment import Alignment
from unsplit_pipeline.structure.sp_tree import PARALLEL, SERIES, SpTree


@dataclass(frozen=True, eq=False)
class Cut:
    """Arcs of total capacity `room` in the component `node`, which must carry `need`."""

    node: int
    arcs: Indices
    need: int
    room: int


def tightest_cut(alignment: Alignment, instance: Instance, forced: Ints | None = None) -> Cut:
    """The cut of the largest need / room, which is the least congestion; room may be 0.

    `forced` is what lower limits make each component carry, beyond what is born inside it.
    """
    tree, born = alignment.tree, alignment.born(instance.demand)
    capacity = on_leaves(tree, instance.capacity)
    all_room, all_need = exact.total(np.abs(capacity)), exact.total(born)
    best = Cut(0, np.zeros(0, np.int64), 0, 1)
    while best.room:
        level = Fraction(best.need, best.room)
        bound = (level.numerator + 1) * (all_room + 1) + level.denominator * (all_need + 1)
        room, inside = exact.holding(bound, capacity).copy(), exact.holding(bound, born)
        need, takes_right = _cuts(
            tree.kind, tree.right, room, inside, level.numerator, level.denominator
        )
        if forced is not None:
            need = need + forced
        node = _most_congested(need, room)
        if node is None or int(need[node]) * best.room <= best.need * int(room[node]):
            break
        best = Cut(node, _arcs_of(tree, takes_right, node), int(need[node]), int(room[node]))
    return best


def _most_congested(need: Ints, room: Ints) -> int | None:
    nodes = np.flatnonzero((room != UNLIMITED) & (need > 0))
    if not len(nodes):
        return None
    if len(closed := nodes[room[nodes] == 0]):
        return int(closed[-1])
    keys = quotients(need[nodes], room[nodes])
    tied = nodes[keys == keys.max()]
    # Of equal cuts the last is kept: it lies in no other, so it is the smallest to report.
    pairs = dict(zip(zip(need[tied].tolist(), room[tied].tolist(), strict=True), tied, strict=True))
    return int(max((Fraction(*pair), node) for pair, node in pairs.items())[1])


def _arcs_of(tree: SpTree, takes_right: Mask, top: int) -> Indices:
    """The arcs below `top` that no s-node passes over."""
    after = int(tree.after[top])
    series = top + np.flatnonzero(tree.kind[top:after] == SERIES)
    skipped = np.where(takes_right[series], series + 1, tree.right[series])
    size = after - top + 1
    depth = np.bincount(skipped - top, minlength=size)
    depth -= np.bincount(tree.after[skipped] - top, minlength=size)
    arcs = tree.arc[top:after][np.cumsum(depth)[:-1] == 0]
    return np.sort(arcs[arcs >= 0])


@kernel(60_000)
def _cuts(
    kind: Indices, right: Indices, room: Ints, born: Ints, top: int, bottom: int
) -> tuple[Ints, Mask]:
    """In each component, the cut with the least to spare at congestion top / bottom."""
    need = np.zeros(len(kind), born.dtype)
    takes_right = np.zeros(len(kind), np.bool_)
    for node in range(len(kind) - 1, -1, -1):
        one, two = node + 1, right[node]
        if kind[node] == PARALLEL:
            is_open = room[one] == UNLIMITED or room[two] == UNLIMITED
            room[node] = UNLIMITED if is_open else room[one] + room[two]
            need[node] = need[one] + need[two]
        elif kind[node] == SERIES:
            spare_one = top * room[one] - bottom * (need[one] + born[one])
            spare_two = top * room[two] - bottom * (need[two] + born[two])
            if room[one] == UNLIMITED or (room[two] != UNLIMITED and spare_two < spare_one):
                takes_right[node], one = True, two
            room[node], need[node] = room[one], need[one] + born[one]
    return need, takes_right
