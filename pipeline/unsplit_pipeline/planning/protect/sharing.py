"""Move one commodity's two paths at a time, to lower a soft maximum over failures and arcs.

The potential is the sum of exp(sharpness x load / capacity / peak). A load under a failure is the
arc's usual load plus a change, so the term is a product of two factors, and a move touches only
the failures that hit its own path.
"""

from typing import Any, NamedTuple

import numpy as np

from unsplit_graphstore.exact import Indices
from unsplit_graphstore.failures import Failure
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.arrays import Floats, grouped, ranges
from unsplit_pipeline.graphs.compiled import kernel, subroutine
from unsplit_pipeline.graphs.path_search import NO_ROOM, Cells
from unsplit_pipeline.graphs.paths import Paths, gathered
from unsplit_pipeline.graphs.ratios import in_floats
from unsplit_pipeline.graphs.single_path import BARRED, Finder, find_path, finder

_MODULUS = 2**31 - 1
_BETWEEN_CLOCKS = 500_000  # commodities x arcs
_NOT_FOUND = 1e300


class _Risks(NamedTuple):
    """The arcs of each failure, and the failures of each arc."""

    first_arc: Indices
    arcs: Indices
    node: Indices
    first_failure: Indices
    failures: Indices
    hit: Indices  # scratch: the failures that hit a path,
    mark: Indices  # their stamps; and last, the stamp and the random number


class _Loads(NamedTuple):
    """`change` and `factor` are by failure, then arc."""

    rate: Floats  # sharpness / capacity / peak
    usual: Floats
    change: Floats
    factor: Floats
    total: Floats  # of an arc's factors, with 1 for no failure,
    highest: Floats  # and the most that it has been since it was last added up
    weight: Floats  # scratch: what a commodity adds to an arc's term, for each unit of its factor
    lengths: Floats


class _Pairs(NamedTuple):
    """Row 2i is the path of commodity i, and row 2i + 1 its backup. The last four are drafts."""

    demand: Floats
    steps: Indices
    cells: Cells
    is_settled: Indices  # it is known to have no backup


class Sharing:
    def __init__(
        self, instance: Instance, failures: list[Failure], paths: Paths, seed: int
    ) -> None:
        count, unit = instance.arc_count, instance.largest_demand
        listed = Paths.of(failure.arcs.tolist() for failure in failures)
        start, members = grouped(listed.arcs, count)
        mark = np.zeros(len(failures) + 2, np.int64)
        mark[-1] = pow(7, 1000 + seed * 1_000_003, _MODULUS)
        nodes = np.array([failure.node for failure in failures], np.int64)
        self._risks = _Risks(
            listed.start, listed.arcs, nodes, start, listed.owner[members], nodes * 0, mark
        )
        capacity = in_floats(instance.capacity, unit)
        self._inverse = np.divide(1, capacity, out=np.zeros(count), where=capacity > 0)
        rate, usual, total, highest, weight, lengths = np.zeros((6, count))
        change, factor = np.zeros((2, len(failures), count))
        self._loads = _Loads(rate, usual, change, factor, total, highest, weight, lengths)
        self._demand, self._finder = (
            in_floats(instance.demand, unit),
            finder(instance, instance.capacity != 0),
        )
        self._order = np.argsort(-self._demand, kind="stable")
        self._width = min(2 * int(paths.lengths.max()) + 2, instance.node_count)
        self.take(paths, Paths.of([[]] * len(paths)), is_settled=False)

    @property
    def peak(self) -> float:
        loads = self._loads
        return float(((loads.usual + loads.change.max(axis=0, initial=0)) * self._inverse).max())

    def pairs(self) -> tuple[Paths, Paths]:
        cells, steps = self._pairs.cells, self._pairs.steps[:-4]
        first = np.arange(len(steps)) * cells.shape[1]
        return gathered(cells.ravel(), first[::2], steps[::2]), gathered(
            cells.ravel(), first[1::2], steps[1::2]
        )

    def take(self, paths: Paths, backups: Paths, is_settled: bool = True) -> None:
        self._width = width = int(max(self._width, paths.lengths.max(), backups.lengths.max()))
        rows = 2 * len(paths) + 4
        steps, cells = np.zeros(rows, np.int64), np.zeros((rows, width), np.int32)
        for row, routing in enumerate((paths, backups)):
            steps[row:-4:2] = routing.lengths
            cells.ravel()[ranges(np.arange(row, rows - 4, 2) * width, routing.lengths)] = (
                routing.arcs
            )
        self._pairs = _Pairs(self._demand, steps, cells, (backups.lengths == 0) * int(is_settled))
        self._loads.usual[:] = self._loads.change[:] = 0
        _sweep(self._risks, self._loads, self._pairs, self._finder, self._order, 0.0, True)

    def sweep(self, sharpness: float, to_the_end: bool = False) -> None:
        self._loads.rate[:] = sharpness * self._inverse / (self.peak or 1)
        _refresh(self._loads)
        order, size = self._order, _BETWEEN_CLOCKS // len(self._inverse) + 1
        while len(order) and (to_the_end or not control.is_over()):
            done = _sweep(
                self._risks, self._loads, self._pairs, self._finder, order[:size], sharpness, False
            )
            if done < len(order[:size]):
                self._finder, self._width = (
                    self._finder.roomier(),
                    min(2 * self._width, len(self._finder.path)),
                )
                self.take(*self.pairs(), is_settled=bool(self._pairs.is_settled.any()))
                _refresh(self._loads)
            order = order[done:]


