"""What the tasks on the sp-tree are given, and what the last of them hand to the finish."""

from dataclasses import dataclass

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.codec import packable
from unsplit_graphstore.exact import Indices, Ints, Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.control import core_count
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.rounding.pinned import Pinned
from unsplit_pipeline.rounding.seriesparallel.lines import Outline
from unsplit_pipeline.rounding.seriesparallel.parts import Parts

# Up to here, one search over the whole network has work enough for all of it.
_FEW_ARCS = 40_000
_FEW_STEPS = 100_000  # of all paths


@packable
@dataclass(frozen=True, eq=False)
class Stretch:
    """The arcs of a run of leaves, in their order."""

    arc: Indices
    tail: Indices
    head: Indices
    capacity: Ints
    cost: Ints
    flow: Ints

    @classmethod
    def of(cls, instance: Instance, arcs: Indices) -> "Stretch":
        assert instance.flow is not None
        columns = instance.tail, instance.head, instance.capacity, instance.cost, instance.flow
        return cls(arcs, *(column[arcs] for column in columns))

    def between(self, first: int, after: int) -> "Stretch":
        return Stretch(*(column[first:after] for column in vars(self).values()))

    def places(self, arcs: Indices) -> Indices:
        """Where these arcs stand in the stretch."""
        place = np.empty(self.arc.max() + 1, np.int64)
        place[self.arc] = np.arange(len(self.arc))
        return place[arcs]


@packable
@dataclass(frozen=True, eq=False)
class Border:
    """The nodes, in order, that a subtree shares with others: those numbered `first` to `last`."""

    node: Indices
    first: Indices
    last: Indices


@packable
@dataclass(frozen=True, eq=False)
class Goal:
    """What a routing is chosen and improved for, with what that takes of the whole instance."""

    objective: str
    measure: str  # the objective, but deviation where congestion has no capacity to go by
    effort: int  # for the pieces; 0 if the finish does all the improving
    seed: int
    time_limit: float | None  # what is left of it
    threads: int
    largest_demand: int
    lower_bound: Number | None
    arc_count: int
    pinned: Indices

    @classmethod
    def of(cls, pinned: Pinned, objective: str, options: Options, spent: float) -> "Goal | None":
        """None where the whole combination is wanted."""
        if options.task == "decompose":
            return None
        instance, fractional = pinned.whole.instance, pinned.whole
        is_blind = objective == "congestion" and not (instance.capacity > 0).any()
        steps = (
            exact.total(fractional.x) * len(instance.demand) // (exact.total(instance.demand) or 1)
        )
        in_pieces = instance.arc_count > _FEW_ARCS and steps > _FEW_STEPS and not instance.limits
        return cls(
            objective,
            "deviation" if is_blind else objective,
            options.effort if in_pieces else 0,
            options.seed,
            None if options.time_limit is None else options.time_limit - spent,
            options.threads or core_count(),
            instance.largest_demand,
            fractional.lower_bound,
            instance.arc_count,
            np.flatnonzero(pinned.mask),
        )


@packable
@dataclass(frozen=True, eq=False)
class Combining:
    """Cut a subtree's lines, unless its parts and their demands are given, and combine them."""

    stretch: Stretch
    lines: Outline | tuple[Parts, Ints]
    border: Border
    measure: str | None  # by which to score the routings


@packable
@dataclass(frozen=True, eq=False)
class Merging:
    """Merge the subtrees numbered `first` to `last`."""

    first: int
    last: int
    is_root: bool


@packable
@dataclass(frozen=True, eq=False)
class Picking:
    """Take the chosen routing on a stretch, and improve it between each two of its `cuts`."""

    stretch: Stretch
    cuts: Indices
    goal: Goal


@packable
@dataclass(frozen=True, eq=False)
class Leg:
    """A routing on one piece: `commodity[j]` uses `arc[j]`, and each one's arcs come in order."""

    commodity: Indices
    arc: Indices
    work: int = 0  # that its improvement took
    seconds: float = 0.0
