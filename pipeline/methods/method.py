"""What a method is, and what it is given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphstore.codec import packable
from graphstore.instance import Instance
from pipeline.combination import Terms
from pipeline.fractional import Fractional
from pipeline.options import Options
from pipeline.paths import Paths
from pipeline.pinned import Pinned, on_one_path
from pipeline.structure import Structure
from pipeline.tasks import Task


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
    `pipeline.guarantees`, where the verifier reads it without importing a solver.
    """

    obstacle: Callable[[Structure], str | None]  # why the method does not apply
    route: Callable[[Rounding, Any], Paths] | None = None
    decompose: Callable[[Rounding, Any], tuple[Fractional, Terms]] | None = None
    tasks: Callable[[Rounding, Structure, int], list[Task]] | None = None
