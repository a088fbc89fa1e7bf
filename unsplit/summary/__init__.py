"""A result for a person, on one screen: whether it fits, what was gained, how good it is, and what
to do if it does not fit."""

from typing import TypeAlias

from unsplit.summary import planning, quality
from unsplit.summary.baseline import Baseline, baseline, comparison_rows
from unsplit.summary.bottleneck import overload_rows, refutation_rows
from unsplit.summary.planning import commodities
from unsplit.summary.study import cutting_off, overloading, study_rows, study_verdict
from unsplit.summary.words import Row, Words, over_capacity
from unsplit_graphstore.errors import counted, visible
from unsplit_graphstore.exact import as_decimal
from unsplit_pipeline.model.choices import WITHOUT_BAND
from unsplit_pipeline.model.outcomes import Decomposed, Flowed, Outcome, Refuted, Routed
from unsplit_pipeline.model.study import Studied

Answer: TypeAlias = Outcome | Studied


def verdict(outcome: Answer) -> str:
    instance = outcome.instance
    size = f"{commodities(instance.commodity_count)} on {counted(instance.arc_count, 'arc')}"
    match outcome:
        case Studied():
            return study_verdict(outcome)
        case Routed():
            if outcome.admission and len(outcome.rejected):
                size = f"{instance.commodity_count - len(outcome.rejected):,} of {size}"
            how = "in whole units" if outcome.method == "integer" else "one path each"
            return f"routed {size}, {how}{_fit(outcome)}"
        case Decomposed():
            kind = "integer flow" if outcome.method == "integer" else "routing"
            return f"the flow of {size} is the mean of {counted(len(outcome.terms), kind)}"
        case Flowed():
            kind = "an integer" if outcome.integer else "a fractional"
            return f"found {kind} flow for {size}, within every limit"
    return f"infeasible: {visible(outcome.reason)}"


def _fit(routed: Routed) -> str:
    if over := len(over_capacity(routed.instance, routed.loads)):
        return f", with {counted(over, 'arc')} over capacity"
    if not Words(routed.instance).is_real:
        return ""
    if routed.protection is None:
        return ", within every capacity"
    survives = (routed.protection.congestion or 0) <= 1
    return f", within every capacity, {'also' if survives else 'but not'} after every failure"


def fits(outcome: Answer) -> bool:
    """Whether all demand is routed, and nothing is overloaded."""
    if isinstance(outcome, Studied):
        return not (overloading(outcome) or cutting_off(outcome))
    if isinstance(outcome, Refuted) or len(over_capacity(outcome.instance, outcome.loads)):
        return False
    if isinstance(outcome, Routed) and outcome.protection and Words(outcome.instance).is_real:
        return (outcome.protection.congestion or 0) <= 1
    return not (isinstance(outcome, Routed) and outcome.admission and len(outcome.rejected))


def summary_rows(
    outcome: Answer, given: str | None = None, before: Baseline | None = None
) -> list[Row]:
    """Labelled lines that follow the verdict.

    `given` is the input as a command names it, and `before` the baseline if it is at hand.
    """
    match outcome:
        case Studied():
            rows = study_rows(outcome)
        case Refuted():
            rows = refutation_rows(outcome, given)
        case Routed():
            rows = _routing_rows(outcome, given, before or baseline(outcome))
        case _:
            rows = _flow_rows(outcome)
    return [(label, visible(text)) for label, text in rows]


def _flow_rows(outcome: Decomposed | Flowed) -> list[Row]:
    rows = Words(outcome.instance).busiest(outcome.loads)
    if outcome.instance.cost.any():
        rows.append(("cost", as_decimal(outcome.cost)))
    rows += planning.limit_rows(outcome)
    if isinstance(outcome, Flowed):
        return [*rows, ("objective", outcome.objective)]
    return [*quality.guarantee_rows(outcome), *rows, ("method", outcome.method)]


def _routing_rows(routed: Routed, given: str | None, before: Baseline | None) -> list[Row]:
    guarantee, rating = quality.guarantee_rows(routed), quality.quality_rows(routed)
    has_no_bound = not rating and not routed.proof and routed.method not in WITHOUT_BAND
    leads = routed.objective == "deviation" or has_no_bound
    rows = guarantee + quality.rounding_rows(routed) if leads else []
    rows += planning.carried_rows(routed) if routed.admission else []
    rows += Words(routed.instance).busiest(routed.loads)
    rows += planning.backup_rows(routed, routed.protection) if routed.protection else []
    comparison = comparison_rows(routed, before)
    if leads or routed.objective == "cost" or not comparison:
        rows += quality.cost_rows(routed, leads)
    rows += [*planning.limit_rows(routed), *comparison, *planning.move_rows(routed), *rating]
    rows += overload_rows(routed, given)
    rows += planning.blocking_rows(routed, routed.admission) if routed.admission else []
    rows += [] if leads else guarantee
    return [*rows, ("method", f"{routed.method}, with the objective {routed.objective}")]
