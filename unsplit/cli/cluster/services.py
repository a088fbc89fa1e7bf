"""The commands that run the parts of a cluster: worker, up and monitor."""

import os
import signal
from collections.abc import Callable
from contextlib import suppress

import click

from unsplit.cli.options import Command, example
from unsplit.cli.terminal import notice, plain

_LOOPBACK = "127.0.0.1"

_port_option = click.option(
    "--port",
    type=click.IntRange(0, 65535),
    envvar="UNSPLIT_MONITOR_PORT",
    metavar="PORT",
    help="Of Flower's page. Default: 5555, or a free one if that is taken.",
)


def workers_option(meaning: str, flag: str = "--workers") -> Callable[[Command], Command]:
    return click.option(
        flag, type=click.IntRange(1), metavar="N", help=f"{meaning} Default: one for each core."
    )


def end_tidily_on_signals() -> None:
    """Treat `kill` and a closed terminal as Ctrl-C. Under nohup a hang-up stays ignored."""
    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number is not None and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)


@click.command(epilog=example("UNSPLIT_REDIS_URL=redis://:PASSWORD@HOST unsplit worker"))
@workers_option("Tasks at a time.", "--concurrency")
def worker(concurrency: int | None) -> None:
    """Work for a cluster until stopped.

    Ctrl-C or SIGTERM lets the running tasks finish first.
    """
    from unsplit_pipeline.graphs.control import core_count
    from unsplit_workers.cluster import required_address
    from unsplit_workers.worker import Worker

    running = Worker(required_address(), concurrency or core_count(), verbose=True)
    raise click.exceptions.Exit(running.serve())


@click.command(epilog=example("unsplit up --workers 4"))
@workers_option("Workers to start.")
@_port_option
def up(workers: int | None, port: int | None) -> None:
    """Run a server, workers and Flower on this machine until stopped.

    Your other commands find it without any setting. Its jobs are kept for the next start.
    """
    from unsplit_pipeline.graphs.control import core_count
    from unsplit_workers import cluster as clusters
    from unsplit_workers import monitor as flower
    from unsplit_workers.settings import URL_VARIABLE

    if os.environ.get(URL_VARIABLE):
        notice(f"commands use this cluster only where {URL_VARIABLE} is not set")
    end_tidily_on_signals()
    with suppress(KeyboardInterrupt), clusters.up(workers or core_count()) as cluster:
        address = cluster.jobs.server.address
        if cluster.notice:
            notice(cluster.notice)

        def announce(page: str) -> None:
            click.echo(plain(f"server   {address}"))
            click.echo(
                f"workers  {len(cluster.private_workers)}\nmonitor  {page}\nCtrl-C stops them all."
            )

        flower.serve(address, _LOOPBACK, port, announce)


@click.command(
    epilog=example(
        "unsplit monitor", "UNSPLIT_MONITOR_LOGIN=USER:PASSWORD unsplit monitor --address 0.0.0.0"
    )
)
@click.option(
    "--address",
    "host",
    default=_LOOPBACK,
    show_default=True,
    envvar="UNSPLIT_MONITOR_ADDRESS",
    metavar="HOST",
    help="Where to listen. Beyond loopback, UNSPLIT_MONITOR_LOGIN must be set.",
)
@_port_option
def monitor(host: str, port: int | None) -> None:
    """Show a cluster's workers and tasks in a browser, with Flower."""
    from unsplit_workers import monitor as flower
    from unsplit_workers.cluster import required_address

    end_tidily_on_signals()
    flower.serve(required_address(), host, port, lambda page: click.echo(f"monitor  {page}"))


COMMANDS = [worker, up, monitor]
