"""Step 5: check a result in exact arithmetic, from its paths alone, with no solver's code."""

from unsplit_pipeline.model.outcomes import Decomposed, Flowed, Outcome, Refuted, Routed
from unsplit_pipeline.verify.certificate import check_refutation
from unsplit_pipeline.verify.combination import check_combination
from unsplit_pipeline.verify.conservation import check_conservation, check_multiflow
from unsplit_pipeline.verify.planning import check_admission, check_moves, check_protection
from unsplit_pipeline.verify.routing import check_routing


def check(outcome: Outcome) -> tuple[str, ...]:
    """Raise `CheckError` unless the result keeps its promises; return what could not be checked."""
    if isinstance(outcome, Refuted):
        return check_refutation(outcome)
    if outcome.instance.flow is not None:
        check_conservation(outcome.instance, outcome.fractional.x, "the fractional flow")
    match outcome:
        case Routed():
            check_routing(outcome)
            if outcome.rerouting:
                check_moves(outcome, outcome.rerouting)
            if outcome.admission:
                check_admission(outcome, outcome.admission)
            if outcome.protection:
                check_protection(outcome, outcome.protection)
        case Decomposed():
            check_combination(outcome)
        case Flowed():
            check_multiflow(outcome)
    return ()
