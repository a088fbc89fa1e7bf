"""Text for a terminal, in which users' names stay text."""

import shutil
import sys
import threading
import time
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import click

INTERRUPTED = 130  # the exit code after Ctrl-C
_PATIENCE = 1.0  # seconds of work before progress is shown
_UNSAFE_CATEGORIES = ("Cc", "Cs", "Zl", "Zp")
_DIRECTION_CODES = frozenset(map(chr, [*range(0x202A, 0x202F), *range(0x2066, 0x206A)]))


def plain(text: str) -> str:
    """The text with control characters, which a terminal would obey, written as escapes."""
    if text.isprintable():
        return text
    return "".join(
        ascii(letter)[1:-1]
        if letter in _DIRECTION_CODES or unicodedata.category(letter) in _UNSAFE_CATEGORIES
        else letter
        for letter in text
    )


def notice(text: str) -> None:
    click.echo(f"notice: {plain(text)}", err=True)


def complain(text: str) -> None:
    click.echo(f"error: {plain(text)}", err=True)


def show(rows: Sequence[Sequence[str]], err: bool = False) -> None:
    """Print rows in aligned columns."""
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        click.echo("  ".join(padded).rstrip(), err=err)


@contextmanager
def working(activity: str, state: Callable[[], str] = str) -> Iterator[None]:
    """Show the activity or its `state`, and the time taken: once it is long, on a terminal."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    finished, began = threading.Event(), time.monotonic()

    def tick() -> None:
        line = ""
        while not finished.wait(0.2 if line else _PATIENCE):
            width = max(shutil.get_terminal_size().columns - 12, 20)
            text = f"{plain(state() or activity)[:width]} ... {time.monotonic() - began:.0f} s"
            line = text.ljust(len(line))
            click.echo(f"\r{line}", err=True, nl=False)
        if line:
            click.echo("\r" + " " * len(line) + "\r", err=True, nl=False)

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        yield
    finally:
        finished.set()
        ticker.join()
