"""Reading a command's input and writing its output. Imported only once a command runs."""

import gc
import os
import sys
from pathlib import Path

from graphstore.atomic import write_whole
from graphstore.errors import InputError
from graphstore.instance import Instance
from graphstore.reading import ReadOptions, read_instance
from unsplit.cli.terminal import notice, working

STANDARD_OUTPUT = Path("-")


def read_input(reference: str, reading: ReadOptions) -> Instance:
    # Millions of names make each pass of the collector long, and one command leaves few cycles.
    gc.set_threshold(1_000_000)
    with working(f"reading {reference}"):
        instance = read_instance(reference, reading)
    for text in instance.notices:
        notice(text)
    return instance


def check_outputs(outputs: list[Path | None], *inputs: str | Path | None) -> None:
    """Refuse, before any work is done, to write over an input or to write one file twice."""
    taken = {os.path.realpath(path) for path in inputs if path is not None and Path(path).is_file()}
    for path in outputs:
        if path is not None and path != STANDARD_OUTPUT:
            if os.path.realpath(path) in taken:
                raise InputError(f"{path}: this command also reads or writes it; choose another")
            taken.add(os.path.realpath(path))


def write_output(path: Path, data: bytes) -> None:
    if path == STANDARD_OUTPUT:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    else:
        write_whole(path, data)
