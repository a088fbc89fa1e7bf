"""A run in three stages: plan, tasks, finish. One process and a cluster call the same functions."""

import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from unsplit_graphstore.codec import packable
from unsplit_graphstore.errors import CheckError, InputError, listed
from unsplit_graphstore.instance import Instance
from unsplit_pipeline import subtree_tasks
from unsplit_pipeline.fractional import relaxation
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.improve.search import improve
from unsplit_pipeline.model.fractional_flow import Fractional, NoFlowError
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.model.outcomes import Decomposed, Flowed, Outcome, Refuted, Routed
from unsplit_pipeline.model.tasks import Task
from unsplit_pipeline.results.by_name import paths_by_name
from unsplit_pipeline.rounding.methods import METHODS, choose
from unsplit_pipeline.rounding.methods.general import round_sources
from unsplit_pipeline.rounding.methods.method import Rounding
from unsplit_pipeline.rounding.multiflow import multiflow
from unsplit_pipeline.structure.properties import Structure
from unsplit_pipeline.verify import check
from unsplit_pipeline.verify.routing import check_paths

DEFAULT_CHUNK = 150_000  # arcs in a subtree task; below this, sending costs more than computing
_ONE_TASK = 2**62


@packable
@dataclass(frozen=True, eq=False)
class Plan:
    """`finish` takes the context and the value of the last task."""

    context: Rounding | Flowed | Refuted
    tasks: list[Task]
    shared: Any = None  # what every task of a study reads; it is sent to each worker once


def run(instance: Instance, options: Options) -> Outcome:
    """All three stages, in this process."""
    planned = plan(instance, options, _ONE_TASK)
    values: list[Any] = []
    for task in planned.tasks:
        values.append(run_task(task, [values[earlier] for earlier in task.inputs], planned.shared))
    return finish(planned.context, values[-1] if values else None)


def plan(instance: Instance, options: Options, chunk: int = DEFAULT_CHUNK) -> Plan:
    """Choose the method, get the fractional flow, and cut the rounding into tasks."""
    began = time.monotonic()
    if not instance.commodity_count:
        raise InputError("there are no commodities; list them in the file, or give --demands FILE")
    instance, notices = routable(instance)
    if options.task == "flow":
        instance = replace(instance, flow=None, own_flows=None)
    objective = options.objective or relaxation.default_objective(instance)
    structure, given = examine(instance, options)
    try:
        if options.task == "flow":
            flowed = multiflow(structure, objective, options.integer)
            return Plan(replace(flowed, notices=notices + flowed.fractional.notices), [])
        method = choose(structure, options, objective)
        start = _start(instance, options)
        fractional = given or relaxation.optimal(structure, objective)
    except NoFlowError as refusal:
        integer = options.task == "flow" and options.integer
        return Plan(Refuted(instance, str(refusal), refusal.certificate, notices, integer), [])
    rounding = Rounding(fractional, method, objective, options, notices + fractional.notices, start)
    cut = METHODS[method].tasks
    tasks = cut(rounding, structure, chunk) if cut else []
    return Plan(replace(rounding, seconds_spent=time.monotonic() - began), tasks)


def routable(instance: Instance) -> tuple[Instance, tuple[str, ...]]:
    """The instance without the commodities that need no path, and a notice if there were any."""
    idle = [instance.commodity_ids[i] for i in np.flatnonzero(~instance.needs_path).tolist()]
    notice = f"no path is needed for {listed(idle)}: no demand, or the source is the target"
    return instance.with_commodities(instance.needs_path), (notice,) if idle else ()


def examine(instance: Instance, options: Options) -> tuple[Structure, Fractional | None]:
    """The structure of a routable instance, and its given flow made exact. Raises `InputError`."""
    structure = Structure(instance)
    structure.require_paths()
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
        case "gather":
            return [source for run in inputs for source in run]
    raise ValueError(f"unknown kind of task: {task.kind}")


def finish(context: Rounding | Flowed | Refuted, value: Any) -> Outcome:
    """The result, verified. Raises `CheckError` rather than hand over a broken promise."""
    outcome = _round(context, value) if isinstance(context, Rounding) else context
    unchecked = check(outcome)
    return replace(outcome, notices=outcome.notices + unchecked) if unchecked else outcome


def _round(rounding: Rounding, value: Any) -> Routed | Decomposed:
    began, method, options = time.monotonic(), METHODS[rounding.method], rounding.options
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
        limit = options.time_limit
        deadline = None if limit is None else began + limit - rounding.seconds_spent
        effort, seed = options.effort, options.seed
        paths = improve(rounding.fractional, paths, *how, stays, effort, seed, deadline)
    moved = None if start is None else int((~paths.same_as(start)).sum())
    return Routed(rounding.fractional, *how, paths, moved, rounding.notices)


def _start(instance: Instance, options: Options) -> Paths | None:
    if options.start is None:
        return None
    try:
        paths = paths_by_name(instance, options.start, spare=options.start.keys())
        check_paths(instance, paths)
    except CheckError as fault:
        raise InputError(f"the routing to start from does not fit: {fault}") from None
    return paths
