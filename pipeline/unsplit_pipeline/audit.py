"""Check a saved result: by the verifier, and by solving again where the file holds no proof."""

from dataclasses import replace

from unsplit_graphstore.errors import CheckError, InputError
from unsplit_graphstore.exact import Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline import stages
from unsplit_pipeline.fractional.given.on_sp_tree import accept
from unsplit_pipeline.graphs.arrays import first_of
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.model.outcomes import Decomposed, Outcome, Refuted, Routed
from unsplit_pipeline.model.source_flow import has_one_end
from unsplit_pipeline.results.json_reader import decode
from unsplit_pipeline.structure.properties import Structure
from unsplit_pipeline.structure.reach import reach
from unsplit_pipeline.verify.stated import check_stated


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
        case Routed() | Decomposed(method="integer") if (
            outcome.instance.flow is not None and not has_one_end(outcome.instance)
        ):
            _check_totals(outcome.instance)
    if outcome.ignores_limits:
        unchecked += (
            "the result does not say that it kept the limits on paths, so it is not held to them",
        )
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
