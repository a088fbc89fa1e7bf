"""A result in a few plain values, for summaries and tables."""

from typing import Any

from unsplit_pipeline.model.outcomes import Decomposed, Flowed, Outcome, Refuted, Routed
from unsplit_pipeline.model.study import Studied


def figures(outcome: Outcome | Studied) -> dict[str, Any]:
    """The same keys for every kind of result; None where one does not apply."""
    known: dict[str, Any] = dict.fromkeys(
        (
            "method",
            "objective",
            "cost",
            "congestion",
            "deviation",
            "lower_bound",
            "routings",
            "reason",
        )
    )
    known.update(status="solved", notices=list(outcome.notices))
    if isinstance(outcome, Refuted):
        return known | {"status": "infeasible", "reason": outcome.reason}
    if isinstance(outcome, Studied):
        worst = {"congestion": outcome.worst.congestion, "lower_bound": outcome.worst.lower_bound}
        return known | {"method": "study", "objective": "congestion"} | worst
    known.update(objective=outcome.objective, cost=outcome.cost, congestion=outcome.congestion)
    known.update(lower_bound=outcome.fractional.lower_bound)
    if not isinstance(outcome, Flowed):
        known.update(method=outcome.method)
    if isinstance(outcome, Routed):
        known.update(deviation=outcome.deviation)
    if isinstance(outcome, Decomposed):
        known.update(routings=len(outcome.terms))
    return known
