"""Give one commodity at a time the path and the backup that add least to the potential."""

from typing import Any

from unsplit_graphstore.exact import Indices
from unsplit_pipeline.graphs.arrays import Floats
from unsplit_pipeline.graphs.compiled import kernel, subroutine
from unsplit_pipeline.graphs.path_search import NO_ROOM
from unsplit_pipeline.graphs.single_path import BARRED, Finder, find_path
from unsplit_pipeline.planning.protect.potential import (
    Loads,
    Pairs,
    Risks,
    add_commodity,
    exponential,
    is_fatal,
    list_hits,
)

MODULUS = 2**31 - 1  # of the random numbers
_NOT_FOUND = 1e300


@subroutine
def _found(pairs: Pairs, own: Finder, commodity: int, lengths: Floats, row: int) -> bool:
    """A shortest path into that row. False if memory runs out."""
    steps = find_path(own, commodity, lengths)
    if steps == NO_ROOM or steps > pairs.cells.shape[1]:
        return False
    pairs.steps[row] = steps
    for step in range(steps):
        pairs.cells[row, step] = own.path[step]
    return True


@subroutine
def _copy(pairs: Pairs, source: int, row: int) -> None:
    pairs.steps[row] = pairs.steps[source]
    for step in range(pairs.steps[source]):
        pairs.cells[row, step] = pairs.cells[source, step]


@subroutine
def _crowding(loads: Loads, arc: int, demand: float) -> Any:
    """Where failures do not decide, a path should be short, and spare the usually busiest arcs."""
    power = min((loads.usual[arc] + demand) * loads.inverse[arc], 2.0)
    for _ in range(3):
        power *= power
    return 4 + 200 * power


@subroutine
def _with_backup(
    risks: Risks, loads: Loads, pairs: Pairs, own: Finder, commodity: int, row: int, tie: float
) -> Any:
    """Put the best backup of that draft into the next row. Returns what both add to the potential,
    and -1 if memory runs out."""
    hits, added, lengths = list_hits(risks, pairs, row), 0.0, loads.lengths
    for step in range(pairs.steps[row]):
        arc = pairs.cells[row, step]
        spared = loads.total[arc]
        for hit in range(hits):
            spared -= loads.factor[risks.hit[hit], arc]
        added += loads.weight[arc] * max(spared, 1.0) + tie * _crowding(
            loads, arc, pairs.demand[commodity]
        )
    pairs.steps[row + 1] = 0
    if pairs.is_settled[commodity]:
        return added
    for arc in range(len(lengths)):
        lengths[arc] = tie
    for turn in range(2 * hits):  # first the lengths, then the arcs that fail too
        failure = risks.hit[turn % hits]
        if is_fatal(risks, own, commodity, failure):
            continue
        for arc in range(len(lengths) if turn < hits else 0):
            lengths[arc] += loads.weight[arc] * loads.factor[failure, arc]
        for at in range(
            risks.first_arc[failure], risks.first_arc[failure + 1] if turn >= hits else 0
        ):
            lengths[risks.arcs[at]] = BARRED
    if not _found(pairs, own, commodity, lengths, row + 1):
        return -1.0
    for step in range(pairs.steps[row + 1]):
        added += lengths[pairs.cells[row + 1, step]]
    return added if pairs.steps[row + 1] else _NOT_FOUND


@subroutine
def _move(
    risks: Risks, loads: Loads, pairs: Pairs, own: Finder, commodity: int, sharpness: float
) -> bool:
    """Try its own path, its backup and a new path as the path. False if memory runs out."""
    draft, best, least, tie = len(pairs.steps) - 4, len(pairs.steps) - 2, _NOT_FOUND, 0.0
    for arc in range(len(loads.usual)):
        rise = exponential(loads.rate[arc] * pairs.demand[commodity]) - 1
        loads.weight[arc] = rise * exponential(loads.rate[arc] * loads.usual[arc] - sharpness / 2)
        tie += rise
    tie = 1e-5 * exponential(sharpness / 2) * tie / len(loads.usual) + 1e-200
    for trial in range(3):
        if trial < 2:
            _copy(pairs, 2 * commodity + trial, draft)
        else:
            for arc in range(len(loads.usual)):
                risks.mark[-1] = risks.mark[-1] * 48271 % MODULUS
                noise = 0.1 + risks.mark[-1] / MODULUS
                crowding = tie * _crowding(loads, arc, pairs.demand[commodity])
                length = loads.weight[arc] * loads.total[arc] + crowding
                loads.lengths[arc] = length * noise * noise
            if not _found(pairs, own, commodity, loads.lengths, draft):
                return False
        if pairs.steps[draft]:
            added = _with_backup(risks, loads, pairs, own, commodity, draft, tie)
            if added < 0:
                return False
            if added < least:
                least = added
                _copy(pairs, draft, best)
                _copy(pairs, draft + 1, best + 1)
    if least < _NOT_FOUND:
        _copy(pairs, best, 2 * commodity)
        _copy(pairs, best + 1, 2 * commodity + 1)
    return True


@kernel(
    30_000,
    size=lambda _, loads, __, ___, order, *____: len(order) * len(loads.usual),
    allocates=False,
)
def sweep_over(
    risks: Risks,
    loads: Loads,
    pairs: Pairs,
    own: Finder,
    order: Indices,
    sharpness: float,
    only_adds: bool,
) -> int:
    """Returns how far it got before memory ran out."""
    for place in range(len(order)):
        commodity, has_room = order[place], True
        if not only_adds:
            add_commodity(risks, loads, pairs, own, commodity, -pairs.demand[commodity])
            has_room = _move(risks, loads, pairs, own, commodity, sharpness)
        add_commodity(risks, loads, pairs, own, commodity, pairs.demand[commodity])
        if not has_room:
            return place
    return len(order)
