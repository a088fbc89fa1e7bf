"""A study as users of the library see it. Every quantity is an int or a Fraction."""

import math
import sys
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from unsplit.exports.study_tables import period_name, scenarios_table
from unsplit.results.result import Result, lengths_by_name, paths_by_name
from unsplit_graphstore.exact import Number
from unsplit_pipeline.model import study as core
from unsplit_pipeline.model.study import Studied

_FIGURES = ("scale", "congestion", "lower_bound", "cut_off_demand")


@dataclass(frozen=True)
class Scenario:
    """One failure, scale factor or period, or a combination of them."""

    name: str
    failed: tuple[str, ...]  # arc ids
    scale: Number | None
    period: str | None
    congestion: Number
    lower_bound: Number  # with every commodity free to move, and without those cut off
    optimal: bool  # proven, even with every commodity free to move
    cut_off: tuple[str, ...]  # the commodities that have no allowed path left
    _studied: Studied = field(repr=False, compare=False)
    _own: core.Scenario = field(repr=False, compare=False)

    @property
    def paths(self) -> dict[str, list[str]]:
        """Arc ids, for the commodities whose path differs from the base."""
        return paths_by_name(self._studied.instance, self._own.paths, self._own.changed)

    @property
    def loads(self) -> dict[str, Number]:
        """By arc id, the scale factor included."""
        instance, loads = self._studied.instance, self._studied.base.loads_in(self._own)
        amounts = (instance.amount(units) * (self.scale or 1) for units in loads.tolist())
        return dict(zip(instance.arc_ids, amounts, strict=True))

    @property
    def certificate(self) -> dict[str, int] | None:
        """The lengths, by arc id, that prove `lower_bound`."""
        return lengths_by_name(self._studied.instance, self._own.certificate)


def _as_float(value: Number | None) -> float:
    return math.nan if value is None else math.inf if value > sys.float_info.max else float(value)


class WorstLoad(NamedTuple):
    load: Number
    scenario: str  # the first that causes it


class Study(Result):
    """A base routing, and what becomes of it in each scenario."""

    _outcome: Studied

    @property
    def reoptimise(self) -> bool:
        """Whether every commodity was free to move, and not only those that a failure hits."""
        return self._outcome.base.reoptimise

    @cached_property
    def paths(self) -> dict[str, list[str]]:
        """The base routing: arc ids by commodity id."""
        return paths_by_name(self._outcome.instance, self._outcome.base.paths)

    @cached_property
    def scenarios(self) -> dict[str, Scenario]:
        """By name, in the order of the study."""
        return {own.name: self._scenario(own) for own in self._outcome.scenarios}

    @property
    def worst(self) -> Scenario:
        """The first of highest congestion."""
        return self.scenarios[self._outcome.worst.name]

    @cached_property
    def worst_loads(self) -> dict[str, WorstLoad]:
        """Each arc's highest load in any scenario, by arc id: the capacity that it needs."""
        studied = self._outcome
        each = zip(studied.instance.arc_ids, *studied.worst_loads, strict=True)
        return {arc: WorstLoad(load, studied.scenarios[at].name) for arc, load, at in each}

    def to_pandas(self) -> Any:
        """A row for each scenario, with the columns of the CSV and its figures as floats."""
        import pandas

        table = scenarios_table(self._outcome)
        frame = pandas.DataFrame(list(table.rows), columns=table.header)
        frame["optimal"] = frame["optimal"].notna()
        return frame.assign(**{name: frame[name].map(_as_float) for name in _FIGURES})

    def _scenario(self, own: core.Scenario) -> Scenario:
        studied, instance = self._outcome, self._outcome.instance
        return Scenario(
            own.name,
            tuple(instance.arc_ids[arc] for arc in own.failed.tolist()),
            own.scale,
            period_name(studied, own),
            own.congestion,
            own.lower_bound,
            own.is_optimal,
            tuple(instance.commodity_ids[at] for at in own.cut_off.tolist()),
            studied,
            own,
        )
