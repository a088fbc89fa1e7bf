"""Say how good a routing is: give it a bound if it has none, and prove it optimal if it is."""

from dataclasses import replace
from functools import partial

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Mask
from unsplit_pipeline.fractional import relaxation
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.improve.exact_search import ExactSearch, is_small
from unsplit_pipeline.improve.exact_search.question import Question, better_than, cost_budget
from unsplit_pipeline.improve.peak_search import is_unavoidable
from unsplit_pipeline.improve.problem import Problem
from unsplit_pipeline.improve.search import improve
from unsplit_pipeline.model.choices import WITHOUT_BAND
from unsplit_pipeline.model.outcomes import Routed, overloaded
from unsplit_pipeline.verify import check
from unsplit_pipeline.verify.certificate import check_bounds
from unsplit_pipeline.verify.optimality import proof_by_bounds

_FORCED = "the commodities on its worst arc have no way round it that would do better"
_MOST_FOR_A_BOUND = 20_000  # arcs and commodities, where the bound takes a solve of its own
_LONG_SEARCH = 30_000_000  # work
_MOST_FOR_FORCED = 50_000
_MOST_CHECKED = 20_000_000  # sources x arcs; `verify` checks the bounds of larger ones


def rated(routed: Routed, effort: int, stays: Mask | None) -> Routed:
    """For a verified routing. Unless `stays` is None, a small one may get better still, within its
    guarantee and with those commodities where they are."""
    instance = routed.instance
    size = instance.arc_count + instance.commodity_count
    if not instance.commodity_count:
        return routed
    if (
        effort
        and size <= _MOST_FOR_A_BOUND
        and routed.method not in WITHOUT_BAND
        and not control.is_over()
    ):
        routed = routed.changed(
            fractional=relaxation.with_bounds(routed.fractional, routed.objective)
        )
    proof = proof_by_bounds(routed) or routed.proof
    is_open = not (routed.loads[instance.capacity == 0] > 0).any()
    if (
        not proof
        and effort
        and is_open
        and routed.objective == "congestion"
        and not routed.protection
    ):
        proof = _FORCED if size <= _MOST_FOR_FORCED and is_unavoidable(routed) else None
    if not proof and is_open and stays is not None and is_small(instance, effort):
        routed, proof = _settled(routed, effort, stays)
    has_trees = routed.method != "series-parallel" or instance.arc_count <= 500
    is_cheap = np.count_nonzero(np.bincount(instance.source)) * instance.arc_count <= _MOST_CHECKED
    unchecked = check_bounds(routed) if has_trees and is_cheap else ()
    return routed.changed(proof=proof, notices=routed.notices + unchecked)


def _settled(routed: Routed, effort: int, stays: Mask) -> tuple[Routed, str | None]:
    instance = routed.instance
    problem = Problem(routed.fractional, routed.paths, routed.method, stays)
    anywhere = partial(better_than, instance, routed.objective)
    home = {
        commodity: routed.paths[commodity].tolist() for commodity in np.flatnonzero(stays).tolist()
    }

    def within_promises(paths: Paths) -> Question:
        question = replace(anywhere(paths).within(problem.band), home=home, pinned=frozenset(home))
        if not routed.promises_cost:
            return question
        most = exact.dot(instance.cost, routed.fractional.x) // problem.demand_unit
        return question.keeping(cost_budget(instance, instance.cost, most))

    search = ExactSearch(instance, effort)
    paths, proof = search.settle(routed.paths, within_promises)
    if not proof and not proof_by_bounds(replace(routed, paths=paths)):
        # Such as number partitioning, where the local search is the better way to the optimum.
        how = routed.method, routed.objective, stays, effort, 1, None, _LONG_SEARCH
        paths, search = improve(routed.fractional, paths, *how), ExactSearch(instance, effort, True)
        if not (proof := proof_by_bounds(replace(routed, paths=paths))):
            paths, proof = search.settle(paths, within_promises)
    if paths is not routed.paths:
        routed = replace(routed, paths=paths)
        check(routed)
    if by_bounds := proof_by_bounds(routed):
        return routed, by_bounds
    if routed.objective == "cost" and len(overloaded(instance, routed.loads)):
        return routed, None
    kept, free = within_promises(paths), anywhere(paths)
    # A cheaper routing would keep the promise on cost too, so only the band and the pins count.
    if proof and (home or kept.high != free.high or kept.low != [max(low, 0) for low in free.low]):
        proof = search.refute(free)
    return routed, proof
