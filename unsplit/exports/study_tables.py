"""The tables of a study."""

from collections.abc import Iterator
from fractions import Fraction

from unsplit.exports.routing_tables import (
    ARC,
    COMMODITY,
    Cells,
    arc_cells,
    commodity_cells,
    path_cells,
)
from unsplit.summary.study import lost_demand
from unsplit.summary.words import busiest_arc
from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices
from unsplit_graphstore.workbook_writer import Table
from unsplit_pipeline.model.study import Scenario, Studied

_SCENARIO = [
    *("scenario", "failure", "scale", "period", "congestion", "lower_bound", "optimal"),
    *("busiest_arc", "busiest_source", "busiest_target", "overloaded_arcs"),
    *("moved", "cut_off", "cut_off_demand"),
]


def period_name(studied: Studied, scenario: Scenario) -> str | None:
    periods = studied.base.periods
    return None if periods is None or scenario.period is None else periods.names[scenario.period]


def scenarios_table(studied: Studied) -> Table:
    rows = (_scenario_cells(studied, scenario) for scenario in studied.scenarios)
    return Table("scenarios", _SCENARIO, rows, len(studied.scenarios))


def _scenario_cells(studied: Studied, scenario: Scenario) -> Cells:
    instance, loads = studied.instance, studied.base.loads_in(scenario)
    busiest: Cells = [None] * 3
    if (arc := busiest_arc(instance, loads)) is not None:
        ends = (instance.nodes[end[arc]] for end in (instance.tail, instance.head))
        busiest = [instance.arc_ids[arc], *ends]
    factor = Fraction(scenario.scale or 1)
    room = exact.product(instance.capacity, factor.denominator)
    over = (exact.product(loads, factor.numerator) > room) & (instance.capacity >= 0)
    return [
        *(scenario.name, scenario.failure, scenario.scale, period_name(studied, scenario)),
        *(scenario.congestion, scenario.lower_bound, "yes" if scenario.is_optimal else None),
        *busiest,
        None if instance.has_nominal_capacity else int(over.sum()),
        *(len(scenario.changed), len(scenario.cut_off), lost_demand(studied, scenario)),
    ]


def worst_loads_table(studied: Studied) -> Table:
    instance = studied.instance

    def rows() -> Iterator[Cells]:
        each = zip(arc_cells(instance), *studied.worst_loads, strict=True)
        for arc, (cells, load, cause) in enumerate(each):
            room = instance.amount(max(instance.capacity[arc], 0))
            yield [
                *cells,
                instance.amount(studied.base.loads[arc]),
                load,
                Fraction(load) / room if room else None,
                max(load - room, 0) if room and not instance.has_nominal_capacity else None,
                studied.scenarios[cause].name if load else None,
            ]

    header = [*ARC, "base_load", "load", "utilisation", "shortfall", "scenario"]
    return Table("loads", header, rows(), instance.arc_count)


def rerouted_table(studied: Studied) -> Table:
    rows = (
        [*cells, *path]
        for scenario in studied.scenarios
        for cells, path in zip(
            _commodity_rows(studied, scenario, scenario.changed),
            path_cells(studied.instance, scenario.paths),
            strict=True,
        )
    )
    count = sum(len(scenario.changed) for scenario in studied.scenarios)
    return Table("rerouted", ["scenario", *COMMODITY, "new_nodes", "new_arcs"], rows, count)


def cut_off_table(studied: Studied) -> Table:
    rows = (row for at in studied.scenarios for row in _commodity_rows(studied, at, at.cut_off))
    count = sum(len(scenario.cut_off) for scenario in studied.scenarios)
    return Table("cut off", ["scenario", *COMMODITY], rows, count)


def _commodity_rows(studied: Studied, scenario: Scenario, commodities: Indices) -> Iterator[Cells]:
    """With the demands of the scenario."""
    instance, demand = studied.instance, studied.base.demand_in(scenario.period)
    for at in commodities.tolist():
        amount = instance.amount(demand[at]) * (scenario.scale or 1)
        yield [scenario.name, *commodity_cells(instance, at)[:-1], amount]
