"""Route some commodities around the others, which stay where they are."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Ints
from unsplit_graphstore.instance import UNLIMITED, Instance
from unsplit_pipeline.fractional.general import anytime, handover
from unsplit_pipeline.fractional.general.anytime import Stop
from unsplit_pipeline.fractional.general.lagrangian import Lagrangian
from unsplit_pipeline.graphs.arrays import Floats
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.graphs.ratios import in_floats
from unsplit_pipeline.graphs.shortest_paths import PathSearch
from unsplit_pipeline.improve import dive
from unsplit_pipeline.improve.cost_search import has_overload, straighten
from unsplit_pipeline.improve.engine import Engine
from unsplit_pipeline.improve.peak_search import Congestion, is_settled, lower_peak
from unsplit_pipeline.improve.problem import Problem
from unsplit_pipeline.model.fractional_flow import Fractional, PathFlow

_ATTEMPTS = 12
_CLOSE_ENOUGH = Fraction(1, 200)  # to the bound, for a dive not to pay
_STAGES = 16
_STRAIGHTENING = 6  # gets one part in so many of the work


def routed_around(
    movers: Instance,
    first: Paths,
    fixed: Ints,
    prices: Floats | None,
    stop: Stop,
    work: int,
    seed: int,
) -> tuple[Paths, Fractional, Floats]:
    """Paths no more congested than `first`, on top of the `fixed` loads; a bound on what the movers
    can reach; and the last prices. `work` is that of the local search."""
    bare = Fractional(movers)
    if not (movers.capacity[first.arcs] > 0).any():
        return first, bare, np.zeros(movers.arc_count) if prices is None else prices
    search, background = (
        PathSearch(movers, movers.capacity != 0),
        in_floats(fixed, movers.largest_demand),
    )
    solver = Lagrangian(movers, search, PathFlow.whole(first), prices=prices, fixed=background)
    rounded = anytime.lower_congestion(solver, stop).main_paths()
    bound, lengths = anytime.best_lengths(solver)
    bound += Fraction(exact.dot(lengths, fixed), exact.dot(lengths, movers.capacity) or 1)
    proven = replace(bare, lower_bound=bound, certificate=handover.certificate(movers, lengths))
    whole, pinned = _with_background(movers, fixed)
    in_whole = replace(proven, instance=whole, path_flow=PathFlow.whole(first))
    problem = Problem(
        in_whole,
        first.followed_by(pinned),
        "reroute",
        np.arange(whole.commodity_count) >= len(first),
    )
    peak, prices = Congestion(problem), solver.prices
    best = min(problem.start, problem.routing(rounded.followed_by(pinned)), key=peak.value)
    if work and not is_settled(peak, best):
        engine = Engine(problem, seed, work // 4, None)
        engine.restart(best)
        start = best = lower_peak(peak, engine, best, attempts=_ATTEMPTS // 2)
        if not is_settled(peak, best) and peak.value(best) > bound * (1 + _CLOSE_ENOUGH):
            if solver.pass_work * _STAGES < work:
                start = problem.routing(dive.dive(solver, _STAGES).followed_by(pinned))
                engine.restart(start)
            engine.left = work
            best = min(best, lower_peak(peak, engine, start, attempts=_ATTEMPTS), key=peak.value)
    if work and has_overload(peak.value(best)):
        best = straighten(Engine(problem, seed, work // _STRAIGHTENING, None), best, work)
    return best.paths.taken(np.arange(len(first))), proven, prices


def _with_background(movers: Instance, fixed: Ints) -> tuple[Instance, Paths]:
    """For the search, each arc's fixed load is one more commodity, pinned to that arc."""
    arcs, limits = np.flatnonzero(fixed), movers.limits
    if limits is not None:
        none = np.full(len(arcs), UNLIMITED)
        limits = replace(
            limits,
            max_hops=np.append(limits.max_hops, none),
            max_delay=np.append(limits.max_delay, none),
        )
    whole = movers.changed(
        commodity_ids=movers.commodity_ids + [""] * len(arcs),
        source=np.append(movers.source, movers.tail[arcs]),
        target=np.append(movers.target, movers.head[arcs]),
        demand=np.append(movers.demand, fixed[arcs]),
        limits=limits,
        priority=None,
    )
    return whole, Paths(np.arange(len(arcs) + 1), arcs)
