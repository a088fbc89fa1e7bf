"""What a method is, and what it is given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from unsplit_graphstore.codec import packable
from unsplit_graphstore.instance import Instance, PathLimits
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.combination import Terms
from unsplit_pipeline.model.fractional_flow import Fractional
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.model.tasks import Task
from unsplit_pipeline.rounding.pinned import Pinned, on_one_path
from unsplit_pipeline.structure.properties import Structure


@packable
@dataclass(frozen=True, eq=False)
class Rounding:
    """A fractional flow and how it is to be rounded: all that `finish` needs beside the tasks."""

    fractional: Fractional
    method: str
    objective: str
    options: Options
    notices: tuple[str, ...]
    start: Paths | None = None
    seconds_spent: float = 0.0
    idle_limits: PathLimits | None = None  # those that rule out no path, and that `instance` lacks
    ignores_limits: bool = False

    @property
    def instance(self) -> Instance:
        return self.fractional.instance

    @property
    def pinned(self) -> Pinned:
        mask = on_one_path(self.instance)
        return Pinned(self.fractional, np.zeros_like(mask) if self.options.free else mask)


@dataclass(frozen=True)
class Method:
    """`route` and `decompose` get the value of the last task, or None if there were no tasks.

    `decompose` returns the flow too, since it may need finer units. The guarantee stands in
    `model.guarantees`, where the verifier reads it without importing a solver.
    """

    obstacle: Callable[[Structure], str | None]  # why the method does not apply
    route: Callable[[Rounding, Any], Paths] | None = None
    decompose: Callable[[Rounding, Any], tuple[Fractional, Terms]] | None = None
    tasks: Callable[[Rounding, Structure, int], list[Task]] | None = None
