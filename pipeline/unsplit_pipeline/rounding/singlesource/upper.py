"""The method `upper`, of Dinitz, Garg and Goemans."""

from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.source_flow import SourceFlow
from unsplit_pipeline.rounding.singlesource.alternating import move_sinks


def route(flow: SourceFlow) -> Paths:
    """Paths such that, on each arc, all demands but one fit in x. So y <= x + D.

    An arc's flow only falls until the arc is singular, and from then on one more sink crosses it.
    """
    return move_sinks(flow, raise_singular=True)
