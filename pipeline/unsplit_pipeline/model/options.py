"""What a user can ask of a run."""

import math
from dataclasses import dataclass
from fractions import Fraction

from unsplit_graphstore.codec import packable
from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.exact import Number
from unsplit_graphstore.failures import Failure
from unsplit_graphstore.instance import Instance, Periods
from unsplit_graphstore.routing_table import RoutingTable
from unsplit_pipeline.model.choices import (
    BACKUPS,
    DEFAULT_EFFORT,
    METHOD_NAMES,
    OBJECTIVES,
    TASKS,
    WITHOUT_BAND,
)

DEFAULT_TOLERANCE = Fraction(1, 10_000)  # in largest demands
MOST_SCENARIOS = 100_000


@packable
@dataclass(frozen=True, eq=False)
class StudyOptions:
    """A scenario for each combination of a failure, a scale factor and a period."""

    failures: list[Failure] | None = None
    scales: list[Number] | None = None
    periods: Periods | None = None
    reoptimise: bool = False  # any commodity may move, and not only those that are hit

    def __post_init__(self) -> None:
        parts = self.failures, self.scales, self.periods.names if self.periods else None
        if all(part is None for part in parts):
            raise InputError("name what to study: --fail, --scale, --periods, or several of them")
        count = math.prod(len(part) for part in parts if part is not None)
        if not count:
            raise InputError("the study has no scenario; a list of failures or factors is empty")
        if count > MOST_SCENARIOS:
            raise InputError(
                f"the study has {count:,} scenarios, and {MOST_SCENARIOS:,} is the most; split it, "
                "or name fewer failures, factors or periods"
            )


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
    start: dict[str, list[str]] | RoutingTable | None = None  # arc ids by commodity id
    step_limit: int | None = None  # of `ubp` and `lbp`; None: their own default
    threads: int | None = None  # None: one a core. No byte of the result depends on it
    gap: Number | None = None  # at which the task "flow" may stop
    max_moves: int | None = None
    target: Number | None = None  # the congestion that the objective "moves" seeks; None is 1
    backup: str | None = None  # one of BACKUPS
    study: StudyOptions | None = None

    def __post_init__(self) -> None:
        for name, value, known in (
            ("task", self.task, TASKS),
            ("method", self.method, ("auto", *METHOD_NAMES, *WITHOUT_BAND)),
            ("objective", self.objective or OBJECTIVES[0], OBJECTIVES),
            ("kind of backup", self.backup or BACKUPS[0], BACKUPS),
        ):
            if value not in known:
                raise InputError(f"unknown {name} {quoted(value)}; choose from {', '.join(known)}")
        for name, count in (
            ("effort", self.effort),
            ("step limit", self.step_limit or 0),
            ("most moves", self.max_moves or 0),
        ):
            if not isinstance(count, int) or count < 0:
                raise InputError(f"the {name} must be a whole number, 0 or more")
        if not isinstance(self.seed, int):
            raise InputError("the seed must be a whole number")
        if self.time_limit is not None and not 0 <= self.time_limit < math.inf:
            raise InputError("the time limit must be a number of seconds, 0 or more")
        for name, amount in (
            ("tolerance", self.tolerance),
            ("gap", self.gap),
            ("target", self.target),
        ):
            if amount is not None and amount < 0:
                raise InputError(f"the {name} must be 0 or more")
        if self.threads is not None and (not isinstance(self.threads, int) or self.threads < 1):
            raise InputError("threads must be a whole number, 1 or more")
        if clash := self._clash():
            raise InputError(clash)

    def start_paths(self, instance: Instance) -> dict[str, list[str]]:
        """Arc ids by commodity id."""
        assert self.start is not None
        return self.start if isinstance(self.start, dict) else self.start.paths(instance)

    def _clash(self) -> str | None:
        """Why the options cannot all be followed."""
        needs = {
            "--max-moves": (self.max_moves is not None, "reroute"),
            "--objective moves": (self.objective == "moves", "reroute"),
            "--objective carried": (self.objective == "carried", "admit"),
            "--backup": (self.backup is not None, "protect"),
        }
        asked = {option: method for option, (is_given, method) in needs.items() if is_given}
        if self.method in WITHOUT_BAND:
            asked[f"--method {self.method}"] = self.method
        if (self.task == "study") != (self.study is not None):
            return "name what to study: --fail, --scale, --periods, or several of them"
        if self.target is not None and self.objective != "moves":
            return "--target is the congestion that --objective moves seeks; give both"
        for option, method in asked.items():
            if self.task != "solve":
                return f"{option} is for solve, not for {self.task}"
            if self.method not in ("auto", method):
                return f"{option} takes the method {method}, not {self.method}; leave out --method"
            if method == "reroute" and self.start is None:
                return f"{option} needs the routing in use; give it with --start FILE"
            if method != "reroute" and self.start is not None:
                return f"{option} cannot start from a routing; leave out --start"
        if len(set(asked.values())) > 1:
            return f"{' and '.join(asked)} do not go together"
        if self.method == "protect" and self.backup is None:
            return "the method protect needs --backup links, nodes or risks"
        if self.method == "admit" and self.objective not in (None, "carried"):
            return "the method admit has the objective carried"
        if (self.backup or self.task == "study") and self.objective not in (None, "congestion"):
            return f"{'--backup' if self.backup else 'a study'} has the objective congestion"
        return None


def tolerance_of(instance: Instance, chosen: Number | None) -> Number:
    if chosen is not None:
        return chosen
    return DEFAULT_TOLERANCE * instance.amount(instance.largest_demand)
