"""On a small instance, go on until no better routing exists, and so prove the last one optimal."""

from collections.abc import Callable

from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.improve.exact_search.enumeration import PLAIN_STEPS, Enumeration
from unsplit_pipeline.improve.exact_search.integer_program import IntegerProgram
from unsplit_pipeline.improve.exact_search.question import Question, UndecidedError
from unsplit_pipeline.model.choices import DEFAULT_EFFORT

_MOST_COMMODITIES, _MOST_ARCS, _MOST_PAIRS = 25, 200, 1000  # pairs of an arc and a commodity
_STEPS, _NODES = PLAIN_STEPS, 2_000  # at the default effort,
_MORE_STEPS, _MORE_NODES = 15_000, 4  # and so many times more in a thorough search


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

    def __init__(self, instance: Instance, effort: int, is_thorough: bool = False) -> None:
        steps, nodes = _STEPS * effort // DEFAULT_EFFORT, _NODES * effort // DEFAULT_EFFORT
        self._solvers: list[Enumeration | IntegerProgram] = [
            Enumeration(instance, steps * _MORE_STEPS if is_thorough else min(steps, _STEPS)),
            IntegerProgram(instance, nodes * _MORE_NODES if is_thorough else nodes),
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
