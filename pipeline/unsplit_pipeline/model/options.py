"""What a user can ask of a run."""

import math
from dataclasses import dataclass
from fractions import Fraction

from unsplit_graphstore.codec import packable
from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.exact import Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.model.choices import DEFAULT_EFFORT, METHOD_NAMES, OBJECTIVES, TASKS

DEFAULT_TOLERANCE = Fraction(1, 10_000)  # in largest demands


@packable
@dataclass(frozen=True)
class Options:
    """With the instance, these decide every byte of a result, unless `time_limit` is set."""

    task: str = "solve"
    method: str = "auto"
    objective: str | None = None  # None: by what the instance has
    effort: int = DEFAULT_EFFORT
    seed: int = 0
    time_limit: float | None = None  # seconds
    tolerance: Number | None = None  # None: the largest demand / 10,000
    integer: bool = False  # of the task "flow"
    free: bool = False  # commodities that the input has on one path may move
    start: dict[str, list[str]] | None = None  # arc ids by commodity id, for `ubp` and `lbp`
    step_limit: int | None = None  # of `ubp` and `lbp`; None: their own default
    threads: int | None = None  # None: one a core. No byte of the result depends on it

    def __post_init__(self) -> None:
        for name, value, known in (
            ("task", self.task, TASKS),
            ("method", self.method, ("auto", *METHOD_NAMES)),
            ("objective", self.objective or OBJECTIVES[0], OBJECTIVES),
        ):
            if value not in known:
                raise InputError(f"unknown {name} {quoted(value)}; choose from {', '.join(known)}")
        for name, count in (("effort", self.effort), ("step limit", self.step_limit or 0)):
            if not isinstance(count, int) or count < 0:
                raise InputError(f"the {name} must be a whole number, 0 or more")
        if not isinstance(self.seed, int):
            raise InputError("the seed must be a whole number")
        if self.time_limit is not None and not 0 <= self.time_limit < math.inf:
            raise InputError("the time limit must be a number of seconds, 0 or more")
        if self.tolerance is not None and self.tolerance < 0:
            raise InputError("the tolerance must be 0 or more")


def tolerance_of(instance: Instance, chosen: Number | None) -> Number:
    if chosen is not None:
        return chosen
    return DEFAULT_TOLERANCE * instance.amount(instance.largest_demand)