@subroutine
def _exp(power: float) -> float:
    """Without the library's, whose last digits differ between machines."""
    small = max(min(power, 150.0), -150.0) / 256
    value = 1 + small * (1 + small * (1 / 2 + small * (1 / 6 + small * (1 / 24 + small / 120))))
    for _ in range(8):
        value *= value
    return value


@kernel(100_000, size=lambda loads: loads.change.size, allocates=False)
def _refresh(loads: _Loads) -> None:
    for arc in range(len(loads.usual)):
        loads.total[arc] = 1.0
    for failure in range(len(loads.change)):
        for arc in range(len(loads.usual)):
            loads.factor[failure, arc] = _exp(loads.rate[arc] * loads.change[failure, arc])
            loads.total[arc] += loads.factor[failure, arc]
    for arc in range(len(loads.usual)):
        loads.highest[arc] = loads.total[arc]


@subroutine
def _list_hits(risks: _Risks, pairs: _Pairs, row: int) -> int:
    count, stamp = 0, risks.mark[-2] + 1
    risks.mark[-2] = stamp
    for step in range(pairs.steps[row]):
        arc = pairs.cells[row, step]
        for at in range(risks.first_failure[arc], risks.first_failure[arc + 1]):
            if risks.mark[risks.failures[at]] != stamp:
                risks.mark[risks.failures[at]], risks.hit[count], count = (
                    stamp,
                    risks.failures[at],
                    count + 1,
                )
    return count


@subroutine
def _is_fatal(risks: _Risks, own: Finder, commodity: int, failure: int) -> Any:
    node = risks.node[failure]
    return node == own.trips.source[commodity] or node == own.trips.target[commodity]


@subroutine
def _add(
    risks: _Risks, loads: _Loads, pairs: _Pairs, own: Finder, commodity: int, amount: float
) -> None:
    for step in range(pairs.steps[2 * commodity]):
        loads.usual[pairs.cells[2 * commodity, step]] += amount
    for hit in range(_list_hits(risks, pairs, 2 * commodity)):
        failure = risks.hit[hit]
        for side in range(1 if _is_fatal(risks, own, commodity, failure) else 2):
            for step in range(pairs.steps[2 * commodity + side]):
                arc = pairs.cells[2 * commodity + side, step]
                loads.change[failure, arc] += amount if side else -amount
                factor = _exp(loads.rate[arc] * loads.change[failure, arc])
                loads.total[arc] += factor - loads.factor[failure, arc]
                loads.factor[failure, arc] = factor
                if loads.total[arc] < 1e-6 * loads.highest[arc]:  # too many digits have cancelled
                    loads.total[arc], loads.highest[arc] = 1.0, 0.0
                    for other in range(len(loads.factor)):
                        loads.total[arc] += loads.factor[other, arc]
                loads.highest[arc] = max(loads.highest[arc], loads.total[arc])


