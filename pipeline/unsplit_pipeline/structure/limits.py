"""What the limits on paths rule out: every path of some commodity, or no path at all."""

from dataclasses import replace

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import InputError, counted
from unsplit_graphstore.exact import Ints
from unsplit_graphstore.instance import UNLIMITED, Instance, PathLimits
from unsplit_pipeline.graphs.allowed import avoided_arcs
from unsplit_pipeline.graphs.arrays import first_of
from unsplit_pipeline.graphs.shortest_paths import PathSearch
from unsplit_pipeline.graphs.topological import longest_to, ranks
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.structure.reach import reach

_FEW_AVOIDERS = 50  # are looked at one by one


def require_allowed_paths(instance: Instance) -> None:
    """For commodities that all have a path, but for their limits. Raises `InputError`."""
    if instance.limits is None:
        return
    hops = _least(instance, np.ones(instance.arc_count, np.int64))
    if (stuck := first_of(hops < 0)) is not None:
        alone = instance.with_only(stuck)
        others = int((hops < 0).sum()) - 1
        raise InputError(
            f"{instance.commodity_label(stuck)} has no allowed path: {_cause(alone)}"
            + f" ({counted(others, 'more commodity has', 'more commodities have')} none)"
            * bool(others)
            + "; mend its row, or give --ignore-limits"
        )


def _least(instance: Instance, lengths: Ints) -> Ints:
    return PathSearch(instance, np.ones(instance.arc_count, bool)).distances(
        exact.integers(lengths)
    )


def _cause(alone: Instance) -> str:
    limits, ones, none = alone.limits, np.ones(alone.arc_count, np.int64), np.full(1, UNLIMITED)
    assert limits is not None
    untimed = replace(limits, max_delay=none)
    among = " among its admissible paths" * bool(limits.paths)

    def least(kept: PathLimits, lengths: Ints) -> int:
        return int(_least(replace(alone, limits=kept), lengths)[0])

    if least(PathLimits(none, none, paths=limits.paths), ones) < 0:
        return "none of its admissible paths leads from its source to its target"
    if (hops := least(replace(untimed, max_hops=none), ones)) < 0:
        return f"every path{among} uses what its avoid_arcs or avoid_nodes forbid"
    if 0 <= limits.max_hops[0] < hops:
        return f"its max_hops is {limits.max_hops[0]}, but the fewest hops{among} are {hops}"
    assert alone.delay is not None
    delays = limits.max_delay[0], least(untimed, alone.delay)
    most, best = exact.told_apart(*(exact.ratio(units, alone.delay_scale) for units in delays))
    within = " within its max_hops" * bool(limits.max_hops[0] >= 0)
    return f"its max_delay is {most}, but the least delay{among}{within} is {best}"


def rule_out_no_path(instance: Instance) -> bool:
    """A cheap test: it may say no although the limits allow every path."""
    limits = instance.limits
    if limits is None or limits.paths:
        return limits is None
    everywhere = np.ones(instance.arc_count, bool)
    usable, avoided = reach(instance, everywhere).usable, avoided_arcs(instance)
    for commodity, arcs in avoided.items():
        own = usable
        if len(avoided) <= _FEW_AVOIDERS:
            own = reach(instance.with_only(commodity), everywhere).usable
        if own[list(arcs)].any():
            return False
    tail, head = instance.tail[usable], instance.head[usable]
    orders = ranks(instance.node_count, tail, head)
    for lengths, most in (
        (np.ones_like(instance.tail), limits.max_hops),
        (instance.delay, limits.max_delay),
    ):
        if lengths is None or (most == UNLIMITED).all():
            continue
        if orders:
            far = longest_to(orders[0], tail, head, exact.integers(lengths[usable]))
            longest = far[instance.target] - far[instance.source]
        else:
            longest = np.full(
                len(most), exact.total(np.sort(lengths[usable])[::-1][: instance.node_count - 1])
            )
        if ((most != UNLIMITED) & (longest > most)).any():
            return False
    return True


def binding_limits(instance: Instance, options: Options) -> tuple[Instance, bool]:
    """The instance without its limits on paths if they rule out no path, so that a stronger method
    can serve, or if what was asked for cannot keep them; and whether that is the case."""
    needs_arcs = options.integer or instance.lower.any() or (instance.cost < 0).any()
    if instance.limits is None or (options.task == "flow" and not needs_arcs):
        return instance, False
    if options.task != "decompose" and rule_out_no_path(instance):
        return replace(instance, limits=None), False
    is_named = options.task == "solve" and options.method not in ("auto", "paths")
    ignores = options.task == "decompose" or is_named
    return replace(instance, limits=None) if ignores else instance, ignores
