"""On a small instance, go on until no better routing exists, and so prove the last one optimal."""

from collections.abc import Callable

from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.improve.exact_search.enumeration import Enumeration
from unsplit_pipeline.improve.exact_search.integer_program import IntegerProgram
from unsplit_pipeline.improve.exact_search.question import Question, UndecidedError
from unsplit_pipeline.model.choices import DEFAULT_EFFORT

_MOST_COMMODITIES, _MOST_ARCS, _MOST_PAIRS = 25, 200, 1000  # pairs of an arc and a commodity
_STEPS, _NODES = 20_000, 3_000  # at the default effort


def is_small(instance: Instance, effort: int) -> bool:
    commodities, arcs = instance.commodity_count, instance.arc_count
    fits = (
        commodities <= _MOST_COMMODITIES
        and arcs <= _MOST_ARCS
        and arcs * commodities <= _MOST_PAIRS
    )
    return fits and min(effort, commodities) > 0


class ExactSearch:
    """Enumeration is exact and starts at once. HiGHS takes over when its steps are spent."""

    def __init__(self, instance: Instance, effort: int) -> None:
        self._solvers: list[Enumeration | IntegerProgram] = [
            Enumeration(instance, _STEPS * effort // DEFAULT_EFFORT),
            IntegerProgram(instance, _NODES * effort // DEFAULT_EFFORT),
        ]

    def settle(
        self, paths: Paths, better_than: Callable[[Paths], Question]
    ) -> tuple[Paths, str | None]:
        """The best routing found, and the proof that none is better, if there is one."""
        for solver in self._solvers:
            try:
                while not control.is_over():
                    if (found := solver.answer(better_than(paths))) is None:
                        return paths, solver.PROOF
                    paths = Paths.of(found)
            except UndecidedError:
                continue
        return paths, None

    def refute(self, question: Question) -> str | None:
        """The proof that no routing answers the question, if there is one."""
        for solver in self._solvers:
            try:
                return solver.PROOF if solver.answer(question) is None else None
            except UndecidedError:
                continue
        return None
