"""One scenario of a study: re-route from the base, and bound what any re-routing could reach."""

from dataclasses import replace

import numpy as np

from unsplit_graphstore.exact import Indices, Mask, Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.fractional.general import anytime, handover
from unsplit_pipeline.fractional.general.anytime import Stop
from unsplit_pipeline.fractional.general.lagrangian import Lagrangian
from unsplit_pipeline.fractional.general.optimum import inverse_capacities
from unsplit_pipeline.graphs.arrays import Floats
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.graphs.shortest_paths import PathSearch
from unsplit_pipeline.model.choices import DEFAULT_EFFORT
from unsplit_pipeline.model.fractional_flow import Certificate, PathFlow
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.model.outcomes import congestion
from unsplit_pipeline.model.study import Base, Scenario
from unsplit_pipeline.planning.around import routed_around

_GAP = 1e-3  # of the fractional flows
_FRACTIONAL_WORK = 40e6
_MOST_WORK, _WORK_PER_PAIR = 30_000_000, 1000  # of the search; a pair is an arc and a mover


def solve_scenario(base: Base, failed: Indices, period: int | None, options: Options) -> Scenario:
    """Without its names, and before any scale factor."""
    shut, demand = base.shut_by(failed), base.demand_in(period)
    whole = base.instance.changed(capacity=np.where(shut, 0, base.instance.capacity), demand=demand)
    prices = anytime.certificate_prices(whole, base.certificate) if base.certificate else None
    is_hit = base.paths.lengths == 0
    is_hit[base.crossing(shut)] = True
    hit = np.flatnonzero(is_hit := is_hit & (demand > 0))
    detours = _shortest(whole.with_commodities(is_hit), prices)
    cut_off = hit[detours.lengths == 0]
    is_routed = demand > 0
    is_routed[cut_off] = False
    paths = base.paths.replaced(hit, detours) if len(hit) else base.paths
    stop = Stop(options.effort, _GAP, _FRACTIONAL_WORK)
    movers = is_routed & (is_hit | base.reoptimise)
    bound: Number = 0
    proof = None
    if movers.any():
        part, moving = whole.with_commodities(movers), np.flatnonzero(movers)
        fixed = paths.loads(demand * (is_routed & ~movers), whole.arc_count)
        work = (
            min(_MOST_WORK, _WORK_PER_PAIR * whole.arc_count * len(moving))
            * options.effort
            // DEFAULT_EFFORT
        )
        found, proven, prices = routed_around(
            part, paths.taken(moving), fixed, prices, stop, work, options.seed
        )
        paths, bound, proof = (
            paths.replaced(moving, found),
            proven.lower_bound or 0,
            proven.certificate,
        )
    value = congestion(whole, paths.loads(demand * is_routed, whole.arc_count)) or 0
    if (is_routed & ~movers).any() and value:
        enough = float(min(value, 1e300)) * (1 - _GAP)
        bound, proof = _free_bound(whole, is_routed, paths, prices, replace(stop, enough=enough))
    changed = np.flatnonzero(movers)
    changed = changed[~paths.taken(changed).same_as(base.paths.taken(changed))]
    proof = _on_open_arcs(proof, shut) if bound else None
    return Scenario("", failed, changed, paths.taken(changed), cut_off, value, bound, proof)


def _shortest(hit: Instance, prices: Floats | None) -> Paths:
    """At the base's prices, and else on few and wide arcs."""
    if not hit.commodity_count:
        return Paths.of([])
    lengths = inverse_capacities(hit)
    lengths = lengths / (lengths.max() or 1) + 1e-9
    return (
        PathSearch(hit, hit.capacity != 0)
        .run(lengths if prices is None else lengths + 10 * prices)
        .paths()
    )


def _free_bound(
    whole: Instance, is_routed: Mask, paths: Paths, prices: Floats | None, stop: Stop
) -> tuple[Number, Certificate]:
    part, start = (
        whole.with_commodities(is_routed),
        paths if is_routed.all() else paths.taken(np.flatnonzero(is_routed)),
    )
    solver = Lagrangian(
        part, PathSearch(part, part.capacity != 0), PathFlow.whole(start), prices=prices
    )
    anytime.lower_congestion(solver, stop)
    bound, lengths = anytime.best_lengths(solver)
    return bound, handover.certificate(part, lengths)


def _on_open_arcs(proof: Certificate | None, shut: Mask) -> Certificate | None:
    return proof and Certificate(proof.arcs[~shut[proof.arcs]], proof.lengths[~shut[proof.arcs]])
