"""Minimise an augmented Lagrangian over known paths, by shifting flow one commodity at a time.

An arc's price is max(0, toll), where toll = multiplier + stiffness x (load - level x capacity).
"""

from typing import Any, NamedTuple

import numpy as np

from unsplit_graphstore.exact import Indices, Mask
from unsplit_pipeline.fractional.general.columns import Columns
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.arrays import Floats, blocks, offsets
from unsplit_pipeline.graphs.compiled import kernel, subroutine
from unsplit_pipeline.graphs.path_search import Cells

_NOISE = 1e-11  # of a length
_FULL_SWEEPS = 8  # one in so many looks at every commodity; the others, at those that are split


class Arcs(NamedTuple):
    """An unlimited arc has capacity and stiffness 0."""

    capacity: Floats
    stiffness: Floats
    multiplier: Floats
    load: Floats
    toll: Floats
    mark: Indices


class Choices(NamedTuple):
    """Each commodity's columns, without the arcs that they all have."""

    bounds: Indices
    start: Indices
    end: Indices
    cells: Cells
    cost: Floats
    amount: Floats
    is_whole: Indices  # by commodity: it moves all of its demand or nothing
    busy: Indices


def choices(columns: Columns, cost: Floats, fee: Floats | None, whole: Mask) -> Choices:
    table, bounds = columns.table, columns.table.bounds()
    own = np.zeros(len(table.owner)) if fee is None else np.where(table.steps, 0, fee[table.owner])
    is_whole = whole[table.owner[bounds[:-1]]].astype(np.int64)
    start, cells = offsets(table.steps), np.empty(table.steps.sum(), np.int32)
    made = Choices(
        bounds, start, start.copy(), cells, own, table.amount.copy(), is_whole, is_whole * 0
    )

    def strip(at: slice) -> None:
        uses = np.zeros(len(cost), np.int64)
        _strip(made, at.start, at.stop, columns.cells, table.first, table.steps, cost, uses)

    control.in_parallel(strip, blocks(len(is_whole), 2000 + len(cost)))
    return made


@kernel(100_000, size=lambda made, *_: len(made.cells), allocates=False)
def _strip(
    made: Choices,
    begin: int,
    end: int,
    cells: Cells,
    first: Indices,
    steps: Indices,
    cost: Floats,
    uses: Indices,
) -> None:
    free = made.start[made.bounds[begin]]
    for commodity in range(begin, end):
        columns = range(made.bounds[commodity], made.bounds[commodity + 1])
        for column in columns:
            for at in range(first[column], first[column] + steps[column]):
                uses[cells[at]] += 1
        for column in columns:
            made.start[column] = free
            for at in range(first[column], first[column] + steps[column]):
                if uses[cells[at]] < len(columns):
                    made.cells[free], free = cells[at], free + 1
                    made.cost[column] += cost[cells[at]]
            made.end[column] = free
        for column in columns:
            for at in range(first[column], first[column] + steps[column]):
                uses[cells[at]] = 0


@subroutine
def _move(own: Choices, arcs: Arcs, column: int, amount: float) -> None:
    own.amount[column] += amount
    for at in range(own.start[column], own.end[column]):
        arc = own.cells[at]
        arcs.load[arc] += amount
        arcs.toll[arc] += amount * arcs.stiffness[arc]


@subroutine
def _newton_step(
    own: Choices, arcs: Arcs, dear: int, cheap: int, gain: float, is_pair: bool
) -> Any:
    """How much to move. Falling prices count as if they fell on past 0, so it never overshoots."""
    falling, stamp = 0.0, -1
    if not is_pair:  # only then can the two share arcs
        stamp = arcs.mark[-1] = arcs.mark[-1] + 2
        for at in range(own.start[cheap], own.end[cheap]):
            arcs.mark[own.cells[at]] = stamp - 1
    for at in range(own.start[dear], own.end[dear]):
        arc = own.cells[at]
        if arcs.mark[arc] == stamp - 1:
            arcs.mark[arc] = stamp
        else:
            falling += arcs.stiffness[arc] if arcs.toll[arc] > 0 else 0.0
    step = own.amount[dear]
    for _ in range(4):
        left, slope = gain - falling * step, falling
        for at in range(own.start[cheap], own.end[cheap]):
            arc = own.cells[at]
            then = arcs.toll[arc] + arcs.stiffness[arc] * step
            if then > 0 and arcs.mark[arc] != stamp:
                left -= then - max(arcs.toll[arc], 0.0)
                slope += arcs.stiffness[arc]
        if left >= -0.01 * gain:
            break
        step += left / slope
    return max(step, 0.0)


