"""The question as an integer program for HiGHS. A routing that it finds is checked exactly."""

from collections import defaultdict
from typing import Any

import numpy as np

from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs import highs
from unsplit_pipeline.graphs.allowed import are_allowed, avoided_arcs, listed_paths
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.improve.exact_search.question import Question, Routing, UndecidedError

_LARGEST = 10**9  # of a number in a row; beyond it, a difference of 1 drowns in the tolerances
_ENDLESS = float("inf")

Row = dict[int, int]


class IntegerProgram:
    PROOF = "a branch and bound in floats, by HiGHS, found no better routing"

    def __init__(self, instance: Instance, nodes: int) -> None:
        self._instance, self._nodes = instance, nodes

    def answer(self, question: Question) -> Routing | None:
        if any(
            low > high or high < 0 for low, high in zip(question.low, question.high, strict=True)
        ):
            return None
        if self._nodes <= 0:
            raise UndecidedError
        model = _Model(self._instance, question)
        solver = highs.solver(mip_max_nodes=self._nodes, mip_feasibility_tolerance=1e-7)
        model.pass_to(solver)
        status = highs.run(solver)
        self._nodes -= max(solver.getInfo().mip_node_count, 50)
        if status == "kInfeasible":
            return None
        if solver.getSolution().value_valid:
            routing = model.routing(np.array(solver.getSolution().col_value) > 0.5)
            paths, everywhere = Paths.of(routing), np.ones(self._instance.arc_count, bool)
            is_fine = are_allowed(self._instance, everywhere, np.arange(len(paths)), paths)
            is_home = [path == question.home.get(at) for at, path in enumerate(routing)]
            if (is_fine | is_home).all() and question.is_answered_by(routing):
                return routing
        raise UndecidedError


class _Model:
    """A 0-1 column is a piece of a commodity's path: an arc, or a whole listed or home path. A
    solution may have cycles beside the paths, so no answer here means none at all."""

    def __init__(self, instance: Instance, question: Question) -> None:
        self._instance, self._question = instance, question
        self._pieces: list[tuple[int, list[int]]] = []
        self._rows: list[tuple[Row, float, float]] = []
        self._home: dict[int, int] = {}
        owner, listed = listed_paths(instance, np.ones(instance.arc_count, bool))
        avoided = avoided_arcs(instance)
        for commodity in range(instance.commodity_count):
            own = listed.taken(np.flatnonzero(owner == commodity)).lists()
            self._add_commodity(commodity, own, avoided.get(commodity, ()))
        self._cost = [0] * len(self._pieces)
        for budget in question.budgets:
            row = {
                column: question.demand[commodity] * sum(budget.cost[arc] for arc in arcs)
                - budget.fee[commodity] * (self._home.get(commodity) == column)
                for column, (commodity, arcs) in enumerate(self._pieces)
            }
            self._rows.append((row, -_ENDLESS, budget.most - sum(budget.fee)))
            self._cost = self._cost if question.slope else list(row.values())

    def _add_commodity(
        self, commodity: int, listed: list[list[int]], avoided: tuple[int, ...]
    ) -> None:
        instance, question, first = self._instance, self._question, len(self._pieces)
        source, target = int(instance.source[commodity]), int(instance.target[commodity])
        fits = np.array(question.high) >= question.demand[commodity]
        fits[list(avoided)] = False
        fits &= (
            (instance.head != source) & (instance.tail != target) & (instance.tail != instance.head)
        )
        pieces = listed or [[arc] for arc in np.flatnonzero(fits).tolist()]
        pieces = [] if commodity in question.pinned else pieces
        self._pieces += [(commodity, arcs) for arcs in pieces]
        balance: dict[int, Row] = defaultdict(dict)
        for column, arcs in enumerate(pieces, first):
            balance[int(instance.tail[arcs[0]])][column] = 1
            balance[int(instance.head[arcs[-1]])][column] = -1
        if commodity in question.home:
            self._home[commodity] = column = len(self._pieces)
            self._pieces.append((commodity, question.home[commodity]))
            balance[source][column], balance[target][column] = 1, -1
        for node in {*balance, source}:
            leaves = (node == source) - (node == target)
            self._rows.append((balance[node], leaves, leaves))
            if max(question.low) > 0 or (instance.cost < 0).any():  # cycles could pay
                self._rows.append(({at: 1 for at, sign in balance[node].items() if sign > 0}, 0, 1))
        if (limits := instance.limits) is not None and not listed:
            for step, most in (
                (np.ones_like(instance.tail), limits.max_hops),
                (instance.delay, limits.max_delay),
            ):
                if step is not None and most[commodity] >= 0:
                    row = {column: int(step[arc]) for column, (arc,) in enumerate(pieces, first)}
                    self._rows.append((row, 0, int(most[commodity])))

    def pass_to(self, solver: Any) -> None:
        question, count = self._question, len(self._pieces)
        loads: list[Row] = [{} for _ in question.high]
        for column, (commodity, arcs) in enumerate(self._pieces):
            for arc in arcs:
                loads[arc][column] = question.demand[commodity]
        if max([sum(question.demand), *map(abs, self._cost)]) > _LARGEST:
            raise UndecidedError
        slope = question.slope or [0] * len(loads)
        steepest, cost = max(*slope, 1), np.array([*self._cost, -1 if any(slope) else 0], float)
        none, columns = np.zeros(0), np.arange(count, dtype=np.int32)
        most = np.append(np.ones(count), float(sum(question.demand)))
        solver.addCols(count + 1, cost, np.zeros(count + 1), most, 0, none, none, none)
        solver.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
        rows: list[tuple[dict[int, Any], float, float]] = [*self._rows]
        for row, low, high, rate in zip(loads, question.low, question.high, slope, strict=True):
            rows.append((row | {count: rate / steepest}, -_ENDLESS, high))
            if low > 0:
                rows.append((row | {count: -rate / steepest}, low, _ENDLESS))
        for entries, least, highest in rows:
            if max(map(abs, entries.values()), default=0) > _LARGEST**1.5:
                raise UndecidedError
            values = np.array(list(entries.values()), float)
            solver.addRow(
                least, min(highest, 1e25), len(entries), np.array(list(entries), np.int32), values
            )

    def routing(self, is_taken: Any) -> Routing:
        """Each commodity's path of fewest pieces among those that it took."""
        instance, routing = self._instance, []
        for commodity, (source, target) in enumerate(
            zip(instance.source, instance.target, strict=True)
        ):
            taken = [
                arcs
                for at, (own, arcs) in enumerate(self._pieces)
                if own == commodity and is_taken[at]
            ]
            ways: dict[int, list[int]] = {source: []}
            for _ in taken:
                for arcs in filter(None, taken):
                    if instance.tail[arcs[0]] in ways:
                        ways.setdefault(
                            instance.head[arcs[-1]], ways[instance.tail[arcs[0]]] + arcs
                        )
            routing.append(ways.get(target, []))
        return routing
