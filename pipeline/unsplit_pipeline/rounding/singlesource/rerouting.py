"""A routing that changes one commodity at a time, for the augmentation steps of `ubp` and `lbp`."""

from collections.abc import Iterable
from typing import TypeAlias

from unsplit_graphstore.errors import LimitError
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.source_flow import SourceFlow

BASE_STEPS, STEPS_PER_COMMODITY = 10_000, 100  # the default limit

Step: TypeAlias = tuple[int, list[int]]  # a commodity and its new path


class Rerouting:
    """`surplus` is y - x. `entering` and `leaving` list only the arcs of positive flow, and
    `arcs_into` lists every arc."""

    def __init__(self, flow: SourceFlow, start: Paths | None, step_limit: int | None) -> None:
        self.source = flow.source
        self.tail: list[int] = flow.tail.tolist()
        self.head: list[int] = flow.head.tolist()
        self.x: list[int] = flow.x.tolist()
        self.sink: list[int] = flow.sink.tolist()
        self.demand: list[int] = flow.demand.tolist()
        self.entering: list[list[int]] = [[] for _ in range(flow.node_count)]
        self.leaving: list[list[int]] = [[] for _ in range(flow.node_count)]
        self.arcs_into: list[list[int]] = [[] for _ in range(flow.node_count)]
        for arc, amount in enumerate(self.x):
            self.arcs_into[self.head[arc]].append(arc)
            if amount:
                self.entering[self.head[arc]].append(arc)
                self.leaving[self.tail[arc]].append(arc)

        self.surplus = [-amount for amount in self.x]
        self.users: list[set[int]] = [set() for _ in self.x]
        self.paths: list[list[int]] = [[] for _ in self.sink]
        self._moved = [False] * len(self.sink)
        self._steps = 0
        default = BASE_STEPS + STEPS_PER_COMMODITY * len(self.sink)
        self._step_limit = default if step_limit is None else step_limit
        given = None if start is None else start.lists()
        for commodity in self.in_turn(range(len(self.sink))):
            path = self.emptiest_path(self.sink[commodity]) if given is None else given[commodity]
            self._place(commodity, path)

    def in_turn(self, commodities: Iterable[int]) -> list[int]:
        """Those that have moved already, and then the largest, so that few need to move."""
        return sorted(commodities, key=lambda i: (not self._moved[i], -self.demand[i], i))

    def emptiest_path(self, node: int) -> list[int]:
        """A path from the source that enters each node by the arc that is furthest below x."""
        path = []
        while node != self.source:
            path.append(min(self.entering[node], key=self.surplus.__getitem__))
            node = self.tail[path[-1]]
        return path[::-1]

    def step(self, commodity: int, path: list[int], instead: str) -> None:
        """Move the commodity. At the limit, the error recommends the method `instead`."""
        if self._steps == self._step_limit:
            raise LimitError(
                f"stopped at the limit of {self._step_limit:,} augmentation steps, before every "
                f"arc kept the bound; raise --step-limit, or use --method {instead}, which starts "
                "afresh and takes polynomial time"
            )
        self._steps += 1
        self._moved[commodity] = True
        self._place(commodity, path)

    def _place(self, commodity: int, path: list[int]) -> None:
        for arc in self.paths[commodity]:
            self.surplus[arc] -= self.demand[commodity]
            self.users[arc].remove(commodity)
        for arc in path:
            self.surplus[arc] += self.demand[commodity]
            self.users[arc].add(commodity)
        self.paths[commodity] = path
