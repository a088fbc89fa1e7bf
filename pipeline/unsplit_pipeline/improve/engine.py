"""The search's state in floats, set from and read back into exact routings."""

import math
import time

import numpy as np
from numpy.typing import NDArray

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Ints
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.arrays import Floats, grouped, offsets, ranges
from unsplit_pipeline.graphs.paths import Paths, gathered
from unsplit_pipeline.graphs.topological import ranks
from unsplit_pipeline.improve import state as layout
from unsplit_pipeline.improve.chains import LONGEST_CHAIN, is_unfinished, negotiate
from unsplit_pipeline.improve.problem import Limits, Problem, Routing
from unsplit_pipeline.improve.rules import set_rules
from unsplit_pipeline.improve.state import MODULUS, SLOTS, State

_EXACT_BITS = 52
_LARGEST_BITS = 300  # amounts and costs are scaled down to this length, so that no float overflows
_DRIFT = 2.0**-44  # of a load that floats cannot hold exactly
_SECONDS_A_STEP = 3e-7  # of a path, to set it up on a slow machine
_BETWEEN_CLOCKS = 5_000_000  # work
_FIRST_COST_WEIGHT = 0.01


def has_time_to_start(paths: Paths) -> bool:
    """To set the search up, or to start it afresh, cannot be interrupted."""
    left = control.seconds_left()
    return left is None or left > _SECONDS_A_STEP * len(paths.arcs)


