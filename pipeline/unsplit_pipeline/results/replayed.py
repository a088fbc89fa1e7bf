"""A combination as a file has it: each routing a change to the one before."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Ints
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.combination import Change, Term, Terms


class Replayed(Terms):
    def __init__(self, instance: Instance, method: str, changes: list[Change]) -> None:
        self._instance, self._method, self._changes = instance, method, changes
        self._weights = [change.weight for change in changes]

    @property
    def weights(self) -> Sequence[Fraction]:
        return self._weights

    def changes(self, demand: Ints) -> Iterator[Change]:
        return iter(self._changes)

    def term(self, index: int) -> Term:
        instance, now = self._instance, Change(Fraction(1))
        for change in islice(self._changes, index + 1):
            now.paths.update(change.paths)
            now.demands.update(change.demands)
            now.loads.update(change.loads)
        if self._method == "integer":
            loads = [now.loads.get(arc, 0) for arc in range(instance.arc_count)]
            return Term(exact.integers(loads), None)
        true = instance.demand.tolist()
        demand = exact.integers([now.demands.get(i, d) for i, d in enumerate(true)])
        paths = Paths.of(now.paths[commodity] for commodity in range(len(true)))
        return Term(paths.loads(demand, instance.arc_count), paths, demand if now.demands else None)
