"""HiGHS, kept apart from the user's own use of it, and stopped with the run."""

import threading
from typing import Any

from unsplit_pipeline.graphs import control

_POLL_SECONDS = 0.05


def solver(**options: object) -> Any:
    import highspy

    highs = highspy.Highs()
    for name, value in {"output_flag": False, "parallel": "off", "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    highs.HandleUserInterrupt = control.progress() is not None
    return highs


def run(highs: Any) -> str:
    """The name of the status. HiGHS fixes a thread's pool at its first run, so this has its own."""
    left = control.seconds_left()
    highs.setOptionValue("time_limit", float("inf") if left is None else highs.getRunTime() + left)
    running = threading.Thread(target=highs.run, daemon=True)
    running.start()
    try:
        while running.is_alive():
            running.join(_POLL_SECONDS)
            if control.is_over():
                highs.cancelSolve()
    finally:
        if running.is_alive():
            highs.cancelSolve()
    return str(highs.getModelStatus().name)
