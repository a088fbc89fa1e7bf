"""Lower the worst arc's congestion or deviation, by aiming at ever tighter limits on all arcs."""

from abc import ABC, abstractmethod
from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Number
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.arrays import Floats
from unsplit_pipeline.graphs.ratios import in_floats
from unsplit_pipeline.improve.engine import Engine
from unsplit_pipeline.improve.problem import Limits, Problem, Routing
from unsplit_pipeline.model import outcomes
from unsplit_pipeline.model.outcomes import Routed
from unsplit_pipeline.structure.reach import reach

_BOLDEST, _MEEKEST = 1, 14  # an aim lies 2 ** -this of the way from the best value to the bound
_CLOSE = Fraction(1, 250)  # a smaller gap to the bound gets a smaller share of the work
_LEAST_SHARE = Fraction(1, 8)
_ATTEMPTS = 40  # that fail use up the work
_SUSPECTS = 2  # of the worst arcs are tested for being forced


class Peak(ABC):
    """An objective that is the largest of a value on each arc."""

    bound: Number = 0

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def value(self, routing: Routing) -> Number: ...

    @abstractmethod
    def limits(self, value: Number) -> Limits:
        """The loads within the band at which the objective is below this value."""

    def prices(self, aim: Limits) -> Floats:
        return np.zeros(len(aim.high))

    def shown(self, value: Number) -> tuple[float, float]:
        return float(min(value, 1e300)), float(min(self.bound, 1e300))

    def is_impossible(self, limits: Limits) -> bool:
        return bool((limits.low > limits.high).any())


class Deviation(Peak):
    def shown(self, value: Number) -> tuple[float, float]:
        return super().shown(Fraction(value, self.problem.instance.scale))

    def value(self, routing: Routing) -> Number:
        return exact.largest(self.problem.units(routing) - self.problem.fractional.x)

    def limits(self, value: Number) -> Limits:
        problem, most = self.problem, -(-value // 1) - 1
        x = exact.holding(exact.largest(problem.fractional.x) + most, problem.fractional.x)
        return problem.within_band(problem.at_least(x - most), problem.at_most(x + most))


class Congestion(Peak):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.bound = problem.fractional.lower_bound or 0

    def value(self, routing: Routing) -> Number:
        return outcomes.congestion(self.problem.instance, self.problem.units(routing)) or 0

    def limits(self, value: Number) -> Limits:
        return self.problem.congested_at_most(value, strictly=True)

    def prices(self, aim: Limits) -> Floats:
        """The certificate's lengths, the dearer the less room the aim leaves for detours."""
        problem, proof = self.problem, self.problem.fractional.certificate
        prices, instance = super().prices(aim), problem.instance
        if proof is None or problem.fractional.path_flow is None or not self.bound:
            return prices
        lengths = proof.lengths * (instance.capacity[proof.arcs] > 0)
        typical = exact.dot(lengths, lengths) // exact.total(lengths)
        needed = Fraction(
            self.bound * exact.dot(lengths, instance.capacity[proof.arcs]), problem.demand_unit
        )
        room = exact.dot(lengths, aim.high[proof.arcs]) - needed
        detour = Fraction(typical * problem.everything, len(problem.demand))
        prices[proof.arcs] = np.rint(64 * in_floats(lengths, typical)) / 64
        return prices * (0.25 + int(40 * detour / max(room, detour / 5)) / 4)

    def is_impossible(self, limits: Limits) -> bool:
        """The certificate holds for the limits too, which are whole demand units."""
        problem, proof = self.problem, self.problem.fractional.certificate
        if proof is not None:
            needed = self.bound * exact.dot(proof.lengths, problem.instance.capacity[proof.arcs])
            if exact.dot(proof.lengths, limits.high[proof.arcs]) * problem.demand_unit < needed:
                return True
        return super().is_impossible(limits)


def lower_peak(
    peak: Peak,
    engine: Engine,
    start: Routing | None = None,
    zeal: Number = 1,
    attempts: int = _ATTEMPTS,
) -> Routing:
    """The aim grows bolder after each attempt that meets it, and meeker after one that stalls.

    The engine must stand at `start`. With more `zeal`, a small gap gets more of the work.
    """
    problem, best = peak.problem, start or peak.problem.start
    value, caution, is_tested = peak.value(best), _BOLDEST, False
    work, aim, missed = engine.left, None, 0
    patience = work // attempts + 1
    while engine.left and value > peak.bound:
        share = max(_LEAST_SHARE, zeal * (value - peak.bound) / (_CLOSE * value))
        if work - engine.left > work * share or peak.is_impossible(better := peak.limits(value)):
            break
        if aim is None:
            aim = peak.limits(_rounded(value - Fraction(value - peak.bound, 2**caution), value))
            aim = better if peak.is_impossible(aim) else aim
            engine.mind_prices(peak.prices(aim))
            missed = aim.excess(best.loads)
        control.report("improving", *peak.shown(value))
        found = engine.attempt(aim, problem.band, patience)
        if peak.value(found) < value and problem.admits(found):
            best, value, is_tested = found, peak.value(found), False
        before, missed = missed, aim.excess(found.loads)
        if not missed and problem.admits(found):
            aim, caution = None, max(caution - 1, _BOLDEST)
        elif not missed or 4 * missed > 3 * before or not problem.fractional.path_flow:
            aim, caution = None, min(caution + 1, _MEEKEST)
            if not is_tested and _is_forced(problem, best, peak.limits(value)):
                break
            is_tested = True
    return best


def is_settled(peak: Peak, routing: Routing) -> bool:
    value = peak.value(routing)
    return value <= peak.bound or peak.is_impossible(peak.limits(value))


def _rounded(aim: Fraction, most: Number) -> Number:
    """A nearby fraction of few digits, so that the limits are found in machine words."""
    scale = Fraction(2) ** (30 - aim.numerator.bit_length() + aim.denominator.bit_length())
    return min(round(aim * scale) / scale, most)


def is_unavoidable(routed: Routed) -> bool:
    """Whether no routing at all, with no band and no commodity pinned, has less congestion."""
    nobody = np.zeros(routed.instance.commodity_count, bool)
    problem = Problem(routed.fractional, routed.paths, "reroute", nobody)
    return _is_forced(
        problem, problem.start, problem.congested_at_most(routed.congestion or 0, True)
    )


def _is_forced(problem: Problem, routing: Routing, limits: Limits) -> bool:
    """Whether one of the worst arcs cannot be relieved within these limits."""
    instance, paths = problem.instance, routing.paths
    for arc in np.flatnonzero(routing.loads > limits.high)[:_SUSPECTS]:
        uses = np.zeros(len(paths), bool)
        uses[paths.owner[paths.arcs == arc]] = True
        demand = problem.demand[uses]
        users = instance.with_commodities(uses)
        others = (limits.high >= demand.min()) & (np.arange(instance.arc_count) != arc)
        stuck = problem.pinned[uses] | ~reach(users, others).arrives
        if exact.total(demand[stuck]) > limits.high[arc]:
            return True
        largest = users.with_commodities(np.arange(len(demand)) == demand.argmax())
        if not reach(largest, limits.high >= demand.max()).arrives.all():
            return True
    return False
