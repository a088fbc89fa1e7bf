"""Run the first-order method until its gap is small, its work is spent or its time is up."""

import math
from dataclasses import dataclass

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Ints, Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.fractional.general import handover
from unsplit_pipeline.fractional.general.columns import Columns
from unsplit_pipeline.fractional.general.lagrangian import Lagrangian
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.arrays import Floats
from unsplit_pipeline.graphs.ratios import in_floats
from unsplit_pipeline.graphs.shortest_paths import PathSearch
from unsplit_pipeline.model.choices import DEFAULT_EFFORT
from unsplit_pipeline.model.fractional_flow import Certificate, Fractional

_STEP = "fractional flow"
_FULL_WORK = 4e9
_GAP = 2e-6  # is sought at first;
_TIRING = 1e8  # after this much work twice as much will do, and so on
_USUAL_PASSES = 35  # with more, it is creeping, and tires sooner
_FEWEST_PASSES, _MOST_PASSES = 12, 500
_LEAST_MARGIN, _MOST_MARGIN = 2e-5, 0.02
_PASSES_WITH_MARGIN = 60


@dataclass(frozen=True)
class Stop:
    """When to stop. An effort below the default leaves the fractional flow as it is."""

    effort: int = DEFAULT_EFFORT
    gap: float | None = None  # None: smaller the less work it takes
    work: float = _FULL_WORK
    enough: float = math.inf  # a bound at which to stop

    def at(self, solver: Lagrangian, gap: float) -> bool:
        times = max(self.effort / DEFAULT_EFFORT, 1)
        tired = solver.work / _TIRING * max(solver.passes / _USUAL_PASSES, 1) ** 2
        wanted = _GAP * (1 + tired) / times if self.gap is None else self.gap
        is_spent = solver.work > self.work * times and solver.passes >= _FEWEST_PASSES
        is_spent = is_spent or solver.bound >= self.enough
        return (
            gap <= wanted or is_spent or solver.passes > _MOST_PASSES * times or control.is_over()
        )


DEFAULT_STOP = Stop()


def resumed(flow: Fractional, by_cost: bool) -> Lagrangian:
    """The solver at a flow that comes as paths, with the prices of its bound."""
    instance, count = flow.instance, flow.instance.arc_count
    assert flow.path_flow is not None
    cost = prices = None
    if by_cost and flow.prices:
        unit = cost_unit(instance.cost)
        units = exact.product(flow.prices.on_arcs(count), instance.cost_scale)
        cost, prices = in_floats(instance.cost, unit), in_floats(units, unit * flow.prices.scale)
    elif flow.certificate:
        prices = certificate_prices(instance, flow.certificate)
    return Lagrangian(
        instance, PathSearch(instance, instance.capacity != 0), flow.path_flow, cost, None, prices
    )


def certificate_prices(instance: Instance, proof: Certificate) -> Floats:
    lengths = exact.sum_by(proof.arcs, proof.lengths, instance.arc_count) * (instance.capacity > 0)
    return in_floats(lengths, exact.largest(lengths))


def lower_congestion(solver: Lagrangian, stop: Stop) -> Columns:
    """The best flow seen: the peak swings a little from pass to pass."""
    best, peak = solver.columns.kept(), solver.peak
    nothing = 1e-12 * peak  # what floats leave of a load that went to unlimited arcs
    while True:
        solver.step()
        if solver.peak < peak:
            best, peak = solver.columns.kept(), solver.peak
        control.report(_STEP, peak, solver.bound)
        if peak <= nothing or stop.at(solver, 1 - solver.bound / peak):
            return best


def best_lengths(solver: Lagrangian) -> tuple[Number, Ints]:
    """The bound on congestion, exactly. Prices are often a cut but for noise, and so is tried."""
    lengths = handover.whole_lengths(solver.prices)
    for longest in (1, 12):
        coarse = handover.whole_lengths(solver.prices, longest)
        if solver.proven(coarse.astype(float)) >= solver.bound * (1 - 1e-6):
            lengths = coarse
            break
    return handover.congestion_bound(solver.instance, solver.search, lengths), lengths


def lower_cost(solver: Lagrangian, stop: Stop, unit: float) -> bool:
    """Until the flow is nearly the cheapest, and nearly fits. False if the prices show that none
    can. Progress is shown in costs times `unit`."""
    while True:
        solver.step()
        spent, over = solver.spent, solver.peak - 1
        whole = spent if solver.fee is None else float((solver.fee * solver.columns.demand).sum())
        if solver.fee is None:
            control.report(_STEP, spent * unit, solver.bound * unit)
        else:
            control.report(_STEP, (whole - spent) * unit, (whole - solver.bound) * unit)
        is_suspect = solver.fee is None and over > 0 and not solver.passes % 8
        if is_suspect and solver.proven(np.maximum(solver.arcs.toll, 0)) > 1 + 1e-9:
            return False
        if stop.at(solver, max(abs(spent - solver.bound) / (whole or 1), over / 200)):
            return True


def come_within(solver: Lagrangian) -> None:
    """Aim further and further below the capacities, until the flow is within them."""
    margin = max(_LEAST_MARGIN, min(solver.peak - 1, _MOST_MARGIN) / 2)
    for turn in range(_PASSES_WITH_MARGIN):
        if _fits(solver) or control.is_over():
            break
        margin = min(margin * (1.5 if turn % 2 else 1), _MOST_MARGIN)
        solver.level, solver.firmness = 1 - margin, solver.firmness * 1.2
        solver.step()


def _fits(solver: Lagrangian) -> bool:
    """With room for rounding, unless whole commodities fill an arc exactly."""
    load, capacity = solver.arcs.load, solver.capacity
    split = solver.columns.on_split_paths(len(load))
    return bool((load <= capacity * np.where(split, 1 - 1e-6, 1 + 1e-12))[capacity > 0].all())


def cost_unit(cost: Ints) -> int:
    """Costs are floats in units of the largest."""
    return exact.largest(cost) or 1
