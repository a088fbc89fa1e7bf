"""Try every routing, the largest demand first, in exact arithmetic."""

from functools import cached_property
from itertools import accumulate

import numpy as np

from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.allowed import are_allowed
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.improve.exact_search.question import Question, Routing, UndecidedError


class Enumeration:
    PROOF = "an exhaustive search in exact arithmetic found no better routing"

    def __init__(self, instance: Instance, steps: int) -> None:
        self._instance, self._steps = instance, steps

    def answer(self, question: Question) -> Routing | None:
        order = sorted(
            range(len(question.demand)), key=lambda commodity: -question.demand[commodity]
        )
        options = [self._options(question, commodity) for commodity in order]
        if not all(options):
            return None
        least = [
            [min(column) for column in zip(*(spent for spent, _ in own), strict=True)]
            for own in options
        ]
        spare = [
            budget.most - sum(own[row] for own in least)
            for row, budget in enumerate(question.budgets)
        ]
        demands = [question.demand[commodity] for commodity in order]
        to_come = [*accumulate(reversed(demands), initial=0)][::-1]
        needy = [(arc, low) for arc, low in enumerate(question.low) if low > 0]
        loads, high = [0] * len(question.high), question.high
        chosen: Routing = []
        stack = [(iter(options[0]), spare)] if min(high) >= 0 else []
        while stack:
            level, (untried, spare) = len(chosen), stack[-1]
            for spent, path in untried:
                self._spend(1)
                left = [
                    room - more + base
                    for room, more, base in zip(spare, spent, least[level], strict=True)
                ]
                if min(left, default=0) >= 0 and all(
                    loads[a] + demands[level] <= high[a] for a in path
                ):
                    reach = to_come[level + 1]
                    if all(
                        loads[a] + reach + demands[level] * (a in path) >= low for a, low in needy
                    ):
                        break
            else:
                stack.pop()
                for arc in chosen.pop() if chosen else ():
                    loads[arc] -= demands[level - 1]
                continue
            chosen.append(path)
            if len(chosen) == len(order):
                return [chosen[order.index(commodity)] for commodity in range(len(order))]
            for arc in path:
                loads[arc] += demands[level]
            stack.append((iter(options[level + 1]), left))
        return None

    def _options(self, question: Question, commodity: int) -> list[tuple[list[int], list[int]]]:
        """Each path that fits on its own, with what it spends of each budget, cheapest first."""
        paths = [] if commodity in question.pinned else self._paths[commodity]
        if commodity in question.home and question.home[commodity] not in paths:
            paths = [*paths, question.home[commodity]]
        self._spend(len(paths))
        demand = question.demand[commodity]
        options = [
            ([question.spending(budget, commodity, path) for budget in question.budgets], path)
            for path in paths
            if all(demand <= question.high[arc] for arc in path)
        ]
        return sorted(options, key=lambda option: (option[0][::-1], len(option[1])))

    @cached_property
    def _paths(self) -> list[list[list[int]]]:
        instance = self._instance
        leaving = [
            np.flatnonzero(instance.tail == node).tolist() for node in range(instance.node_count)
        ]
        head, owners, found = instance.head.tolist(), [], []
        for commodity, (source, target) in enumerate(
            zip(instance.source, instance.target, strict=True)
        ):
            walks: list[tuple[list[int], list[int]]] = [([source], [])]
            while walks:
                nodes, arcs = walks.pop()
                self._spend(1)
                if nodes[-1] == target:
                    owners.append(commodity)
                    found.append(arcs)
                    continue
                onward = (arc for arc in leaving[nodes[-1]] if head[arc] not in nodes)
                walks += [([*nodes, head[arc]], [*arcs, arc]) for arc in onward]
        everywhere = np.ones(instance.arc_count, bool)
        by_commodity: list[list[list[int]]] = [[] for _ in instance.source]
        for at in np.flatnonzero(
            are_allowed(instance, everywhere, np.array(owners), Paths.of(found))
        ):
            by_commodity[owners[at]].append(found[at])
        return by_commodity

    def _spend(self, steps: int) -> None:
        self._steps -= steps
        if self._steps < 0:
            raise UndecidedError
