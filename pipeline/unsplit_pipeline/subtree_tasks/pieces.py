"""Improve a large routing piece by piece.

A path meets the leaves in their order, so within a run of leaves it is one leg. With the ends of
the legs fixed, a run is an instance of its own, small enough for a search to mend all over.
"""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints, Mask
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.improve.cost_search import lower_cost
from unsplit_pipeline.improve.engine import Engine
from unsplit_pipeline.improve.peak_search import Congestion, Deviation, lower_peak
from unsplit_pipeline.improve.problem import Limits, Problem
from unsplit_pipeline.improve.search import FULL_WORK, WORK_PER_STEP
from unsplit_pipeline.model.choices import DEFAULT_EFFORT
from unsplit_pipeline.model.fractional_flow import Fractional
from unsplit_pipeline.rounding.methods.method import Rounding
from unsplit_pipeline.rounding.seriesparallel.payloads import Goal, Leg, Stretch

_METHOD = "series-parallel"
_LARGE = 400_000  # arcs
# A piece fits the cache, so in the time of one search over a large network they do this much more.
_CACHE_GAIN = {"deviation": 1.2, "congestion": 0.7, "cost": 0.7}
_WORTH_A_SEARCH = 0.3  # of the work must be left for one across the pieces


def improved(
    stretch: Stretch, commodity: Indices, place: Indices, demand: Ints, goal: Goal
) -> tuple[Leg, Ints]:
    """From steps, each with its demand and its place in the stretch. Also returns the loads."""
    began, count = time.monotonic(), len(stretch.arc)
    commodities, first, owner = np.unique(commodity, return_index=True, return_inverse=True)
    paths, demand = Paths.of_steps(owner, place, len(commodities)), demand[first]
    pinned, spent = np.isin(commodities, goal.pinned), 0
    if not pinned.all():
        problem = _problem(stretch, paths, demand, pinned, goal)
        share = count / goal.arc_count
        work = _work(goal.objective, goal.effort, goal.arc_count, share, len(place))
        turn = min(share * goal.threads, 1)  # of the time
        deadline = None if goal.time_limit is None else began + turn * goal.time_limit
        engine = Engine(problem, goal.seed, work, deadline)
        if goal.objective == "cost":
            paths = lower_cost(engine).paths
        else:
            peak = Deviation if goal.objective == "deviation" else Congestion
            paths = lower_peak(peak(problem), engine).paths
        spent = work - engine.left
    steps = commodities[paths.owner], stretch.arc[paths.arcs]
    return Leg(*steps, spent, (time.monotonic() - began) / goal.threads), paths.loads(demand, count)


def what_is_left(rounding: Rounding, value: Any) -> Rounding:
    """The effort and the time that the pieces have not used go to a search across them."""
    options = rounding.options
    if rounding.method != _METHOD or options.task == "decompose":
        return rounding
    legs: list[Leg] = value
    if not (spent := sum(leg.work for leg in legs)):
        return rounding
    steps = sum(len(leg.arc) for leg in legs)
    left = 1 - spent / _work(
        rounding.objective, options.effort, rounding.instance.arc_count, 1, steps
    )
    effort = max(int(options.effort * left), 1) if left >= _WORTH_A_SEARCH else 0
    seconds = rounding.seconds_spent + sum(leg.seconds for leg in legs)
    return replace(rounding, options=replace(options, effort=effort), seconds_spent=seconds)


def _work(objective: str, effort: int, arc_count: int, share: float, steps: int) -> int:
    """For a share of a network's arcs, with that many steps on them."""
    work = share * FULL_WORK
    if objective == "deviation":
        work = min(work, work / 32 + WORK_PER_STEP * steps)
    else:
        work *= max(arc_count / _LARGE, 1)
    gain = _CACHE_GAIN[objective] * min(arc_count / _LARGE, 1)
    return int(work * (1 + gain)) * effort // DEFAULT_EFFORT + 1


def _problem(stretch: Stretch, paths: Paths, demand: Ints, pinned: Mask, goal: Goal) -> Problem:
    nodes, ends = np.unique(np.append(stretch.tail, stretch.head), return_inverse=True)
    tail, head = np.split(ends, 2)
    count, x = len(tail), stretch.flow
    piece = Instance(
        name="",
        nodes=[""] * len(nodes),
        arc_ids=[""] * count,
        tail=tail,
        head=head,
        capacity=stretch.capacity,
        lower=np.zeros_like(tail),
        cost=exact.integers(stretch.cost),
        commodity_ids=[""] * len(paths),
        source=tail[paths.arcs[paths.start[:-1]]],
        target=head[paths.arcs[paths.start[1:] - 1]],
        demand=demand,
    )
    # The promise on cost holds for the whole routing, and stays true if no piece gets dearer.
    piece = piece.changed(flow=paths.loads(demand, count) if goal.objective == "cost" else x)
    problem = Problem(Fractional(piece, lower_bound=goal.lower_bound), paths, _METHOD, pinned)
    x, slack = exact.holding(exact.largest(x) + goal.largest_demand, x), goal.largest_demand - 1
    high = np.where(stretch.capacity == 0, problem.start.loads, problem.at_most(x + slack))
    problem.band = Limits(problem.at_least(np.maximum(x - slack, 0)), high)
    return problem
