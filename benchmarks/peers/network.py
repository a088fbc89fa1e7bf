"""An instance JSON in floats and lists."""

import json
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from pathlib import Path

Route = Sequence[int]


class Network:
    def __init__(self, file: Path) -> None:
        document = json.loads(file.read_bytes())
        arcs = [arc for arc in document["arcs"] if arc.get("capacity") != 0]
        wanted = [c for c in document["commodities"] if c["demand"] and c["source"] != c["target"]]
        number: dict[str, int] = {}
        self.tail = [number.setdefault(arc["source"], len(number)) for arc in arcs]
        self.head = [number.setdefault(arc["target"], len(number)) for arc in arcs]
        self.capacity = [_float(arc.get("capacity", math.inf)) for arc in arcs]
        self.cost = [_float(arc.get("cost", 0)) for arc in arcs]
        self.delay = [_float(arc.get("delay", 0)) for arc in arcs]
        self.arc_ids, self.commodity_ids = (
            [item["id"] for item in items] for items in (arcs, wanted)
        )
        self.source = [number[commodity["source"]] for commodity in wanted]
        self.target = [number[commodity["target"]] for commodity in wanted]
        self.demand = [_float(commodity["demand"]) for commodity in wanted]
        self.max_delay = [_float(commodity.get("max_delay", math.inf)) for commodity in wanted]
        self.leaving: list[list[int]] = [[] for _ in number]
        self.entering: list[list[int]] = [[] for _ in number]
        for arc, (tail, head) in enumerate(zip(self.tail, self.head, strict=True)):
            self.leaving[tail].append(arc)
            self.entering[head].append(arc)

    def loads(self, routes: Sequence[Route]) -> list[float]:
        load = [0.0] * len(self.tail)
        for route, demand in zip(routes, self.demand, strict=True):
            for arc in route:
                load[arc] += demand
        return load

    def congestion(self, routes: Sequence[Route]) -> float:
        load = self.loads(routes)
        return max(units / capacity for units, capacity in zip(load, self.capacity, strict=True))

    def between(self, source: int, targets: Iterable[int]) -> list[int]:
        """The arcs on walks from the source to the targets, without those into the source."""
        ahead = _closure([source], self.leaving, self.head)
        behind = _closure(targets, self.entering, self.tail) - {source}
        return sorted(a for node in ahead for a in self.leaving[node] if self.head[a] in behind)


def _float(value: float | str) -> float:
    return float(Fraction(value)) if isinstance(value, str) else float(value)


def _closure(seeds: Iterable[int], arcs_at: list[list[int]], far_end: list[int]) -> set[int]:
    found = set(seeds)
    queue = list(found)
    for node in queue:
        for arc in arcs_at[node]:
            if far_end[arc] not in found:
                found.add(far_end[arc])
                queue.append(far_end[arc])
    return found
