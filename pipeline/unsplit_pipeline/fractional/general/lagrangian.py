"""A first-order method for multiflows: the method of multipliers, over generated paths.

A pass finds every commodity's shortest path at fixed prices, which gives a bound and is the same on
any number of threads. It then shifts flow among the known paths, and updates the multipliers.
Amounts are floats, in largest demands; `handover` makes the flow and the bound exact.
"""

import numpy as np

from unsplit_graphstore.exact import Indices, Mask
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.fractional.general import columns, shifts
from unsplit_pipeline.fractional.general.columns import Columns
from unsplit_pipeline.fractional.general.shifts import Arcs, choices, descend, set_tolls
from unsplit_pipeline.graphs import path_search
from unsplit_pipeline.graphs.arrays import Floats
from unsplit_pipeline.graphs.compiled import prefer_compiled
from unsplit_pipeline.graphs.ratios import in_floats, reciprocals
from unsplit_pipeline.graphs.shortest_paths import PathSearch
from unsplit_pipeline.model.fractional_flow import PathFlow

_ROUNDS = 4  # updates of the multipliers in a pass
_PATIENCE = 2  # passes for which an empty column is kept
_TIE = 1e-9  # of the mean length is added to every arc, so that free paths are short ones
# Among this many commodities an arc, those below this share of a capacity move whole, for so many
# passes. That is as good as a split, and keeps the table of columns short.
_CROWD, _SPECK, _WHOLE_PASSES = 100, 3e-4, 60
_PLAIN_WORK = 2500  # of one search; all passes together then take less than loading Numba
_BALANCE = 0.3  # between the two errors, at which the stiffness stays as it is
FEW_PRICES = 60  # arcs with a price, up to which a proof is short and the exact program quick
_LOOSENING = 1.1  # of the limit on prices, in a pass
_SOFTEST, _STIFFEST = 0.1, 1e4
_SHIFTING = 2.5e6  # the work of shifts in a pass grows slowly beyond this, since it has one thread


