"""What the planners' methods add to a routing: its moves, its rejections, or its backups."""

from dataclasses import dataclass

from unsplit_graphstore.codec import packable
from unsplit_graphstore.exact import Indices, Number
from unsplit_graphstore.failures import Failure, failures
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.paths import Paths


@packable
@dataclass(frozen=True, eq=False)
class Rerouting:
    """The moves are made in order, each new path being set up before the old one is released; an
    arc that both have is counted once. The placed commodities come last."""

    moves: Indices
    old_paths: Paths | None  # of the moves; a file may lack them
    placed: Indices
    peak: Number | None = None  # the highest congestion on the way, start and end included
    start_congestion: Number | None = None  # without the placed commodities
    start_cost: Number | None = None
    max_moves: int | None = None
    target: Number | None = None  # the congestion that the objective "moves" sought


@packable
@dataclass(frozen=True, eq=False)
class Admission:
    """The rejected commodities are those with an empty path. Rejected commodity i is blocked by
    `cuts[cut[i]]`, arcs that are too full for it even without those of lower priority; or, where
    `cut[i]` is -1, by its limits, which rule out every path with room."""

    cut: Indices
    cuts: Paths
    carried_bound: Number | None = None  # what the prices of the fractional stage prove


@packable
@dataclass(frozen=True, eq=False)
class Protection:
    """An unprotected commodity has an empty backup."""

    against: str  # "links", "nodes" or "risks"
    backups: Paths
    congestion: Number | None  # the highest, with no failure or any one
    worst_failure: str | None = None  # None if no failure raises the congestion
    unproven: Indices | None = None  # unprotected, although a pair of paths may exist


def covered_failures(instance: Instance, against: str) -> list[Failure]:
    """A backup always covers each single link too."""
    return failures(instance, "links") + ([] if against == "links" else failures(instance, against))


def limits_of(instance: Instance, commodity: int) -> list[str]:
    """The names of the limits that a commodity has."""
    if (limits := instance.limits) is None:
        return []
    numbers = [name for name in ("max_hops", "max_delay") if getattr(limits, name)[commodity] >= 0]
    lists = ("avoid_arcs", "avoid_nodes", "paths")
    return numbers + [name for name in lists if commodity in getattr(limits, name)]
