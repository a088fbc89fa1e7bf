"""The method `protect`: a backup for each commodity, at the least congestion under any failure."""

from dataclasses import replace

from unsplit_graphstore.errors import LimitError, counted
from unsplit_graphstore.exact import Number
from unsplit_graphstore.failures import Failure
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.fractional.general import optimum
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.choices import DEFAULT_EFFORT
from unsplit_pipeline.model.fractional_flow import Fractional
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.model.outcomes import Routed, congestion
from unsplit_pipeline.model.planning import Protection, covered_failures
from unsplit_pipeline.model.study import Base
from unsplit_pipeline.planning.protect.pairs import missing_pairs
from unsplit_pipeline.planning.protect.sharing import Sharing

_MOST_LOADS = 50_000_000  # failures x arcs
_WORK = 6e8  # at the default effort
_MOST_SWEEPS = 240
_SOFTEST, _SHARPEST = 8.0, 300.0


def protect(instance: Instance, options: Options) -> Routed:
    """Raises `NoFlowError` if closed arcs bar a commodity."""
    assert options.backup is not None
    instance = instance.changed(flow=None, own_flows=None)
    failures = covered_failures(instance, options.backup)
    if len(failures) * instance.arc_count > _MOST_LOADS:
        raise LimitError(
            f"backups need a load for each of {len(failures):,} failures and "
            f"{instance.arc_count:,} arcs, and {_MOST_LOADS:,} is the most"
        )
    sharing = Sharing(instance, failures, optimum.widest_paths(instance), options.seed)
    sharing.sweep(_SOFTEST, to_the_end=True)
    paths, backups, unproven = missing_pairs(instance, failures, *sharing.pairs())
    sharing.take(paths, backups)
    least, size = (
        sharing.peaks,
        len(paths) * (40 * instance.arc_count + 200) + 4 * len(failures) * instance.arc_count,
    )
    sweeps = int(
        min(
            max(_WORK / size, 4 * _WORK / size if 12 * size > _WORK else 0),
            _MOST_SWEEPS,
            len(paths) * 4,
        )
        * options.effort
        / DEFAULT_EFFORT
    )
    for sweep in range(1, sweeps + 1):
        if control.is_over():
            break
        share = sweep / sweeps
        sharing.sweep(_SOFTEST + (_SHARPEST - _SOFTEST) * share * share * share)
        if sharing.peaks < least:
            (paths, backups), least = sharing.pairs(), sharing.peaks
        control.report("protected congestion", least[0])
    unproven = unproven[backups.lengths[unproven] == 0]
    notices: tuple[str, ...] = ()
    if len(unproven):
        some = counted(len(unproven), "unprotected commodity", "unprotected commodities")
        notices = (f"for {some}, no pair of paths was found, but none is proven not to exist",)
    protection = Protection(options.backup, backups, *_worst(instance, failures, paths, backups))
    protection = replace(protection, unproven=unproven)
    return Routed(
        Fractional(instance), "protect", "congestion", paths, notices=notices, protection=protection
    )


def _worst(
    instance: Instance, failures: list[Failure], paths: Paths, backups: Paths
) -> tuple[Number, str | None]:
    """The protected congestion, exactly, and the first failure that causes it."""
    base, count = Base(instance, paths, False), instance.arc_count
    worst, cause = congestion(instance, base.loads) or 0, None
    for failure in failures:
        hit = base.crossing(base.shut_by(failure.arcs))
        demand = instance.demand[hit]
        is_saved = (instance.source[hit] != failure.node) & (instance.target[hit] != failure.node)
        loads = base.loads - paths.taken(hit).loads(demand, count)
        loads = loads + backups.taken(hit).loads(demand * is_saved, count)
        if (value := congestion(instance, loads) or 0) > worst:
            worst, cause = value, failure.name
    return worst, cause
