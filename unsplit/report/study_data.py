"""What the page of a study reads. The more scenarios it has, the less it holds of each."""

from typing import Any

import numpy as np

from unsplit.report.network_data import LARGEST, HeldNetwork, as_float, floats, heat_of, short
from unsplit.report.selection import drawn_arcs
from unsplit.summary.study import lost_demand, ranked
from unsplit_graphstore.errors import visible
from unsplit_graphstore.exact import Indices
from unsplit_pipeline.model.study import Scenario, Studied

_MOST_RANKED = 5000  # scenarios
_LOADS, _FEWEST_LOADS = 250_000, 30  # in all scenarios, and in each
_STEPS, _MOST_COMMODITIES = 300_000, 100  # arcs on moved paths in all scenarios; rows in each
_MOST_FAILED = 500  # arcs marked in a scenario


def study_data(studied: Studied) -> dict[str, Any]:
    instance, base, order = studied.instance, studied.base, ranked(studied)
    loads, causes = studied.worst_loads
    worst = np.array(list(map(as_float, loads)))
    network = HeldNetwork(
        instance, drawn_arcs(instance, heat_of(worst, floats(instance.capacity, instance)))
    )
    listed = order[:_MOST_RANKED]
    writer = _ScenarioWriter(studied, network, len(listed))
    place = {scenario.name: at for at, scenario in enumerate(listed)}
    data = {
        "scenarioCount": len(order),
        "scenarios": list(map(writer.scenario, listed)),
        "commodities": writer.commodities,
        "periods": _periods(studied, order, place),
    }
    held = network.held
    names = [studied.scenarios[causes[arc]].name for arc in held.tolist()]
    data["base"], data["worst"] = short(floats(base.loads[held], instance)), short(worst[held])
    data["causes"] = [place.get(name, visible(name)) for name in names]
    return data | network.data()


class _ScenarioWriter:
    def __init__(self, studied: Studied, network: HeldNetwork, count: int) -> None:
        self._studied, self._network = studied, network
        self._capacity = floats(studied.instance.capacity, studied.instance)
        hops = len(studied.base.paths.arcs) // max(len(studied.base.paths), 1) + 5
        self._most_loads = max(_LOADS // count, _FEWEST_LOADS)
        self._most_rows = min(max(_STEPS // (2 * hops * count), 1), _MOST_COMMODITIES)
        self._place: dict[int, int] = {}
        self.commodities: list[list[Any]] = []  # each with its base path

    def scenario(self, scenario: Scenario) -> dict[str, Any]:
        instance, base, network = self._studied.instance, self._studied.base, self._network
        factor = as_float(scenario.scale or 1)
        with np.errstate(over="ignore"):
            load = np.minimum(floats(base.loads_in(scenario), instance) * factor, LARGEST)
        used = np.flatnonzero(load)
        heat = heat_of(load, self._capacity)[used]
        busiest = used[np.argsort(-heat, kind="stable")[: self._most_loads]]
        return {
            "name": visible(scenario.name),
            "congestion": as_float(scenario.congestion),
            "bound": as_float(scenario.lower_bound),
            "optimal": scenario.is_optimal,
            "failed": network.arcs(scenario.failed[:_MOST_FAILED]),
            "arcs": network.arcs(busiest),
            "loads": short(load[busiest]),
            "isWhole": len(busiest) == len(used),
            "movedCount": len(scenario.changed),
            "moved": [
                [*row, network.arcs(scenario.paths[at])]
                for at, row in self._largest(scenario, scenario.changed)
            ],
            "lostCount": len(scenario.cut_off),
            "lostDemand": as_float(lost_demand(self._studied, scenario)),
            "lost": [row for _, row in self._largest(scenario, scenario.cut_off)],
        }

    def _largest(self, scenario: Scenario, among: Indices) -> list[tuple[int, list[Any]]]:
        """Their places in `among`, each with its place in `commodities` and its demand."""
        if not len(among):
            return []
        demand = self._studied.base.demand_in(scenario.period)[among]
        chosen = np.argsort(-demand, kind="stable")[: self._most_rows]
        amounts = floats(demand[chosen], self._studied.instance)
        with np.errstate(over="ignore"):
            amounts = np.minimum(amounts * as_float(scenario.scale or 1), LARGEST)
        each = zip(chosen.tolist(), short(amounts), strict=True)
        return [(at, [self._held(int(among[at])), amount]) for at, amount in each]

    def _held(self, commodity: int) -> int:
        if commodity not in self._place:
            self._place[commodity] = len(self.commodities)
            path = self._network.arcs(self._studied.base.paths[commodity])
            self.commodities.append([*self._network.commodity(commodity), path])
        return self._place[commodity]


def _periods(studied: Studied, order: list[Scenario], place: dict[str, int]) -> list[Any]:
    """Each one's name, and the congestion, bound and place of its worst scenario."""
    if (periods := studied.base.periods) is None:
        return []
    worst = {one.period: one for one in reversed(order) if one.period is not None}
    return [
        [
            visible(periods.names[at]),
            as_float(one.congestion),
            as_float(one.lower_bound),
            place.get(one.name),
        ]
        for at, one in sorted(worst.items())
    ]
