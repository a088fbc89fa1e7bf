"""Marginal cost against flow, as a staircase in a treap: treads are flow, risers are cost.

Components in parallel add treads, and components in series add risers, so one insertion serves
both. `cells` has a row a step; row 0 is the empty staircase, and its LEFT starts the free list.
`trail` is scratch space for a path in the treap.
"""

from unsplit_graphstore.exact import Indices, Ints
from unsplit_pipeline.graphs.compiled import subroutine

FLOW, COST = 0, 1  # the axes, and the columns of a step's own size, of which one is 0
SUM = 2  # SUM + axis: over the step's subtree
LEFT, RIGHT = 4, 5
COLUMNS = 6


@subroutine
def _priority(step: int) -> int:
    mixed = (step * 1_540_483_477) & 0x7FFFFFFF
    return ((mixed ^ (mixed >> 15)) * 668_265_263) & 0x7FFFFFFF


@subroutine
def new_step(cells: Ints, axis: int, size: int) -> int:
    """A free row links to the next by its LEFT; where that is 0, the rows beyond are unused."""
    step: int = cells[0, LEFT]
    cells[0, LEFT] = cells[step, LEFT] if cells[step, LEFT] else step + 1
    cells[step, LEFT] = cells[step, RIGHT] = cells[step, 1 - axis] = cells[step, SUM + 1 - axis] = 0
    cells[step, axis] = cells[step, SUM + axis] = size
    return step


@subroutine
def _add_up(cells: Ints, trail: Indices, length: int) -> None:
    for at in range(length - 1, -1, -1):
        step = trail[at]
        left, right = cells[step, LEFT], cells[step, RIGHT]
        for axis in range(2):
            below = cells[left, SUM + axis] + cells[right, SUM + axis]
            cells[step, SUM + axis] = cells[step, axis] + below


@subroutine
def join(cells: Ints, trail: Indices, low: int, high: int) -> int:
    """One staircase after the other."""
    root, length, side = 0, 0, LEFT
    while True:
        is_last = low == 0 or high == 0
        takes_low = high == 0 or (low != 0 and _priority(low) > _priority(high))
        step = low if takes_low else high
        if length:
            cells[trail[length - 1], side] = step
        else:
            root = step
        if is_last:
            _add_up(cells, trail, length)
            return root
        trail[length] = step
        length += 1
        if takes_low:
            low, side = cells[step, RIGHT], RIGHT
        else:
            high, side = cells[step, LEFT], LEFT


@subroutine
def split(cells: Ints, trail: Indices, step: int, axis: int, at: int) -> tuple[int, int]:
    """The staircase up to `at` on an axis, and the rest."""
    low = high = low_end = high_end = length = overhang = 0
    while step:
        trail[length] = step
        length += 1
        before = cells[cells[step, LEFT], SUM + axis]
        if at <= before:
            if high_end:
                cells[high_end, LEFT] = step
            else:
                high = step
            high_end, step = step, cells[step, LEFT]
            cells[high_end, LEFT] = 0
        else:
            at -= before + cells[step, axis]
            if at < 0:
                cells[step, axis] += at
                overhang, at = -at, 0
            if low_end:
                cells[low_end, RIGHT] = step
            else:
                low = step
            low_end, step = step, cells[step, RIGHT]
            cells[low_end, RIGHT] = 0
    _add_up(cells, trail, length)
    if overhang:
        high = join(cells, trail, new_step(cells, axis, overhang), high)
    return low, high


@subroutine
def dissolve(cells: Ints, trail: Indices, step: int, cost: int, treads: Ints) -> int:
    """Free a staircase that starts at `cost`, and list its treads, one a cost; return how many."""
    count = depth = 0
    while step or depth:
        if step:
            trail[depth] = step
            depth, step = depth + 1, cells[step, LEFT]
            continue
        depth -= 1
        step = trail[depth]
        cost += cells[step, COST]
        if count and treads[count - 1, COST] == cost:
            treads[count - 1, FLOW] += cells[step, FLOW]
        elif cells[step, FLOW]:
            treads[count, FLOW], treads[count, COST] = cells[step, FLOW], cost
            count += 1
        cells[step, LEFT], cells[0, LEFT] = cells[0, LEFT], step
        step = cells[step, RIGHT]
    return count
