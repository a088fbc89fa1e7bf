"""Reading a command's input and writing its output. Imported only once a command runs."""

import gc
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from unsplit.cli.terminal import notice, working
from unsplit_graphstore.atomic import write_whole
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.formats import instance_json
from unsplit_graphstore.formats.extensions import JSON, require_offered
from unsplit_graphstore.instance import Instance, Periods
from unsplit_graphstore.reading import ReadOptions, companion_files, read_instance

STANDARD_OUTPUT = Path("-")


def read_input(reference: str, reading: ReadOptions) -> Instance:
    return _announced(_read(reference, reading))


def read_with_periods(
    reference: str, reading: ReadOptions, periods: Path
) -> tuple[Instance, Periods]:
    from unsplit_graphstore.periods import with_periods

    instance, found = with_periods(_read(reference, reading), periods, reading)
    return _announced(instance), found


def _read(reference: str, reading: ReadOptions) -> Instance:
    # Millions of names make each pass of the collector long, and one command leaves few cycles.
    gc.set_threshold(1_000_000)
    with working(f"reading {reference}"):
        return read_instance(reference, reading)


def _announced(instance: Instance) -> Instance:
    for text in instance.notices:
        notice(text)
    return instance


def check_outputs(
    outputs: list[tuple[Path | None, Sequence[str]]],
    reference: str,
    reading: ReadOptions,
    *others: Path,
) -> None:
    """Refuse, before any work is done, to write over an input or to write one file twice.

    Each output comes with the extensions of the formats that it can have.
    """
    files = [(path, offered) for path, offered in outputs if path and path != STANDARD_OUTPUT]
    if not files:
        return
    inputs = [reference, reading.demands, *others, *companion_files(Path(reference), reading)]
    taken = {os.path.realpath(path) for path in inputs if path and os.path.lexists(path)}
    for path, offered in files:
        if os.path.realpath(path) in taken:
            raise InputError(f"{path}: this command also reads or writes it; choose another")
        taken.add(os.path.realpath(path))
        require_offered(path, offered)


def export_instance(
    reference: str, reading: ReadOptions, output: Path | None, periods: Path | None = None
) -> None:
    check_outputs([(output, JSON)], reference, reading, *filter(None, [periods]))
    if periods is None:
        instance = read_input(reference, reading)
    else:
        instance, _ = read_with_periods(reference, reading, periods)
    write_output(output or STANDARD_OUTPUT, instance_json.write(instance))


def write_output(path: Path, data: bytes) -> None:
    if path == STANDARD_OUTPUT:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    else:
        write_whole(path, data)
