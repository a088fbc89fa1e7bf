"""A given flow as paths that keep the commodities' limits."""

from dataclasses import replace

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import InputError, listed
from unsplit_graphstore.exact import Ints, Mask, Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.fractional.general import optimum
from unsplit_pipeline.graphs.allowed import are_allowed
from unsplit_pipeline.graphs.arrays import first_of
from unsplit_pipeline.model.fractional_flow import Fractional, NoFlowError, PathFlow

_MEND = "correct the flow, leave it out so that one is computed, or give --ignore-limits"


def with_cycles(given: Fractional, read: Instance, tolerance: Number) -> Ints:
    """The totals before each source's cycles were cancelled: allowed paths may need those arcs."""
    if read.flow is None:
        return given.x
    before, slack = (
        exact.product(read.flow, given.instance.scale // read.scale),
        tolerance * given.instance.scale // 1,
    )
    return np.where(before - given.x > slack, before, given.x)


def accept(given: Fractional, as_paths: PathFlow, stays: Mask, room: Ints) -> Fractional:
    """`as_paths` is one way to split the flow. If it breaks a limit, the commodities but those that
    stay on their one path are routed anew, within that `room`."""
    instance, everywhere = given.instance, np.ones(given.instance.arc_count, bool)
    owner, paths, _ = as_paths.columns(instance.demand, np.arange(instance.commodity_count))
    misfits = owner[~are_allowed(instance, everywhere, owner, paths)]
    if not len(misfits):
        return replace(given, path_flow=as_paths)
    if (at := first_of(stays[misfits])) is not None:
        raise InputError(
            f"the given flow has {instance.commodity_label(misfits[at])} on one path, which breaks "
            f"its limits; let it move with --free, {_MEND}"
        )
    fixed = as_paths.main.loads(instance.demand * stays, instance.arc_count)
    rest = instance.with_commodities(~stays).changed(
        capacity=room - fixed, lower=np.zeros_like(fixed), flow=None, own_flows=None
    )
    try:
        found = optimum.feasible(rest, gap=1e9)
    except NoFlowError:
        names = listed([instance.commodity_ids[i] for i in np.unique(misfits).tolist()])
        raise InputError(
            f"the given flow cannot be split into paths that keep the limits, such as those of "
            f"{names}; {_MEND}"
        ) from None
    flow, moving = found.path_flow, np.flatnonzero(~stays)
    assert flow is not None  # since a misfit has limits
    finer = instance.refined(found.instance.scale // instance.scale)
    whole = replace(
        flow, main=as_paths.main.replaced(moving, flow.main), owner=moving[flow.owner]
    ).on(finer)
    notices = given.notices
    if (whole.x != finer.flow).any():
        notices += ("to keep the limits on paths, other cycles of flow were cancelled instead",)
    return replace(whole, notices=notices)
