"""Section 5.2: a subtree's convex combination, and the refinement of two at an s- or p-node."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.codec import packable
from unsplit_graphstore.errors import CheckError
from unsplit_graphstore.exact import Indices, Ints, Mask
from unsplit_pipeline.graphs.ratios import ranked
from unsplit_pipeline.rounding.seriesparallel.parts import Marks, Parts
from unsplit_pipeline.rounding.seriesparallel.sweep import CostSteps, Peaks, lasts_over

Times = tuple[Ints, Ints]  # fractions, as their tops and bottoms
_SHORT = 2**52
_NONE = np.zeros(0, np.int64)


@packable
@dataclass(frozen=True, eq=False)
class Seams:
    """Partial parts that enter or leave a node whose other arcs lie in other subtrees.

    The parts at that node lie in the subtrees numbered `first` to `last`.
    """

    node: Indices
    enters: Mask
    first: Indices
    last: Indices
    commodity: Indices
    on: Indices
    off: Indices

    def where(self, kept: Mask) -> "Seams":
        return Seams(*(column[kept] for column in vars(self).values()))


_NO_SEAMS = Seams(_NONE, _NONE > 0, *[_NONE] * 5)


@packable
@dataclass(frozen=True, eq=False)
class SubtreeCombination:
    """Routing t lasts from theta = `top[t] / bottom[t]` to the next such breakpoint, or to 1.

    `commodity[j]` uses `arc[j]` in every routing, except that part `partial[i]` lasts only from
    routing `on[i]` until just before `off[i]`, going round after the last.
    """

    top: Ints
    bottom: Ints
    arc: Indices
    commodity: Indices
    partial: Indices
    on: Indices
    off: Indices
    seams: Seams
    # Where one routing is to be chosen:
    scores: CostSteps | Peaks | None = None
    demand: Ints | None = None  # of each part

    def used_in(self, routing: int) -> Mask:
        used = np.ones(len(self.arc), bool)
        used[self.partial] = lasts_over(self.on, self.off, routing)
        return used

    def theta(self, routing: int) -> Fraction:
        return Fraction(int(self.top[routing]), int(self.bottom[routing]))

    def routing_at(self, theta: Fraction) -> int:
        return bisect_right(range(len(self.top)), theta, key=self.theta) - 1

    def in_brief(self) -> "SubtreeCombination":
        """Without the parts: a choice needs only the breakpoints, the seams and the scores."""
        return replace(self, arc=_NONE, commodity=_NONE, partial=_NONE, on=_NONE, off=_NONE)


def combine(parts: Parts) -> SubtreeCombination:
    """The combination of a subtree: its arcs' combinations (section 5.2.1), refined all at once."""
    marks = parts.marks
    # The few breakpoints with long denominators must not slow down all the others.
    is_short = marks.bottom[marks.phase] <= _SHORT // marks.demand
    short, long = np.flatnonzero(is_short), np.flatnonzero(~is_short)
    few, (among_few,) = _refine([_thetas(marks, short, 0)])
    zero = np.zeros(1, np.int64)
    (top, bottom), places = _refine([few, _thetas(marks, long, exact.SAFE), (zero, zero + 1)])
    routing = np.zeros(len(is_short), np.int64)
    routing[short], routing[long] = places[0][among_few], places[1]
    spans = parts.partial, routing[parts.on], routing[parts.off]
    return SubtreeCombination(top, bottom, parts.arc, parts.commodity, *spans, _NO_SEAMS)


def merge(
    one: SubtreeCombination, two: SubtreeCombination, first: int, last: int
) -> SubtreeCombination:
    """Algorithm 1: the common refinement of two neighbours, the subtrees `first` to `last`."""
    (top, bottom), places = _refine([(one.top, one.bottom), (two.top, two.bottom)])
    sides = list(zip((one, two), places, strict=True))
    arc, commodity = np.append(one.arc, two.arc), np.append(one.commodity, two.commodity)
    partial = np.append(one.partial, two.partial + len(one.arc))
    on = np.concatenate([place[side.on] for side, place in sides])
    off = np.concatenate([place[side.off] for side, place in sides])
    moved = (replace(s.seams, on=at[s.seams.on], off=at[s.seams.off]) for s, at in sides)
    seams = Seams(*map(np.concatenate, zip(*(vars(each).values() for each in moved), strict=True)))
    closed = (first <= seams.first) & (seams.last <= last)
    _check_agreement(seams.where(closed))
    others: Any = two.scores  # of the same kind
    scores = one.scores and one.scores.joined(others, places, len(top))
    spans = partial, on, off
    return SubtreeCombination(top, bottom, arc, commodity, *spans, seams.where(~closed), scores)


def _check_agreement(seams: Seams) -> None:
    """Whenever a commodity gains an arc at a node, it loses one on the same side or gains one on
    the other: so the two sides route it alike in every routing."""
    sides = []
    for enters in (seams.enters, ~seams.enters):
        rows = np.stack([seams.node, seams.commodity, np.where(enters, seams.on, seams.off)])
        sides.append(rows[:, np.lexsort(rows)])
    if not np.array_equal(sides[0], sides[1]):
        raise CheckError("two subtrees disagree on a commodity that they share")


def _thetas(marks: Marks, chosen: Indices, bound: int) -> Times:
    phase = marks.phase[chosen]
    columns = marks.top[phase], marks.bottom[phase], marks.position[chosen], marks.demand[chosen]
    top, bottom, position, demand = (exact.holding(bound, column) for column in columns)
    return (top * demand + position * bottom) % (bottom * demand), bottom * demand


def _refine(lists: list[Times]) -> tuple[Times, list[Indices]]:
    """The distinct fractions of several lists, reduced and in order, and where each went."""
    filled = [times for times in lists if len(times[0])] or lists
    top, bottom = (np.concatenate(column) for column in zip(*filled, strict=True))
    rank, examples = ranked(top, bottom)
    top, bottom = top[examples], bottom[examples]
    divisor = np.gcd(top, bottom)
    top, bottom = top // divisor, bottom // divisor
    longest = exact.largest(bottom)
    places = np.split(rank, np.cumsum([len(tops) for tops, _ in lists])[:-1])
    return (exact.holding(longest, top), exact.holding(longest, bottom)), places
