"""A soft maximum of the loads over all failures and arcs, kept up to date as commodities move.

The potential is the sum of exp(sharpness x load / capacity / peak). A load under a failure is the
arc's usual load plus a change, so the term is a product of two factors, and a move touches only
the failures that hit its own path.
"""

from typing import Any, NamedTuple

from unsplit_graphstore.exact import Indices
from unsplit_pipeline.graphs.arrays import Floats
from unsplit_pipeline.graphs.compiled import kernel, subroutine
from unsplit_pipeline.graphs.path_search import Cells
from unsplit_pipeline.graphs.single_path import Finder


class Risks(NamedTuple):
    """The arcs of each failure, and the failures of each arc."""

    first_arc: Indices
    arcs: Indices
    node: Indices
    first_failure: Indices
    failures: Indices
    hit: Indices  # scratch: the failures that hit a path,
    mark: Indices  # their stamps; and last, the stamp and the random number


class Loads(NamedTuple):
    """`change` and `factor` are by failure, then arc."""

    rate: Floats  # sharpness / capacity / peak
    usual: Floats
    inverse: Floats  # 1 / capacity / the congestion without a failure
    change: Floats
    factor: Floats
    total: Floats  # of an arc's factors, with 1 for no failure,
    highest: Floats  # and the most that it has been since it was last added up
    weight: Floats  # scratch: what a commodity adds to an arc's term, for each unit of its factor
    lengths: Floats


class Pairs(NamedTuple):
    """Row 2i is the path of commodity i, and row 2i + 1 its backup. The last four are drafts."""

    demand: Floats
    steps: Indices
    cells: Cells
    is_settled: Indices  # it is known to have no backup


@subroutine
def exponential(power: float) -> float:
    """Without the library's, whose last digits differ between machines."""
    small = max(min(power, 150.0), -150.0) / 256
    value = 1 + small * (1 + small * (1 / 2 + small * (1 / 6 + small * (1 / 24 + small / 120))))
    for _ in range(8):
        value *= value
    return value


@kernel(100_000, size=lambda loads: loads.change.size, allocates=False)
def refresh(loads: Loads) -> None:
    for arc in range(len(loads.usual)):
        loads.total[arc] = 1.0
    for failure in range(len(loads.change)):
        for arc in range(len(loads.usual)):
            loads.factor[failure, arc] = exponential(loads.rate[arc] * loads.change[failure, arc])
            loads.total[arc] += loads.factor[failure, arc]
    for arc in range(len(loads.usual)):
        loads.highest[arc] = loads.total[arc]


@subroutine
def list_hits(risks: Risks, pairs: Pairs, row: int) -> int:
    count, stamp = 0, risks.mark[-2] + 1
    risks.mark[-2] = stamp
    for step in range(pairs.steps[row]):
        arc = pairs.cells[row, step]
        for at in range(risks.first_failure[arc], risks.first_failure[arc + 1]):
            if risks.mark[risks.failures[at]] != stamp:
                risks.mark[risks.failures[at]], risks.hit[count], count = (
                    stamp,
                    risks.failures[at],
                    count + 1,
                )
    return count


@subroutine
def is_fatal(risks: Risks, own: Finder, commodity: int, failure: int) -> Any:
    node = risks.node[failure]
    return node == own.trips.source[commodity] or node == own.trips.target[commodity]


@subroutine
def add_commodity(
    risks: Risks, loads: Loads, pairs: Pairs, own: Finder, commodity: int, amount: float
) -> None:
    for step in range(pairs.steps[2 * commodity]):
        loads.usual[pairs.cells[2 * commodity, step]] += amount
    for hit in range(list_hits(risks, pairs, 2 * commodity)):
        failure = risks.hit[hit]
        for side in range(1 if is_fatal(risks, own, commodity, failure) else 2):
            for step in range(pairs.steps[2 * commodity + side]):
                arc = pairs.cells[2 * commodity + side, step]
                loads.change[failure, arc] += amount if side else -amount
                factor = exponential(loads.rate[arc] * loads.change[failure, arc])
                loads.total[arc] += factor - loads.factor[failure, arc]
                loads.factor[failure, arc] = factor
                if loads.total[arc] < 1e-6 * loads.highest[arc]:  # too many digits have cancelled
                    loads.total[arc], loads.highest[arc] = 1.0, 0.0
                    for other in range(len(loads.factor)):
                        loads.total[arc] += loads.factor[other, arc]
                loads.highest[arc] = max(loads.highest[arc], loads.total[arc])
