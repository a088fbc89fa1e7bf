"""Check a saved result: by the verifier, and by solving again where the file holds no proof."""

from dataclasses import replace
from functools import partial
from itertools import chain

from unsplit_graphstore.errors import CheckError, InputError
from unsplit_graphstore.exact import Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline import stages
from unsplit_pipeline.fractional.given.on_sp_tree import accept
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.arrays import first_of
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.model.outcomes import Decomposed, Outcome, Refuted, Routed
from unsplit_pipeline.model.source_flow import has_one_end
from unsplit_pipeline.model.study import Studied
from unsplit_pipeline.results.json_reader import decode
from unsplit_pipeline.results.study_json import StatedStudy
from unsplit_pipeline.structure.properties import Structure
from unsplit_pipeline.structure.reach import reach
from unsplit_pipeline.verify.stated import check_stated
from unsplit_pipeline.verify.study import check_base, check_scenario


def audit(
    instance: Instance, data: bytes, tolerance: Number | None
) -> tuple[Outcome | Studied, tuple[str, ...]]:
    """The result, and what could not be checked, which is among its notices too."""
    stated = decode(instance, data)
    if isinstance(stated, StatedStudy):
        unchecked = _check_study(stated)
        return replace(
            stated.outcome, notices=(*dict.fromkeys(stated.outcome.notices + unchecked),)
        ), unchecked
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


def _check_study(stated: StatedStudy) -> tuple[str, ...]:
    study, base = stated.outcome, stated.outcome.base
    check_base(base)
    unchecked = control.in_parallel(partial(check_scenario, base), study.scenarios)
    if study.scenarios[stated.worst].congestion != study.worst.congestion:
        raise CheckError("the scenario called the worst does not have the highest congestion")
    for arc, (load, cause) in enumerate(zip(*study.worst_loads, strict=True)):
        said, number = stated.worst_loads.get(arc, (0, cause))
        named = study.scenarios[number]
        is_tied = (
            number == cause
            or base.instance.amount(base.loads_in(named)[arc]) * (named.scale or 1) == load
        )
        if said != load or not is_tied:
            raise CheckError(
                f"the worst load of {base.instance.arc_label(arc)} is not the true one"
            )
    return (*dict.fromkeys(chain.from_iterable(unchecked)),)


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
