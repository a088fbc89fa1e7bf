"""The table of methods, and the choice among them."""

from unsplit_graphstore.errors import InputError, NotApplicableError
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.rounding.methods import general, series_parallel, single_source
from unsplit_pipeline.rounding.methods.method import Method
from unsplit_pipeline.structure.properties import Structure

METHODS: dict[str, Method] = {
    "series-parallel": series_parallel.SERIES_PARALLEL,
    "integer": series_parallel.INTEGER,
    "divisible": single_source.DIVISIBLE,
    "planar": single_source.PLANAR,
    "planar-cost": single_source.PLANAR_COST,
    "upper": single_source.UPPER,
    "ubp": single_source.UBP,
    "lower": single_source.LOWER,
    "lbp": single_source.LBP,
    "doubling": single_source.DOUBLING,
    "doubling-cost": single_source.DOUBLING_COST,
    "rounded-demands": single_source.ROUNDED_DEMANDS,
    "general": general.GENERAL,
    "paths": general.PATHS,
}
_EXACT_COMBINATIONS = ("series-parallel", "divisible")
_REPAIRS = ("ubp", "lbp")


def choose(structure: Structure, options: Options, objective: str) -> str:
    """The method asked for, or the strongest that applies. Raises `NotApplicableError`."""
    name = "ubp" if options.method == "auto" and options.start is not None else options.method
    if options.start is not None and name not in _REPAIRS:
        raise InputError(
            f"{name} cannot start from a routing; use ubp or lbp, or leave out --method"
        )
    if name == "auto":
        return strongest(structure, options.task, objective)
    if not _serves(name, options.task):
        gives = "single routings" if options.task == "decompose" else "convex combinations"
        reason: str | None = f"it gives {gives} only"
    else:
        reason = METHODS[name].obstacle(structure)
    if reason:
        raise NotApplicableError(
            f"the method {name} does not apply: {reason}; {_alternatives(structure, options.task)}"
        )
    return name


def strongest(structure: Structure, task: str, objective: str) -> str:
    if task == "solve" and structure.instance.limits is not None:
        return "paths"
    names: tuple[str, ...] = _EXACT_COMBINATIONS
    if task == "solve":
        names += ("planar-cost", "doubling-cost") if objective == "cost" else ("planar", "upper")
        names += ("general",)
    reasons = []
    for name in names:
        if not (reason := METHODS[name].obstacle(structure)):
            return name
        reasons.append(reason)
    raise NotApplicableError(
        f"no method writes this flow as a combination of routings of the true demands: "
        f"{'; '.join(reasons)}; {_alternatives(structure, task)}"
    )


def _serves(name: str, task: str) -> bool:
    method = METHODS[name]
    return (method.decompose if task == "decompose" else method.route) is not None


def _alternatives(structure: Structure, task: str) -> str:
    names = [n for n in METHODS if _serves(n, task) and not METHODS[n].obstacle(structure)]
    if not names:
        return "no method decomposes this instance, but solve routes it with the method general"
    return f"to {task} it, ask for --method {' or '.join(names)}"
