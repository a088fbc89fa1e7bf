"""Check a result in exact arithmetic, from its paths alone. Nothing here imports a solver."""

from pipeline.outcomes import Decomposed, Flowed, Outcome, Refuted, Routed
from pipeline.verify.certificate import check_refutation
from pipeline.verify.combination import check_combination
from pipeline.verify.conservation import check_conservation, check_multiflow
from pipeline.verify.routing import check_routing


def check(outcome: Outcome) -> tuple[str, ...]:
    """Raise `CheckError` unless the result keeps its promises; return what could not be checked."""
    if isinstance(outcome, Refuted):
        return check_refutation(outcome)
    check_conservation(outcome.instance, outcome.fractional.x, "the fractional flow")
    match outcome:
        case Routed():
            check_routing(outcome)
        case Decomposed():
            check_combination(outcome)
        case Flowed():
            check_multiflow(outcome)
    return ()