class Lagrangian:
    """Minimises congestion; or `cost` within the capacities, where a commodity with a `fee` may pay
    that for each unit instead of being carried. It begins with the flow `start` and `prices`.
    Under congestion, a `fixed` load may lie on the arcs."""

    def __init__(
        self,
        instance: Instance,
        search: PathSearch,
        start: PathFlow,
        cost: Floats | None = None,
        fee: Floats | None = None,
        prices: Floats | None = None,
        fixed: Floats | None = None,
    ) -> None:
        self.instance, self.search, self.fee = instance, search, fee
        count, unit = instance.arc_count, instance.largest_demand
        if search.work > _PLAIN_WORK:
            prefer_compiled(path_search.search, *columns.KERNELS, *shifts.KERNELS)
        self.by_congestion = cost is None
        self.cost = np.zeros(count) if cost is None else cost
        self.columns = Columns.of(start, instance.demand, unit)
        self.capacity = in_floats(instance.capacity, unit)
        self._inverse = reciprocals(self.capacity)
        stiffness, multiplier, toll = np.zeros((3, count))
        if prices is not None and (room := (prices * self.capacity).sum()) > 0:
            multiplier += prices * (self.capacity > 0) / (room if self.by_congestion else 1)
        self._fixed = np.zeros(count) if fixed is None else fixed
        load, mark = self.columns.loads(count) + self._fixed, np.zeros(count + 1, np.int64)
        self.arcs = Arcs(self.capacity, stiffness, multiplier, load, toll, mark)
        self.level = self.peak if self.by_congestion else 1.0  # the congestion that it aims at
        self.bound, self.prices = 0.0, np.zeros(count)  # the best so far
        self.is_whole: Mask = np.zeros(len(start.main), bool)  # commodities that must not split
        if len(self.is_whole) > _CROWD * count:
            narrowest = self.capacity[self.capacity > 0].min(initial=np.inf)
            self.is_whole = self.columns.demand < _SPECK * narrowest
        self.passes = self.work = 0
        self.firmness = 1.0
        self.pass_work = 4 * search.work + len(start.main.arcs) // 2
        self._slack = self._least_gain = 0.0
        self._spread = 1 / np.sqrt(self.columns.demand)
        hops = max(len(start.main.arcs) / len(start.main), 1)
        self._least_price = 0.0 if fee is None else float(fee.mean()) / hops
        own = self.cost if fee is None else fee
        self._dearest = float(max(own.max(), multiplier.max()) or 1)
        self.stiffen()

    @property
    def peak(self) -> float:
        return float((self.arcs.load * self._inverse).max())

    @property
    def spent(self) -> float:
        spent = (self.arcs.load * self.cost).sum()
        return float(
            spent if self.fee is None else spent + (self.columns.rejected() * self.fee).sum()
        )

    def proven(self, prices: Floats) -> float:
        """The congestion that these prices prove."""
        self.work += self.pass_work // 2
        room = (prices * self.capacity).sum()
        need = (self.search.distances(prices) * self.columns.demand).sum() + (
            prices * self._fixed
        ).sum()
        return float(need / room) if room else 0.0

    def step(self) -> None:
        if self.passes == _WHOLE_PASSES:
            self.is_whole[:] = False
        self.add_paths()
        off = self.shift()
        if off > _BALANCE * self._slack:
            self.firmness *= 1.2 if off < 100 * self._slack else 2
        elif 3 * off < _BALANCE * self._slack:
            self.firmness /= 1.1
        self.firmness = min(max(self.firmness, _SOFTEST), _STIFFEST)
        self.stiffen()

    def add_paths(self) -> None:
        """Note the bound, and add columns for the commodities that have most to gain."""
        store, prices = self.columns, np.maximum(self.arcs.toll, 0) + self._least_prices()
        lengths = self.cost + prices
        paid = (prices * self.arcs.load).sum() + self.spent
        tie = _TIE * (paid / max(self.arcs.load.sum(), 1e-300) or 1)
        lengths += tie
        known = store.shortest(lengths, self.fee)
        below = known * (1 - 100 * _TIE)
        if self._least_gain:  # most paths would be traced only to be dropped
            below = np.maximum(below - self._least_gain * self._spread, 0)
        found = self.search.run(lengths, below)
        distance, rejected = found.distance, np.zeros(0, np.int64)
        if self.fee is not None:
            distance = np.where(distance < 0, self.fee, np.minimum(distance, self.fee))
            rejected = np.flatnonzero((distance == self.fee) & (self.fee < known))
        need, room = (distance * store.demand).sum(), (prices * self.capacity).sum()
        need += (prices * self._fixed).sum()
        bound = (need / room if room else 0) if self.by_congestion else need - room
        if bound > self.bound:
            self.bound, self.prices = float(bound), prices
        self._slack = max(float(paid - need), 0.0)
        owner = np.append(found.owner, rejected)
        chosen = self._most_promising((known[owner] - distance[owner]) / self._spread[owner])
        is_path = chosen < len(found.owner)
        store.add(found, chosen[is_path], owner[chosen[~is_path]], self.passes)
        self.work += self.pass_work

    def _least_prices(self) -> Floats | float:
        """A narrow arc that happens to be free would draw every new path, and can take none. A
        price on it costs the bound next to nothing, so each gets one, in step with the error."""
        limited = int(np.count_nonzero(self.capacity))
        if int(np.count_nonzero(self.arcs.multiplier)) <= max(FEW_PRICES, limited // 5):
            return 0.0  # a proof with few prices can be read, and stays so
        if self.by_congestion:
            error = min(self._slack, max(self.level - self.bound, 0)) / self.level
        else:
            error = min(self._slack, self.spent) / 3
        return self._inverse * (error / limited)

    def shift(self) -> float:
        """Returns how far the priced arcs are from being exactly full."""
        arcs, own = self.arcs, choices(self.columns, self.cost, self.fee, self.is_whole)
        work = int(min(3 * self.pass_work, 3 * _SHIFTING + self.pass_work // 16))
        how = self.level, self.by_congestion, work, _ROUNDS, self._slack / 1000
        self.level, done = descend(own, arcs, *how)
        self.columns.settle(own.amount, 1 if self._least_gain else _PATIENCE)
        prices = np.maximum(arcs.toll, 0)
        off = np.abs(arcs.load - self.level * arcs.capacity) * np.maximum(prices, arcs.multiplier)
        np.minimum(prices, self._highest_multiplier(), out=arcs.multiplier)
        self.passes, self.work = self.passes + 1, self.work + done
        return float(off.sum())

    def _highest_multiplier(self) -> float:
        """An overload that the known paths cannot relieve would drive its price up without end,
        far faster than paths are found. Under congestion the prices have a fixed sum."""
        if self.by_congestion:
            return np.inf
        mean = self.spent / self.columns.demand.sum()
        return float(max(mean, self._dearest) * _LOOSENING ** min(self.passes, 300))

    def _most_promising(self, gain: Floats) -> Indices:
        most = 3 * len(self.cost) + min(len(self.is_whole) // 25, 2000 + len(self.is_whole) // 100)
        if len(gain) <= most:
            self._least_gain *= 0.1 if 4 * len(gain) > most else 0
            return np.arange(len(gain))
        least = np.partition(gain, -most)[-most]
        self._least_gain = float(least) / 8 * (len(self.is_whole) > 20 * most)
        above, tied = np.flatnonzero(gain > least), np.flatnonzero(gain == least)
        return np.append(above, tied[:: len(tied) // (most - len(above))])

    def stiffen(self) -> None:
        """In proportion to an arc's own multiplier plus a typical one, whatever the units."""
        arcs, capacity = self.arcs, self.capacity
        typical: Floats | float
        if self.by_congestion:
            typical = self._inverse / (
                np.count_nonzero(arcs.multiplier) or np.count_nonzero(capacity)
            )
        else:
            priced = (arcs.multiplier * capacity).sum() / (capacity[arcs.multiplier > 0].sum() or 1)
            typical = (
                max(float(priced), self.spent / max(arcs.load.sum(), 1.0), self._least_price)
                or 1e-3
            )
        size = max(self.level, self.peak / 4, 1e-100) if self.by_congestion else 1.0
        arcs.stiffness[:] = self.firmness * (arcs.multiplier + typical) * self._inverse / size
        self.level = set_tolls(arcs, self.level, self.by_congestion)
