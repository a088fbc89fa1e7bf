"""What `result`, `cancel`, `retry` and `remove` do."""

from pathlib import Path

import click

from unsplit.cli.cluster.batch import described
from unsplit.cli.files import STANDARD_OUTPUT, write_output
from unsplit.cli.terminal import complain, notice, plain
from unsplit_graphstore.errors import InputError, counted
from unsplit_graphstore.formats.extensions import JSON, require_offered
from unsplit_workers.cluster import connected
from unsplit_workers.status import ENDED
from unsplit_workers.waiting import obstacles


def result(reference: str, output: Path | None) -> None:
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


def cancel(references: tuple[str, ...], everything: bool) -> None:
    if everything == bool(references):
        raise click.UsageError("name the jobs to cancel, or give --all")
    with connected() as cluster:
        if everything:
            cancelled = cluster.jobs.cancel(*cluster.jobs.ids("queued", "running"))
            click.echo(f"cancelled {counted(len(cancelled), 'job')}")
            return
        ids = cluster.jobs.resolve(references)
        cluster.jobs.cancel(*ids)
        for found in cluster.jobs.statuses(ids):
            if found.state != "cancelled":
                notice(f"job {found.id} had ended already ({found.state})")


def retry(references: tuple[str, ...]) -> None:
    with connected() as cluster:
        ids = cluster.jobs.resolve(references)
        for job in sorted(set(ids) - set(cluster.jobs.retry(*ids))):
            notice(f"job {job} is done, and nothing of it is missing")
        for text in obstacles(cluster.jobs.overview()):
            notice(text)


def remove(references: tuple[str, ...], finished: bool) -> None:
    if finished == bool(references):
        raise click.UsageError("name the jobs to remove, or give --finished")
    with connected() as cluster:
        ids = set(cluster.jobs.ids(*ENDED) if finished else cluster.jobs.resolve(references))
        kept = sorted(ids - set(cluster.jobs.remove(*ids)))
    click.echo(f"removed {counted(len(ids) - len(kept), 'job')}")
    if kept and not finished:
        for job in kept:
            complain(f"job {job} has not ended; cancel it first")
        raise click.exceptions.Exit(InputError.exit_code)
