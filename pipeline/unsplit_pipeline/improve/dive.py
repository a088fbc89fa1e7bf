"""Round a flow a few commodities at a time, the largest first, while the others make up for it.

This carries on the fractional solver, with ever more commodities kept whole and ever stiffer arcs.
"""

import numpy as np

from unsplit_pipeline.fractional.general.lagrangian import Lagrangian
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.choices import DEFAULT_EFFORT

_WORK = 6e8  # at the default effort
_FEWEST_STAGES, _MOST_STAGES = 6, 48
_LAST_STAGES = 6  # one in so many comes after every commodity is whole
_FIRST_FIRMNESS = 0.3
_HARDENING = 9.0  # the firmness rises by about e to this power


def stage_count(solver: Lagrangian, effort: int) -> int:
    """0 if the effort does not pay for a dive."""
    stages = int(min(_WORK / solver.pass_work, _MOST_STAGES) * min(effort / DEFAULT_EFFORT, 4))
    return stages if stages >= _FEWEST_STAGES else 0


def dive(solver: Lagrangian, stages: int) -> Paths:
    order = np.argsort(-solver.columns.demand, kind="stable")
    solver.firmness, rounding = _FIRST_FIRMNESS, stages - stages // _LAST_STAGES
    for stage in range(1, stages + 1):
        if control.is_over():
            break
        control.report("rounding")
        split = len(order) * max(rounding - stage, 0) ** 2 // rounding**2
        solver.is_whole[order[: len(order) - split]] = True
        solver.stiffen()
        solver.add_paths()
        solver.shift()
        solver.firmness *= 1 + _HARDENING / stages
    return solver.columns.main_paths()
