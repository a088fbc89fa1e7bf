"""A study as tasks: one for each failure and period. Scale factors change no path and share one."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.codec import packable
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.exact import Indices, Number
from unsplit_graphstore.instance import Instance, Periods
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.options import Options, StudyOptions
from unsplit_pipeline.model.outcomes import Outcome, Refuted, Routed
from unsplit_pipeline.model.study import Base, Scenario, Studied
from unsplit_pipeline.model.tasks import Task
from unsplit_pipeline.verify.study import check_base, check_scenario, is_proven_optimal

_NO_CAPACITIES = "no arc has a capacity, so every congestion is 0; --capacity 1 would compare loads"

Case = tuple[str | None, Indices, int | None]  # the failure's name and arcs, and the period


@packable
@dataclass(frozen=True, eq=False)
class Shared:
    """What every task reads."""

    base: Base
    scales: list[Number] | None
    options: Options


def plan(
    instance: Instance, options: Options, solve: Callable[[Instance, Options], Outcome | Studied]
) -> tuple[Studied | Refuted, list[Task], Shared | None]:
    """The study without its scenarios, the tasks, and what they share."""
    asked = options.study
    assert asked is not None
    instance = instance.changed(flow=None, own_flows=None)
    once = replace(options, task="solve", study=None, objective="congestion")
    if options.start is not None:
        once = replace(once, method="reroute", max_moves=0)
    routed = solve(instance, once)
    if isinstance(routed, Refuted):
        return routed, [], None
    assert isinstance(routed, Routed)
    if routed.ignores_limits:
        raise InputError(
            f"a study keeps the limits on paths, which {options.method} cannot; leave out --method"
        )
    base = _base(instance, asked, routed)
    check_base(base)
    failures: list[tuple[str | None, Indices]]
    failures = [(failure.name, failure.arcs) for failure in asked.failures or ()]
    periods = range(len(asked.periods.names)) if asked.periods else [None]
    cases = [
        (*failure, period)
        for failure in failures or [(None, instance.tail[:0])]
        for period in periods
    ]
    tasks = [Task("scenario", _name(base, case[0], case[2], None), case) for case in cases]
    tasks.append(Task("gather", "all scenarios", None, tuple(range(len(cases)))))
    notices = routed.notices + (_NO_CAPACITIES,) * (routed.congestion is None)
    return (
        Studied(base, [], notices),
        tasks,
        Shared(base, asked.scales, replace(once, start=None, method="auto", max_moves=None)),
    )


def _base(instance: Instance, asked: StudyOptions, routed: Routed) -> Base:
    """A commodity that has a demand only in some period has no path in the base."""
    periods, kept = asked.periods, instance.needs_path.copy()
    if periods is not None:
        own = periods.demands.where((instance.source != instance.target)[periods.demands.arc])
        kept[own.arc] = True
        periods = Periods(periods.names, replace(own, arc=(np.cumsum(kept) - 1)[own.arc]))
    paths = routed.paths
    if kept.sum() > len(paths):
        paths = Paths.joined([(np.flatnonzero(instance.needs_path[kept]), paths)], int(kept.sum()))
    return Base(
        instance.with_commodities(kept),
        paths,
        asked.reoptimise,
        periods,
        routed.fractional.certificate,
    )


def run(case: Case, shared: Shared) -> list[tuple[Scenario, tuple[str, ...]]]:
    """The case at each scale, verified, with what could not be checked."""
    from unsplit_pipeline.planning.scenario import solve_scenario

    (failure, failed, period), base = case, shared.base
    with control.allowing(shared.options.time_limit, 1), control.unreported():
        found = solve_scenario(base, failed, period, shared.options)
        found = replace(
            found, name=_name(base, failure, period, None), failure=failure, period=period
        )
        found = replace(found, is_optimal=is_proven_optimal(base, found))
        unchecked = check_scenario(base, found)
    return [(_scaled(base, found, factor), unchecked) for factor in shared.scales or ()] or [
        (found, unchecked)
    ]


def run_all(tasks: list[Task], shared: Shared) -> list[Any]:
    """In this process, side by side. The count of them takes the place of their own progress."""
    finished = itertools.count(1)

    def counted(task: Task) -> Any:
        value = run(task.payload, shared)
        control.report(f"scenario {next(finished):,} of {len(tasks):,}")
        return value

    return control.in_parallel(counted, tasks)


def finish(context: Studied, found: list[tuple[Scenario, tuple[str, ...]]]) -> Studied:
    scenarios, taken = [], set[str]()
    for scenario, _ in found:
        name = scenario.name
        while name in taken:  # the names of failures and periods may run into each other
            name += "'"
        taken.add(name)
        scenarios.append(replace(scenario, name=name))
    unchecked = dict.fromkeys(notice for _, notices in found for notice in notices)
    return replace(context, scenarios=scenarios, notices=(*context.notices, *unchecked))


def _scaled(base: Base, scenario: Scenario, factor: Number) -> Scenario:
    name = _name(base, scenario.failure, scenario.period, factor)
    value, bound = scenario.congestion * factor, scenario.lower_bound * factor
    return replace(scenario, name=name, scale=factor, congestion=value, lower_bound=bound)


def _name(base: Base, failure: str | None, period: int | None, factor: Number | None) -> str:
    when = None if period is None or base.periods is None else base.periods.names[period]
    times = None if factor is None else f"x{exact.as_decimal(factor, 15)}"
    return " / ".join(part for part in (failure, when, times) if part is not None)
