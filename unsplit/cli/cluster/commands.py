"""The commands that queue jobs on a cluster and look after them."""

from __future__ import annotations

import gc
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from unsplit.cli.cluster import services
from unsplit.cli.cluster.streams import lasting_streams
from unsplit.cli.options import example, output_option, solver_options
from unsplit.cli.read_options import read_options

if TYPE_CHECKING:
    from unsplit_graphstore.reading import ReadOptions
    from unsplit_pipeline.model.options import Options

_some_jobs = click.argument("references", metavar="JOB...", nargs=-1, required=True)
_any_jobs = click.argument("references", metavar="[JOB]...", nargs=-1)


@click.command(
    epilog=example(
        "unsplit submit networks/ --wait --out results",
        "UNSPLIT_REDIS_URL=redis://:PASSWORD@HOST unsplit submit a.json b.json --task decompose",
    )
)
@click.argument("references", metavar="INPUT...", nargs=-1, required=True)
@click.option("--task", type=click.Choice(["solve", "decompose"]), default="solve")
@click.option(
    "--wait", is_flag=True, help="Wait for the results; start a cluster if none is there."
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Wait, and write each result and summary.csv to this folder.",
)
@click.option("--chunk", type=click.IntRange(1), metavar="ARCS", help="The size of a subtree task.")
@services.workers_option("Processes of a private cluster.")
@solver_options
@read_options
def submit(
    references: tuple[str, ...],
    task: str,
    wait: bool,
    out: Path | None,
    chunk: int | None,
    workers: int | None,
    options: Options,
    reading: ReadOptions,
) -> None:
    """Queue a job for each input, and print their ids.

    An INPUT is a file, a folder of files, or a stored instance. Work that the cluster has done
    before is not done again, so the same command resumes a batch.
    """
    gc.set_threshold(1_000_000)  # importing and reading make many objects and few cycles
    from unsplit.cli.cluster.batch import Batch

    with lasting_streams():
        batch = Batch(references, reading, replace(options, task=task), chunk, out)
        exit_code = batch.run(wait or out is not None, workers)
    raise click.exceptions.Exit(exit_code)


@click.command(epilog=example("unsplit status --watch", "unsplit status 3fa9c1d2 --tasks"))
@_any_jobs
@click.option("--watch", is_flag=True, help="Follow the jobs until they end, or until Ctrl-C.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list.")
@click.option("--tasks", is_flag=True, help="List the finished tasks, with their times and bytes.")
def status(references: tuple[str, ...], watch: bool, as_json: bool, tasks: bool) -> None:
    """Show jobs, workers and the queue.

    A JOB is an id, or at least four first digits of one. Without any, this shows the totals and
    a page of jobs, and --json lists all.
    """
    from unsplit.cli.cluster.status import Board
    from unsplit_workers.cluster import connected

    with connected() as cluster:
        board = Board(cluster.jobs, references)
        if watch:
            board.watch(live=not as_json)
        if as_json:
            board.print_json(tasks)
        else:
            board.print_table(tasks)


@click.command(epilog=example("unsplit result 3fa9c1d2 -o routing.json"))
@click.argument("reference", metavar="JOB")
@output_option("Write the result as JSON; - is standard output.")
def result(reference: str, output: Path | None) -> None:
    """Fetch the result of a job."""
    from unsplit.cli.cluster import jobs

    jobs.result(reference, output)


@click.command(epilog=example("unsplit cancel 3fa9c1d2 b07e55aa", "unsplit cancel --all"))
@_any_jobs
@click.option("--all", "everything", is_flag=True, help="Every job that is queued or running.")
def cancel(references: tuple[str, ...], everything: bool) -> None:
    """Stop jobs. Their finished tasks are kept for `retry`."""
    from unsplit.cli.cluster import jobs

    jobs.cancel(references, everything)


@click.command(epilog=example("unsplit retry 3fa9c1d2"))
@_some_jobs
def retry(references: tuple[str, ...]) -> None:
    """Run what is missing of failed or cancelled jobs."""
    from unsplit.cli.cluster import jobs

    jobs.retry(references)


@click.command(epilog=example("unsplit remove 3fa9c1d2", "unsplit remove --finished"))
@_any_jobs
@click.option("--finished", is_flag=True, help="Every job that is done, failed or cancelled.")
def remove(references: tuple[str, ...], finished: bool) -> None:
    """Delete jobs that have ended, with their results."""
    from unsplit.cli.cluster import jobs

    jobs.remove(references, finished)


COMMANDS = [submit, status, result, cancel, retry, remove, *services.COMMANDS]
