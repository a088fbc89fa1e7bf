"""A progress bar at the foot of a terminal, under whatever else is printed."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout

Show = Callable[[str, float], None]  # takes a text, and the share that is done


@contextmanager
def progress_bar() -> Iterator[Show]:
    if not sys.stderr.isatty():
        yield lambda text, share: None
        return
    from rich.console import Console
    from rich.file_proxy import FileProxy
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    class AboveTheBar(FileProxy):
        encoding = "utf-8"  # without one, click writes to the terminal behind the proxy

    console = Console(file=sys.stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)
    above = AboveTheBar(console, sys.stderr)
    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
    with (
        redirect_stderr(above),
        redirect_stdout(above if sys.stdout.isatty() else sys.stdout),
        Progress(*columns, console=console, transient=True, redirect_stdout=False) as progress,
    ):
        bar = progress.add_task("", total=1)
        yield lambda text, share: progress.update(bar, description=text, completed=share)
