"""Put whole commodities into the capacities, exactly, and trade them for better ones."""

import random
from typing import NamedTuple

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints, Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.arrays import Floats, ranges
from unsplit_pipeline.graphs.compiled import kernel, subroutine
from unsplit_pipeline.graphs.path_search import NO_ROOM
from unsplit_pipeline.graphs.paths import Paths, gathered
from unsplit_pipeline.graphs.shortest_paths import shortest_paths
from unsplit_pipeline.graphs.single_path import BARRED, Finder, find_path, finder
from unsplit_pipeline.improve.exact_search import is_small

_WORD = 60  # an amount is two words, so that long decimals need no Python integers
_TRADING_WORK = 30_000_000  # for each unit of effort
_MOST_TRADES = 400  # likewise
_MOST_EVICTED, _MOST_INVITED = 8, 8


class _Store(NamedTuple):
    """A commodity is carried if it has `steps`; until then, its `hint` may suggest a path."""

    room: Ints  # high words, then low words
    demand: Ints
    first: Indices
    steps: Indices
    hint: Indices
    cells: Indices
    free: Indices


class Packing:
    """`level` is 0 for the highest priority. New paths are shortest under the `prices`."""

    def __init__(self, instance: Instance, level: Indices, prices: Floats) -> None:
        self.instance, self.level = instance, level
        self._finder = finder(instance, instance.capacity != 0)
        self._lengths = prices / (prices.max() or 1) + 1e-3
        everything = exact.total(instance.demand)
        capacity = exact.holding(everything, instance.capacity).copy()
        capacity[capacity < 0] = everything
        self._room, self._demand = _words(capacity), _words(instance.demand)
        self._by_size = np.argsort(-instance.demand, kind="stable")

    def carried(self, paths: Paths) -> list[int]:
        """By priority."""
        amounts = self.instance.demand * (paths.lengths > 0)
        return list(exact.sum_by(self.level, amounts, self.level.max() + 1).tolist())

    def packed(self, suggested: Paths) -> Paths:
        """Priority by priority: the suggested paths that fit, then any path that does."""
        store = self._store(suggested)
        for level in range(self.level.max() + 1):
            own = self._by_size[self.level[self._by_size] == level]
            store = self._fill(store, own[store.hint[own] > 0], self._lengths, False)
            own = own[store.steps[own] == 0]
            store = self._fill(
                store, own[np.argsort(store.hint[own] == 0, kind="stable")], self._lengths, True
            )
        return gathered(store.cells, store.first, store.steps)

    def improved(self, paths: Paths, effort: int, seed: int, bound: Number) -> Paths:
        """Evict a few commodities from a rejected one's way, refill, and keep what is no worse."""
        instance, chance = self.instance, random.Random(seed)
        size = len(paths.arcs) + len(paths) + 40 * instance.arc_count
        trades = effort * min(
            _TRADING_WORK // (10 * size), 2 if is_small(instance, 1) else _MOST_TRADES
        )
        if trades < 20 or paths.lengths.all():
            return paths
        ways = shortest_paths(
            instance, instance.capacity != 0, np.rint(self._lengths * 1e6).astype(np.int64)
        )
        store = self._fill(self._store(paths), np.flatnonzero(paths.lengths), self._lengths, False)
        unit = instance.amount(int(np.gcd.reduce(instance.demand)))
        noise = np.array([chance.random() for _ in range(2 * instance.arc_count)])
        for _ in range(trades):
            rejected = np.flatnonzero((store.steps == 0) & (ways.lengths > 0))
            carried = instance.amount(exact.total(instance.demand[store.steps > 0]))
            if (
                not len(rejected)
                or (carried + unit > bound and not self.level.any())
                or control.is_over()
            ):
                break
            control.report("carried", float(min(carried, 1e300)), float(min(bound, 1e300)))
            lengths = (self._lengths + 0.05) * (
                0.5 + noise[_pick(chance, instance.arc_count) :][: instance.arc_count]
            )
            store = self._traded(store, rejected, ways, lengths, chance)
        return max(
            paths, self.packed(gathered(store.cells, store.first, store.steps)), key=self.carried
        )

    def _traded(
        self, before: _Store, rejected: Indices, ways: Paths, lengths: Floats, chance: random.Random
    ) -> _Store:
        store = before._replace(
            room=before.room.copy(),
            first=before.first.copy(),
            steps=before.steps.copy(),
            free=before.free.copy(),
        )
        invited = np.unique(rejected[[_pick(chance, len(rejected)) for _ in range(_MOST_INVITED)]])
        guest = invited[_pick(chance, len(invited))]
        is_near = np.zeros(len(lengths), bool)
        is_near[ways[guest]] = True
        is_near[_pick(chance, len(lengths))] = True
        users = np.repeat(np.arange(len(ways)), store.steps)[
            is_near[store.cells[ranges(store.first, store.steps)]]
        ]
        count = min(1 + _pick(chance, _MOST_EVICTED), len(users))
        evicted = np.unique(users[[_pick(chance, len(users)) for _ in range(count)]])
        _evict(store, evicted)
        others = np.append(evicted, invited[invited != guest])
        others = others[
            np.lexsort((np.array([chance.random() for _ in others]), self.level[others]))
        ]
        store = self._fill(store, np.append(guest, others), lengths, True)
        touched = np.append(evicted, invited)
        gain = self.instance.demand[touched] * (
            np.sign(store.steps[touched]) - np.sign(before.steps[touched])
        )
        by_level = exact.sum_by(self.level[touched], gain, self.level.max() + 1)
        return store if next(iter(by_level[by_level != 0]), 0) >= 0 else before

    def _store(self, suggested: Paths) -> _Store:
        first, none = suggested.start[:-1].copy(), np.zeros(len(suggested), np.int64)
        cells = np.append(suggested.arcs, np.zeros(self.instance.node_count, np.int64))
        return _Store(
            self._room.copy(),
            self._demand,
            first,
            none,
            suggested.lengths,
            cells,
            suggested.start[-1:].copy(),
        )

    def _fill(self, store: _Store, order: Indices, lengths: Floats, searches: bool) -> _Store:
        while len(
            order := order[_place(store, self._finder, order, lengths, lengths.copy(), searches) :]
        ):
            if store.free[0] + self.instance.node_count > len(store.cells):
                store = store._replace(
                    cells=np.append(
                        store.cells,
                        np.zeros(len(store.cells) // 2 + self.instance.node_count, np.int64),
                    )
                )
            else:
                self._finder = self._finder.roomier()
        return store


def _pick(chance: random.Random, count: int) -> int:
    """By `random` alone, whose sequence is the same in every version of Python."""
    return int(chance.random() * count)


def _words(amounts: Ints) -> Ints:
    return np.append(exact.holding(0, amounts >> _WORD), (amounts & 2**_WORD - 1).astype(np.int64))


@subroutine
def _has_room(store: _Store, arc: int, commodity: int) -> bool:
    high, low = store.room[arc], store.room[len(store.room) // 2 + arc]
    needs_high, needs_low = store.demand[commodity], store.demand[len(store.first) + commodity]
    return bool(high > needs_high or (high == needs_high and low >= needs_low))


@subroutine
def _add_room(store: _Store, commodity: int, sign: int) -> None:
    for at in range(store.first[commodity], store.first[commodity] + store.steps[commodity]):
        arc = store.cells[at]
        low = (
            store.room[len(store.room) // 2 + arc]
            + sign * store.demand[len(store.first) + commodity]
        )
        store.room[arc] += sign * store.demand[commodity] + (low >> _WORD)
        store.room[len(store.room) // 2 + arc] = low & (1 << _WORD) - 1


@kernel(5_000, size=lambda store, evicted: len(evicted), allocates=False)
def _evict(store: _Store, evicted: Indices) -> None:
    for commodity in evicted:
        _add_room(store, commodity, 1)
        store.steps[commodity] = 0


@kernel(300_000, size=lambda store, _, order, *__: len(order) * len(store.room), allocates=False)
def _place(
    store: _Store,
    own: Finder,
    order: Indices,
    lengths: Floats,
    open_lengths: Floats,
    searches: bool,
) -> int:
    """On the suggested paths, or else by a search. Returns how far it got before memory ran out."""
    for place in range(len(order)):
        commodity = order[place]
        if not searches:
            first, fits = store.first[commodity], True
            for at in range(first, first + store.hint[commodity]):
                fits = fits and _has_room(store, store.cells[at], commodity)
            store.steps[commodity] = store.hint[commodity] if fits else 0
        else:
            for arc in range(len(lengths)):
                open_lengths[arc] = lengths[arc] if _has_room(store, arc, commodity) else BARRED
            if store.free[0] + len(own.path) > len(store.cells):
                return place
            steps = find_path(own, commodity, open_lengths)
            if steps == NO_ROOM:
                return place
            store.first[commodity], store.steps[commodity] = store.free[0], steps
            for at in range(steps):
                store.cells[store.free[0] + at] = own.path[at]
            store.free[0] += steps
        _add_room(store, commodity, -1)
    return len(order)
