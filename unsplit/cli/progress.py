"""A solve in a terminal: its value, bound and gap as they change, and Ctrl-C to stop early."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from unsplit.cli.terminal import working
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.control import Progress


@contextmanager
def solving(activity: str) -> Iterator[Progress]:
    """The first Ctrl-C sets `is_stopped`, and the second interrupts as usual."""
    is_watched = (
        sys.stderr and sys.stderr.isatty() and threading.current_thread() is threading.main_thread()
    )
    if not is_watched:
        yield Progress()
        return
    with control.watched() as progress, working(activity, lambda: _described(progress)):
        before = signal.getsignal(signal.SIGINT)

        def stop(*_: object) -> None:
            progress.is_stopped = True
            signal.signal(signal.SIGINT, before)

        if before is signal.default_int_handler:
            signal.signal(signal.SIGINT, stop)
        try:
            yield progress
        finally:
            signal.signal(signal.SIGINT, before)


def _described(progress: Progress) -> str:
    if progress.is_stopped:
        return "stopping with the best so far; Ctrl-C again quits"
    if progress.is_compiling:
        return "compiling loops, once for this installation"
    value, bound = progress.value, progress.bound
    if value is None:
        return progress.step
    if not bound:
        return f"{progress.step} {value:.7g}"
    return f"{progress.step} {value:.7g}, bound {bound:.7g}, gap {abs(value / bound - 1):.3%}"
