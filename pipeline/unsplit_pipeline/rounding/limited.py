"""The method `paths`: each commodity takes one of its own paths, so its limits are kept.

No load exceeds the flow by more than H x D, where H is the most arcs on a path. A greedy choice
nearly always keeps that. Where it does not, iterated rounding does (Karp, Leighton, Rivest,
Thompson, Vazirani and Vazirani, "Global wire routing in two-dimensional arrays").
"""

from collections import Counter, defaultdict
from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices
from unsplit_graphstore.instance import Flows, Instance
from unsplit_pipeline.graphs.arrays import grouped
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.fractional_flow import PathFlow


def route(instance: Instance, flow: PathFlow) -> Paths:
    owner, paths, amount = flow.columns(instance.demand, np.zeros(0, np.int64))
    split, longest = np.unique(owner), flow.longest_path()
    x = paths.loads(amount, instance.arc_count)
    chosen = _greedily(instance, owner, paths, amount)
    rise = paths.taken(chosen).loads(instance.demand[split], instance.arc_count) - x
    if int(rise.max(initial=0)) > longest * instance.largest_demand:
        chosen = iterated_rounding(instance, owner, paths, amount, longest)
    return flow.main.replaced(split, paths.taken(chosen))


def _greedily(instance: Instance, owner: Indices, paths: Paths, amount: exact.Ints) -> Indices:
    """The largest demand first, to the path whose worst arc is least above the flow."""
    split, group = np.unique(owner, return_inverse=True)
    start, members = grouped(group, len(split))
    arcs, amounts, demands = paths.lists(), amount.tolist(), instance.demand[split]
    above, chosen = [0] * instance.arc_count, np.zeros(len(split), np.int64)
    for at in np.argsort(-demands, kind="stable").tolist():
        own = members[start[at] : start[at + 1]].tolist()
        for column in own:
            for arc in arcs[column]:
                above[arc] -= amounts[column]
        chosen[at] = min(
            own, key=lambda column: sorted((above[a] for a in arcs[column]), reverse=True)
        )
        for arc in arcs[chosen[at]]:
            above[arc] += int(demands[at])
    return chosen


def iterated_rounding(
    instance: Instance, owner: Indices, paths: Paths, amount: exact.Ints, longest: int
) -> Indices:
    """A column for each commodity, in their order.

    An arc is let go once the shares on it have at most H left to rise. By counting, the others and
    the commodities are fewer than the open shares, so the shares can move until one is 0 or 1.
    """
    import flint

    arcs, owners, demand = paths.lists(), owner.tolist(), instance.demand[owner].tolist()
    share = [Fraction(part, whole) for part, whole in zip(amount.tolist(), demand, strict=True)]
    while undecided := [column for column, part in enumerate(share) if 0 < part < 1]:
        can_rise: dict[int, Fraction] = defaultdict(Fraction)
        for column in undecided:
            for arc in arcs[column]:
                can_rise[arc] += 1 - share[column]
        held = [arc for arc, rise in can_rise.items() if rise > longest]
        rows = [[demand[j] * (arc in arcs[j]) for j in undecided] for arc in held]
        rows += [
            [int(owners[j] == own) for j in undecided]
            for own in Counter(owners[j] for j in undecided)
        ]
        basis, _ = flint.fmpz_mat(rows).nullspace()
        way = {j: int(basis[at, 0]) for at, j in enumerate(undecided) if basis[at, 0]}
        step = min(((way[j] > 0) - share[j]) / way[j] for j in way)
        for column, rate in way.items():
            share[column] += step * rate
    chosen = np.flatnonzero([part == 1 for part in share])
    return chosen[np.argsort(owner[chosen])]


def as_paths(instance: Instance, own: Flows) -> PathFlow:
    """The commodities' own flows, each without cycles, split into paths."""
    owners, paths, amounts = [], [], []
    tail, head = instance.tail.tolist(), instance.head.tolist()
    start = np.searchsorted(own.owner, np.arange(instance.commodity_count + 1)).tolist()
    arcs, parts = own.arc.tolist(), own.amount.tolist()
    for commodity, source in enumerate(instance.source.tolist()):
        leaving: dict[int, list[int]] = defaultdict(list)
        for entry in range(start[commodity], start[commodity + 1]):
            leaving[tail[arcs[entry]]] += [entry] * (parts[entry] > 0)
        while leaving[source]:
            entries = [leaving[source][-1]]
            while onward := leaving[head[arcs[entries[-1]]]]:
                entries.append(onward[-1])
            least = min(parts[entry] for entry in entries)
            for entry in entries:
                parts[entry] -= least
                if not parts[entry]:
                    leaving[tail[arcs[entry]]].pop()
            owners.append(commodity)
            paths.append([arcs[entry] for entry in entries])
            amounts.append(least)
    return PathFlow.of(np.array(owners, np.int64), Paths.of(paths), exact.integers(amounts))