@subroutine
def _shift(own: Choices, arcs: Arcs, begin: int, end: int) -> Any:
    """From the used column that loses most to the cheapest. Returns what the objective falls by."""
    cheap, least, dear, most = begin, 1e300, begin, -1e300
    for column in range(begin, end):
        length = own.cost[column]
        for at in range(own.start[column], own.end[column]):
            length += max(arcs.toll[own.cells[at]], 0.0)
        if length < least:
            cheap, least = column, length
        if length > most and own.amount[column] > 0:
            dear, most = column, length
    if most - least <= _NOISE * most:
        return 0.0
    step = _newton_step(own, arcs, dear, cheap, most - least, end - begin == 2)
    _move(own, arcs, dear, -step)
    _move(own, arcs, cheap, step)
    return step * (most - least)


@subroutine
def _place_whole(own: Choices, arcs: Arcs, begin: int, end: int) -> Any:
    """Put all of the demand on the column where it adds least."""
    demand, used, best, least, was = 0.0, begin, begin, 1e300, 0.0
    for column in range(begin, end):
        if own.amount[column] > 0:
            demand, used = demand + own.amount[column], column
            _move(own, arcs, column, -own.amount[column])
    for column in range(begin, end):
        length = own.cost[column]
        for at in range(own.start[column], own.end[column]):
            before = arcs.toll[own.cells[at]]
            then = before + arcs.stiffness[own.cells[at]] * demand
            if then > 0:
                length += (before + then) / 2 if before >= 0 else then * then / (then - before) / 2
        was = length if column == used else was
        if length < least:
            best, least = column, length
    best = best if least < was * (1 - _NOISE) else used
    _move(own, arcs, best, demand)
    return demand * (was - least)


@subroutine
def set_tolls(arcs: Arcs, level: float, is_free: bool) -> float:
    """If the level `is_free`, it moves to where sum(price x capacity) is 1, and is returned."""
    for _ in range(60):
        total, slope, highest = 0.0, 0.0, 0.0
        for arc in range(len(arcs.toll)):
            capacity, stiffness = arcs.capacity[arc], arcs.stiffness[arc]
            toll = arcs.toll[arc] = arcs.multiplier[arc] + stiffness * (
                arcs.load[arc] - level * capacity
            )
            if toll > 0:
                total, slope = total + toll * capacity, slope + stiffness * capacity * capacity
            elif arcs.load[arc] > highest * capacity > -1 and capacity:
                highest = arcs.load[arc] / capacity
        if not is_free or -1e-7 < total - 1 < 1e-7:
            break
        level = level + (total - 1) / slope if slope else 0.999 * highest
    return level


@kernel(300_000, size=lambda own, arcs, level, is_free, work, *_: work, allocates=False)
def descend(
    own: Choices, arcs: Arcs, level: float, is_free: bool, work: int, rounds: int, enough: float
) -> tuple[float, int]:
    """Rounds of sweeps, each until a sweep gains no more than `enough` or its share of the work is
    done; between them the multipliers take the prices. Returns the level and the work done."""
    done, count, busy = 0, len(own.is_whole), 0
    for turn in range(rounds):
        if turn:
            for arc in range(len(arcs.toll)):
                arcs.multiplier[arc] = max(arcs.toll[arc], 0.0)
        sweep, since, until = 0, 0, done + (work - done) // (rounds - turn)
        level = set_tolls(arcs, level, is_free)
        while True:
            is_full, gained, kept = sweep % _FULL_SWEEPS == 0, 0.0, 0
            for at in range(count if is_full else busy):
                commodity = at if is_full else own.busy[at]
                begin, end = own.bounds[commodity], own.bounds[commodity + 1]
                if own.is_whole[commodity]:
                    gain = _place_whole(own, arcs, begin, end)
                else:
                    gain = _shift(own, arcs, begin, end)
                size = (own.end[end - 1] - own.start[begin] + 8) * (3 if gain else 1)
                gained, done, since = gained + gain, done + size, since + size
                if gain or not is_full:
                    own.busy[kept], kept = commodity, kept + 1
                if is_free and since > 16 * len(arcs.toll):
                    level, since = set_tolls(arcs, level, True), 0
            busy, sweep = kept, sweep + 1
            if is_free and since > len(arcs.toll) // 2:
                level, since = set_tolls(arcs, level, True), 0
            if done >= until or (gained <= enough and is_full):
                break
            if gained <= enough:
                sweep = 0
        level, done = set_tolls(arcs, level, is_free), done + 3 * len(arcs.toll)
    return level, done


KERNELS = _strip, descend
