"""A result in words and decimals, for a person, on one screen."""

from fractions import Fraction

from unsplit_graphstore import exact
from unsplit_graphstore.errors import counted, listed, quoted
from unsplit_graphstore.exact import Number, as_decimal, told_apart
from unsplit_pipeline.graphs.ratios import quotients
from unsplit_pipeline.model.guarantees import GUARANTEES
from unsplit_pipeline.model.outcomes import (
    Decomposed,
    Flowed,
    Outcome,
    Refuted,
    Routed,
    congestion,
    overloaded,
)

Row = tuple[str, str]
_ARCS_LISTED = 5


def percent(share: Number) -> str:
    return f"{as_decimal(Fraction(share) * 100, 3)}%"


def gap(routed: Routed) -> Number | None:
    """How far the congestion is above its proven lower bound, as a share of that bound."""
    bound = routed.fractional.lower_bound
    return Fraction(routed.congestion or 0) / bound - 1 if bound else None


def verdict(outcome: Outcome) -> str:
    instance = outcome.instance
    commodities = counted(instance.commodity_count, "commodity", "commodities")
    size = f"{commodities} on {counted(instance.arc_count, 'arc')}"
    match outcome:
        case Routed():
            over = len(overloaded(instance, outcome.loads))
            fits = ", within every capacity" if outcome.congestion is not None else ""
            fits = f", with {counted(over, 'arc')} over capacity" if over else fits
            how = "in whole units" if outcome.method == "integer" else "one path each"
            return f"routed {size}, {how}{fits}"
        case Decomposed():
            kind = "integer flow" if outcome.method == "integer" else "routing"
            return f"the flow of {size} is the mean of {counted(len(outcome.terms), kind)}"
        case Flowed():
            kind = "an integer" if outcome.integer else "a fractional"
            return f"found {kind} flow for {size}, within every limit"
    return f"infeasible: {outcome.reason}"


def legend(outcome: Routed | Decomposed) -> str:
    """What the letters of the guarantee stand for."""
    instance, guarantee = outcome.instance, GUARANTEES[outcome.method]
    step = as_decimal(instance.amount(guarantee.step(instance)))
    endings = {"general": f", and that sum is {step}", "integer": ""}
    ending = endings.get(outcome.method, f", and D = {step} the largest demand")
    return f"y is the load, x the fractional flow{ending}"


def summary_rows(outcome: Outcome) -> list[Row]:
    """Labelled lines that follow the verdict."""
    if isinstance(outcome, Refuted):
        if outcome.certificate is None:
            return []
        arcs = outcome.certificate.arcs[outcome.certificate.lengths > 0].tolist()
        return [("bottleneck", listed([outcome.instance.arc_ids[arc] for arc in arcs]))]
    rows = [("objective", outcome.objective)]
    if not isinstance(outcome, Flowed):
        rows.insert(0, ("method", outcome.method))
        rows.append(("guarantee", f"{GUARANTEES[outcome.method].formula}, checked on every arc"))
        rows.append(("", legend(outcome)))
    if isinstance(outcome, Routed):
        return rows + _routing_rows(outcome)
    if outcome.congestion is not None:
        rows.append(("congestion", as_decimal(outcome.congestion)))
    return [*rows, ("cost", as_decimal(outcome.cost))]


def _routing_rows(routed: Routed) -> list[Row]:
    instance = routed.instance
    x = routed.loads if instance.flow is None else instance.flow
    rows = [("deviation", f"{as_decimal(routed.deviation or 0)}, the largest |y - x|")]
    if routed.congestion is not None:
        beside = f"x has {as_decimal(congestion(instance, x) or 0)}"
        if (above := gap(routed)) is not None:
            bound = as_decimal(routed.fractional.lower_bound or 0)
            beside = f"no routing has less than {bound}, a gap of {percent(above)}"
        rows.append(("congestion", f"{told_apart(routed.congestion, 1)[0]}; {beside}"))
    promise = ", which is never exceeded" if routed.promises_cost else ""
    rows.append(
        ("cost", f"{as_decimal(routed.cost)}; x costs {as_decimal(instance.price(x))}{promise}")
    )
    if routed.moved is not None:
        rows.append(("moved", f"{routed.moved:,} of {instance.commodity_count:,} commodities"))
    over = overloaded(instance, routed.loads)
    filled = quotients(routed.loads[over], exact.integers(instance.capacity[over]).clip(1))
    for place, arc in enumerate(over[(-filled).argsort(kind="stable")[:_ARCS_LISTED]]):
        load, room = told_apart(
            instance.amount(routed.loads[arc]), instance.amount(instance.capacity[arc])
        )
        line = f"arc {quoted(instance.arc_ids[arc])} carries {load} of {room}"
        rows.append(("" if place else "overloaded", line))
    if len(over) > _ARCS_LISTED:
        rows.append(("", f"and {len(over) - _ARCS_LISTED:,} more; --loads FILE.csv lists all"))
    return rows
