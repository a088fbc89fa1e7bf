"""Results as users of the library see them. Every quantity is an int or a Fraction."""

from unsplit.results.result import Infeasibility, InfeasibleError, Result
from unsplit.results.routing import Routing
from unsplit.results.solution import Guarantee, Multiflow, Solution, flows_by_name

__all__ = [
    "Guarantee",
    "Infeasibility",
    "InfeasibleError",
    "Multiflow",
    "Result",
    "Routing",
    "Solution",
    "flows_by_name",
]
