"""Check a saved result: by the verifier, and by solving again where the file holds no proof."""

from dataclasses import replace

from graphstore.errors import CheckError, InputError
from graphstore.exact import Number
from graphstore.instance import Instance
from pipeline import stages
from pipeline.arrays import first_of
from pipeline.decoding import decode
from pipeline.options import Options
from pipeline.outcomes import Decomposed, Outcome, Refuted, Routed
from pipeline.reach import reach
from pipeline.seriesparallel.given import accept
from pipeline.singlesource.problem import has_one_end
from pipeline.structure import Structure
from pipeline.verify.stated import check_stated


def audit(
    instance: Instance, data: bytes, tolerance: Number | None
) -> tuple[Outcome, tuple[str, ...]]:
    """The result, and what could not be checked, which is among its notices too."""
    stated = decode(instance, data)
    outcome, unchecked = stated.outcome, check_stated(stated, tolerance)
    match outcome:
        case Refuted(certificate=None):
            _check_no_flow(instance, outcome.integer)
            unchecked = ()
        case Routed() | Decomposed(method="integer") if not has_one_end(outcome.instance):
            _check_totals(outcome.instance)
    notices = tuple(dict.fromkeys(outcome.notices + unchecked))
    return replace(outcome, notices=notices), unchecked


def _check_no_flow(instance: Instance, integer: bool) -> None:
    asked = Options(task="flow", objective="congestion", integer=integer)
    if not isinstance(stages.run(instance, asked), Refuted):
        raise CheckError("the instance is called infeasible, but a flow keeps all its limits")


def _check_totals(instance: Instance) -> None:
    """Conserved totals may still take one commodity's demand to another's target."""
    assert instance.flow is not None
    structure, used = Structure(instance), instance.flow > 0
    if structure.alignment and structure.covers(used):
        try:
            accept(structure.alignment, instance, 0)
        except InputError:
            raise CheckError("the fractional flow is no multiflow of the commodities") from None
    elif (lost := first_of(~reach(instance, used).arrives)) is not None:
        raise CheckError(f"the fractional flow has no path for {instance.commodity_label(lost)}")
