"""A pair of paths for each commodity that the search left without one, or the proof of none.

The shortest path can block every partner although a pair exists (Suurballe, "Disjoint paths in a
network"). Against links and nodes, two augmenting paths decide that. Limits, risk groups and links
of arbitrary arcs make it NP-hard, and there a bounded number of paths is tried.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from unsplit_graphstore.exact import Indices, Mask
from unsplit_graphstore.failures import Failure
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.allowed import are_allowed
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.graphs.shortest_paths import PathSearch
from unsplit_pipeline.model.study import Base
from unsplit_pipeline.structure.reach import reach

_TRIALS = 20_000  # paths that are tried, for all commodities together
_LEAST_TRIALS = 50  # for each
_STEPS_IN_A_TRIAL = 50

Pair = tuple[list[int], list[int]]


def missing_pairs(
    instance: Instance, failures: list[Failure], paths: Paths, backups: Paths
) -> tuple[Paths, Paths, Indices]:
    """The paths, the backups, and the commodities that lack one without a proof."""
    lacking = np.flatnonzero(
        (backups.lengths == 0) & ~_separated(instance, failures, paths, backups.lengths == 0)
    )
    search, found, unproven = _PairSearch(instance, failures), {}, []
    for commodity in lacking.tolist():
        trials = 0 if control.is_over() else max(_TRIALS // len(lacking), _LEAST_TRIALS)
        pair, is_proven = search.pair(commodity, trials)
        if pair:
            found[commodity] = pair
        elif not is_proven:
            unproven.append(commodity)
    numbers = np.array([*found], np.int64)
    new = [Paths.of(pair[side] for pair in found.values()) for side in (0, 1)]
    return (
        paths.replaced(numbers, new[0]),
        backups.replaced(numbers, new[1]),
        np.array(unproven, np.int64),
    )


def _separated(instance: Instance, failures: list[Failure], paths: Paths, wanted: Mask) -> Mask:
    """Those of the wanted commodities that one failure leaves without any allowed path."""
    separated, base = np.zeros(len(wanted), bool), Base(instance, paths, False)
    for failure in failures if wanted.any() else ():
        shut = base.shut_by(failure.arcs)
        hit = base.crossing(shut)
        hit = hit[
            wanted[hit]
            & ~separated[hit]
            & (instance.source[hit] != failure.node)
            & (instance.target[hit] != failure.node)
        ]
        if len(hit):
            part = instance.with_commodities(np.bincount(hit, minlength=len(wanted)) > 0)
            if part.limits is None:
                separated[hit] = ~reach(part, ~shut).arrives
            else:
                separated[hit] = PathSearch(part, ~shut).distances(np.ones(len(shut))) < 0
    return separated


class _PairSearch:
    def __init__(self, instance: Instance, failures: list[Failure]) -> None:
        self._instance, self._failures, self._is_open = instance, failures, instance.capacity != 0
        self._tail, self._head = instance.tail.tolist(), instance.head.tolist()
        self._leaving: dict[int, list[int]] = defaultdict(list)
        self._entering: dict[int, list[int]] = defaultdict(list)
        self._failures_of: dict[int, list[int]] = defaultdict(list)  # the first is the arc's link
        for arc in np.flatnonzero(self._is_open).tolist():
            self._leaving[self._tail[arc]].append(arc)
            self._entering[self._head[arc]].append(arc)
        for number, failure in enumerate(failures):
            for arc in failure.arcs.tolist():
                self._failures_of[arc].append(number)
        self._spares_nodes = any(failure.node >= 0 for failure in failures)

    def pair(self, commodity: int, trials: int) -> tuple[Pair | None, bool]:
        """A pair if one is found; and whether the answer is certain."""
        instance = self._instance
        source, target = int(instance.source[commodity]), int(instance.target[commodity])
        if (pair := self._disjoint(source, target)) is None:
            return None, True
        if (
            self._are_allowed(commodity, *pair)
            and not self._shut_by(pair[0], source, target)[pair[1]].any()
        ):
            return pair, True
        alone = instance.with_commodities(np.arange(instance.commodity_count) == commodity)
        listed = alone.limits.paths.get(0) if alone.limits else None
        for path in listed or self._simple_paths(source, target, trials):
            if not path:
                return None, False
            if self._are_allowed(commodity, path):
                usable = self._is_open & ~self._shut_by(path, source, target)
                if backup := PathSearch(alone, usable).run(np.ones(len(usable))).cells.tolist():
                    return (path, backup), True
        return None, True

    def _are_allowed(self, commodity: int, *paths: list[int]) -> bool:
        return bool(
            are_allowed(
                self._instance, self._is_open, np.full(len(paths), commodity), Paths.of(paths)
            ).all()
        )

    def _shut_by(self, path: list[int], source: int, target: int) -> Mask:
        shut = np.zeros(len(self._tail), bool)
        for number in {number for arc in path for number in self._failures_of[arc]}:
            if self._failures[number].node not in (source, target):
                shut[self._failures[number].arcs] = True
        return shut

    def _disjoint(self, source: int, target: int) -> Pair | None:
        """Two paths that share no link in one direction between two nodes, nor a node if those
        fail; opposite uses cancel. A node is entered in state 0 and left in state 1."""
        used: dict[tuple[int, int, int], int] = {}
        for _ in range(2):
            inner = {head for _, _, head in used} - {target} if self._spares_nodes else set()
            came: dict[tuple[int, int], tuple[tuple[int, int], int] | None] = {(source, 1): None}
            queue = [(source, 1)]
            for node, side in queue:
                steps = [((node, 1 - side), -1)] * (side == 1 or node not in inner)
                if side:
                    steps += [
                        ((self._head[a], 0), a)
                        for a in self._leaving[node]
                        if self._lane(a) not in used
                    ]
                else:
                    steps += [
                        ((self._tail[a], 1), a)
                        for a in self._entering[node]
                        if used.get(self._lane(a)) == a
                    ]
                for state, arc in steps:
                    if state not in came and (state[0] != source or state[1]):
                        came[state] = (node, side), arc
                        queue.append(state)
            if (state := (target, 0)) not in came:
                return None
            while step := came[state]:
                state, arc = step
                if arc >= 0:
                    link, tail, head = lane = self._lane(arc)
                    if used.pop(lane, None) is None and used.pop((link, head, tail), None) is None:
                        used[lane] = arc
        leaving = defaultdict(list)
        for arc in used.values():
            leaving[self._tail[arc]].append(arc)
        return self._walk(leaving, source, target), self._walk(leaving, source, target)

    def _lane(self, arc: int) -> tuple[int, int, int]:
        return self._failures_of[arc][0], self._tail[arc], self._head[arc]

    def _walk(self, leaving: dict[int, list[int]], source: int, target: int) -> list[int]:
        """Uses up the arcs that it takes, and drops its loops."""
        path, nodes = [], [source]
        while nodes[-1] != target:
            path.append(arc := leaving[nodes[-1]].pop())
            nodes.append(self._head[arc])
            first = nodes.index(nodes[-1])
            del path[first:], nodes[first + 1 :]
        return path

    def _simple_paths(self, source: int, target: int, trials: int) -> Iterator[list[int]]:
        """Those that keep nearest to the target first; then an empty one, if some were left out."""
        hops, queue = {target: 0}, [target]
        for node in queue:
            for arc in self._entering[node]:
                if self._tail[arc] not in hops:
                    hops[self._tail[arc]] = hops[node] + 1
                    queue.append(self._tail[arc])
        walks: list[tuple[list[int], list[int]]] = [([source], [])]
        steps = trials * _STEPS_IN_A_TRIAL
        while walks and steps > 0:
            nodes, arcs = walks.pop()
            steps -= _STEPS_IN_A_TRIAL if nodes[-1] == target else 1
            if nodes[-1] == target:
                yield arcs
                continue
            onward = [
                a
                for a in self._leaving[nodes[-1]]
                if self._head[a] in hops and self._head[a] not in nodes
            ]
            onward.sort(key=lambda arc: -hops[self._head[arc]])
            walks += [([*nodes, self._head[arc]], [*arcs, arc]) for arc in onward]
        if walks:
            yield []
