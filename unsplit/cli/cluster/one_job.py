"""A command's own work as one job on a cluster, and what it shares with a batch."""

from collections.abc import Iterable

import click

from unsplit.cli.cluster.progress import progress_bar
from unsplit.cli.cluster.services import end_tidily_on_signals
from unsplit.cli.terminal import INTERRUPTED, complain, notice
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.control import core_count
from unsplit_pipeline.model.options import Options
from unsplit_workers.cluster import Cluster, connected
from unsplit_workers.waiting import follow


def run_on_cluster(instance: Instance, options: Options, workers: int | None) -> bytes:
    """The result JSON, from the cluster that `submit --wait` would use."""
    end_tidily_on_signals()
    with connected(None, workers or core_count()) as cluster:
        announce(cluster, workers)
        ids: list[str] = []
        try:
            ids.append(job := cluster.jobs.submit(instance, options))
            with progress_bar() as show:
                for [status] in follow(cluster, ids, warn=notice):
                    tasks = f"{status.done:,} of {status.total:,} tasks"
                    show(f"job {job}: {tasks}", status.done / status.total)
        except KeyboardInterrupt:
            let_go(cluster, ids)
            raise click.exceptions.Exit(INTERRUPTED) from None
        if status.state != "done":
            raise status.error()
        return cluster.jobs.result(job)


def announce(cluster: Cluster, workers: int | None) -> None:
    if cluster.notice:
        notice(cluster.notice)
    if workers and not cluster.private_workers:
        notice("--workers is for a private cluster; the jobs go to the one that is there")


def let_go(cluster: Cluster, unfinished: Iterable[str]) -> None:
    """After Ctrl-C."""
    if not cluster.private_workers:
        complain(
            "interrupted; the queued jobs go on. `unsplit status --watch` follows them, and "
            "the same command again resumes the work and collects the results"
        )
        return
    cluster.abandon(unfinished)
    complain("interrupted; finished work is kept, and the same command resumes from there")
