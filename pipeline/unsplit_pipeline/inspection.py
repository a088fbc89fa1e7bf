"""What an instance is, which methods apply to it, and the inner workings of those that do."""

from dataclasses import dataclass, replace

from unsplit_graphstore import exact
from unsplit_graphstore.errors import NotApplicableError
from unsplit_graphstore.exact import Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.fractional import relaxation
from unsplit_pipeline.model.fractional_flow import Fractional
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.rounding.methods import METHODS, strongest
from unsplit_pipeline.rounding.methods.method import Rounding
from unsplit_pipeline.rounding.methods.series_parallel import almost_unsplittable
from unsplit_pipeline.rounding.seriesparallel.parts import Parts
from unsplit_pipeline.stages import examine, routable
from unsplit_pipeline.structure.limits import binding_limits
from unsplit_pipeline.structure.properties import Structure
from unsplit_pipeline.structure.sp_tree import SpTree


@dataclass(frozen=True)
class Inspection:
    """Commodities are those that need a path. `auto` is the method that `solve` would take."""

    name: str
    nodes: int
    arcs: int
    commodities: int
    total_demand: Number
    largest_demand: Number
    has_flow: bool
    objective: str
    auto: str
    methods: list[str]
    not_applicable: dict[str, str]
    notices: tuple[str, ...]


def inspect(instance: Instance, options: Options) -> Inspection:
    instance, notices = routable(instance)
    instance, _ = binding_limits(instance, options)
    structure, given = examine(instance, options)
    objective = options.objective or relaxation.default_objective(instance)
    reasons = {name: method.obstacle(structure) for name, method in METHODS.items()}
    if instance.limits is not None:
        ignoring = "it would ignore the limits on paths"
        reasons = {
            name: reason or (ignoring if name != "paths" else None)
            for name, reason in reasons.items()
        }
    return Inspection(
        name=instance.name,
        nodes=instance.node_count,
        arcs=instance.arc_count,
        commodities=instance.commodity_count,
        total_demand=instance.amount(exact.total(instance.demand)),
        largest_demand=instance.amount(instance.largest_demand),
        has_flow=given is not None,
        objective=objective,
        auto="admit" if objective == "carried" else strongest(structure, "solve", objective),
        methods=[name for name, reason in reasons.items() if not reason],
        not_applicable={name: reason for name, reason in reasons.items() if reason},
        notices=notices + (given.notices if given else ()),
    )


def fractional_for(instance: Instance, options: Options) -> tuple[Structure, Fractional]:
    """The flow that `options.method` would round. Raises `NotApplicableError` or `NoFlowError`."""
    structure, given = examine(replace(routable(instance)[0], limits=None), options)
    if reason := METHODS[options.method].obstacle(structure):
        raise NotApplicableError(reason)
    objective = options.objective or relaxation.default_objective(instance)
    return structure, given or relaxation.optimal(structure, objective)


def laid_out(instance: Instance, options: Options) -> tuple[SpTree, Instance, Parts]:
    """The sp-tree and the almost unsplittable flow behind the method series-parallel."""
    chosen = replace(options, method="series-parallel")
    structure, fractional = fractional_for(instance, chosen)
    assert structure.alignment is not None
    pinned = Rounding(fractional, chosen.method, "", options, ()).pinned
    parts = almost_unsplittable(structure.alignment, pinned)
    return structure.alignment.tree, fractional.instance, parts
