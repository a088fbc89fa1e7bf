"""Section 5.2: a subtree's convex combination, and the refinement of two at an s- or p-node."""

from dataclasses import dataclass

import numpy as np

from graphstore import exact
from graphstore.codec import packable
from graphstore.errors import CheckError
from graphstore.exact import Indices, Ints, Mask
from pipeline.ratios import ranked
from pipeline.seriesparallel.lines import Parts

Times = tuple[Ints, Ints]  # fractions, as their tops and bottoms
_SHORT = 2**52


@packable
@dataclass(frozen=True, eq=False)
class Seams:
    """Partial parts that enter or leave a node whose other arcs lie in other subtrees.

    The parts at that node lie in the subtrees numbered `first` to `last`.
    """

    part: Indices
    node: Indices
    enters: Mask
    first: Indices
    last: Indices

    def where(self, kept: Mask | slice, shift: int = 0) -> "Seams":
        columns = self.node[kept], self.enters[kept], self.first[kept], self.last[kept]
        return Seams(self.part[kept] + shift, *columns)


@packable
@dataclass(frozen=True, eq=False)
class SubtreeCombination:
    """Routing t lasts from theta = `top[t] / bottom[t]` to the next such breakpoint, or to 1.

    `commodity[j]` uses `arc[j]` from routing `on[j]` until just before `off[j]`, going round
    after the last; if the two are equal, in every routing.
    """

    top: Ints
    bottom: Ints
    arc: Indices
    commodity: Indices
    on: Indices
    off: Indices
    seams: Seams


def combine(parts: Parts, seams: Seams) -> SubtreeCombination:
    """The combination of a subtree: its arcs' combinations (section 5.2.1), refined all at once."""
    partial = np.flatnonzero(parts.end - parts.begin < parts.demand)
    # The few breakpoints with long denominators must not slow down all the others.
    short = parts.phase_bottom[parts.phase[partial]] <= _SHORT // parts.demand[partial]
    groups = [(partial[short], 0), (partial[~short], exact.SAFE)]
    distinct = [_refine(_breakpoints(parts, rows, bound)) for rows, bound in groups]
    zero = np.zeros(1, np.int64)
    (top, bottom), places = _refine([times for times, _ in distinct] + [(zero, zero + 1)])
    on, off = np.zeros(len(parts), np.int64), np.zeros(len(parts), np.int64)
    for (rows, _), (_, (begins, ends)), place in zip(groups, distinct, places, strict=False):
        on[rows], off[rows] = place[begins], place[ends]
    return SubtreeCombination(top, bottom, parts.arc, parts.commodity, on, off, seams)


def merge(
    one: SubtreeCombination, two: SubtreeCombination, first: int, last: int
) -> SubtreeCombination:
    """Algorithm 1: the common refinement of two neighbours, the subtrees `first` to `last`."""
    (top, bottom), (place_one, place_two) = _refine([(one.top, one.bottom), (two.top, two.bottom)])
    commodity = np.concatenate([one.commodity, two.commodity])
    on = np.concatenate([place_one[one.on], place_two[two.on]])
    off = np.concatenate([place_one[one.off], place_two[two.off]])
    both = vars(one.seams).values(), vars(two.seams.where(slice(None), len(one.arc))).values()
    seams = Seams(*map(np.concatenate, zip(*both, strict=True)))
    closed = (first <= seams.first) & (seams.last <= last)
    _check_agreement(seams.where(closed), commodity, on, off)
    arc = np.concatenate([one.arc, two.arc])
    return SubtreeCombination(top, bottom, arc, commodity, on, off, seams.where(~closed))


def _check_agreement(seams: Seams, commodity: Indices, on: Indices, off: Indices) -> None:
    """Whenever a commodity gains an arc at a node, it loses one on the same side or gains one on
    the other: so the two sides route it alike in every routing."""
    starts, stops = on[seams.part], off[seams.part]
    sides = []
    for enters in (seams.enters, ~seams.enters):
        rows = np.stack([seams.node, commodity[seams.part], np.where(enters, starts, stops)])
        sides.append(rows[:, np.lexsort(rows)])
    if not np.array_equal(sides[0], sides[1]):
        raise CheckError("two subtrees disagree on a commodity that they share")


def _breakpoints(parts: Parts, rows: Indices, bound: int) -> list[Times]:
    """The thetas at which these parts begin, and those at which they end."""
    phase = parts.phase[rows]
    columns = parts.phase_top[phase], parts.phase_bottom[phase], parts.demand[rows]
    top, bottom, demand = (exact.holding(bound, column) for column in columns)
    common = bottom * demand
    return [
        ((top * demand + exact.holding(bound, position[rows]) * bottom) % common, common)
        for position in (parts.begin, parts.end)
    ]


def _refine(lists: list[Times]) -> tuple[Times, list[Indices]]:
    """The distinct fractions of several lists, reduced and in order, and where each went."""
    filled = [times for times in lists if len(times[0])] or lists
    top, bottom = (np.concatenate(column) for column in zip(*filled, strict=True))
    rank, examples = ranked(top, bottom)
    top, bottom = top[examples], bottom[examples]
    divisor = np.gcd(top, bottom)
    top, bottom = top // divisor, bottom // divisor
    longest = exact.largest(bottom)
    places = np.split(rank, np.cumsum([len(tops) for tops, _ in lists[:-1]]))
    return (exact.holding(longest, top), exact.holding(longest, bottom)), places