class Engine:
    """`left` is the work that remains. It drops to 0 at the deadline."""

    def __init__(self, problem: Problem, seed: int, work: int, deadline: float | None) -> None:
        self.problem, self.left, self._deadline = problem, work, deadline
        bits = problem.everything.bit_length()
        self._unit = 1 << max(bits - _LARGEST_BITS, 0)
        self._drift = _DRIFT if bits > _EXACT_BITS else 0.0
        self._overhead = 4 * len(problem.start.paths.arcs) + 20 * problem.instance.arc_count + 400
        self._cost: Ints = np.zeros(problem.instance.arc_count, np.int64)
        self._cost_unit = 1
        self._budget: int | None = None
        self._home: Paths | None = None
        self._state = state = _blank_state(problem)
        state.commodities["demand"] = self._floats(problem.demand)
        state.status["random"] = pow(7, 1000 + seed * 1_000_003, MODULUS)
        self.restart(problem.start)

    def restart(self, routing: Routing, negotiated: bool = True) -> None:
        """Go on from this routing alone. Unless `negotiated`, all aims keep the same weight."""
        paths, arcs = routing.paths, self._state.arcs
        owner = paths.owner
        free = np.flatnonzero(~self.problem.pinned[owner])
        start, members = grouped(paths.arcs[free], len(arcs))
        users = np.diff(start)
        home = np.zeros(0, np.int64) if self._home is None else self._home.arcs
        room = offsets(users + users // 2 + 2) + len(paths.arcs) + len(home)
        self._state = state = self._state._replace(cells=np.zeros(2 * room[-1] + 1000, np.int64))
        state.cells[: len(paths.arcs)] = paths.arcs
        state.cells[len(paths.arcs) : room[0]] = home
        state.cells[ranges(room[:-1], users)] = owner[free[members]]
        arcs["users"], arcs["user_count"], arcs["user_room"] = room[:-1], users, np.diff(room)
        arcs["weight"] = 1
        state.status["free"], state.status["is_negotiated"] = room[-1], negotiated
        state.slots[:] = 0
        slots, commodities = state.slots[::SLOTS], state.commodities
        slots["first"] = paths.start[:-1]
        slots["after"] = slots["end_of_room"] = paths.start[1:]
        commodities["ticket"] = np.arange(len(paths))
        commodities["current"] = commodities["newest"] = np.arange(len(paths)) * SLOTS
        if state.status["cost_weight"]:
            state.status["cost_weight"] = _FIRST_COST_WEIGHT
        if self._home is not None:
            self._settle_homes(self._home, paths)
        self._present = routing

    def mind_moves(self, home: Paths, most: int | None, routing: Routing) -> None:
        """From this routing on, keep at `most` so many commodities off their home; if that is None,
        as few as can be. One whose home is empty is free."""
        self._home, status = home, self._state.status
        status["most_moves"], status["seeks_fewer"] = (
            min(len(home), len(home) if most is None else most),
            most is None,
        )
        self.restart(routing)

    def _settle_homes(self, home: Paths, paths: Paths) -> None:
        state, has_home = self._state, home.lengths > 0
        away = paths.moved_from(home)
        first, commodities = away * SLOTS, state.commodities
        state.slots[first + 1] = state.slots[first]
        state.slots["first"][first] = len(paths.arcs) + home.start[away]
        state.slots["after"][first] = len(paths.arcs) + home.start[away + 1]
        commodities["current"][away] = commodities["newest"][away] = first + 1
        commodities["has_home"], commodities["place"][away] = has_home, np.arange(len(away))
        state.away[: len(away)], state.status["moves"] = away, len(away)
        state.status["move_weight"] = commodities["demand"].mean()

    def mind_prices(self, prices: Floats) -> None:
        self._state.arcs["price"] = prices

    def mind_cost(self, cost: Ints, budget: int | None) -> None:
        """From now on seek a low cost too, never above the budget, in demand units x cost."""
        sizes = np.sort(np.abs(cost[cost != 0]))
        if len(sizes):
            typical, top = int(sizes[len(sizes) // 2]).bit_length(), int(sizes[-1]).bit_length()
            self._cost, self._budget = cost, budget
            self._cost_unit = 1 << max(typical, top - _LARGEST_BITS)
            self._state.arcs["cost"] = cost / self._cost_unit
            self._state.status["cost_weight"] = _FIRST_COST_WEIGHT

    def attempt(self, aim: Limits, band: Limits, work: int) -> Routing:
        """The routing that came closest to the aim in this much work, and of those the cheapest.

        As far as floats can tell it keeps the band and the budget, if any that was seen did.
        """
        self._aim_at(aim, band)
        status = self._state.status
        began = int(status["work"])
        until = began + min(work, self.left)
        while status["work"] < until and is_unfinished(status):
            if control.is_over() or time.monotonic() >= (self._deadline or math.inf):
                self.left = 0
                break
            if 3 * status["free"] > 2 * len(self._state.cells):
                cells = np.zeros(2 * len(self._state.cells), np.int64)  # untouched pages are free
                cells[: status["free"]] = self._state.cells[: status["free"]]
                self._state = self._state._replace(cells=cells)
            negotiate(self._state, min(until, int(status["work"]) + _BETWEEN_CLOCKS))
        self.left = max(self.left - (int(status["work"]) - began) - self._overhead, 0)
        if status["work"] > began:
            self._present = self._routing("current")
        # Where floats cannot tell two demands apart, the aim may have been met unseen.
        may_be_unseen = self._drift and status["best_excess"] > 0
        is_met_unseen = may_be_unseen and not aim.misses(self._present.loads).any()
        return self._routing("best") if status["unsaved"] and not is_met_unseen else self._present

    def _routing(self, which: str) -> Routing:
        slots = self._state.slots[self._state.commodities[which]]
        cells = self._state.cells
        return self.problem.routing(
            gathered(cells, slots["first"], slots["after"] - slots["first"])
        )

    def _floats(self, amounts: Ints) -> NDArray[np.float64]:
        return np.asarray(amounts / self._unit, float)

    def _aim_at(self, aim: Limits, band: Limits) -> None:
        state, loads = self._state, self._present.loads
        status, arcs, commodities = state.status, state.arcs, state.commodities
        arcs["load"] = load = self._floats(loads)

        def seen(limit: Ints, side: int) -> NDArray[np.float64]:
            """Whatever the floats lose, the limit is kept or missed now as it is exactly."""
            if not self._drift:
                return self._floats(limit)
            room = self._floats(side * (limit - loads))
            return load + side * (room + np.where(room < 0, -self._drift, self._drift) * load)

        arcs["low"], arcs["high"] = low, high = seen(aim.low, -1), seen(aim.high, 1)
        arcs["floor"], arcs["ceiling"] = floor, ceiling = seen(band.low, -1), seen(band.high, 1)
        violated = np.flatnonzero((load < low) | (load > high))
        state.violated[: len(violated)], status["violated"] = violated, len(violated)
        arcs["place"] = -1
        arcs["place"][violated] = np.arange(len(violated))
        status["outside"] = np.count_nonzero((load < floor) | (load > ceiling))
        status["excess"] = np.maximum(load - high, low - load)[violated].sum()
        status["spent"] = status["best_spent"] = 0
        status["allowance"] = np.inf
        if self._budget is not None:
            spare = self._budget - exact.dot(self._cost, loads)
            status["allowance"] = spare / (self._cost_unit * self._unit)
        is_valid = (
            not status["outside"]
            and status["allowance"] >= 0
            and status["moves"] <= status["most_moves"]
        )
        status["best_moves"] = status["moves"]
        status["best_excess"] = status["excess"] if is_valid else np.inf
        commodities["best"] = commodities["current"]
        commodities["is_unsaved"] = status["unsaved"] = 0


def _blank_state(problem: Problem) -> State:
    instance, usable, count = problem.instance, problem.usable, len(problem.demand)
    arcs = np.zeros(instance.arc_count, layout.ARC)
    arcs["tail"], arcs["head"], arcs["is_barred"] = instance.tail, instance.head, ~usable
    nodes = np.zeros(instance.node_count, layout.NODE)
    tail, head = instance.tail[usable], instance.head[usable]
    start, members = grouped(np.append(2 * tail, 2 * head + 1), 2 * len(nodes))
    nodes["leaving"], nodes["entering"], nodes["after"] = start[:-1:2], start[1::2], start[2::2]
    if orders := ranks(len(nodes), tail, head):
        nodes["rank"], nodes["mirror_rank"] = orders
    commodities = np.zeros(count, layout.COMMODITY)
    rules = set_rules(instance, usable, arcs, commodities)
    return State(
        status=np.zeros(1, layout.STATUS)[0],
        arcs=arcs,
        nodes=nodes,
        commodities=commodities,
        slots=np.zeros(count * SLOTS, layout.SLOT),
        cells=np.zeros(0, np.int64),
        incident=np.append(np.tile(np.flatnonzero(usable), 2)[members], 0),
        violated=np.zeros(len(arcs), np.int64),
        touched=np.zeros(len(arcs), np.int64),
        chain=np.zeros(LONGEST_CHAIN, np.int64),
        unsaved=np.zeros(count, np.int64),
        draft=np.zeros(len(nodes), np.int64),
        heap=np.zeros(len(arcs) + 2, layout.ENTRY),
        rules=rules,
        away=np.zeros(count, np.int64),
    )
