"""`unsplit worker`, with stages that log their calls and misbehave when a file says so.

In the folder that is the first argument, a file hold-KIND stops tasks of that kind until it is
removed, and block-KIND keeps the interpreter's lock for the seconds that it holds. An instance
named "raises" or "dies" does that in its finish.
"""

import ctypes
import os
import signal
import sys
import time
from pathlib import Path

from unsplit.cli import main
from unsplit_pipeline import stages
from unsplit_workers import settings


def _enter(folder, kind, label):
    with (folder / "calls").open("a") as calls:
        calls.write(f"{os.getpid()}\t{kind}\t{label}\n")
    while (folder / f"hold-{kind}").exists():
        time.sleep(0.01)
    if (block := folder / f"block-{kind}").exists():
        ctypes.PyDLL(None).sleep(int(block.read_text()))


def _wrap(folder):
    plan, run_task, finish = stages.plan, stages.run_task, stages.finish

    def faulty_plan(instance, options, chunk):
        _enter(folder, "plan", instance.name)
        return plan(instance, options, chunk)

    def faulty_task(task, inputs, shared=None):
        if task.kind != "gather":  # which is a part of the finish
            _enter(folder, task.kind, task.label)
        return run_task(task, inputs, shared)

    def faulty_finish(context, value):
        outcome = finish(context, value)
        _enter(folder, "finish", outcome.instance.name)
        if not (folder / "mended").exists():
            if outcome.instance.name == "raises":
                raise MemoryError("a fault on purpose")
            if outcome.instance.name == "dies":
                os.kill(os.getpid(), signal.SIGKILL)
        return outcome

    stages.plan, stages.run_task, stages.finish = faulty_plan, faulty_task, faulty_finish


if __name__ == "__main__":
    _wrap(Path(sys.argv.pop(1)))
    settings.TASK_VERSION = int(os.environ.get("FAULTY_TASK_VERSION", settings.TASK_VERSION))
    main()
