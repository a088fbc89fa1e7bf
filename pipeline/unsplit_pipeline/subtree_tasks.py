"""The tasks of the method series-parallel: one for each subtree, and merges up the sp-tree."""

from typing import Any

from unsplit_pipeline.model.tasks import Task
from unsplit_pipeline.rounding.seriesparallel import subtrees

KINDS = ("subtree", "s-merge", "p-merge")


def run(task: Task, inputs: list[Any]) -> Any:
    if task.kind == "subtree":
        return subtrees.combine(*task.payload)
    return subtrees.merge(*inputs, *task.payload)
