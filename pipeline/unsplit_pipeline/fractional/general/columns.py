"""The paths that the commodities are on, and those that they may move to, in floats."""

from copy import copy
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from unsplit_graphstore.exact import Indices, Ints, Mask
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.arrays import Floats, blocks
from unsplit_pipeline.graphs.compiled import kernel
from unsplit_pipeline.graphs.path_search import Cells
from unsplit_pipeline.graphs.paths import Paths, gathered
from unsplit_pipeline.graphs.ratios import in_floats
from unsplit_pipeline.graphs.shortest_paths import Found
from unsplit_pipeline.model.fractional_flow import PathFlow

_PRIME = 2**31 - 1
_PLAIN_WORK = 200_000


class Table(NamedTuple):
    """The columns of the commodities that have several, by commodity."""

    owner: Indices
    first: Indices
    steps: Indices
    amount: Floats
    idle: Indices  # passes since it last carried anything

    def where(self, kept: Mask | Indices) -> "Table":
        return Table(*(column[kept] for column in self))  # type: ignore[arg-type]

    def bounds(self) -> Indices:
        """Where each commodity's columns begin, and where the last one's end."""
        return np.append(np.flatnonzero(np.diff(self.owner, prepend=-1)), len(self.owner))


@dataclass(eq=False)
class Columns:
    """A path is a run of `cells`; an empty one stands for a rejection. Cells are only ever added,
    so a shallow copy keeps a flow. `first` and `steps` give each commodity's main path, which
    carries the most. Nearly all commodities have no other, and are not in the table."""

    demand: Floats
    cells: Cells
    free: int
    first: Indices
    steps: Indices
    table: Table
    is_shared: bool = True  # `first` and `steps`, with a copy or with the flow that it began from

    def kept(self) -> "Columns":
        self.is_shared = True
        return copy(self)

    @classmethod
    def of(cls, flow: PathFlow, demand: Ints, unit: int) -> "Columns":
        main, split = flow.main, np.unique(flow.owner)
        used = len(main.arcs) + len(flow.others.arcs)
        cells = np.empty(3 * used, np.int32)
        np.concatenate([main.arcs, flow.others.arcs], out=cells[:used], casting="unsafe")
        owner = np.append(split, flow.owner)
        first = np.append(main.start[split], len(main.arcs) + flow.others.start[:-1])
        steps = np.append(main.lengths[split], flow.others.lengths)
        amount = in_floats(np.append(flow.on_main(demand)[split], flow.amount), unit)
        table = Table(owner, first, steps, amount, np.zeros_like(owner))
        table = table.where(np.argsort(owner, kind="stable"))
        return cls(in_floats(demand, unit), cells, used, main.start[:-1], main.lengths, table)

    def main_paths(self) -> Paths:
        return gathered(self.cells, self.first, self.steps)

    def rejected(self) -> Floats:
        """How much of each commodity is not carried."""
        table, amounts = self.table, np.where(self.steps, 0.0, self.demand)
        amounts[table.owner] = 0
        amounts[table.owner[table.steps == 0]] = table.amount[table.steps == 0]
        return amounts

    def on_split_paths(self, arc_count: int) -> Mask:
        table, loads = self.table, np.zeros(arc_count)
        part = np.where(table.amount < self.demand[table.owner], table.amount, 0.0)
        _add_loads(self.cells, table.first, table.steps, part, loads)
        return loads > 0

    def loads(self, arc_count: int) -> Floats:
        loads, table, alone = np.zeros(arc_count), self.table, self.demand.copy()
        alone[table.owner] = 0
        _add_loads(self.cells, self.first, self.steps, alone, loads)
        _add_loads(self.cells, table.first, table.steps, table.amount, loads)
        return loads

    def shortest(self, lengths: Floats, fee: Floats | None) -> Floats:
        """The length of each commodity's shortest column; that of a rejection is its `fee`."""
        table = self.table
        main, others = np.empty(len(self.first)), np.empty(len(table.first))
        jobs = [(self.first[at], self.steps[at], main[at]) for at in blocks(len(main))]
        jobs += [
            (table.first[at], table.steps[at], others[at]) for at in blocks(len(others), 10_000)
        ]
        control.in_parallel(lambda job: _measure(self.cells, *job, lengths), jobs)
        if fee is not None:
            main, others = (
                np.where(self.steps, main, fee),
                np.where(table.steps, others, fee[table.owner]),
            )
        np.minimum.at(main, table.owner, others)
        return main

    def add(self, found: Found, chosen: Indices, rejected: Indices, turn: int) -> None:
        """Empty columns: for these of the found paths, and to reject these commodities."""
        new = found.taken(chosen)
        self._make_room(len(new.arcs))
        self.cells[self.free : self.free + len(new.arcs)] = new.arcs
        owner, none = np.append(found.owner[chosen], rejected), np.zeros_like(rejected)
        first, steps = np.append(self.free + new.start[:-1], none), np.append(new.lengths, none)
        self.free += len(new.arcs)
        joins = np.zeros(len(self.first), bool)
        joins[owner], joins[self.table.owner] = True, False
        alone = np.flatnonzero(joins)
        mains = (
            alone,
            self.first[alone],
            self.steps[alone],
            self.demand[alone],
            np.zeros_like(alone),
        )
        news = owner, first, steps, np.zeros(len(owner)), np.zeros_like(owner)
        joined: list[Any] = [*map(np.concatenate, zip(self.table, mains, news, strict=True))]
        table = Table(*joined)
        # In the order of their sources, commodities would push the same excess round in waves.
        shuffled = table.owner * pow(48271, turn + 9, _PRIME) % _PRIME
        self.table = table.where(np.argsort(shuffled, kind="stable"))

    def settle(self, amount: Floats, patience: int) -> None:
        """Take these amounts, and drop the columns that have been idle for longer than that."""
        table = self.table._replace(
            amount=amount, idle=np.where(amount > 0, 0, self.table.idle + 1)
        )
        if not len(amount):
            return
        table = table.where(table.idle <= patience)
        bounds = table.bounds()
        counts = np.diff(bounds)
        main = table.amount == np.repeat(np.maximum.reduceat(table.amount, bounds[:-1]), counts)
        if self.is_shared:
            self.first, self.steps, self.is_shared = self.first.copy(), self.steps.copy(), False
        self.first[table.owner[main]] = table.first[main]
        self.steps[table.owner[main]] = table.steps[main]
        self.table = table.where(np.repeat(counts > 1, counts))

    def _make_room(self, count: int) -> None:
        if self.free + count <= len(self.cells):
            return
        table, mains = self.table, len(self.first)
        live = gathered(
            self.cells, np.append(self.first, table.first), np.append(self.steps, table.steps)
        )
        self.free = len(live.arcs)
        self.cells = np.empty(3 * (self.free + count), np.int32)
        self.cells[: self.free] = live.arcs
        self.first, self.table = live.start[:mains], table._replace(first=live.start[mains:-1])


@kernel(_PLAIN_WORK, size=lambda cells, *_: len(cells), allocates=False)
def _measure(cells: Cells, first: Indices, steps: Indices, far: Floats, lengths: Floats) -> None:
    for path in range(len(first)):
        total = 0.0
        for at in range(first[path], first[path] + steps[path]):
            total += lengths[cells[at]]
        far[path] = total


@kernel(_PLAIN_WORK, size=lambda cells, *_: len(cells), allocates=False)
def _add_loads(cells: Cells, first: Indices, steps: Indices, amount: Floats, loads: Floats) -> None:
    for path in range(len(first)):
        for at in range(first[path], first[path] + steps[path]):
            loads[cells[at]] += amount[path]


KERNELS = _measure, _add_loads
