"""The local search under a limit on moves, and for the fewest of them."""

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints, Mask, Number
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.compiled import kernel
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.graphs.shortest_paths import path_lengths
from unsplit_pipeline.improve.cost_search import lower_cost
from unsplit_pipeline.improve.engine import Engine, has_time_to_start
from unsplit_pipeline.improve.peak_search import Congestion, Deviation, lower_peak
from unsplit_pipeline.improve.problem import Limits, Problem, Routing
from unsplit_pipeline.improve.search import default_work
from unsplit_pipeline.model.choices import DEFAULT_EFFORT
from unsplit_pipeline.model.fractional_flow import Fractional
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.model.outcomes import congestion

_SLICES = 16
_PATIENCE = 4  # slices without fewer moves


class Mover:
    """`home` has the paths in use, and `first` those and a path for every other commodity."""

    def __init__(self, bounds: Fractional, home: Paths, first: Paths, options: Options) -> None:
        self.instance, self.home, self.first, self._seed = (
            bounds.instance,
            home,
            first,
            options.seed,
        )
        self._bounds, self._problem = (
            bounds,
            Problem(bounds, first, "reroute", np.zeros(len(home), bool)),
        )
        self._problem.home = home
        self._work = (
            default_work(self._problem, "congestion") * options.effort // DEFAULT_EFFORT // 2
        )

    def count(self, paths: Paths) -> int:
        return len(paths.moved_from(self.home))

    def value(self, objective: str, paths: Paths) -> tuple[int, Number]:
        """Under "cost", the total overload counts first."""
        instance = self.instance
        loads = paths.loads(instance.demand, instance.arc_count)
        if objective == "cost":
            over = np.maximum(loads - instance.capacity, 0)[instance.capacity >= 0]
            return exact.total(over), instance.price(loads)
        if objective == "deviation":
            return 0, exact.largest(loads - self._bounds.x)
        return 0, congestion(instance, loads) or 0

    def best_within(self, most: int, objective: str) -> Paths:
        pinned = (self.home.lengths > 0) & (most == 0)
        if pinned.all() or not has_time_to_start(self.first):
            return self.first
        problem = Problem(self._bounds, self.first, "reroute", pinned)
        problem.home, problem.most_moves = self.home, most
        engine = Engine(problem, self._seed, self._work, None)
        if most:
            engine.mind_moves(self.home, most, problem.start)
        if objective == "cost":
            return lower_cost(engine).paths
        return lower_peak(
            (Deviation if objective == "deviation" else Congestion)(problem), engine
        ).paths

    def fewest_to(self, target: Number) -> Paths | None:
        """None if the search does not reach that congestion."""
        limits, start = self._problem.congested_at_most(target), self._problem.start
        found = self._fewest(start, limits, False, 1)
        return None if limits.misses(found.loads).any() else found.paths

    def thinned(self, paths: Paths, objective: str, share: float, target: Number = 0) -> Paths:
        """As good, or within the target, with fewer moves; then no single move can be undone."""
        problem, value = self._problem, self.value(objective, paths)[1]
        routing = problem.routing(paths)
        if objective == "cost":
            within = problem.congested_at_most(1)
            limits = Limits(within.low, np.maximum(within.high, routing.loads))
        elif objective == "deviation":
            limits = Deviation(problem).limits(value + 1)
        else:
            limits = problem.congested_at_most(max(value, target))
        return self._fewest(
            routing, limits, objective == "cost", 0 if objective == "cost" else share
        ).paths

    def _fewest(self, best: Routing, limits: Limits, keeps_cost: bool, share: float) -> Routing:
        problem, fits = self._problem, not limits.misses(best.loads).any()
        best = self._undone(best, limits, keeps_cost) if fits else best
        fewest, stale = problem.moves(best) if fits else len(self.home) + 1, 0
        if not fewest or not int(self._work * share) or not has_time_to_start(best.paths):
            return best
        engine = Engine(problem, self._seed, int(self._work * share), None)
        engine.mind_moves(self.home, None, best)
        work = engine.left // _SLICES + 1
        while engine.left and fewest and stale < _PATIENCE * (1 if fewest <= len(self.home) else 2):
            found, stale = engine.attempt(limits, problem.band, work), stale + 1
            if not limits.misses(found.loads).any() and (moves := problem.moves(found)) < fewest:
                best, fewest, stale = found, moves, 0
                control.report("moves", fewest)
        return best if limits.misses(best.loads).any() else self._undone(best, limits, keeps_cost)

    def _undone(self, routing: Routing, limits: Limits, keeps_cost: bool) -> Routing:
        """Without the moves that can be taken back one at a time, the smallest first."""
        problem, cost = self._problem, self.instance.cost
        moved = routing.paths.moved_from(self.home)
        moved = moved[np.argsort(problem.demand[moved], kind="stable")]
        old, new = self.home.taken(moved), routing.paths.taken(moved)
        is_wanted = np.ones(len(moved), bool)
        if keeps_cost:
            is_wanted = path_lengths(old, cost) <= path_lengths(new, cost)
        amounts = exact.alike(problem.demand[moved], routing.loads.copy(), limits.low, limits.high)
        is_undone = np.zeros(len(moved), bool)
        _undo(old.start, old.arcs, new.start, new.arcs, amounts, is_wanted, is_undone)
        back = moved[is_undone]
        return problem.routing(routing.paths.replaced(back, self.home.taken(back)))


@kernel(50_000, allocates=False)
def _undo(
    old_start: Indices,
    old: Indices,
    new_start: Indices,
    new: Indices,
    amounts: tuple[Ints, ...],
    is_wanted: Mask,
    is_undone: Mask,
) -> None:
    demand, load, low, high = amounts
    has_changed = True
    while has_changed:
        has_changed = False
        for move in range(len(demand)):
            if is_undone[move] or not is_wanted[move]:
                continue
            fits, amount = True, demand[move]
            for _ in range(2):  # try it, and take it back if it does not fit
                for at in range(new_start[move], new_start[move + 1]):
                    load[new[at]] -= amount
                for at in range(old_start[move], old_start[move + 1]):
                    load[old[at]] += amount
                    fits = fits and load[old[at]] <= high[old[at]]
                for at in range(new_start[move], new_start[move + 1]):
                    fits = fits and load[new[at]] >= low[new[at]]
                if fits:
                    is_undone[move] = has_changed = True
                    break
                amount = -amount
