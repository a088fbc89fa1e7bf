"""The commands that queue jobs on a cluster and look after them."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from graphstore.errors import InputError
from unsplit.cli import cluster_services
from unsplit.cli.options import example, output_option, solver_options
from unsplit.cli.read_options import read_options
from unsplit.cli.terminal import complain, notice, plain

if TYPE_CHECKING:
    from graphstore.reading import ReadOptions
    from pipeline.options import Options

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
@cluster_services.workers_option("Processes of a private cluster.")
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
    from unsplit.cli.cluster_batch import Batch
    from unsplit.cli.cluster_streams import lasting_streams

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

    A JOB is an id, or at least four first digits of one.
    """
    from unsplit.cli.cluster_status import Board
    from workers.cluster import connected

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
    from graphstore.formats.extensions import JSON, require_offered
    from unsplit.cli.cluster_batch import described
    from unsplit.cli.files import STANDARD_OUTPUT, write_output
    from workers.cluster import connected

    if output is not None:
        require_offered(output, JSON)
    with connected() as cluster:
        [job] = cluster.jobs.resolve([reference])
        name, figures = cluster.jobs.status(job).name, cluster.jobs.figures(job)
        if output is not None:
            write_output(output, cluster.jobs.result(job))
    for text in figures["notices"]:
        notice(text)
    click.echo(plain(f"{name}: {described(figures)}"), err=output == STANDARD_OUTPUT)
    if figures["status"] == "infeasible":
        raise click.exceptions.Exit(1)


@click.command(epilog=example("unsplit cancel 3fa9c1d2 b07e55aa"))
@_some_jobs
def cancel(references: tuple[str, ...]) -> None:
    """Stop jobs. Their finished tasks are kept for `retry`."""
    from workers.cluster import connected

    with connected() as cluster:
        ids = cluster.jobs.resolve(references)
        for job in ids:
            cluster.jobs.cancel(job)
        for found in cluster.jobs.statuses(ids):
            if found.state != "cancelled":
                notice(f"job {found.id} had ended already ({found.state})")


@click.command(epilog=example("unsplit retry 3fa9c1d2"))
@_some_jobs
def retry(references: tuple[str, ...]) -> None:
    """Run what is missing of failed or cancelled jobs."""
    from workers.cluster import connected
    from workers.waiting import obstacles

    with connected() as cluster:
        for job in cluster.jobs.resolve(references):
            if not cluster.jobs.retry(job):
                notice(f"job {job} is done, and nothing of it is missing")
        for text in obstacles(cluster.jobs.overview()):
            notice(text)


@click.command(epilog=example("unsplit remove 3fa9c1d2", "unsplit remove --finished"))
@_any_jobs
@click.option("--finished", is_flag=True, help="Every job that is done, failed or cancelled.")
def remove(references: tuple[str, ...], finished: bool) -> None:
    """Delete jobs that have ended, with their results."""
    from unsplit.summary import counted
    from workers.cluster import connected

    if finished == bool(references):
        raise click.UsageError("name the jobs to remove, or give --finished")
    with connected() as cluster:
        ids = cluster.jobs.ids() if finished else sorted(set(cluster.jobs.resolve(references)))
        kept = [job for job in ids if not cluster.jobs.remove(job)]
    click.echo(f"removed {counted(len(ids) - len(kept), 'job')}")
    if kept and not finished:
        for job in kept:
            complain(f"job {job} has not ended; cancel it first")
        raise click.exceptions.Exit(InputError.exit_code)


COMMANDS = [submit, status, result, cancel, retry, remove, *cluster_services.COMMANDS]
