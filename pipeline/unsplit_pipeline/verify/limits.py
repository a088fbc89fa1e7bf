"""The limits on a commodity's path."""

from collections.abc import Sequence

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import CheckError
from unsplit_graphstore.exact import Mask
from unsplit_graphstore.instance import UNLIMITED, Instance
from unsplit_pipeline.graphs.paths import Paths


def forbidden_arcs(instance: Instance, commodity: int) -> Mask:
    assert instance.limits is not None
    nodes = instance.limits.avoid_nodes.get(commodity, [])
    forbidden: Mask = np.isin(instance.tail, nodes) | np.isin(instance.head, nodes)
    forbidden[instance.limits.avoid_arcs.get(commodity, [])] = True
    return forbidden


def broken_limit(instance: Instance, commodity: int, path: Sequence[int]) -> str | None:
    """The name of a limit that the path breaks."""
    limits, path = instance.limits, list(path)
    if limits is None:
        return None
    delay = 0 if instance.delay is None else sum(instance.delay[path].tolist())
    nodes = [*instance.tail[path].tolist(), *instance.head[path].tolist()]
    broken = {
        "max_hops": 0 <= limits.max_hops[commodity] < len(path),
        "max_delay": 0 <= int(limits.max_delay[commodity]) < delay,
        "avoid_arcs": not set(path).isdisjoint(limits.avoid_arcs.get(commodity, ())),
        "avoid_nodes": not set(nodes).isdisjoint(limits.avoid_nodes.get(commodity, ())),
        "list of paths": path not in limits.paths.get(commodity, [path]),
    }
    return next((name for name, is_broken in broken.items() if is_broken), None)


def check_limits(instance: Instance, paths: Paths, what: str = "path") -> None:
    """Of the paths that are not empty."""
    if (limits := instance.limits) is None:
        return
    suspect = (limits.max_hops != UNLIMITED) & (paths.lengths > limits.max_hops)
    if instance.delay is not None and (limits.max_delay != UNLIMITED).any():
        delay = exact.sum_by(paths.owner, instance.delay[paths.arcs], len(paths))
        suspect |= (limits.max_delay != UNLIMITED) & (delay > limits.max_delay)
    suspect[[*limits.avoid_arcs, *limits.avoid_nodes, *limits.paths]] = True
    for commodity in np.flatnonzero(suspect & (paths.lengths > 0)).tolist():
        if name := broken_limit(instance, commodity, paths[commodity].tolist()):
            raise CheckError(
                f"the {what} of {instance.commodity_label(commodity)} breaks its {name}"
            )
