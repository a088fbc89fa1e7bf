"""The functions of the library. Options are those of the commands of the same names."""

import json
from collections.abc import Mapping
from os import PathLike
from typing import Any, TypeAlias

from unsplit.arguments import blaming, make_options, read_file, study_options
from unsplit.combination import Combination
from unsplit.instance import FilePath, Instance
from unsplit.reading import read as read
from unsplit.results import Infeasibility, InfeasibleError, Multiflow, Result, Routing
from unsplit.studies import Study
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.limits import with_limits
from unsplit_graphstore.periods import with_periods
from unsplit_pipeline import inspection, stages
from unsplit_pipeline.audit import audit
from unsplit_pipeline.graphs import control
from unsplit_pipeline.inspection import Inspection
from unsplit_pipeline.model.choices import DEFAULT_EFFORT
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.model.outcomes import Decomposed, Outcome, Refuted, Routed
from unsplit_pipeline.model.study import Studied
from unsplit_pipeline.results.json_reader import decode

Input: TypeAlias = Instance | FilePath | Mapping[str, Any]
_LIMIT_KEYWORDS = ("max_hops", "max_delay", "stretch", "ignore_limits")


def solve(
    instance: Input,
    *,
    method: str = "auto",
    objective: str | None = None,
    effort: int = DEFAULT_EFFORT,
    seed: int = 0,
    time_limit: float | None = None,
    tolerance: Any = None,
    free: bool = False,
    start: Routing | FilePath | Mapping[str, list[str]] | None = None,
    step_limit: int | None = None,
    max_moves: int | None = None,
    target: Any = None,
    backup: str | None = None,
    threads: int | None = None,
    max_hops: int | None = None,
    max_delay: Any = None,
    stretch: Any = None,
    ignore_limits: bool = False,
) -> Routing:
    """One path per commodity, verified. Raises `InfeasibleError` if no flow keeps the limits.

    >>> links = [{"source": "s", "target": "t", "capacity": 3}] * 2
    >>> jobs = [{"source": "s", "target": "t", "demand": demand} for demand in (1, 2, 3)]
    >>> solve({"arcs": links, "commodities": jobs}).congestion
    1
    """
    result = _run(
        "solve",
        instance,
        method=method,
        objective=objective,
        effort=effort,
        seed=seed,
        time_limit=time_limit,
        tolerance=tolerance,
        free=free,
        start=start,
        step_limit=step_limit,
        max_moves=max_moves,
        target=target,
        backup=backup,
        threads=threads,
        max_hops=max_hops,
        max_delay=max_delay,
        stretch=stretch,
        ignore_limits=ignore_limits,
    )
    assert isinstance(result, Routing)
    return result


def decompose(
    instance: Input,
    *,
    method: str = "auto",
    objective: str | None = None,
    tolerance: Any = None,
    free: bool = False,
    threads: int | None = None,
) -> Combination:
    """The fractional flow as a convex combination of routings, verified."""
    chosen = {"method": method, "objective": objective, "tolerance": tolerance, "free": free}
    result = _run("decompose", instance, threads=threads, **chosen)
    assert isinstance(result, Combination)
    return result


def flow(
    instance: Input,
    *,
    integer: bool = False,
    objective: str | None = None,
    gap: Any = None,
    threads: int | None = None,
    max_hops: int | None = None,
    max_delay: Any = None,
    stretch: Any = None,
    ignore_limits: bool = False,
) -> Multiflow:
    """A multiflow within the capacities and lower limits. Raises `InfeasibleError` if none is."""
    result = _run(
        "flow",
        instance,
        integer=integer,
        objective=objective,
        gap=gap,
        threads=threads,
        max_hops=max_hops,
        max_delay=max_delay,
        stretch=stretch,
        ignore_limits=ignore_limits,
    )
    assert isinstance(result, Multiflow)
    return result


