"""Choose and run the method for a planner's question, which is one task from start to end."""

from dataclasses import replace

from unsplit_graphstore.errors import InputError
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs import control
from unsplit_pipeline.model.choices import WITHOUT_BAND
from unsplit_pipeline.model.fractional_flow import Fractional, NoFlowError
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.model.outcomes import Refuted, Routed
from unsplit_pipeline.model.source_flow import has_one_end
from unsplit_pipeline.proving import rated
from unsplit_pipeline.structure.limits import rule_out_no_path
from unsplit_pipeline.verify import check


def chosen(instance: Instance, options: Options) -> str | None:
    """None if a flow is to be rounded. From one source, a plain start is repaired by `ubp`."""
    if options.method != "auto" or options.task != "solve":
        return options.method if options.method in WITHOUT_BAND else None
    if options.backup or options.objective == "carried":
        return "protect" if options.backup else "admit"
    if options.start is None:
        return None
    counts_moves = options.max_moves is not None or options.objective == "moves"
    return (
        "reroute"
        if counts_moves or not has_one_end(instance) or not rule_out_no_path(instance)
        else None
    )


def run(
    method: str,
    instance: Instance,
    given: Fractional | None,
    objective: str,
    options: Options,
    notices: tuple[str, ...],
) -> Routed | Refuted:
    """A `Routed` has been verified."""
    try:
        if not instance.commodity_count:
            raise InputError("no commodity needs a path; give one a demand and two different ends")
        routed = _routed(method, instance, given, objective, options)
    except NoFlowError as refusal:
        return Refuted(instance, str(refusal), refusal.certificate, notices)
    control.report("checking")
    routed = replace(routed, notices=notices + routed.notices)
    check(routed)
    return rated(routed, options.effort, None)


def _routed(
    method: str, instance: Instance, given: Fractional | None, objective: str, options: Options
) -> Routed:
    from unsplit_pipeline.planning import admit, protect, reroute

    if method == "reroute":
        return reroute.reroute(instance, given, objective, options)
    return (admit.admit if method == "admit" else protect.protect)(instance, options)
