"""Which paths the limits of a commodity allow."""

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Mask
from unsplit_graphstore.instance import UNLIMITED, Instance
from unsplit_pipeline.graphs.paths import Paths


def avoided_arcs(instance: Instance) -> dict[int, tuple[int, ...]]:
    """By commodity: the arcs that it must avoid, those at its avoided nodes among them."""
    limits, beside, avoided = instance.limits, {}, {}
    for commodity in sorted({*limits.avoid_arcs, *limits.avoid_nodes}) if limits else ():
        assert limits is not None
        arcs = set(limits.avoid_arcs.get(commodity, ()))
        for node in limits.avoid_nodes.get(commodity, ()):
            if node not in beside:
                touches = (instance.tail == node) | (instance.head == node)
                beside[node] = np.flatnonzero(touches).tolist()
            arcs.update(beside[node])
        avoided[commodity] = tuple(sorted(arcs))
    return avoided


def are_allowed(instance: Instance, usable: Mask, commodity: Indices, paths: Paths) -> Mask:
    """Whether each path is a simple one of its commodity, on usable arcs and within its limits."""
    owner, arcs, hops = paths.owner, paths.arcs, paths.lengths
    fine = hops > 0
    before = np.roll(instance.head[arcs], 1)
    before[paths.start[:-1][fine]] = instance.source[commodity[fine]]
    fine[fine] = instance.head[arcs[paths.start[1:][fine] - 1]] == instance.target[commodity[fine]]
    fine[owner[(before != instance.tail[arcs]) | ~usable[arcs]]] = False
    fine[owner[instance.head[arcs] == instance.source[commodity][owner]]] = False
    visits = np.sort(owner * instance.node_count + instance.head[arcs])
    fine[visits[1:][visits[1:] == visits[:-1]] // instance.node_count] = False
    if (limits := instance.limits) is None:
        return fine
    fine &= (limits.max_hops[commodity] == UNLIMITED) | (hops <= limits.max_hops[commodity])
    if instance.delay is not None:
        delay, most = (
            exact.sum_by(owner, instance.delay[arcs], len(paths)),
            limits.max_delay[commodity],
        )
        fine &= (most == UNLIMITED) | (delay <= most)
    avoided = avoided_arcs(instance)
    for at in np.flatnonzero(fine & np.isin(commodity, [*avoided, *limits.paths])).tolist():
        path, own = paths[at].tolist(), int(commodity[at])
        fine[at] = set(path).isdisjoint(avoided.get(own, ())) and path in limits.paths.get(
            own, [path]
        )
    return fine


def listed_paths(instance: Instance, usable: Mask) -> tuple[Indices, Paths]:
    """The admissible paths that are allowed, by commodity, and the commodity of each."""
    lists = sorted(instance.limits.paths.items()) if instance.limits else []
    owner = np.array([commodity for commodity, paths in lists for _ in paths], np.int64)
    paths = Paths.of(path for _, paths in lists for path in paths)
    if not lists:
        return owner, paths
    kept = np.flatnonzero(are_allowed(instance, usable, owner, paths))
    return owner[kept], paths.taken(kept)
