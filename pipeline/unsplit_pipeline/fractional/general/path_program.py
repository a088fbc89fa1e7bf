"""The program with paths as columns, generated as they are needed. No length may be negative.

Each commodity starts on one path, which costs the program nothing. A column moves some of it to
another path, and only a commodity that has such a column gets a row. The program thus grows with
the number of contested arcs, not with the number of commodities.
"""

from collections.abc import Iterator

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.fractional.general.exact_lp import Vertex
from unsplit_pipeline.fractional.general.flow_program import Model, Obstacle
from unsplit_pipeline.graphs.arrays import Floats
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.graphs.ratios import quotients
from unsplit_pipeline.graphs.shortest_paths import PathSearch, path_lengths
from unsplit_pipeline.model.fractional_flow import Fractional, PathFlow

_GRID = 720_720 * 4  # rough duals are rounded to its reciprocal, which keeps small denominators
_CROWDING = 15  # among equally short paths, a full arc counts as this many more empty ones
_FEWEST_COLUMNS = 100  # that a round may add; many more make the basis dense and the simplex slow


class PathModel(Model):
    """It starts with the paths of a flow."""

    def __init__(self, instance: Instance, start: PathFlow) -> None:
        first = start.main
        super().__init__(instance, first.loads(instance.demand, instance.arc_count))
        self._search = PathSearch(instance, instance.capacity != 0)
        self._paths = first  # path i < commodity_count is the first path of commodity i
        self._commodity = np.arange(len(first))
        self._column = np.full(len(first), -1)  # of each path
        self._row = np.full(len(first), -1)  # of each commodity
        self._share = quotients(instance.demand, np.full(len(first), instance.largest_demand))
        self._ties = np.ones(instance.arc_count, np.int64)
        if len(start.owner):
            self._add(start.owner, start.others)

    def _find_obstacle(self) -> Obstacle | None:
        """Stops at lengths that prove half of the present excess: a fair step for Newton."""
        program = self.program
        for excess, lengths, shortest in self._rough_rounds():
            needed = exact.dot(path_lengths(shortest, lengths), self.instance.demand)
            surplus = needed * program.bottom - exact.dot(lengths, program.high[self.load])
            if surplus / (program.amount_unit * _GRID) > max(excess / 2, 1e-6):
                return Obstacle(lengths, exact.ratio(surplus, program.bottom))
        return super()._find_obstacle()

    def _optimum(self) -> Vertex:
        while True:
            for _ in self._rough_rounds():
                pass
            vertex = self.program.solve()
            if not self.program.objective(vertex):
                return vertex
            lengths = self.lengths(vertex)
            if not self._add_shorter(self._shortest(lengths), lengths, noise=0):
                return vertex

    def _rough_rounds(self) -> Iterator[tuple[float, Ints, Paths]]:
        """Solve in floats and add paths, in turn. Yields the excess, lengths and shortest paths."""
        while True:
            values, duals = self.program.solve_roughly()
            if values[self.excess].sum() < 1e-9 and not self.program.cost[self.load].any():
                return
            lengths = np.rint(np.maximum(-duals[: len(self.load)], 0) * _GRID).astype(np.int64)
            self._note_crowding(values[self.load])
            shortest = self._shortest(lengths)
            yield values[self.excess].sum(), lengths, shortest
            if not self._add_shorter(shortest, lengths, noise=1):
                return

    def _note_crowding(self, loads: Floats) -> None:
        high = self.program.high[self.load]
        limited = high > 0
        room = quotients(high[limited], np.full(limited.sum(), self.program.amount_unit))
        full = np.clip(loads[limited] / np.maximum(room, 1e-12), 0, 1)
        self._ties[limited] = 1 + _CROWDING * (full * full) * (full * full)

    def _shortest(self, lengths: Ints) -> Paths:
        spread = exact.product(exact.integers(lengths), (_CROWDING + 1) * self.instance.node_count)
        return self._search.run(exact.integers(spread + self._ties)).paths()

    def _add_shorter(self, shortest: Paths, lengths: Ints, noise: int) -> bool:
        """Add the paths that beat all known ones by more than `noise` an arc, best first."""
        known = path_lengths(self._paths, lengths) - noise * self._paths.lengths
        best = known[: len(shortest)].copy()
        np.minimum.at(best, self._commodity, known)
        gain = best - path_lengths(shortest, lengths)
        gaining = np.flatnonzero(gain > 0)
        if not len(gaining):
            return False
        gain = gain[gaining]
        worth = quotients(gain, np.full(len(gain), exact.largest(gain))) * self._share[gaining]
        most = max(self.instance.arc_count // 8, _FEWEST_COLUMNS)
        chosen = np.sort(gaining[np.argsort(-worth, kind="stable")[:most]])
        self._add(chosen, shortest.taken(chosen))
        return True

    def _add(self, commodities: Indices, paths: Paths) -> None:
        program, fresh = self.program, np.unique(commodities[self._row[commodities] < 0])
        self._row[fresh] = program.add_rows(self.instance.demand[fresh])
        self._column[fresh] = program.add_columns(
            len(fresh), (self._row[fresh], np.arange(len(fresh)), 1)
        )
        first = self._paths.taken(commodities)
        columns = program.add_columns(
            len(paths),
            (self._row[commodities], np.arange(len(paths)), 1),
            (paths.arcs, paths.owner, 1),
            (first.arcs, first.owner, -1),
        )
        self._column = np.append(self._column, columns)
        self._commodity = np.append(self._commodity, commodities)
        self._paths = self._paths.followed_by(paths)

    def fractional(self, vertex: Vertex) -> Fractional:
        whole = self.instance.demand.astype(object)[self._commodity] * vertex.bottom
        amount = np.where(self._column >= 0, vertex.values[self._column], whole)
        used = np.flatnonzero(amount)
        finer, amount = self._in_lowest_terms(amount[used], vertex)
        return PathFlow.of(self._commodity[used], self._paths.taken(used), amount).on(finer)