@subroutine
def _found(pairs: _Pairs, own: Finder, commodity: int, lengths: Floats, row: int) -> bool:
    """A shortest path into that row. False if memory runs out."""
    steps = find_path(own, commodity, lengths)
    if steps == NO_ROOM or steps > pairs.cells.shape[1]:
        return False
    pairs.steps[row] = steps
    for step in range(steps):
        pairs.cells[row, step] = own.path[step]
    return True


@subroutine
def _copy(pairs: _Pairs, source: int, row: int) -> None:
    pairs.steps[row] = pairs.steps[source]
    for step in range(pairs.steps[source]):
        pairs.cells[row, step] = pairs.cells[source, step]


@subroutine
def _with_backup(
    risks: _Risks, loads: _Loads, pairs: _Pairs, own: Finder, commodity: int, row: int, tie: float
) -> Any:
    """Put the best backup of that draft into the next row. Returns what both add to the potential,
    and -1 if memory runs out."""
    hits, added, lengths = _list_hits(risks, pairs, row), 0.0, loads.lengths
    for step in range(pairs.steps[row]):
        arc = pairs.cells[row, step]
        spared = loads.total[arc]
        for hit in range(hits):
            spared -= loads.factor[risks.hit[hit], arc]
        added += loads.weight[arc] * max(spared, 1.0) + 4 * tie
    pairs.steps[row + 1] = 0
    if pairs.is_settled[commodity]:
        return added
    for arc in range(len(lengths)):
        lengths[arc] = tie
    for turn in range(2 * hits):  # first the lengths, then the arcs that fail too
        failure = risks.hit[turn % hits]
        if _is_fatal(risks, own, commodity, failure):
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
    risks: _Risks, loads: _Loads, pairs: _Pairs, own: Finder, commodity: int, sharpness: float
) -> bool:
    """Try its own path, its backup and a new path as the path. False if memory runs out."""
    draft, best, least, tie = len(pairs.steps) - 4, len(pairs.steps) - 2, _NOT_FOUND, 0.0
    for arc in range(len(loads.usual)):
        rise = _exp(loads.rate[arc] * pairs.demand[commodity]) - 1
        loads.weight[arc] = rise * _exp(loads.rate[arc] * loads.usual[arc] - sharpness / 2)
        tie += rise
    tie = 1e-5 * _exp(sharpness / 2) * tie / len(loads.usual) + 1e-200
    for trial in range(3):
        if trial < 2:
            _copy(pairs, 2 * commodity + trial, draft)
        else:
            for arc in range(len(loads.usual)):
                risks.mark[-1] = risks.mark[-1] * 48271 % _MODULUS
                noise = 0.1 + risks.mark[-1] / _MODULUS
                loads.lengths[arc] = (
                    (loads.weight[arc] * loads.total[arc] + 4 * tie) * noise * noise
                )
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
def _sweep(
    risks: _Risks,
    loads: _Loads,
    pairs: _Pairs,
    own: Finder,
    order: Indices,
    sharpness: float,
    only_adds: bool,
) -> int:
    """Returns how far it got before memory ran out."""
    for place in range(len(order)):
        commodity, has_room = order[place], True
        if not only_adds:
            _add(risks, loads, pairs, own, commodity, -pairs.demand[commodity])
            has_room = _move(risks, loads, pairs, own, commodity, sharpness)
        _add(risks, loads, pairs, own, commodity, pairs.demand[commodity])
        if not has_room:
            return place
    return len(order)
