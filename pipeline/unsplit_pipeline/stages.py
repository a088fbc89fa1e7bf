"""A run in three stages: plan, tasks, finish. One process and a cluster call the same functions."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, TypeVar

import numpy as np

from unsplit_graphstore.codec import packable
from unsplit_graphstore.errors import CheckError, InputError, listed
from unsplit_graphstore.instance import Instance, PathLimits
from unsplit_pipeline import planners, studies, subtree_tasks
from unsplit_pipeline.fractional import relaxation
from unsplit_pipeline.fractional.general.anytime import Stop
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.arrays import first_of
from unsplit_pipeline.graphs.control import OutOfTimeError
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.improve.search import improve
from unsplit_pipeline.model.fractional_flow import Fractional, NoFlowError
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.model.outcomes import Decomposed, Flowed, Outcome, Refuted, Routed
from unsplit_pipeline.model.study import Studied
from unsplit_pipeline.model.tasks import Task
from unsplit_pipeline.proving import rated
from unsplit_pipeline.results.by_name import paths_by_name
from unsplit_pipeline.rounding.methods import METHODS, choose
from unsplit_pipeline.rounding.methods.general import flow_on_paths, round_sources
from unsplit_pipeline.rounding.methods.method import Rounding
from unsplit_pipeline.rounding.multiflow import multiflow
from unsplit_pipeline.structure.limits import (
    binding_limits,
    require_allowed_paths,
)
from unsplit_pipeline.structure.properties import Structure
from unsplit_pipeline.verify import check
from unsplit_pipeline.verify.certificate import check_bounds
from unsplit_pipeline.verify.conservation import check_flow_limits
from unsplit_pipeline.verify.limits import check_limits
from unsplit_pipeline.verify.routing import check_paths

DEFAULT_CHUNK = 20_000  # arcs in a subtree task
_FRACTIONAL_SHARE = 0.6  # of a time limit
_IGNORED = "{} cannot keep limits on paths, so they are ignored; solve without --method keeps them"
_ONE_TASK = 2**62

Context: TypeAlias = Rounding | Routed | Flowed | Refuted | Studied
Checkable = TypeVar("Checkable", bound=Outcome)


@packable
@dataclass(frozen=True, eq=False)
class Plan:
    """`finish` takes the context and the value of the last task."""

    context: Context
    tasks: list[Task]
    shared: Any = None  # what every task of a study reads; it is sent to each worker once


def run(instance: Instance, options: Options) -> Outcome | Studied:
    """All three stages, in this process."""
    planned = plan(instance, options, _ONE_TASK)
    values: list[Any] = []
    if isinstance(planned.context, Studied):
        with control.allowing(None, options.threads):
            values = studies.run_all(planned.tasks[:-1], planned.shared)
    return complete(planned, values)


def complete(planned: Plan, known: Sequence[Any] = ()) -> Outcome | Studied:
    """The tasks after those whose values are `known`, in a row, and the finish."""
    values = list(known)
    for task in planned.tasks[len(values) :]:
        values.append(run_task(task, [values[earlier] for earlier in task.inputs], planned.shared))
    return finish(planned.context, values[-1] if values else None)


def plan(instance: Instance, options: Options, chunk: int = DEFAULT_CHUNK) -> Plan:
    """Choose the method, get the fractional flow, and cut the rounding into tasks."""
    if not instance.commodity_count:
        raise InputError("there are no commodities; list them in the file, or give --demands FILE")
    if options.task == "study":
        return Plan(*studies.plan(instance, options, run))
    with control.allowing(options.time_limit if options.task == "solve" else None, options.threads):
        return _plan(*routable(instance), options, chunk)


def _plan(instance: Instance, notices: tuple[str, ...], options: Options, chunk: int) -> Plan:
    began, whole = time.monotonic(), instance
    if options.task == "flow":
        instance = replace(instance, flow=None, own_flows=None)
    objective = options.objective or relaxation.default_objective(instance)
    if planner := planners.chosen(instance, options):
        with_flow = objective == "deviation" and planner == "reroute"
        _, given = examine(
            instance if with_flow else replace(instance, flow=None, own_flows=None), options
        )
        return Plan(planners.run(planner, instance, given, objective, options, notices), [])
    instance, ignores = binding_limits(instance, options)
    notices += (
        _IGNORED.format(options.method if options.task == "solve" else options.task),
    ) * ignores
    idle_limits = None if ignores or instance.limits else whole.limits
    structure, given = examine(instance, options)
    try:
        if options.task == "flow":
            return Plan(_flowed(structure, objective, options, idle_limits, notices), [])
        method = choose(structure, options, objective)
        start = _start(instance, options)
        with control.share_of_time(_FRACTIONAL_SHARE):
            fractional = given or relaxation.optimal(
                structure, objective, stop=Stop(options.effort)
            )
    except NoFlowError as refusal:
        integer = options.task == "flow" and options.integer
        instance = replace(instance, limits=instance.limits or idle_limits)
        return Plan(
            Refuted(instance, str(refusal), refusal.certificate, notices, integer, ignores), []
        )
    rounding = Rounding(fractional, method, objective, options, notices, start)
    if method == "paths":
        rounding = replace(rounding, fractional=flow_on_paths(rounding, structure, instance))
    notices += rounding.fractional.notices
    rounding = replace(rounding, notices=notices, idle_limits=idle_limits, ignores_limits=ignores)
    cut = METHODS[method].tasks
    so_far = replace(rounding, seconds_spent=time.monotonic() - began)
    tasks = cut(so_far, structure, chunk) if cut else []
    return Plan(replace(rounding, seconds_spent=time.monotonic() - began), tasks)


def _flowed(
    structure: Structure,
    objective: str,
    options: Options,
    idle_limits: PathLimits | None,
    notices: tuple[str, ...],
) -> Flowed:
    gap = None if options.gap is None else float(min(options.gap, 10**9))
    flowed = multiflow(structure, objective, options.integer, gap)
    if control.is_over():  # a flow must keep its limits and its gap, so there is no best so far
        raise OutOfTimeError
    fractional = _with_limits(flowed.fractional, idle_limits)
    return replace(flowed, fractional=fractional, notices=notices + fractional.notices)


def _with_limits(fractional: Fractional, limits: PathLimits | None) -> Fractional:
    return (
        replace(fractional, instance=replace(fractional.instance, limits=limits))
        if limits
        else fractional
    )


def routable(instance: Instance) -> tuple[Instance, tuple[str, ...]]:
    """The instance without the commodities that need no path, and a notice if there were any."""
    idle = [instance.commodity_ids[i] for i in np.flatnonzero(~instance.needs_path).tolist()]
    notice = f"no path is needed for {listed(idle)}: no demand, or the source is the target"
    return instance.with_commodities(instance.needs_path), (notice,) if idle else ()


def examine(instance: Instance, options: Options) -> tuple[Structure, Fractional | None]:
    """The structure of a routable instance, and its given flow made exact. Raises `InputError`."""
    structure = Structure(instance)
    structure.require_paths()
    require_allowed_paths(instance)
    if instance.flow is None:
        return structure, None
    given = relaxation.accepted(structure, options.tolerance)
    if not structure.covers(given.x > 0) and not np.array_equal(given.x > 0, instance.flow > 0):
        structure = Structure(given.instance)
    return structure, given


def run_task(task: Task, inputs: list[Any], shared: Any = None) -> Any:
    """The task's value, given those of its inputs."""
    match task.kind:
        case kind if kind in subtree_tasks.KINDS:
            return subtree_tasks.run(task, inputs)
        case "sources":
            return round_sources(task.payload)
        case "scenario":
            return studies.run(task.payload, shared)
        case "gather":
            return [item for value in inputs for item in value]
    raise ValueError(f"unknown kind of task: {task.kind}")


