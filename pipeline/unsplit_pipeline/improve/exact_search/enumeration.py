"""Try every routing, the largest demand first, in exact arithmetic.

A branch ends when an arc or a budget overflows, a low limit is out of reach, or the tightest set of
arcs at one node cannot hold what must still cross it, given the sums that those demands can form.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints, Mask
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.allowed import are_allowed
from unsplit_pipeline.graphs.arrays import offsets
from unsplit_pipeline.graphs.compiled import kernel, subroutine
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.improve.exact_search.question import Question, Routing, UndecidedError

PLAIN_STEPS = 12_000  # take no longer than loading the compiled loop
_LISTING_STEPS = 20_000
_BETWEEN_CLOCKS = 5_000_000
_MOST_SUMS = 300_000  # of demands, for the table of those that they can form
_FOUND, _EXHAUSTED, _PAUSED = range(3)


class _Tree(NamedTuple):
    """Level i chooses among the options from `first[i]` on. Each budget is a row of `spent`."""

    first: Indices
    start: Indices
    arcs: Indices
    demand: Ints
    spent: Ints  # beyond the least that the level's options spend
    spare: Ints
    room: Ints
    span: Ints  # high - low
    needy: Indices  # the arcs with a low limit
    to_come: Ints
    tight: Indices
    must_cross: Ints  # from each level on
    fill: Indices  # by level and room: the most that the demands from there on put into it
    choice: Indices  # by level; the last entry is the present level


class Enumeration:
    PROOF = "an exhaustive search in exact arithmetic found no better routing"

    def __init__(self, instance: Instance, steps: int) -> None:
        self._instance, self._steps = instance, steps

    def answer(self, question: Question) -> Routing | None:
        if self._steps <= 0 or self._paths is None:
            raise UndecidedError
        order = sorted(range(len(question.demand)), key=lambda at: -question.demand[at])
        options = [_options(question, commodity, self._paths[commodity]) for commodity in order]
        if not all(options) or min(question.high) < 0:
            return None
        tree = self._tree(question, [question.demand[commodity] for commodity in order], options)
        if tree.room.dtype == object or tree.spent.dtype == object:
            self._steps = min(self._steps, 20 * PLAIN_STEPS)
        while self._steps > 0 and not control.is_over():
            state, steps = _explore(tree, min(self._steps, _BETWEEN_CLOCKS))
            self._steps -= steps + len(tree.start) // 4
            if state == _EXHAUSTED:
                return None
            if state == _FOUND:
                chosen = Paths(tree.start, tree.arcs).taken(tree.choice[:-1]).lists()
                return [chosen[order.index(commodity)] for commodity in range(len(order))]
        raise UndecidedError

    def _tree(
        self,
        question: Question,
        demands: list[int],
        options: list[list[tuple[list[int], list[int]]]],
    ) -> _Tree:
        first, rows = offsets(np.array([len(own) for own in options])), len(question.budgets)
        paths = Paths.of(path for own in options for _, path in own)
        spent = np.array([amounts for own in options for amounts, _ in own], object).reshape(
            len(paths), rows
        )
        least = np.minimum.reduceat(spent, first[:-1])
        extra = (spent - np.repeat(least, np.diff(first), axis=0)).T.ravel()
        spare = np.array([budget.most for budget in question.budgets], object) - least.sum(axis=0)
        demand, high, low = exact.alike(
            *(np.array(x, object) for x in (demands, question.high, question.low))
        )
        tight, crosses = self._tightest(paths, first, demand, high)
        to_come, must_cross = (
            np.append(np.cumsum(x[::-1])[::-1], 0) for x in (demand, demand * crosses)
        )
        choice = np.append(first[:-1], 0)
        extra, spare = exact.alike(extra, spare)
        limits = high.copy(), high - low, np.flatnonzero(low > 0), to_come
        cut = tight, must_cross, _fills(demands)
        return _Tree(first, paths.start, paths.arcs, demand, extra, spare, *limits, *cut, choice)

    def _tightest(
        self, paths: Paths, first: Indices, demand: Ints, high: Ints
    ) -> tuple[Indices, Mask]:
        """The arcs that leave or enter one node with least to spare, and who must cross them."""
        cuts, owner = [], paths.owner
        for ends in (self._instance.tail, self._instance.head):
            for node in sorted(set(ends.tolist())):
                uses = np.bincount(owner[ends[paths.arcs] == node], minlength=len(paths))
                crosses, arcs = (
                    np.minimum.reduceat(uses, first[:-1]) > 0,
                    np.flatnonzero(ends == node),
                )
                slack = exact.total(high[arcs]) - exact.total(demand[crosses])
                cuts.append(((not crosses.any(), len(arcs) < 2, slack), arcs, crosses))
        return min(cuts, key=lambda cut: cut[0])[1:]

    @cached_property
    def _paths(self) -> list[Routing] | None:
        """Each commodity's allowed paths; None if there are too many to list."""
        instance, steps = self._instance, _LISTING_STEPS
        leaving = [
            np.flatnonzero(instance.tail == node).tolist() for node in range(instance.node_count)
        ]
        head, owners, found = instance.head.tolist(), [], []
        for commodity, ends in enumerate(
            zip(instance.source.tolist(), instance.target.tolist(), strict=True)
        ):
            walks: list[tuple[list[int], list[int]]] = [([ends[0]], [])]
            while walks:
                (nodes, arcs), steps = walks.pop(), steps - 1
                if steps < 0:
                    return None
                if nodes[-1] == ends[1]:
                    owners.append(commodity)
                    found.append(arcs)
                    continue
                onward = (arc for arc in leaving[nodes[-1]] if head[arc] not in nodes)
                walks += [([*nodes, head[arc]], [*arcs, arc]) for arc in onward]
        everywhere = np.ones(instance.arc_count, bool)
        by_commodity: list[Routing] = [[] for _ in instance.source]
        for at in np.flatnonzero(
            are_allowed(instance, everywhere, np.array(owners), Paths.of(found))
        ):
            by_commodity[owners[at]].append(found[at])
        return by_commodity


