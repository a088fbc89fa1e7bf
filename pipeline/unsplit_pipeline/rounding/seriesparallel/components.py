"""The sp-tree as the paper draws it, with demand shares and the weights of the routing options."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from unsplit_graphstore.instance import Instance
from unsplit_pipeline.rounding.seriesparallel.parts import Parts
from unsplit_pipeline.structure.sp_tree import ARC, PARALLEL, VIRTUAL, SpTree

Intervals = list[tuple[Fraction, Fraction]]  # of theta: disjoint, in order, within [0, 1]
Users = dict[int, Intervals]  # when each commodity goes through a component
_ALWAYS: Intervals = [(Fraction(0), Fraction(1))]


@dataclass(frozen=True)
class Component:
    """A node of the sp-tree. Commodities that start or end inside it are left out.

    `options` gives the weight with which exactly these partial commodities go through: the mu of
    Lemma 5. At a p-node, `splits` gives it for the two children at once: the lambda of Lemmas 7
    and 9. An end is None where several sources, or several sinks, are joined.
    """

    kind: str  # "arc", "series" or "parallel"
    source: str | None
    target: str | None
    arc: str | None
    children: tuple[int, ...]  # positions in the list of components, whose first is the root
    shares: dict[str, Fraction]
    options: dict[tuple[str, ...], Fraction]
    splits: dict[tuple[tuple[str, ...], tuple[str, ...]], Fraction]


def components(tree: SpTree, instance: Instance, parts: Parts) -> list[Component]:
    """The components in preorder, without the virtual arcs."""
    on_arc = _users_of_arcs(parts)
    kind, right, arcs = tree.kind.tolist(), tree.right.tolist(), tree.arc.tolist()
    users: dict[int, Users] = {}
    children: dict[int, tuple[int, ...]] = {}
    ends: dict[int, tuple[int | None, int | None]] = {}
    real: dict[int, int] = {}  # the component that a tree node is, once virtual arcs are gone
    for node in reversed(range(len(tree))):
        halves = () if kind[node] == ARC else (node + 1, right[node])
        below = tuple(real[child] for child in halves if child in real)
        if len(below) == 1:
            real[node] = below[0]
        elif arcs[node] != VIRTUAL:
            real[node], children[node], users[node] = node, (), on_arc[arcs[node]]
            ends[node] = int(tree.start[node]), int(tree.end[node])
        elif below:
            real[node], children[node] = node, below
            (start, one_end), (two_start, end) = ends[below[0]], ends[below[1]]
            one, two = users[below[0]], users[below[1]]
            if kind[node] == PARALLEL:
                ends[node] = start if start == two_start else None, end if end == one_end else None
                users[node] = {i: _union(one.get(i, []) + two.get(i, [])) for i in one | two}
            else:
                ends[node], users[node] = (start, end), {i: one[i] for i in one if i in two}

    position = {node: at for at, node in enumerate(sorted(children))}
    described = []
    for node in position:
        source, target = (None if end is None else instance.nodes[end] for end in ends[node])
        sides = [users[child] for child in children[node]] if kind[node] == PARALLEL else []
        joint = _weights(instance, sides).items() if sides else ()
        described.append(
            Component(
                ("arc", "series", "parallel")[kind[node]],
                source,
                target,
                instance.arc_ids[arcs[node]] if kind[node] == ARC else None,
                tuple(position[child] for child in children[node]),
                {
                    instance.commodity_ids[i]: sum((b - a for a, b in times), Fraction(0))
                    for i, times in sorted(users[node].items())
                },
                {names[0]: weight for names, weight in _weights(instance, [users[node]]).items()},
                {(names[0], names[1]): weight for names, weight in joint},
            )
        )
    return described


def _users_of_arcs(parts: Parts) -> dict[int, Users]:
    marks = parts.marks
    phases = list(map(Fraction, marks.top.tolist(), marks.bottom.tolist()))
    offsets = map(Fraction, marks.position.tolist(), marks.demand.tolist())
    theta = [(phases[p] + offset) % 1 for p, offset in zip(marks.phase, offsets, strict=True)]
    spans = [_ALWAYS] * len(parts.arc)
    for part, on, off in zip(parts.partial, parts.on, parts.off, strict=True):
        wrapped = [(theta[on], Fraction(1)), (Fraction(0), theta[off])]
        spans[part] = [(theta[on], theta[off])] if theta[on] < theta[off] else _union(wrapped)
    users: dict[int, Users] = defaultdict(dict)
    for arc, commodity, span in zip(
        parts.arc.tolist(), parts.commodity.tolist(), spans, strict=True
    ):
        users[arc][commodity] = span
    return users


def _union(intervals: Intervals) -> Intervals:
    joined: Intervals = []
    for first, after in sorted(intervals):
        if joined and first <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], after)
        elif first < after:
            joined.append((first, after))
    return joined


def _weights(instance: Instance, sides: list[Users]) -> dict[tuple[tuple[str, ...], ...], Fraction]:
    """How long each combination of partial commodities goes through these components."""
    partial = [
        {i: times for i, times in sorted(side.items()) if times != _ALWAYS} for side in sides
    ]
    thetas = {end for side in partial for times in side.values() for pair in times for end in pair}
    weights: dict[tuple[tuple[str, ...], ...], Fraction] = defaultdict(Fraction)
    for theta, after in pairwise(sorted(thetas.union(*_ALWAYS))):
        option = tuple(
            tuple(
                instance.commodity_ids[i] for i in side if any(a <= theta < b for a, b in side[i])
            )
            for side in partial
        )
        weights[option] += after - theta
    return dict(weights)
