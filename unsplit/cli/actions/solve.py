"""Compute a result in this process, write it and sum it up."""

from collections.abc import Mapping
from itertools import count
from pathlib import Path

import click
import numpy as np

from unsplit import exports
from unsplit.arguments import blaming
from unsplit.cli.files import STANDARD_OUTPUT, check_outputs, read_input, write_output
from unsplit.cli.pasting import input_words
from unsplit.cli.progress import solving
from unsplit.cli.terminal import INTERRUPTED, notice, plain, show, working
from unsplit.summary import Answer, summary_rows, verdict
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.formats.extensions import JSON
from unsplit_graphstore.reading import ReadOptions
from unsplit_graphstore.workbook_writer import TooLargeForExcelError, require_room
from unsplit_pipeline import stages
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.model.outcomes import Refuted, Routed, congestion
from unsplit_pipeline.model.planning import Rerouting
from unsplit_pipeline.planning.move_order import ordered
from unsplit_pipeline.results.by_name import paths_by_name

OUTPUTS = JSON + exports.SPREADSHEET  # what `deliver` writes as its `output`


def run(
    reference: str,
    reading: ReadOptions,
    options: Options,
    output: Path | None,
    loads: Path | None,
    **tables: Path | None,
) -> None:
    """`tables` are the files for the moves, the rejected commodities and the backups."""
    _require_asked(options, tables)
    sides = [(path, exports.SPREADSHEET) for path in (loads, *tables.values())]
    offered = JSON if options.task == "decompose" else OUTPUTS
    check_outputs([(output, offered), *sides], reference, reading)
    if start := click.get_current_context().params.get("start"):  # -o may replace it
        check_outputs([*sides[1:]], reference, reading, start)
    instance = read_input(reference, reading)
    if output and exports.is_workbook(output):
        with blaming(output):
            require_room("paths", int(instance.needs_path.sum()))
            require_room("loads", instance.arc_count)
    with blaming(reference), solving(f"{options.task} {reference}") as progress:
        outcome = stages.run(instance, options)
    deliver(outcome, output, loads, **tables, told=_with_moves(outcome, options), encoded=None)
    if progress.is_stopped:
        notice("interrupted; this is the best result so far")
        raise click.exceptions.Exit(INTERRUPTED)
    if isinstance(outcome, Refuted):
        raise click.exceptions.Exit(1)


def _require_asked(options: Options, tables: Mapping[str, Path | None]) -> None:
    admits = options.objective == "carried" or options.method == "admit"
    for title, flag, is_there, needed in (
        ("moves", "--moves", options.start is not None, "--start FILE"),
        ("rejected", "--rejected", admits, "--objective carried"),
        ("backups", "--backup-paths", options.backup is not None, "--backup"),
    ):
        if tables.get(title) and not is_there:
            raise InputError(f"{flag} has nothing to write without {needed}; give both")


def _with_moves(outcome: Answer, options: Options) -> Answer:
    """The methods that repair a start only count their moves."""
    if not isinstance(outcome, Routed) or outcome.moved is None or outcome.rerouting:
        return outcome
    instance, named = outcome.instance, options.start_paths(outcome.instance)
    start = paths_by_name(instance, named, spare=named.keys())
    moved = np.flatnonzero(~outcome.paths.same_as(start))
    before = start.loads(instance.demand, instance.arc_count)
    paths = start.taken(moved), outcome.paths.taken(moved)
    order, peak = ordered(instance, before, outcome.loads, instance.demand[moved], *paths)
    plan = Rerouting(
        moved[order], paths[0].taken(order), moved[:0], peak, congestion(instance, before)
    )
    return outcome.changed(rerouting=plan)


def deliver(
    outcome: Answer,
    output: Path | None,
    loads: Path | None,
    moves: Path | None = None,
    rejected: Path | None = None,
    backups: Path | None = None,
    *,
    told: Answer | None = None,
    encoded: bytes | None = None,
) -> None:
    """Show the notices, write the files and show the summary.

    `told` is the outcome with more than its JSON holds, for the tables and the summary.
    `encoded` is its JSON, where a worker has written that already.
    """
    told = told or outcome
    for text in outcome.notices:
        notice(text)
    wanted = {"loads": loads, "moves": moves, "rejected": rejected, "backups": backups}
    files = [("", output)] if output else []
    files += [(title, path) for title, path in wanted.items() if path]
    faults = []
    with working("writing"):
        for title, path in files:
            try:
                _write(outcome, told, title, path, encoded)
            except TooLargeForExcelError as fault:
                faults.append(f"{path}: {fault}. The result is kept in {_rescue(outcome, path)}")
    show_summary(told, aside=any(path == STANDARD_OUTPUT for _, path in files))
    if faults:
        raise InputError(faults[0])


def _write(outcome: Answer, told: Answer, title: str, path: Path, encoded: bytes | None) -> None:
    """The side table with that title; without one, the result."""
    if isinstance(outcome, Refuted) and (title or exports.is_table(path)):
        notice(f"{path} is not written, since there is no routing")
    elif title:
        write_output(path, exports.table_bytes(exports.side_tables(told)[title], path))
    elif encoded and not exports.is_table(path) and not exports.is_workbook(path):
        write_output(path, encoded)
    else:
        write_output(
            path, exports.result_bytes(told if exports.is_workbook(path) else outcome, path)
        )


def _rescue(outcome: Answer, path: Path) -> Path:
    """Write the result JSON beside the file that cannot hold it, under a name that is free."""
    names = (path.with_name(f"{path.stem}{f'-{n}' if n else ''}.json") for n in count())
    free = next(name for name in names if not name.exists() and not name.is_symlink())
    write_output(free, exports.result_bytes(outcome, free))
    return free


def show_summary(outcome: Answer, aside: bool = False) -> None:
    """With `aside` on standard error, since standard output has the result."""
    with working("summing up"):
        rows = summary_rows(outcome, input_words())
    click.echo(plain(f"{outcome.instance.name}: {verdict(outcome)}"), err=aside)
    show([(f"  {label}", text) for label, text in rows], err=aside)