def _options(
    question: Question, commodity: int, paths: Routing
) -> list[tuple[list[int], list[int]]]:
    """Each path that fits on its own, with what it spends of each budget, cheapest first."""
    paths = [] if commodity in question.pinned else paths
    if commodity in question.home and question.home[commodity] not in paths:
        paths = [*paths, question.home[commodity]]
    options = [
        ([question.spending(budget, commodity, path) for budget in question.budgets], path)
        for path in paths
        if all(question.demand[commodity] <= question.high[arc] for arc in path)
    ]
    return sorted(options, key=lambda option: (option[0][::-1], len(option[1])))


def _fills(demands: list[int]) -> Indices:
    width = sum(demands) + 1 if sum(demands) < _MOST_SUMS else 0
    is_sum = np.zeros((len(demands) + 1, width), bool)
    is_sum[:, :1] = True
    for level in reversed(range(len(demands) if width else 0)):
        is_sum[level] = is_sum[level + 1] | np.roll(is_sum[level + 1], demands[level])
    return np.maximum.accumulate(is_sum * np.arange(width), axis=1)


@subroutine
def _take(tree: _Tree, level: int, sign: int) -> bool:
    """Take the level's option, or give it back. Whether every arc and budget still holds."""
    option, holds, options = tree.choice[level], True, len(tree.start) - 1
    for at in range(tree.start[option], tree.start[option + 1]):
        tree.room[tree.arcs[at]] -= sign * tree.demand[level]
        holds = holds and tree.room[tree.arcs[at]] >= 0
    for row in range(len(tree.spare)):
        tree.spare[row] -= sign * tree.spent[row * options + option]
        holds = holds and tree.spare[row] >= 0
    return holds


@subroutine
def _may_go_on(tree: _Tree, level: int) -> bool:
    for arc in tree.needy:
        if tree.room[arc] - tree.to_come[level] > tree.span[arc]:
            return False
    lacking, width = tree.must_cross[level], tree.fill.shape[1]
    for arc in tree.tight:
        lacking -= tree.fill[level, min(tree.room[arc], width - 1)] if width else tree.room[arc]
    return bool(lacking <= 0)


@kernel(2 * PLAIN_STEPS, size=lambda _, steps: steps if steps > PLAIN_STEPS else 0, allocates=False)
def _explore(tree: _Tree, steps: int) -> tuple[int, int]:
    """Go on from where it stands. Returns why it stopped, and the steps taken."""
    level, last = tree.choice[-1], len(tree.demand) - 1
    for step in range(steps):
        if tree.choice[level] == tree.first[level + 1]:
            tree.choice[level], level = tree.first[level], level - 1
            if level < 0:
                return _EXHAUSTED, step
        elif _take(tree, level, 1) and _may_go_on(tree, level + 1):
            if level == last:
                return _FOUND, step
            level += 1
            continue
        _take(tree, level, -1)
        tree.choice[level] += 1
    tree.choice[-1] = level
    return _PAUSED, steps
