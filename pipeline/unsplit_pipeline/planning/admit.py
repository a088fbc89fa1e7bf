"""The method `admit`: carry as much as fits, the higher priorities first.

In the fractional flow, each commodity may pay a fee for each unit instead of being carried. Its
rounding suggests paths, and a packing in exact arithmetic takes those that fit.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.exact import Indices, Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.fractional.general import anytime, handover
from unsplit_pipeline.fractional.general.anytime import Stop
from unsplit_pipeline.fractional.general.lagrangian import Lagrangian
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.arrays import Floats
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.graphs.shortest_paths import PathSearch
from unsplit_pipeline.improve import dive
from unsplit_pipeline.improve.exact_search import ExactSearch, is_small
from unsplit_pipeline.improve.exact_search.question import Budget, Question, at_most
from unsplit_pipeline.improve.search import improve
from unsplit_pipeline.model.fractional_flow import Fractional, PathFlow, Prices
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.model.outcomes import Routed
from unsplit_pipeline.model.planning import Admission
from unsplit_pipeline.planning.blocking import blocking_cuts
from unsplit_pipeline.planning.packing import Packing

_FRACTIONAL_WORK = 2e9
_CLOSE_ENOUGH = Fraction(1999, 2000)  # of the bound, for a dive not to pay
_FEE_RATIO = 2**12  # at most, between the highest priority and the lowest


def admit(instance: Instance, options: Options) -> Routed:
    if instance.priority_fault:
        raise InputError(instance.priority_fault)
    instance = instance.changed(flow=None, own_flows=None)
    count, search = instance.commodity_count, PathSearch(instance, instance.capacity != 0)
    priority = np.zeros(count, np.int64) if instance.priority is None else instance.priority
    level = np.unique(priority, return_inverse=True)[1]
    first = search.run(np.ones(instance.arc_count)).paths()
    is_tiny = is_small(instance, 1)
    stop = Stop(options.effort, 1e-3 if is_tiny else None, _FRACTIONAL_WORK)
    with control.share_of_time(0.3 if level.any() else 0.5):
        solver = _solved(instance, search, first, np.ones(count), stop)
    prices = handover.whole_prices(instance, solver.prices, 1)
    bound, prices = min(
        _bound(instance, search, prices),
        _bound(instance, search, Prices.of(first.arcs[:0], 1)),
        key=lambda found: found[0],
    )
    if level.any():
        with control.share_of_time(0.4):
            solver = _solved(instance, search, first, _fees(level), stop)
    packing = Packing(instance, level, solver.prices)
    paths = packing.packed(solver.columns.main_paths())
    is_close = instance.amount(sum(packing.carried(paths))) >= bound * _CLOSE_ENOUGH
    if not is_tiny and not is_close and (stages := dive.stage_count(solver, options.effort)):
        with control.share_of_time(0.4):
            suggested = dive.dive(solver, stages)
        paths = max(
            paths,
            packing.packed(suggested),
            packing.packed(_fitted(instance, suggested, options)),
            key=packing.carried,
        )
    paths, proof = packing.improved(paths, options.effort, options.seed, bound), None
    if is_small(instance, options.effort):
        paths, proof = _settled(packing, paths, options.effort)
    admission = Admission(*blocking_cuts(instance, level, paths), bound)
    return Routed(
        Fractional(instance, prices=prices),
        "admit",
        "carried",
        paths,
        proof=proof,
        admission=admission,
    )


def _solved(
    instance: Instance, search: PathSearch, first: Paths, fee: Floats, stop: Stop
) -> Lagrangian:
    solver = Lagrangian(instance, search, PathFlow.whole(first), np.zeros(instance.arc_count), fee)
    anytime.lower_cost(solver, stop, float(min(instance.amount(instance.largest_demand), 1e300)))
    return solver


def _fees(level: Indices) -> Floats:
    ratio, steps = 64.0, int(level.max())
    while ratio ** min(steps, 150) > _FEE_RATIO and ratio > 1.01:
        ratio = np.sqrt(ratio)
    fees: Floats = np.cumprod(np.append(1, np.full(steps, 1 / ratio)))
    return fees.clip(1 / _FEE_RATIO)[level]


def _bound(instance: Instance, search: PathSearch, prices: Prices) -> tuple[Number, Prices]:
    """No routing carries more."""
    price = prices.on_arcs(instance.arc_count)
    far = exact.holding(prices.scale, search.distances(price))
    left = np.where(far < 0, 0, np.maximum(prices.scale - far, 0))
    most = exact.dot(left, instance.demand) + exact.dot(price, instance.capacity)
    return exact.ratio(most, instance.scale * prices.scale), prices.closing(instance, 1)


def _fitted(instance: Instance, paths: Paths, options: Options) -> Paths:
    """The same commodities, with as little overload as a short search finds."""
    carried = paths.lengths > 0
    if not carried.any() or len(paths) > 100_000:
        return paths
    part = replace(instance.with_commodities(carried), cost=np.zeros_like(instance.tail))
    numbers, effort = np.flatnonzero(carried), (options.effort + 3) // 4
    how = "reroute", "cost", np.zeros(len(numbers), bool), effort, options.seed, None
    return paths.replaced(numbers, improve(Fractional(part), paths.taken(numbers), *how))


def _settled(packing: Packing, paths: Paths, effort: int) -> tuple[Paths, str | None]:
    """Priority by priority, each keeping what the earlier ones carry."""
    instance, level = packing.instance, packing.level
    search, proofs = ExactSearch(instance, effort), []
    within = replace(at_most(instance, 1), home={commodity: [] for commodity in range(len(level))})
    for last in range(level.max() + 1):

        def more(now: Paths, last: int = last) -> Question:
            budgets = []
            for own in range(last + 1):
                fee = [
                    -demand * int(at == own)
                    for demand, at in zip(within.demand, level, strict=True)
                ]
                most = sum(gain for gain, hops in zip(fee, now.lengths, strict=True) if hops) - (
                    own == last
                )
                budgets.append(Budget([0] * instance.arc_count, fee, most))
            return replace(within, budgets=budgets)

        paths, proof = search.settle(paths, more)
        proofs.append(proof)
    return packing.packed(paths), None if None in proofs else proofs[-1]
