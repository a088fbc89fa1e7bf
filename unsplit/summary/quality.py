"""How far from the best a routing can be, and what its method guarantees."""

from fractions import Fraction

from unsplit.summary.words import Row, Words, labelled, percent
from unsplit_graphstore.exact import Number, as_decimal, told_apart
from unsplit_pipeline.model.choices import WITHOUT_BAND
from unsplit_pipeline.model.guarantees import GUARANTEES
from unsplit_pipeline.model.outcomes import Decomposed, Routed, overloaded


def gap(routed: Routed) -> Number | None:
    """How far the objective is from its proven bound, as a share of that bound."""
    fractional, value = routed.fractional, routed.congestion or 0
    bound = None if routed.protection or routed.objective == "moves" else fractional.lower_bound
    if routed.admission:
        value, bound = routed.carried, routed.admission.carried_bound
    elif routed.objective == "cost" and fractional.cost_bound is not None:
        if len(overloaded(routed.instance, routed.loads)):
            return None  # the bound is for routings within the capacities
        value, bound = routed.cost, fractional.cost_bound
    if not bound or bound < 0:
        return None
    share = Fraction(value) / bound - 1
    return -share if routed.admission else share


def quality_rows(routed: Routed) -> list[Row]:
    if routed.proof:
        if routed.objective == "cost" and not routed.instance.cost.any():
            return []
        return [("optimal", f"{_unbeaten(routed)}: {routed.proof}")]
    if (text := _bound(routed)) is None:
        return []
    above = gap(routed)
    return [("bound", f"{text}, a gap of {percent(above)}" if above and above > 0 else text)]


def _unbeaten(routed: Routed) -> str:
    return {
        "cost": "no routing that fits costs less",
        "carried": "no routing carries more",
        "moves": "no fewer moves will do",
        "deviation": "no routing is nearer to the flow",
    }.get(routed.objective, "no routing does better")


def _bound(routed: Routed) -> str | None:
    fractional, words = routed.fractional, Words(routed.instance)
    if routed.admission and (most := routed.admission.carried_bound) is not None:
        return f"no routing carries more than {told_apart(most, routed.carried)[0]}{words.unit}"
    if routed.objective == "cost" and fractional.cost_bound is not None:
        least = told_apart(fractional.cost_bound, routed.cost)[0]
        return f"no routing that fits costs less than {least}"
    if not fractional.lower_bound:
        return None
    level = words.level(fractional.lower_bound, routed.congestion or 0)
    freely = ", whatever it moves" if routed.rerouting else ""
    return f"no routing gets below {level}{freely}"


def guarantee_rows(outcome: Routed | Decomposed) -> list[Row]:
    instance, guarantee = outcome.instance, GUARANTEES[outcome.method]
    if outcome.method in WITHOUT_BAND:
        plan = outcome.rerouting if isinstance(outcome, Routed) else None
        return [] if plan and len(plan.placed) else [("guarantee", guarantee.words)]
    words, step = Words(instance), guarantee.step(instance)
    sizes = {
        "integer": "",
        "general": f", {words.units(step)} in all",
        "paths": f", {outcome.fractional.longest_path:,} x {words.units(step)}",
    }
    size = sizes.get(outcome.method, f" (largest demand: {words.units(step)})")
    if guarantee.words.endswith("the largest demand"):
        size = f", {words.units(step)}"
    return [("guarantee", guarantee.words + size)]


def rounding_rows(routed: Routed) -> list[Row]:
    """How near to the fractional flow the routing is."""
    instance = routed.instance
    if instance.flow is None or routed.deviation is None:
        return []
    lines = [
        f"no load differs from the flow by more than {Words(instance).amount(routed.deviation)}"
    ]
    return labelled("deviation", lines if routed.deviation else ["every load equals the flow"])


def cost_rows(routed: Routed, beside_flow: bool) -> list[Row]:
    instance, text = routed.instance, as_decimal(routed.cost)
    if not instance.cost.any():
        return []
    if beside_flow and instance.flow is not None:
        promise = ", which is never exceeded" if routed.promises_cost else ""
        text += f"; the fractional flow costs {as_decimal(instance.price(instance.flow))}{promise}"
    return [("cost", text)]
