"""The routing whose worst arc is best, without building any routing."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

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


def least_peak(spans: Spans, base: Ints, size: Ints) -> int:
    """The first routing with the least peak of |base + the amounts that are on| / size, by arc.

    An arc's load is constant from each end of a span to the next: call that a step. The answer is
    the first routing that the highest steps spare, taking as many of them as spare any.
    """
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
    rank, levels = ranked(top[steps], bottom[steps])

    def spared_above(level: int) -> Mask:
        return _spared(first[rank > level], after[rank > level], spans.count)

    peak = bisect_left(range(len(levels)), 1, key=lambda level: int(spared_above(level).sum()))
    return int(spared_above(peak).argmax())


def _spared(first: Indices, after: Indices, count: int) -> Mask:
    """The routings that none of these cyclic ranges holds."""
    opened = np.bincount(first, minlength=count) - np.bincount(after, minlength=count)
    return np.asarray(np.cumsum(opened) + (after < first).sum() == 0)
