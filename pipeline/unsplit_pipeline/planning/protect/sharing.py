"""The search for backups that share spare capacity: its memory, set up and read back."""

import numpy as np

from unsplit_graphstore.failures import Failure
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.arrays import grouped, ranges
from unsplit_pipeline.graphs.paths import Paths, gathered
from unsplit_pipeline.graphs.ratios import in_floats, reciprocals
from unsplit_pipeline.graphs.single_path import finder
from unsplit_pipeline.planning.protect.pair_moves import MODULUS, sweep_over
from unsplit_pipeline.planning.protect.potential import Loads, Pairs, Risks, refresh

_BETWEEN_CLOCKS = 500_000  # commodities x arcs


class Sharing:
    def __init__(
        self, instance: Instance, failures: list[Failure], paths: Paths, seed: int
    ) -> None:
        count, unit = instance.arc_count, instance.largest_demand
        listed = Paths.of(failure.arcs.tolist() for failure in failures)
        start, members = grouped(listed.arcs, count)
        mark = np.zeros(len(failures) + 2, np.int64)
        mark[-1] = pow(7, 1000 + seed * 1_000_003, MODULUS)
        nodes = np.array([failure.node for failure in failures], np.int64)
        self._risks = Risks(
            listed.start, listed.arcs, nodes, start, listed.owner[members], nodes * 0, mark
        )
        capacity = in_floats(instance.capacity, unit)
        self._inverse = reciprocals(capacity)
        rate, usual, inverse, total, highest, weight, lengths = np.zeros((7, count))
        change, factor = np.zeros((2, len(failures), count))
        self._loads = Loads(rate, usual, inverse, change, factor, total, highest, weight, lengths)
        self._demand, self._finder = (
            in_floats(instance.demand, unit),
            finder(instance, instance.capacity != 0),
        )
        self._order = np.argsort(-self._demand, kind="stable")
        self._width = min(2 * int(paths.lengths.max()) + 2, instance.node_count)
        self.take(paths, Paths.of([[]] * len(paths)), is_settled=False)

    @property
    def peaks(self) -> tuple[float, float]:
        """The congestion under the worst failure, to 9 digits, and without any."""
        usual, change = self._loads.usual, self._loads.change.max(axis=0, initial=0)
        return float(f"{((usual + change) * self._inverse).max():.9g}"), float(
            (usual * self._inverse).max()
        )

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
        self._pairs = Pairs(self._demand, steps, cells, (backups.lengths == 0) * int(is_settled))
        self._loads.usual[:] = self._loads.change[:] = 0
        sweep_over(self._risks, self._loads, self._pairs, self._finder, self._order, 0.0, True)

    def sweep(self, sharpness: float, to_the_end: bool = False) -> None:
        worst, usual = self.peaks
        self._loads.rate[:] = sharpness * self._inverse / (worst or 1)
        self._loads.inverse[:] = self._inverse / (usual or 1)
        refresh(self._loads)
        order, size = self._order, _BETWEEN_CLOCKS // len(self._inverse) + 1
        while len(order) and (to_the_end or not control.is_over()):
            done = sweep_over(
                self._risks, self._loads, self._pairs, self._finder, order[:size], sharpness, False
            )
            if done < len(order[:size]):
                self._finder, self._width = (
                    self._finder.roomier(),
                    min(2 * self._width, len(self._finder.path)),
                )
                self.take(*self.pairs(), is_settled=bool(self._pairs.is_settled.any()))
                refresh(self._loads)
            order = order[done:]
