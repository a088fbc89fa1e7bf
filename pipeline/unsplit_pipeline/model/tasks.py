"""A piece of a job that any worker can do."""

from dataclasses import dataclass
from typing import Any

from unsplit_graphstore.codec import packable


@packable
@dataclass(frozen=True, eq=False)
class Task:
    """`inputs` are earlier tasks of the same plan. A cluster runs a last "gather" in the finish."""

    kind: str  # "subtree", "s-merge", "p-merge", "sources", "scenario" or "gather"
    label: str  # for people, such as "arcs 0-199"
    payload: Any
    inputs: tuple[int, ...] = ()
