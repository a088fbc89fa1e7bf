"""The method `lower`: the cycles of Dinitz, Garg and Goemans, augmented the other way round."""

from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.source_flow import SourceFlow
from unsplit_pipeline.rounding.singlesource.alternating import move_sinks


def route(flow: SourceFlow) -> Paths:
    """Paths with y >= x - d on each arc, for the largest demand d that the arc leads to.

    This is Corollary 2 of Morell and Skutella. Only singular arcs are lowered, and such an arc has
    less flow left than the demand of the first sink that waits beyond it.
    """
    return move_sinks(flow, raise_singular=False)
