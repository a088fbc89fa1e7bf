"""How good each routing of a combination is, in brief, without building any routing."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.codec import packable
from unsplit_graphstore.exact import Indices, Ints, Mask
from unsplit_pipeline.graphs.ratios import quotients, ranked

_FIRST_SAMPLE = 4096


def lasts_over(on: Indices, off: Indices, index: Indices | int) -> Mask:
    """Which of the cyclic ranges [on, off), none of them empty or full, hold `index`."""
    return np.asarray((on <= index) ^ (off <= index) ^ (off < on))


@dataclass(frozen=True, eq=False)
class Spans:
    """`amount[j]` is on `arc[j]` in the routings [`on[j]`, `off[j]`), of `count` in a circle.

    An arc has one span, or two in a row.
    """

    arc: Indices
    amount: Ints
    on: Indices
    off: Indices
    count: int

    def where(self, kept: Mask) -> "Spans":
        return Spans(self.arc[kept], self.amount[kept], self.on[kept], self.off[kept], self.count)


@packable
@dataclass(frozen=True, eq=False)
class CostSteps:
    """What each routing costs more than the one before it."""

    rise: Ints

    @classmethod
    def of(cls, on: Indices, off: Indices, price: Ints, count: int) -> "CostSteps":
        return cls(exact.sum_by(np.append(on, off), np.append(price, -price), count))

    def joined(self, other: "CostSteps", places: list[Indices], count: int) -> "CostSteps":
        """In a refinement, where the routings of the two begin at these places."""
        return CostSteps(
            exact.sum_by(np.concatenate(places), np.append(self.rise, other.rise), count)
        )

    def best(self) -> int:
        """The first routing of least cost."""
        return int(np.cumsum(exact.integers(self.rise)).argmin())


@packable
@dataclass(frozen=True, eq=False)
class Peaks:
    """Some arc has the value `top[j] / bottom[j]` in the routings [`first[j]`, `after[j]`).

    Call that a step. Steps below the least peak cannot matter to any larger tree, and are dropped.
    """

    first: Indices
    after: Indices
    top: Ints
    bottom: Ints
    least: int  # the first routing with the least peak

    @classmethod
    def of(cls, first: Indices, after: Indices, top: Ints, bottom: Ints, count: int) -> "Peaks":
        """The best routing is one that the highest steps spare, taking as many as spare any."""
        rank, levels = ranked(top, bottom)

        def spared_above(level: int) -> Mask:
            return _spared(first[rank > level], after[rank > level], count)

        peak = bisect_left(range(len(levels)), 1, key=lambda level: int(spared_above(level).sum()))
        kept, least = rank >= peak, int(spared_above(peak).argmax())
        return cls(first[kept], after[kept], top[kept], bottom[kept], least)

    def joined(self, other: "Peaks", places: list[Indices], count: int) -> "Peaks":
        one, two = places
        first = np.append(one[self.first], two[other.first])
        after = np.append(one[self.after], two[other.after])
        values = np.append(self.top, other.top), np.append(self.bottom, other.bottom)
        return Peaks.of(first, after, *values, count)

    def best(self) -> int:
        return self.least


def highest_steps(spans: Spans, base: Ints, size: Ints) -> Peaks:
    """Of |base + the amounts that are on| / size, by arc. A step lasts from one end to the next."""
    rows = np.arange(len(spans.arc))
    pairs = np.flatnonzero(spans.arc[1:] == spans.arc[:-1])
    other = rows.copy()
    other[pairs], other[pairs + 1] = pairs + 1, pairs
    beside = np.where(other == rows, 0, spans.amount[other])
    other_on, other_off, without = spans.on[other], spans.off[other], base[spans.arc]
    top = np.abs(
        np.concatenate(
            [
                without + spans.amount + beside * lasts_over(other_on, other_off, spans.on),
                without + beside * lasts_over(other_on, other_off, spans.off),
            ]
        )
    )
    bottom = np.tile(size[spans.arc], 2)
    keys, sample = quotients(top, bottom), _FIRST_SAMPLE
    while True:
        is_all = sample >= len(keys)
        steps = np.flatnonzero(keys >= (0 if is_all else np.partition(keys, -sample)[-sample]))
        row = steps % max(len(rows), 1)
        first = np.where(steps == row, spans.on[row], spans.off[row])
        ends = spans.on[row], spans.off[row], other_on[row], other_off[row]
        after = (
            first + 1 + np.min([(end - first - 1) % spans.count for end in ends], 0)
        ) % spans.count
        if is_all or not _spared(first, after, spans.count).any():
            break
        sample *= 8
    return Peaks.of(first, after, top[steps], bottom[steps], spans.count)


def _spared(first: Indices, after: Indices, count: int) -> Mask:
    """The routings that none of these cyclic ranges holds."""
    opened = np.bincount(first, minlength=count) - np.bincount(after, minlength=count)
    return np.asarray(np.cumsum(opened) + (after < first).sum() == 0)
