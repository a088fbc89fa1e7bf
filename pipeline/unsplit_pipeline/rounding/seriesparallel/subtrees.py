"""Section 5.2: a subtree's convex combination, and the refinement of two at an s- or p-node."""

from dataclasses import dataclass

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.codec import packable
from unsplit_graphstore.errors import CheckError
from unsplit_graphstore.exact import Indices, Ints, Mask
from unsplit_pipeline.graphs.ratios import ranked
from unsplit_pipeline.rounding.seriesparallel.parts import Marks, Parts

Times = tuple[Ints, Ints]  # fractions, as their tops and bottoms
_SHORT = 2**52


@packable
@dataclass(frozen=True, eq=False)
class Seams:
    """Partial parts that enter or leave a node whose other arcs lie in other subtrees.

    The parts at that node lie in the subtrees numbered `first` to `last`.
    """

    row: Indices  # among the partial parts
    node: Indices
    enters: Mask
    first: Indices
    last: Indices

    def where(self, kept: Mask | slice, shift: int = 0) -> "Seams":
        columns = self.node[kept], self.enters[kept], self.first[kept], self.last[kept]
        return Seams(self.row[kept] + shift, *columns)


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


def combine(parts: Parts, seams: Seams) -> SubtreeCombination:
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
    return SubtreeCombination(top, bottom, parts.arc, parts.commodity, *spans, seams)


def merge(
    one: SubtreeCombination, two: SubtreeCombination, first: int, last: int
) -> SubtreeCombination:
    """Algorithm 1: the common refinement of two neighbours, the subtrees `first` to `last`."""
    (top, bottom), (place_one, place_two) = _refine([(one.top, one.bottom), (two.top, two.bottom)])
    commodity = np.concatenate([one.commodity, two.commodity])
    partial = np.concatenate([one.partial, two.partial + len(one.arc)])
    on = np.concatenate([place_one[one.on], place_two[two.on]])
    off = np.concatenate([place_one[one.off], place_two[two.off]])
    both = vars(one.seams).values(), vars(two.seams.where(slice(None), len(one.on))).values()
    seams = Seams(*map(np.concatenate, zip(*both, strict=True)))
    closed = (first <= seams.first) & (seams.last <= last)
    rows = seams.row[closed]
    _check_agreement(seams.where(closed), commodity[partial[rows]], on[rows], off[rows])
    arc = np.concatenate([one.arc, two.arc])
    return SubtreeCombination(top, bottom, arc, commodity, partial, on, off, seams.where(~closed))


def _check_agreement(seams: Seams, commodity: Indices, on: Indices, off: Indices) -> None:
    """Whenever a commodity gains an arc at a node, it loses one on the same side or gains one on
    the other: so the two sides route it alike in every routing."""
    sides = []
    for enters in (seams.enters, ~seams.enters):
        rows = np.stack([seams.node, commodity, np.where(enters, on, off)])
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
