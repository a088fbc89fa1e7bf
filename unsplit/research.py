"""The objects and corollaries of the papers, exact and by the instance's own names.

Each function takes the instance's flow; if there is none, the optimal one for `objective`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from unsplit.api import Input, as_instance
from unsplit.arguments import make_options
from unsplit.results import Infeasibility, InfeasibleError, flows_by_name
from unsplit_graphstore import instance as core
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.exact import Number
from unsplit_pipeline import inspection
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.fractional_flow import NoFlowError
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.model.outcomes import Refuted
from unsplit_pipeline.model.source_flow import SourceFlow, is_mirrored
from unsplit_pipeline.rounding.seriesparallel.components import Component, components
from unsplit_pipeline.rounding.singlesource import covering, rounded_demands

__all__ = [
    "Component",
    "HullExperiment",
    "almost_unsplittable",
    "cover",
    "hull_experiment",
    "sp_tree",
]

NamedPaths = dict[str, list[str]]


@dataclass(frozen=True)
class HullExperiment:
    """Of `routings` with their true demands restored, `within_bound` keep y <= x + D.

    `combination` is a mean of those that equals x, and empty if there is none. That speaks of
    these routings alone: others might still have x in their hull.
    """

    routings: int
    within_bound: int
    combination: list[tuple[Fraction, NamedPaths]]

    @property
    def in_hull(self) -> bool:
        return bool(self.combination)


def sp_tree(
    instance: Input, *, objective: str | None = None, tolerance: Any = None
) -> list[Component]:
    """The components of a series-parallel digraph in preorder, the root first."""
    with _prepared(instance, objective, tolerance, "series-parallel") as (own, options):
        return components(*inspection.laid_out(own, options))


def almost_unsplittable(
    instance: Input, *, objective: str | None = None, tolerance: Any = None
) -> dict[str, dict[str, Number]]:
    """Theorem 3 of Majthoub Almoghrabi, Skutella and Warode: each commodity's flow, by arc id.

    The totals are those of x, and at most two commodities are partial in any component.
    """
    with _prepared(instance, objective, tolerance, "series-parallel") as (own, options):
        _, laid_on, parts = inspection.laid_out(own, options)
    return flows_by_name(laid_on, parts.flows(laid_on.demand))


def cover(
    instance: Input, *, objective: str | None = None, tolerance: Any = None
) -> list[NamedPaths]:
    """Corollary 3 of Morell and Skutella: routings whose loads add up to at least x on every arc.

    There are ceil(1 + alpha), where alpha x is at least the largest demand that an arc leads to.
    """
    own = _with_one_source(instance, objective, tolerance)
    copies, paths = covering.cover(SourceFlow.of(own))
    return _named(own, paths, copies)


def hull_experiment(
    instance: Input, *, objective: str | None = None, tolerance: Any = None
) -> HullExperiment:
    """Section 4 of Martens, Salazar and Skutella: is x a mean of the routings of
    `rounded-demands` that keep the bound once their true demands are restored?"""
    own = _with_one_source(instance, objective, tolerance)
    found = rounded_demands.hull_experiment(SourceFlow.of(own))
    terms = [
        (w, _named(own, term.paths)[0]) for w, term in found.combination if term.paths is not None
    ]
    return HullExperiment(found.routings, found.within_bound, terms)


@contextmanager
def _prepared(
    given: Input, objective: str | None, tolerance: Any, method: str
) -> Iterator[tuple[core.Instance, Options]]:
    instance = as_instance(given)
    options = make_options("solve", method=method, objective=objective, tolerance=tolerance)
    if not instance._core.needs_path.any():
        raise InputError("no commodity needs a path; give one a demand between two nodes")
    try:
        yield instance._core, options
    except NoFlowError as refusal:
        refuted = Refuted(instance._core, str(refusal), refusal.certificate)
        raise InfeasibleError(Infeasibility(instance, refuted)) from None


def _with_one_source(given: Input, objective: str | None, tolerance: Any) -> core.Instance:
    with _prepared(given, objective, tolerance, "upper") as (own, options):
        return inspection.fractional_for(own, options)[1].instance


def _named(instance: core.Instance, paths: Paths, copies: int = 1) -> list[NamedPaths]:
    lists = iter((paths.reversed() if is_mirrored(instance) else paths).lists())
    return [
        {name: [instance.arc_ids[arc] for arc in next(lists)] for name in instance.commodity_ids}
        for _ in range(copies)
    ]
