"""A pair of paths for each commodity that the search left without one, or the proof of none.

The shortest path can block every partner although a pair exists (Suurballe, "Disjoint paths in a
network"). Against links and nodes, two augmenting paths decide that. Limits, risk groups and links
of arbitrary arcs make it NP-hard, and there a bounded branching search tries.
"""

from collections import defaultdict

import numpy as np

from unsplit_graphstore.exact import Indices, Mask
from unsplit_graphstore.failures import Failure
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.allowed import are_allowed
from unsplit_pipeline.graphs.path_search import NO_ROOM
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.graphs.shortest_paths import PathSearch
from unsplit_pipeline.graphs.single_path import BARRED, Finder, find_one_path, finder
from unsplit_pipeline.model.study import Base
from unsplit_pipeline.structure.reach import reach

_TRIALS = 50_000  # cases that are tried, for all commodities together
_LEAST_TRIALS = 50  # for each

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
        first, second = ({*self._risks(path, source, target)} for path in pair)
        if self._are_allowed(commodity, *pair) and not first & second:
            return pair, True
        alone = instance.with_only(commodity)
        return self._branched(finder(alone, self._is_open), source, target, trials)

    def _branched(
        self, own: Finder, source: int, target: int, trials: int
    ) -> tuple[Pair | None, bool]:
        """If two paths share a failure, one of them must do without it: try both."""
        open_cases: list[tuple[frozenset[int], frozenset[int]]] = [(frozenset(), frozenset())]
        for trial in range(trials):
            if not open_cases:
                break
            barred, barred_too = open_cases.pop()
            if not (path := self._shortest(own, barred, set())):
                continue
            risks = self._risks(path, source, target)
            if not (backup := self._shortest(own, barred_too, {*risks})):
                continue
            shared = [risk for risk in self._risks(backup, source, target) if risk in risks]
            if not shared:
                return (path, backup), True
            risk = shared[-((len(barred) + len(barred_too)) % 2)]  # ends are tightest
            open_cases += [(barred | {risk}, barred_too)] * (trial > 0) + [
                (barred, barred_too | {risk})
            ]
        return None, not open_cases

    def _shortest(self, own: Finder, barred: frozenset[int], shunned: set[int]) -> list[int]:
        lengths = np.ones(len(self._tail))
        for failures, length in ((shunned, len(lengths)), (barred, BARRED)):
            for number in failures:
                lengths[self._failures[number].arcs] = length
        while (steps := find_one_path(own, 0, lengths)) == NO_ROOM:
            own = own.roomier()
        return list(own.path[:steps].tolist())

    def _risks(self, path: list[int], source: int, target: int) -> list[int]:
        """The failures that hit the path, in its order, but for those of its ends."""
        hits = dict.fromkeys(number for arc in path for number in self._failures_of[arc])
        return [number for number in hits if self._failures[number].node not in (source, target)]

    def _are_allowed(self, commodity: int, *paths: list[int]) -> bool:
        return bool(
            are_allowed(
                self._instance, self._is_open, np.full(len(paths), commodity), Paths.of(paths)
            ).all()
        )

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
