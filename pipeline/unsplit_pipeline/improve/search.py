"""Improve a routing without leaving its method's guarantee."""

import time
from fractions import Fraction

from unsplit_graphstore.exact import Mask
from unsplit_pipeline.fractional.general.anytime import resumed
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.improve import dive
from unsplit_pipeline.improve.chains import UNCOMPILED_WORK
from unsplit_pipeline.improve.cost_search import lower_cost, straighten
from unsplit_pipeline.improve.engine import Engine, has_time_to_start
from unsplit_pipeline.improve.exact_search import is_small
from unsplit_pipeline.improve.peak_search import Congestion, Deviation, is_settled, lower_peak
from unsplit_pipeline.improve.problem import Problem, Routing
from unsplit_pipeline.model.choices import DEFAULT_EFFORT
from unsplit_pipeline.model.fractional_flow import Fractional
from unsplit_pipeline.model.outcomes import congestion, overloaded

FULL_WORK = 400_000_000  # at the default effort
_WORK_PER_ARC = 1000  # where that is more
WORK_PER_STEP = 400  # of a path, for deviation
_FEW_ARCS = 12  # up to here, a search that is finished exactly does not wait for a compiler
_STRAIGHTENING = 16  # gets one part in so many of the work,
_FIRST_TRY = 40  # and so does the search before a dive
_MANY_ARCS, _MOST_TIMES = 800, 3  # a larger meshed network gets up to that many times the work
_HUGE = 5_000_000  # arcs on all paths; to set the search up then takes seconds and a gigabyte
_CLOSE_ENOUGH = Fraction(1, 2000)  # to the bound, for a dive not to pay


def improve(
    fractional: Fractional,
    paths: Paths,
    method: str,
    objective: str,
    pinned: Mask,
    effort: int,
    seed: int,
    deadline: float | None,
    least_work: int = 0,
) -> Paths:
    """Paths that are no worse, and keep the method's band and its promise on cost.

    Under the objective "cost", less total overload counts before less cost. Pinned commodities
    stay, and no closed arc gains load. `deadline` is a value of `time.monotonic`.
    """
    is_late = deadline is not None and time.monotonic() >= deadline
    if not effort or pinned.all() or is_late or not has_time_to_start(paths):
        return paths
    problem = Problem(fractional, paths, method, pinned)
    if len(paths.arcs) > _HUGE and fractional.path_flow and _is_close(problem, objective, effort):
        return paths
    work = max(default_work(problem, objective), least_work) * effort // DEFAULT_EFFORT
    engine = Engine(problem, seed, work, deadline)
    if objective == "deviation":
        return lower_peak(Deviation(problem), engine).paths
    if objective == "cost":
        return lower_cost(engine, _dived(problem, objective, effort)).paths
    spare = work // _STRAIGHTENING if method in ("general", "paths") else 0
    engine.left -= spare
    best = _lower_congestion(engine, effort)
    engine.left = spare
    return (
        straighten(engine, best, spare).paths if spare and has_time_to_start(paths) else best.paths
    )


def _is_close(problem: Problem, objective: str, effort: int) -> bool:
    instance, flow, loads = problem.instance, problem.fractional, problem.units(problem.start)
    allowed = 1 + _CLOSE_ENOUGH * DEFAULT_EFFORT / effort
    if objective == "cost" and flow.cost_bound is not None:
        return (
            not len(overloaded(instance, loads))
            and instance.price(loads) <= flow.cost_bound * allowed
        )
    return (
        objective == "congestion"
        and (congestion(instance, loads) or 0) <= (flow.lower_bound or 0) * allowed
    )


def _lower_congestion(engine: Engine, effort: int) -> Routing:
    problem, peak, work = engine.problem, Congestion(engine.problem), engine.left
    if problem.fractional.path_flow is None:
        return lower_peak(peak, engine)
    engine.left = first_try = work // _FIRST_TRY
    best = lower_peak(peak, engine, attempts=8)
    if is_settled(peak, best):
        return best
    start = best
    if peak.value(best) > peak.bound * (1 + _CLOSE_ENOUGH):
        start = _dived(problem, "congestion", effort) or best
        if not has_time_to_start(best.paths):
            return min(best, start, key=peak.value)
        engine.restart(start)
    times = Fraction(
        min(max(problem.instance.arc_count, _MANY_ARCS), _MOST_TIMES * _MANY_ARCS), _MANY_ARCS
    )
    engine.left = int((work - first_try) * times)
    return min(best, lower_peak(peak, engine, start, times), key=peak.value)


def _dived(problem: Problem, objective: str, effort: int) -> Routing | None:
    """Another rounding of the flow, if one is affordable and keeps the band."""
    flow = problem.fractional
    has_prices = (flow.prices if objective == "cost" else flow.lower_bound or None) is not None
    if (
        not flow.path_flow
        or not has_prices
        or problem.pinned.any()
        or is_small(problem.instance, 1)
    ):
        return None
    solver = resumed(flow, objective == "cost")
    if not len(flow.path_flow.owner) or not (stages := dive.stage_count(solver, effort)):
        return None
    with control.share_of_time(0.5):
        routing = problem.routing(dive.dive(solver, stages))
    return None if problem.band.misses(routing.loads).any() else routing


def default_work(problem: Problem, objective: str) -> int:
    arcs, steps = problem.instance.arc_count, len(problem.start.paths.arcs)
    # Deviation is nearly always decided by a few arcs, and soon stops falling.
    if objective == "deviation":
        most = min(FULL_WORK // 32 + WORK_PER_STEP * steps, FULL_WORK)
    else:
        most = max(FULL_WORK, _WORK_PER_ARC * arcs)
    if arcs <= _FEW_ARCS and is_small(problem.instance, 1):
        most = UNCOMPILED_WORK // 3
    return min(2000 + 100 * (arcs * len(problem.demand)) ** 2, most)
