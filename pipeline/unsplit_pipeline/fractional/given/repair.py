"""Making a flow exact that misses conservation, or is negative, by a little."""

from collections.abc import Iterable

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Ints, Mask
from unsplit_pipeline.graphs.maxflow import Network, Pushed


def repaired(
    network: Network, x: Ints, wanted: Ints, tolerance: int, may_rise: Iterable[Mask]
) -> Pushed:
    """A change that gives max(x, 0) the `wanted` inflows, and leaves it within the tolerance of x.

    The first set of `may_rise` that is enough says which arcs can gain flow. The largest change is
    less than twice what that set needs. If none is enough, the answer is not `balanced`.
    """
    inflow, wanted = exact.alike(network.inflow(np.maximum(x, 0)), wanted)
    excess = inflow - wanted
    x = exact.holding(max(exact.largest(x), tolerance), x)

    def within(bound: int, rising: Mask, after: Pushed | None = None) -> Pushed:
        up = np.where(rising, np.maximum(bound + np.minimum(x, 0), 0), 0)
        return network.push(excess, up, np.clip(x, 0, bound), after)

    for rising in may_rise:
        if (pushed := within(tolerance, rising)).balanced:
            degree = np.bincount(np.append(network.tail, network.head), minlength=len(excess))
            bound = exact.largest(-(-np.abs(excess) // np.maximum(degree, 1)))
            pushed = within(bound, rising)
            while not pushed.balanced:
                bound = min(2 * bound, tolerance)
                pushed = within(bound, rising, pushed)
            break
    return pushed
