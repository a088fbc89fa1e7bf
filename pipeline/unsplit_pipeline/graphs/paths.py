"""One path per commodity, as two flat arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.codec import packable
from unsplit_graphstore.exact import Indices, Ints, Mask
from unsplit_pipeline.graphs.arrays import grouped, offsets, ranges


@packable
@dataclass(frozen=True, eq=False)
class Paths:
    """Path i is `arcs[start[i]:start[i + 1]]`, from source to target."""

    start: Indices
    arcs: Indices

    @classmethod
    def of(cls, paths: Iterable[Sequence[int]]) -> "Paths":
        paths = list(paths)
        lengths = np.array([len(path) for path in paths], np.int64)
        return cls(offsets(lengths), np.fromiter(chain.from_iterable(paths), np.int64))

    @classmethod
    def of_steps(cls, commodity: Indices, arc: Indices, count: int) -> "Paths":
        """From (commodity, arc) pairs in which each commodity's arcs come in order."""
        start, members = grouped(commodity, count)
        return cls(start, arc[members])

    @classmethod
    def joined(cls, parts: Sequence[tuple[Indices, "Paths"]], count: int) -> "Paths":
        """From disjoint sets of commodities, each with its paths."""
        none = [np.zeros(0, np.int64)]
        commodity = np.concatenate(none + [members[paths.owner] for members, paths in parts])
        return cls.of_steps(commodity, np.concatenate(none + [p.arcs for _, p in parts]), count)

    def __len__(self) -> int:
        return len(self.start) - 1

    def __getitem__(self, commodity: int) -> Indices:
        return self.arcs[self.start[commodity] : self.start[commodity + 1]]

    @property
    def lengths(self) -> Indices:
        return np.diff(self.start)

    @property
    def owner(self) -> Indices:
        """The commodity of each entry of `arcs`."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def lists(self) -> list[list[int]]:
        arcs = self.arcs.tolist()
        return [arcs[first:after] for first, after in pairwise(self.start.tolist())]

    def loads(self, demand: Ints, arc_count: int) -> Ints:
        return exact.sum_by(self.arcs, np.repeat(demand, self.lengths), arc_count)

    def taken(self, commodities: Indices) -> "Paths":
        """The paths of these commodities."""
        lengths = self.lengths[commodities]
        return Paths(offsets(lengths), self.arcs[ranges(self.start[commodities], lengths)])

    def same_as(self, other: "Paths") -> Mask:
        """Which commodities have the same path in both."""
        return np.array([a == b for a, b in zip(self.lists(), other.lists(), strict=True)], bool)

    def reversed(self) -> "Paths":
        """Each path from its other end."""
        mirror = np.repeat(self.start[:-1] + self.start[1:] - 1, self.lengths)
        return Paths(self.start, self.arcs[mirror - np.arange(len(self.arcs))])
