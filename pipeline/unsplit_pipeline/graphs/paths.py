"""One path per commodity, as two flat arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unsplit_graphstore import exact
from unsplit_graphstore.codec import packable
from unsplit_graphstore.exact import Indices, Ints, Mask
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.arrays import blocks, grouped, offsets, ranges
from unsplit_pipeline.graphs.compiled import kernel

_LIMB = 36  # bits of a demand that are added up at a time
_LONG = 2_000_000  # arcs in all, from which a compiled loop is worth loading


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
        if len(self.arcs) < _LONG or demand.min() < 0:
            return exact.sum_by(self.arcs, np.repeat(demand, self.lengths), arc_count)
        demand = exact.holding(0, demand)
        shifts, loads = (
            range(0, exact.largest(demand).bit_length(), _LIMB),
            np.zeros(arc_count, object),
        )

        def added(limb: Ints, at: slice) -> Ints:
            sums = np.zeros(arc_count, np.int64)
            _add_along(self.start[at.start :], self.arcs, limb[at], sums)
            return sums

        for shift in shifts:
            limb = (demand >> shift & 2**_LIMB - 1).astype(np.int64)
            parts = control.in_parallel(
                partial(added, limb), blocks(len(self), max(len(self) // 4, 1))
            )
            loads += np.sum(parts, axis=0).astype(object) << shift
        return exact.integers(loads)

    def taken(self, commodities: Indices) -> "Paths":
        """The paths of these commodities."""
        first = self.start[commodities]
        return gathered(self.arcs, first, self.start[commodities + 1] - first)

    def followed_by(self, more: "Paths") -> "Paths":
        start = np.append(self.start, self.start[-1] + more.start[1:])
        return Paths(start, np.append(self.arcs, more.arcs))

    def replaced(self, commodities: Indices, paths: "Paths") -> "Paths":
        """With these paths for these commodities."""
        place = np.arange(len(self))
        place[commodities] = len(self) + np.arange(len(commodities))
        return self.followed_by(paths).taken(place)

    def same_as(self, other: "Paths") -> Mask:
        """Which commodities have the same path in both."""
        same: Mask = self.lengths == other.lengths
        alike = np.flatnonzero(same)
        mine, theirs = self.taken(alike), other.taken(alike)
        differing = np.flatnonzero(mine.arcs != theirs.arcs)
        same[alike[np.searchsorted(mine.start, differing, "right") - 1]] = False
        return same

    def moved_from(self, home: "Paths") -> Indices:
        """The commodities that have a path in `home`, and another one here."""
        return np.flatnonzero((home.lengths > 0) & ~self.same_as(home))

    def reversed(self) -> "Paths":
        """Each path from its other end."""
        mirror = np.repeat(self.start[:-1] + self.start[1:] - 1, self.lengths)
        return Paths(self.start, self.arcs[mirror - np.arange(len(self.arcs))])


def gathered(cells: NDArray[Any], first: Indices, lengths: Indices) -> Paths:
    """The runs of cells that begin at `first`, as paths."""
    start = offsets(lengths)
    if start[-1] < _LONG:
        return Paths(start, cells[ranges(first, lengths)].astype(np.int64, copy=False))
    arcs = np.empty(start[-1], np.int64)
    first = np.ascontiguousarray(first)
    control.in_parallel(
        lambda at: _gather(cells, first[at], start[at.start :], arcs), blocks(len(first))
    )
    return Paths(start, arcs)


@kernel(0, allocates=False)
def _gather(cells: NDArray[Any], first: Indices, start: Indices, arcs: Indices) -> None:
    for path in range(len(first)):
        for step in range(start[path + 1] - start[path]):
            arcs[start[path] + step] = cells[first[path] + step]


@kernel(0, allocates=False)
def _add_along(start: Indices, arcs: Indices, demand: Ints, loads: Ints) -> None:
    for path in range(len(demand)):
        for step in range(start[path], start[path + 1]):
            loads[arcs[step]] += demand[path]
