"""One path per commodity from a fractional multiflow, with a proven bound on every arc."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from unsplit_graphstore.errors import (
    CheckError,
    ClusterUnreachableError,
    InputError,
    LimitError,
    NotApplicableError,
    UnsplitError,
)

if TYPE_CHECKING:
    from unsplit import research
    from unsplit.api import decompose, flow, inspect, read, solve, study, verify
    from unsplit.client import Client, Job, JobStatus
    from unsplit.combination import Combination
    from unsplit.instance import Instance
    from unsplit.results import Infeasibility, InfeasibleError, Multiflow, Result, Routing
    from unsplit.studies import Study
    from unsplit_pipeline.inspection import Inspection

    __version__: str

__all__ = [
    "CheckError",
    "Client",
    "ClusterUnreachableError",
    "Combination",
    "Infeasibility",
    "InfeasibleError",
    "InputError",
    "Inspection",
    "Instance",
    "Job",
    "JobStatus",
    "LimitError",
    "Multiflow",
    "NotApplicableError",
    "Result",
    "Routing",
    "Study",
    "UnsplitError",
    "decompose",
    "flow",
    "inspect",
    "read",
    "research",
    "solve",
    "study",
    "verify",
]


def __getattr__(name: str) -> Any:
    """Names load on first use, so that the command line starts without NumPy or Celery."""
    if name == "__version__":
        return import_module("importlib.metadata").version("unsplit")
    if name == "research":
        return import_module("unsplit.research")
    if name not in __all__:
        raise AttributeError(f"module 'unsplit' has no attribute {name!r}")
    module = "unsplit.client" if name in ("Client", "Job", "JobStatus") else "unsplit.api"
    return getattr(import_module(module), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
