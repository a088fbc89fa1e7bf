"""The scenarios of a study."""

from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import CheckError, LimitError, quoted
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.arrays import first_of
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.outcomes import congestion
from unsplit_pipeline.model.study import Base, Scenario
from unsplit_pipeline.verify.certificate import check_lower_bound
from unsplit_pipeline.verify.distances import NO_PATH, distances
from unsplit_pipeline.verify.optimality import congestion_proof
from unsplit_pipeline.verify.routing import check_paths


def check_base(base: Base) -> None:
    check_paths(base.instance, base.paths, np.flatnonzero(base.instance.demand), "base path")


def check_scenario(base: Base, scenario: Scenario) -> tuple[str, ...]:
    """Returns what could not be checked."""
    try:
        _check_paths(base, scenario)
        _check_figures(base, scenario)
    except CheckError as fault:
        raise CheckError(f"in the scenario {quoted(scenario.name)}, {fault}") from None
    except LimitError as limit:
        return (str(limit),)
    return ()


def is_proven_optimal(base: Base, scenario: Scenario) -> bool:
    value, bound = (
        Fraction(x) / (scenario.scale or 1) for x in (scenario.congestion, scenario.lower_bound)
    )
    return (
        congestion_proof(_routed_part(base, scenario), value, bound, scenario.certificate)
        is not None
    )


def _routed_part(base: Base, scenario: Scenario) -> Instance:
    demand = base.demand_in(scenario.period).copy()
    demand[scenario.cut_off] = 0
    return base.instance.changed(demand=demand)


def _check_paths(base: Base, scenario: Scenario) -> None:
    instance, changed, cut_off = base.instance, scenario.changed, scenario.cut_off
    shut, count = base.shut_by(scenario.failed), instance.commodity_count

    def refuse(faulty: exact.Mask, fault: str, among: exact.Indices | None = None) -> None:
        if (at := first_of(faulty)) is not None:
            raise CheckError(
                f"{instance.commodity_label(at if among is None else among[at])} {fault}"
            )

    is_active, is_hit = base.demand_in(scenario.period) > 0, base.paths.lengths == 0
    is_hit[base.crossing(shut)] = True
    listed = np.bincount(np.append(changed, cut_off), minlength=count)
    refuse(listed > is_active, "is listed twice, or without a demand")
    check_paths(instance, Paths.joined([(changed, scenario.paths)], count), changed)
    refuse(is_active & is_hit & (listed == 0), "crosses the failure")
    refuse(shut[scenario.paths.arcs], "crosses the failure", changed[scenario.paths.owner])
    if not base.reoptimise:
        refuse(~is_hit[changed], "moved without need", changed)
    if len(cut_off):
        far = distances(instance, np.zeros(instance.arc_count, np.int64), cut_off, shut)
        refuse(far != NO_PATH, "is called cut off, but has a path", cut_off)


def _check_figures(base: Base, scenario: Scenario) -> None:
    factor = scenario.scale or 1
    if (
        true := (congestion(base.instance, base.loads_in(scenario)) or 0) * factor
    ) != scenario.congestion:
        said, found = exact.told_apart(scenario.congestion, true)
        raise CheckError(f"the stated congestion is {said}, but the true one is {found}")
    if scenario.lower_bound:
        bound, shut = Fraction(scenario.lower_bound) / factor, base.shut_by(scenario.failed)
        check_lower_bound(_routed_part(base, scenario), bound, scenario.certificate, shut)
    if scenario.is_optimal and not is_proven_optimal(base, scenario):
        raise CheckError("the routing is called optimal, but its bound does not prove that")
