"""Seeded instances of any size, with a valid fractional flow."""

import math
import random
from collections import defaultdict

from unsplit_graphstore.build import ArcColumns, CommodityColumns, build_instance
from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.model.choices import FAMILIES

Ends = list[tuple[int, int]]
Trip = tuple[int, int, list[list[int]]]  # source, target, and some paths between them
_PATHS = 4  # over which a demand is spread
_LONGEST_WALK = 60  # that finds a target in a series-parallel network
_LARGEST_DEMAND = 1000


def generate(
    family: str,
    arcs: int,
    commodities: int,
    seed: int = 1,
    flow: bool = True,
    doubling: bool = False,
) -> Instance:
    """Capacities leave the flow up to a quarter of headroom, and take any one demand.

    The single-source families have about `arcs` arcs; the others exactly that many.
    """
    if family not in FAMILIES:
        raise InputError(f"unknown family {quoted(family)}; choose from {', '.join(FAMILIES)}")
    if min(arcs, commodities) < 1:
        raise InputError("an instance needs at least one arc and one commodity")
    rng = random.Random(seed)
    network = (_SingleSource if family in ("grid", "layers") else _Nested)(family, arcs, rng)
    ends = network.ends
    load, sources, targets, demands = [0] * len(ends), [], [], []
    for _ in range(commodities):
        source, target, paths = network.trip()
        demand = left = 2 ** rng.randrange(11) if doubling else rng.randint(1, _LARGEST_DEMAND)
        marks = sorted(rng.choices(range(demand + 1), k=_PATHS - 1), reverse=True)
        for path, kept in zip(paths, [*marks, 0], strict=True):
            for arc in path:
                load[arc] += left - kept
            left = kept
        sources.append(f"n{source}")
        targets.append(f"n{target}")
        demands.append(demand)
    order = list(range(len(ends)))
    rng.shuffle(order)
    loads = [load[arc] for arc in order]
    floor = max(_LARGEST_DEMAND, *demands)
    columns = ArcColumns(
        id=[f"a{arc}" for arc in range(len(order))],
        source=[f"n{ends[arc][0]}" for arc in order],
        target=[f"n{ends[arc][1]}" for arc in order],
        capacity=[max(floor, x + int(rng.random() * x / 4)) for x in loads],
        cost=rng.choices(range(1, 101), k=len(order)),
        flow=loads if flow else None,
    )
    names = [f"c{commodity}" for commodity in range(commodities)]
    wanted = CommodityColumns(sources, targets, demands, names)
    return build_instance(f"{family}-{arcs}-{commodities}-{seed}", columns, wanted)


class _Nested:
    """A series-parallel digraph, grown by replacing one arc at a time with two.

    A region is what one arc, at some time, has grown into.
    """

    def __init__(self, family: str, count: int, rng: random.Random) -> None:
        self.rng = rng
        self.ends: Ends = [(0, 1)]
        self.halves: dict[int, tuple[bool, int, int]] = {}  # region: in series?, and its halves
        self.first_region_from = {0: 0}  # the largest region that starts at a node
        self.last_region_to = {1: 0}
        self.region_ends: Ends = [(0, 1)]
        region_of = [0]
        for size in range(1, count):
            arc = size - 1 if family == "ladder" else rng.randrange(size)
            in_series = {
                "sp": rng.random() < 0.5,
                "ladder": size % 2 == 0,
                "chain": size < count // 5,
                "links": False,
            }[family]
            region, one = region_of[arc], len(self.region_ends)
            tail, head = self.ends[arc]
            middle = len(self.first_region_from) + 1
            if in_series:
                self.first_region_from[middle], self.last_region_to[middle] = one + 1, one
            pair = [(tail, middle), (middle, head)] if in_series else [(tail, head)] * 2
            self.halves[region] = in_series, one, one + 1
            self.region_ends += pair
            self.ends[arc], region_of[arc] = pair[0], one
            self.ends.append(pair[1])
            region_of.append(one + 1)
        self.arc_at = {region: arc for arc, region in enumerate(region_of)}
        self.leaving = _by_node(self.ends, 0)

    def trip(self) -> Trip:
        """A random walk, and other ways through the whole regions that it crosses."""
        rng, walk = self.rng, [self.rng.choice(self.ends)[0]]
        for _ in range(rng.randint(1, _LONGEST_WALK)):
            if self.leaving[walk[-1]]:
                walk.append(self.ends[rng.choice(self.leaving[walk[-1]])][1])
        source, target, visited = walk[0], walk[-1], set(walk)
        early, late = [], []
        while source != target:
            region = self.first_region_from[source]
            if self.region_ends[region][1] in visited:
                early.append(region)
                source = self.region_ends[region][1]
            else:
                late.append(self.last_region_to[target])
                target = self.region_ends[late[-1]][0]
        return walk[0], walk[-1], [self._across(early + late) for _ in range(_PATHS)]

    def _across(self, regions: list[int]) -> list[int]:
        arcs, pending = [], list(regions)
        while pending:
            region = pending.pop()
            if region in self.arc_at:
                arcs.append(self.arc_at[region])
            else:
                in_series, *halves = self.halves[region]
                pending += halves if in_series else [halves[self.rng.random() < 0.5]]
        return arcs


class _SingleSource:
    """An acyclic digraph in which node `source` reaches every other."""

    def __init__(self, family: str, count: int, rng: random.Random) -> None:
        self.rng = rng
        self.source, self.ends = _grid(count) if family == "grid" else _layers(count, rng)
        self.entering = _by_node(self.ends, 1)

    def trip(self) -> Trip:
        target = self.rng.choice(self.ends)[1]
        paths: list[list[int]] = [[] for _ in range(_PATHS)]
        for path in paths:
            node = target
            while node != self.source:
                path.append(self.rng.choice(self.entering[node]))
                node = self.ends[path[-1]][0]
        return self.source, target, paths


def _grid(count: int) -> tuple[int, Ends]:
    """Planar: every arc of a square grid leads away from the centre."""
    side = max(3, math.isqrt(count // 2))
    centre, ends = side // 2, []
    for row in range(side):
        for column in range(side):
            node = row * side + column
            for place, stride in ((row, side), (column, 1)):
                if place != centre:
                    ends.append((node + (stride if place < centre else -stride), node))
    return centre * side + centre, ends


def _layers(count: int, rng: random.Random) -> tuple[int, Ends]:
    """Not planar: a node is fed by four of the layer before."""
    width = max(4, math.isqrt(count))
    ends = [(0, 1 + place) for place in range(width)]
    for index in range(width, width + max(count - width + 3, 0) // 4):
        layer_before = (index // width - 1) * width + 1
        ends += [(layer_before + place, index + 1) for place in rng.sample(range(width), 4)]
    return 0, ends


def _by_node(ends: Ends, side: int) -> dict[int, list[int]]:
    arcs = defaultdict(list)
    for arc, pair in enumerate(ends):
        arcs[pair[side]].append(arc)
    return arcs