def study(
    instance: Input,
    *,
    fail: Any = None,
    scale: Any = None,
    periods: Any = None,
    start: Routing | FilePath | Mapping[str, list[str]] | None = None,
    reoptimise: bool = False,
    method: str = "auto",
    effort: int = DEFAULT_EFFORT,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int | None = None,
    max_hops: int | None = None,
    max_delay: Any = None,
    stretch: Any = None,
    ignore_limits: bool = False,
) -> Study:
    """A verified routing and a bound for each combination of a failure, a factor and a period.

    `fail` is "links", "arcs", "nodes", "risks", a file, a DataFrame, or a dict from each scenario
    to what fails in it. `periods` is a file, a DataFrame or a list of dicts.
    """
    result = _run(
        "study",
        instance,
        fail=fail,
        scale=scale,
        periods=periods,
        start=start,
        reoptimise=reoptimise,
        method=method,
        effort=effort,
        seed=seed,
        time_limit=time_limit,
        threads=threads,
        max_hops=max_hops,
        max_delay=max_delay,
        stretch=stretch,
        ignore_limits=ignore_limits,
    )
    assert isinstance(result, Study)
    return result


def inspect(instance: Input, *, objective: str | None = None, tolerance: Any = None) -> Inspection:
    """The instance's size, the methods that apply, and why the others do not."""
    options = make_options("solve", objective=objective, tolerance=tolerance)
    return inspection.inspect(as_instance(instance)._core, options)


def verify(
    instance: Input,
    result: Result | FilePath | bytes | Mapping[str, Any],
    *,
    tolerance: Any = None,
    periods: Any = None,
) -> Result:
    """Check a result, or its JSON, from its paths alone, and return it. Raises `CheckError`.

    This is also how a saved result is opened. What could not be checked is among its `notices`.
    A study whose commodities came from its `periods` needs them here too.
    """
    known, options = as_instance(instance), make_options("solve", tolerance=tolerance)
    if periods is not None:
        known = Instance(with_periods(known._core, periods)[0], known._nodes, known._edges)
    if isinstance(result, str | PathLike):
        with blaming(result):
            return verify(known, read_file(result), tolerance=tolerance)
    if isinstance(result, Mapping):
        result = json.dumps(dict(result), default=str).encode()
    data = result.to_json() if isinstance(result, Result) else result
    if not isinstance(data, bytes):
        raise InputError(f"a {type(data).__name__} is no result; give one, or its file or JSON")
    with control.allowing(None, None):
        return _public(known, audit(known._core, data, options.tolerance)[0])


def as_instance(given: Input) -> Instance:
    if isinstance(given, Instance):
        return given
    if isinstance(given, str | PathLike):
        return read(given)
    if isinstance(given, Mapping) and "arcs" in given:
        return Instance.from_dict(given)
    raise InputError(
        f"a {type(given).__name__} is no instance; give a file, a dict with "
        '"arcs" and "commodities", or what Instance.from_networkx, from_igraph or from_pandas make'
    )


def prepare(task: str, given: Input, **options: Any) -> tuple[Instance, Options]:
    """The instance and the options of a run, from the keywords of the function named `task`."""
    instance = as_instance(given)
    core, periods = instance._core, options.pop("periods", None) if task == "study" else None
    if periods is not None:
        core, periods = with_periods(core, periods)
    core = with_limits(
        core, **{name: options.pop(name) for name in _LIMIT_KEYWORDS if name in options}
    )
    if task == "study":
        fail, scale, reoptimise = (
            options.pop(name, None) for name in ("fail", "scale", "reoptimise")
        )
        options["study"] = study_options(core, fail, scale, periods, reoptimise)
    if core is not instance._core:
        instance = Instance(core, instance._nodes, instance._edges)
    return instance, make_options(task, **options)


def result_from_bytes(instance: Instance, data: bytes) -> Result:
    """A result that a worker has verified."""
    return _feasible(_public(instance, decode(instance._core, data).outcome))


def _run(task: str, given: Input, **keywords: Any) -> Result:
    instance, options = prepare(task, given, **keywords)
    return _feasible(_public(instance, stages.run(instance._core, options)))


def _feasible(result: Result) -> Result:
    if isinstance(result, Infeasibility):
        raise InfeasibleError(result)
    return result


def _public(instance: Instance, outcome: Outcome | Studied) -> Result:
    if isinstance(outcome, Studied):
        return Study(instance, outcome)
    if isinstance(outcome, Routed):
        return Routing(instance, outcome)
    if isinstance(outcome, Decomposed):
        return Combination(instance, outcome)
    return (Infeasibility if isinstance(outcome, Refuted) else Multiflow)(instance, outcome)
