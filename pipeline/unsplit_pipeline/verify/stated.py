"""A result from a file: it must also be about this input, and its figures must be true."""

from dataclasses import dataclass, field

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import CheckError
from unsplit_graphstore.exact import Ints, Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.arrays import first_of
from unsplit_pipeline.model.guarantees import GUARANTEES
from unsplit_pipeline.model.options import tolerance_of
from unsplit_pipeline.model.outcomes import Decomposed, Flowed, Outcome, Refuted, Routed, Solved
from unsplit_pipeline.verify import check
from unsplit_pipeline.verify.certificate import check_bounds
from unsplit_pipeline.verify.conservation import (
    check_capacities,
    check_flow_limits,
    check_lower_limits,
    has_cycle,
)
from unsplit_pipeline.verify.optimality import check_optimality


@dataclass(frozen=True)
class Promise:
    """A guarantee as a file states it."""

    bound: str | None
    largest_demand: Number | None
    keeps_cost: bool


@dataclass(frozen=True, eq=False)
class Stated:
    """An outcome as a file states it. `given` is the input, in the units of the outcome."""

    outcome: Outcome
    given: Instance
    figures: dict[str, Number] = field(default_factory=dict)
    loads: Ints | None = None
    promise: Promise | None = None


def check_stated(stated: Stated, tolerance: Number | None) -> tuple[str, ...]:
    """Raise `CheckError` unless all of it holds; return what could not be checked."""
    outcome, given = stated.outcome, stated.given
    unchecked = check(outcome)
    if isinstance(outcome, Refuted):
        return unchecked
    _check_figures(stated, outcome)
    if stated.promise and not isinstance(outcome, Flowed):
        _check_promise(stated.promise, outcome)
    if outcome.instance.flow is not None:
        _check_flow(given, outcome, tolerance)
    unchecked += check_bounds(outcome)
    if isinstance(outcome, Flowed) and outcome.instance.limits:
        unchecked += check_flow_limits(outcome)
    if (
        isinstance(outcome, Routed)
        and outcome.protection
        and not outcome.protection.backups.lengths.all()
    ):
        unchecked += (
            "that the unprotected commodities have no pair of paths was not checked again",
        )
    return unchecked + (check_optimality(outcome) if isinstance(outcome, Routed) else ())


def _check_flow(
    given: Instance, outcome: Routed | Decomposed | Flowed, tolerance: Number | None
) -> None:
    x = outcome.fractional.x
    if given.flow is not None and not isinstance(outcome, Flowed):
        _check_same_flow(given, given.flow, x, tolerance_of(given, tolerance))
    elif given.flow is None:
        used = x + outcome.loads if isinstance(outcome, Routed) else x
        if (arc := first_of((given.capacity == 0) & (used > 0))) is not None:
            raise CheckError(f"{given.arc_label(arc)} is closed, but used")
        if outcome.objective == "cost" and outcome.fractional.within_capacities:
            check_capacities(given, x)
        # A lower limit can be lost where a cycle of flow is cancelled, or to limits on paths.
        if (
            given.commodity_count
            and given.lower.any()
            and outcome.fractional.within_capacities
            and getattr(outcome, "method", None) != "paths"
            and not has_cycle(given, given.capacity != 0)
        ):
            check_lower_limits(given, x)


def _check_figures(stated: Stated, solved: Solved) -> None:
    instance = solved.instance
    for name, value in stated.figures.items():
        if value != (true := getattr(solved, name, None)):
            said, found = exact.told_apart(value, true or 0)
            raise CheckError(
                f"the stated {name} is {said}, but the true one is "
                + ("undefined" if true is None else found)
            )
    if stated.loads is not None and (arc := first_of(stated.loads != solved.loads)) is not None:
        raise CheckError(f"the stated load of {instance.arc_label(arc)} is not the true one")
    if isinstance(solved, Routed) and not 0 <= (solved.moved or 0) <= instance.commodity_count:
        raise CheckError("the stated number of moved commodities is impossible")


def _check_promise(promise: Promise, outcome: Routed | Decomposed) -> None:
    instance, formula = outcome.instance, GUARANTEES[outcome.method].formula
    if promise.bound not in (None, formula):
        raise CheckError(f"the stated guarantee is not that of {outcome.method}, {formula}")
    if promise.largest_demand not in (None, instance.amount(instance.largest_demand)):
        raise CheckError("the stated largest demand is not that of the input")
    if promise.keeps_cost and (
        instance.flow is None or outcome.cost > instance.price(instance.flow)
    ):
        raise CheckError("the guarantee says that the cost is kept, but it is not")


def _check_same_flow(given: Instance, flow: Ints, x: Ints, tolerance: Number) -> None:
    """Within the tolerance; but cancelling cycles may have taken more off."""
    slack = tolerance * given.scale // 1
    moved = np.abs(x - flow) > slack
    if moved.any() and has_cycle(given, flow > 0):
        moved = x - flow > slack
    if (arc := first_of(moved)) is not None:
        raise CheckError(
            f"the fractional flow on {given.arc_label(arc)} is not that of the input, within "
            f"the tolerance of {exact.as_decimal(tolerance)}"
        )
