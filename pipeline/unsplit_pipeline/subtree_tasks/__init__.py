"""The tasks of the method series-parallel: subtrees, merges up the sp-tree, and subtrees again."""

from fractions import Fraction
from typing import Any

from unsplit_pipeline.model.tasks import Task
from unsplit_pipeline.rounding.seriesparallel.payloads import Combining, Merging
from unsplit_pipeline.rounding.seriesparallel.subtrees import SubtreeCombination, merge
from unsplit_pipeline.subtree_tasks.combining import combined
from unsplit_pipeline.subtree_tasks.picking import picked
from unsplit_pipeline.subtree_tasks.pieces import what_is_left

__all__ = ["KINDS", "run", "what_is_left"]

KINDS = ("subtree", "s-merge", "p-merge")


def run(task: Task, inputs: list[Any]) -> Any:
    if isinstance(task.payload, Combining):
        return combined(task.payload)
    if isinstance(task.payload, Merging):
        return _merged(task.payload, *inputs)
    if len(inputs) == 1:  # the only subtree makes the choice itself
        return picked(task.payload, inputs, _best_theta(inputs[0]))
    return picked(task.payload, inputs[:-1], inputs[-1])


def _merged(
    merging: Merging, one: SubtreeCombination, two: SubtreeCombination
) -> SubtreeCombination | Fraction:
    """Where a routing is to be chosen, the root's value is its theta."""
    if one.scores is None:
        return merge(one, two, merging.first, merging.last)
    both = merge(one.in_brief(), two.in_brief(), merging.first, merging.last)
    return _best_theta(both) if merging.is_root else both


def _best_theta(whole_tree: SubtreeCombination) -> Fraction:
    assert whole_tree.scores is not None
    return whole_tree.theta(whole_tree.scores.best())
