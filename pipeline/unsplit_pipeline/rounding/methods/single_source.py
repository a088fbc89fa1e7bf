"""The methods for one source. One common sink serves as well, with every arc reversed."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from unsplit_graphstore.errors import listed
from unsplit_pipeline.graphs.arrays import first_of
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.combination import ListedTerms, Term, Terms
from unsplit_pipeline.model.fractional_flow import Fractional
from unsplit_pipeline.model.source_flow import SourceFlow, has_one_end, is_mirrored
from unsplit_pipeline.rounding.methods.method import Method, Rounding
from unsplit_pipeline.rounding.pinned import Pinned
from unsplit_pipeline.rounding.singlesource import (
    divisible,
    doubling,
    lbp,
    lower,
    planar,
    rounded_demands,
    ubp,
    upper,
)
from unsplit_pipeline.structure.properties import Structure

Router = Callable[[Rounding, None], Paths]
Weighted = list[tuple[Fraction, Term]]


def _why_not_one_source(structure: Structure) -> str | None:
    instance = structure.instance
    if has_one_end(instance):
        return None
    sources = [instance.nodes[node] for node in np.unique(instance.source).tolist()]
    return f"the commodities have several sources ({listed(sources, 3)}) and several sinks"


def _why_not_divisible(structure: Structure) -> str | None:
    instance = structure.instance
    return _why_not_one_source(structure) or divisible.obstacle(instance.demand, instance.scale)


def _why_not_planar(structure: Structure) -> str | None:
    reason = _why_not_one_source(structure)
    return reason or (None if structure.is_planar else "the network is not planar")


def _why_not_cheaply_doubled(structure: Structure) -> str | None:
    if reason := _why_not_one_source(structure):
        return reason
    instance, arcs = structure.instance, structure.relevant_arcs
    negative = first_of(instance.cost[arcs] < 0)
    return None if negative is None else f"{instance.arc_label(arcs[negative])} has a negative cost"


def routed(route: Callable[[SourceFlow], Paths]) -> Router:
    """Run a method on the commodities that may move."""

    def on_rest(rounding: Rounding, _: None) -> Paths:
        pinned = rounding.pinned
        rest = pinned.rest().instance
        paths = route(SourceFlow.of(rest)) if rest.commodity_count else Paths.of([])
        return pinned.around(paths.reversed() if is_mirrored(rest) else paths)

    return on_rest


def _repaired(repair: Callable[[SourceFlow, Paths | None, int | None], Paths]) -> Router:
    def from_start(rounding: Rounding, _: None) -> Paths:
        start, pinned = rounding.start, rounding.pinned
        if start is not None:
            start = start.taken(np.flatnonzero(~pinned.mask))
            start = start.reversed() if is_mirrored(pinned.rest().instance) else start
        limit = rounding.options.step_limit
        return routed(lambda flow: repair(flow, start, limit))(rounding, None)

    return from_start


def _decomposed(
    decompose: Callable[[SourceFlow], tuple[int, Weighted]],
) -> Callable[[Rounding, None], tuple[Fractional, Terms]]:
    def on_rest(rounding: Rounding, _: None) -> tuple[Fractional, Terms]:
        rest = rounding.pinned.rest()
        factor, terms = 1, [(Fraction(1), Term(rest.x, Paths.of([])))]
        if rest.instance.commodity_count:
            factor, terms = decompose(SourceFlow.of(rest.instance))
        finer = replace(
            rounding.fractional, instance=rounding.instance.refined(factor), by_source=None
        )
        pinned, whole = Pinned(finer, rounding.pinned.mask), []
        for weight, term in terms:
            if term.paths is not None and is_mirrored(rest.instance):
                term = replace(term, paths=term.paths.reversed())
            whole.append((weight, pinned.around_term(term)))
        return finer, ListedTerms(whole)

    return on_rest


DIVISIBLE = Method(
    _why_not_divisible,
    routed(divisible.route),
    _decomposed(lambda flow: (1, divisible.decompose(flow))),
)
PLANAR = Method(_why_not_planar, routed(planar.route))
PLANAR_COST = Method(_why_not_planar, routed(planar.route_cheaply))
UPPER = Method(_why_not_one_source, routed(upper.route))
UBP = Method(_why_not_one_source, _repaired(ubp.route))
LOWER = Method(_why_not_one_source, routed(lower.route))
LBP = Method(_why_not_one_source, _repaired(lbp.route))
DOUBLING = Method(_why_not_one_source, routed(doubling.route))
DOUBLING_COST = Method(_why_not_cheaply_doubled, routed(doubling.route_cheaply))
ROUNDED_DEMANDS = Method(_why_not_one_source, decompose=_decomposed(rounded_demands.decompose))
