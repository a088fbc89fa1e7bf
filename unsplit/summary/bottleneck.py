"""Where the demand does not fit: the arcs that prove it, what they need, and what to try next."""

from fractions import Fraction

import numpy as np

from unsplit.summary.baseline import can_search
from unsplit.summary.words import MOST_LISTED, Row, Words, labelled, over_capacity, percent
from unsplit_graphstore import exact
from unsplit_graphstore.errors import counted
from unsplit_graphstore.exact import Indices, Number, told_apart
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.model.fractional_flow import Certificate
from unsplit_pipeline.model.outcomes import Refuted, Routed
from unsplit_pipeline.verify.certificate import proven_congestion

_NEGLIGIBLE = 100  # arcs that together have less than one such part of a proof's weight


def bottleneck_arcs(instance: Instance, certificate: Certificate) -> Indices:
    """The arcs that a proof rests on, by falling length x capacity; or its closed arcs."""
    has_length = certificate.lengths > 0
    arcs, lengths = certificate.arcs[has_length], certificate.lengths[has_length]
    weight = exact.product(lengths, instance.capacity[arcs])
    if not (total := exact.total(weight)):
        return arcs
    order = np.argsort(-weight, kind="stable")
    order = order[weight[order] > 0]
    if len(np.unique(lengths[order])) == 1:
        return arcs[order]
    ahead = np.cumsum(weight[order]) - weight[order]
    return arcs[order[: np.count_nonzero(ahead < total - total // _NEGLIGIBLE)]]


def proven_bottleneck(routed: Routed) -> Indices | None:
    """Where the bound shows that no routing fits."""
    instance, fractional = routed.instance, routed.fractional
    is_proven = (fractional.lower_bound or 0) > 1 and not instance.has_nominal_capacity
    if not is_proven or fractional.certificate is None:
        return None
    return bottleneck_arcs(instance, fractional.certificate)


def overload_rows(routed: Routed, given: str | None) -> list[Row]:
    instance, words = routed.instance, Words(routed.instance)
    if not len(over := over_capacity(instance, routed.loads)):
        return _failure_rows(routed, given)
    lines = [
        f"{words.arc(arc)} carries {words.shortfall(arc, instance.amount(routed.loads[arc]))}"
        for arc in over[:MOST_LISTED]
    ]
    if len(over) > MOST_LISTED:
        lines.append(f"and {len(over) - MOST_LISTED:,} more; --loads FILE.csv lists all")
    rows, hints = labelled("overloaded", lines), []
    if routed.protection:
        return rows + _failure_rows(routed, given)
    if (arcs := proven_bottleneck(routed)) is not None:
        proof = [f"no routing fits, even if split, through {words.arcs(arcs)}"]
        rows += labelled("bottleneck", proof + _need(words, arcs, routed.fractional.lower_bound))
    elif hint := _hope(routed):
        hints.append(hint)
    return rows + labelled("next", hints + _carrying(given))


def _failure_rows(routed: Routed, given: str | None) -> list[Row]:
    protection = routed.protection
    if not protection or (protection.congestion or 0) <= 1 or routed.instance.has_nominal_capacity:
        return []
    aim, option = "to see in which failures no routing fits", f"--fail {protection.against}"
    if given is None:
        return [("next", f"{aim}, study with {option}")]
    return labelled("next", [f"{aim}:", f"unsplit study {given} {option}"])


def _hope(routed: Routed) -> str | None:
    """What may still make it fit."""
    if routed.rerouting and routed.rerouting.max_moves is not None:
        return "more moves may make it fit: --objective moves, without --max-moves"
    if routed.objective not in ("congestion", "moves"):
        return "--objective congestion may make it fit"
    return None if routed.proof else "a longer search may make it fit: --effort 100"


def refutation_rows(refuted: Refuted, given: str | None) -> list[Row]:
    instance, certificate, words = refuted.instance, refuted.certificate, Words(refuted.instance)
    if certificate is None:
        return []
    arcs = bottleneck_arcs(instance, certificate)
    lines = [words.arcs(arcs)]
    if not certificate.integer and can_search(instance):
        factor = proven_congestion(instance, certificate)
        lines += _need(words, arcs, None if isinstance(factor, float) else factor)
    return labelled("bottleneck", lines) + labelled("next", _carrying(given))


def _need(words: Words, arcs: Indices, factor: Number | None) -> list[str]:
    room = words.instance.amount(exact.total(words.instance.capacity[arcs]))
    if not room or not factor or factor <= 1:
        return []
    subject = "it needs" if len(arcs) == 1 else f"these {counted(len(arcs), 'arc')} need"
    need, has = told_apart(room * factor, room)
    more = percent(Fraction(factor) - 1)
    return [f"{subject} at least {more} more capacity: {need} in place of {has}{words.unit}"]


def _carrying(given: str | None) -> list[str]:
    if given is None:
        return ["to route as much as fits, solve with --objective carried"]
    return ["to route as much as fits:", f"unsplit solve {given} --objective carried"]