def finish(context: Context, value: Any) -> Outcome | Studied:
    """The result, verified. Raises `CheckError` rather than hand over a broken promise."""
    if isinstance(context, Studied):
        return studies.finish(context, value)
    if isinstance(context, Routed):  # `planners.run` has verified it
        return context
    if not isinstance(context, Rounding):
        return _checked(context)
    options, rest = context.options, subtree_tasks.what_is_left(context, value)
    left = None if options.time_limit is None else max(options.time_limit - rest.seconds_spent, 0)
    with control.allowing(left, options.threads):
        outcome = _checked(_round(rest, value))
        return _stated(outcome, context)


def _checked(outcome: Checkable) -> Checkable:
    control.report("checking")
    unchecked = check(outcome)
    if isinstance(outcome, Flowed):
        unchecked += check_bounds(outcome) if outcome.fractional.path_flow else ()
        unchecked += check_flow_limits(outcome) if outcome.instance.limits else ()
    return replace(outcome, notices=outcome.notices + unchecked) if unchecked else outcome


def _stated(outcome: Routed | Decomposed, rounding: Rounding) -> Routed | Decomposed:
    """A verified outcome, with what it says of the limits on paths and of the optimum."""
    if isinstance(outcome, Decomposed):
        return replace(outcome, ignores_limits=rounding.ignores_limits)
    stays = rounding.pinned.mask if rounding.start is None else None
    outcome = rated(outcome, rounding.options.effort, stays)
    fractional = _with_limits(outcome.fractional, rounding.idle_limits)
    if rounding.idle_limits:
        check_limits(fractional.instance, outcome.paths)
    return outcome.changed(fractional=fractional, ignores_limits=rounding.ignores_limits)


def _round(rounding: Rounding, value: Any) -> Routed | Decomposed:
    method, options = METHODS[rounding.method], rounding.options
    how = rounding.method, rounding.objective
    if options.task == "decompose":
        assert method.decompose is not None
        fractional, terms = method.decompose(rounding, value)
        return Decomposed(fractional, *how, terms, rounding.notices)
    assert method.route is not None
    paths, stays, start = method.route(rounding, value), rounding.pinned.mask, rounding.start
    if start is not None:
        stays = stays | paths.same_as(start)  # a repair moves no more than it must
    if options.effort and not stays.all():
        paths = improve(rounding.fractional, paths, *how, stays, options.effort, options.seed, None)
    moved = None if start is None else int((~paths.same_as(start)).sum())
    return Routed(rounding.fractional, *how, paths, moved, rounding.notices)


def _start(instance: Instance, options: Options) -> Paths | None:
    if options.start is None:
        return None
    named = options.start_paths(instance)
    try:
        paths = paths_by_name(instance, named, spare=named.keys())
        check_paths(instance, paths)
        if (
            instance.flow is None
            and (at := first_of(instance.capacity[paths.arcs] == 0)) is not None
        ):
            raise CheckError(f"it uses {instance.arc_label(paths.arcs[at])}, which is closed")
    except CheckError as fault:
        raise InputError(
            f"the routing to start from does not fit: {fault}; --method reroute would place it anew"
        ) from None
    return paths
