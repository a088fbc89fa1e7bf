"""A flow as a convex combination of routings, by rounding to ever larger steps.

This is the tree of Martens, Salazar and Skutella, grown level by level and thinned as in their
section 4. Each commodity returns to the source on an arc of its own, whose flow is its demand, so
their terminal paths are cycles too. A commodity takes its path once its demand equals the step.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import LimitError
from unsplit_graphstore.exact import Indices, Ints
from unsplit_pipeline.fractional.singlesource.path_decomposition import peel_paths
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.combination import Term
from unsplit_pipeline.model.source_flow import SourceFlow, renumbered
from unsplit_pipeline.rounding.singlesource.circulation import Rounder
from unsplit_pipeline.rounding.singlesource.hull import convex_weights

MOST_ENTRIES = 20_000_000  # flows x (arcs + commodities) in one level
_SMALL_PRIMES = (2, 3, 5, 7, 11, 13)


@dataclass(frozen=True, eq=False)
class _Branch:
    """A node of the tree. Both arrays have the arcs, and then the commodities' return arcs."""

    weight: Fraction
    loose: Ints  # not yet on a path
    total: Ints
    placed: tuple[tuple[Indices, Paths], ...]


def decompose(flow: SourceFlow, steps: list[int], spare: int = 0) -> list[tuple[Fraction, Term]]:
    """At most m + 1 weighted routings whose demands are among the steps, which divide each other.

    Thinning keeps up to `spare` more flows of each level, with weight 0.
    """
    support, arcs = flow.support()
    m, k = len(arcs), len(flow.sink)
    rounder = Rounder(
        flow.node_count,
        np.concatenate([support.tail, flow.sink]),
        np.concatenate([support.head, np.full(k, flow.source)]),
        np.zeros(m + k, np.int64),
    )
    # Rounding may double the demands, and with them every load.
    x = exact.holding(2 * (m + k) * exact.total(flow.demand), np.append(support.x, flow.demand))
    level = [_Branch(Fraction(1), x, x, ())]
    for step in _in_small_ratios(steps):
        level = _grown(level, rounder, step)
        if len(level) > m + 1 + spare:
            level = _thinned(level, support.x, spare)
        level = [_with_paths(branch, support, step) for branch in level]

    terms = []
    for branch in level:
        paths, demand = renumbered(Paths.joined(branch.placed, k), arcs), branch.total[m:]
        terms.append((branch.weight, Term(paths.loads(demand, len(flow.x)), paths, demand)))
    return terms


def _in_small_ratios(steps: list[int]) -> Iterator[int]:
    """The steps, with others between them: a ratio of r multiplies the flows by at most r."""
    step = steps[0]
    yield step
    for goal in steps[1:]:
        while step < goal:
            ratio = goal // step
            step *= next((prime for prime in _SMALL_PRIMES if ratio % prime == 0), ratio)
            yield step


def _grown(level: list[_Branch], rounder: Rounder, step: int) -> list[_Branch]:
    children = []
    for branch in level:
        for share, loose in rounder.all_roundings(branch.loose, step):
            total = branch.total + loose - branch.loose
            children.append(_Branch(branch.weight * share, loose, total, branch.placed))
            if len(children) * len(loose) > MOST_ENTRIES:
                raise LimitError(
                    f"the decomposition needs more than {len(children) - 1:,} flows at once, each "
                    f"on {len(loose):,} arcs and commodities, and stops at {MOST_ENTRIES:,} "
                    "entries; decompose a smaller network, or use `solve` for one routing"
                )
    return children


def _thinned(level: list[_Branch], x: Ints, spare: int) -> list[_Branch]:
    """Caratheodory's theorem: m + 1 of the flows have x in their hull."""
    weights = convex_weights([branch.total[: len(x)] for branch in level], x)
    assert weights is not None, "x is the mean of every level"
    unused = [at for at in range(len(level)) if at not in weights]
    count = min(spare, len(unused))
    weights |= {unused[at * len(unused) // count]: Fraction(0) for at in range(count)}
    return [
        _Branch(weight, level[at].loose, level[at].total, level[at].placed)
        for at, weight in sorted(weights.items())
    ]


def _with_paths(branch: _Branch, flow: SourceFlow, step: int) -> _Branch:
    loose = branch.loose.copy()
    x, demand = np.split(loose, [len(flow.x)])
    due = np.flatnonzero(demand == step)
    if not len(due):
        return branch
    demand[due] = 0
    placed = (*branch.placed, (due, peel_paths(flow, x, due, step)))
    return _Branch(branch.weight, loose, branch.total, placed)
