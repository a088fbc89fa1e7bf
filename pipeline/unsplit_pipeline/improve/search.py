"""Improve a routing without leaving its method's guarantee."""

import time

from unsplit_graphstore.exact import Mask
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.improve.chains import UNCOMPILED_WORK
from unsplit_pipeline.improve.cost_search import lower_cost, straighten
from unsplit_pipeline.improve.engine import Engine
from unsplit_pipeline.improve.peak_search import Congestion, Deviation, lower_peak
from unsplit_pipeline.improve.problem import Problem
from unsplit_pipeline.model.choices import DEFAULT_EFFORT
from unsplit_pipeline.model.fractional_flow import Fractional

_FULL_WORK = 400_000_000  # at the default effort
_WORK_PER_ARC = 1000  # where that is more
_WORK_PER_STEP = 400  # of a path, for deviation
_FEW_ARCS, _FEW_COMMODITIES = 12, 100  # up to here, the default effort does not wait for a compiler
_STRAIGHTENING = 16  # gets one part in so many of the work


def improve(
    fractional: Fractional,
    paths: Paths,
    method: str,
    objective: str,
    pinned: Mask,
    effort: int,
    seed: int,
    deadline: float | None,
) -> Paths:
    """Paths that are no worse, and keep the method's band and its promise on cost.

    Under the objective "cost", less total overload counts before less cost. Pinned commodities
    stay, and no closed arc gains load. `deadline` is a value of `time.monotonic`.
    """
    if pinned.all() or (deadline is not None and time.monotonic() >= deadline):
        return paths
    problem = Problem(fractional, paths, method, pinned)
    work = _default_work(problem, objective) * effort // DEFAULT_EFFORT
    engine = Engine(problem, seed, work, deadline)
    if objective == "cost":
        return lower_cost(engine).paths
    if objective == "deviation":
        return lower_peak(Deviation(problem), engine).paths
    spare = work // _STRAIGHTENING if method == "general" else 0
    engine.left -= spare
    best = lower_peak(Congestion(problem), engine)
    engine.left = spare
    return straighten(engine, best, spare).paths if spare else best.paths


def _default_work(problem: Problem, objective: str) -> int:
    arcs, steps = problem.instance.arc_count, len(problem.start.paths.arcs)
    # Deviation is nearly always decided by a few arcs, and soon stops falling.
    if objective == "deviation":
        most = min(_FULL_WORK // 32 + _WORK_PER_STEP * steps, _FULL_WORK)
    else:
        most = max(_FULL_WORK, _WORK_PER_ARC * arcs)
    if arcs <= _FEW_ARCS and len(problem.demand) <= _FEW_COMMODITIES:
        most = UNCOMPILED_WORK // 3
    return min(2000 + 100 * (arcs * len(problem.demand)) ** 2, most)
